"""Stored results open whole. The samples of a released format are never edited."""

import json
from pathlib import Path

import pytest

import msgo_jax as mj
from msgo_jax.plant.system import FORMAT
from msgo_jax.schema.results import KINDS

SAMPLES = Path(__file__).parent / "samples" / "format1"
STORED = [path for command in KINDS for path in sorted(SAMPLES.parent.glob(f"*/{command}*.json"))]


def holds(loaded, stored):
    """Whether every stored key and value is there. A later release may add keys."""
    if isinstance(stored, dict):
        return all(key in loaded and holds(loaded[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(loaded) == len(stored) and all(map(holds, loaded, stored))
    return loaded == stored


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_result_opens_whole_and_can_be_shown(path):
    result, stored = mj.load_result(path), json.loads(path.read_text())
    assert path.parent.name == f"format{stored['format']}"
    assert holds(result.to_dict(), stored)
    assert str(result)
    assert mj.plot(result).axes


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_system_opens_whole(version):
    path = SAMPLES.parent / f"format{version}" / "system.json"
    assert holds(mj.load_system(path).to_dict(), json.loads(path.read_text()))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d.update(format=4), "needs a newer msgo-jax"),
        (lambda d: d.pop("best"), "damaged: best"),
        (lambda d: d.pop("command"), "not a result"),
        (lambda d: d["search"].update(values="x"), "damaged: search.values"),
        (lambda d: d["search"]["history"][0].pop(), "damaged: search.history"),
        (lambda d: d["best"].update(cost=float("nan")), "damaged: best.cost"),
        (lambda d: d["best"]["dispatch"].pop(), "damaged.*3 units"),
        (lambda d: d["system"]["units"][0].pop("p_max"), "p_max is missing"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(msgo, tmp_path, damage, cause):
    document = json.loads((SAMPLES / "solve.json").read_text())
    damage(document)
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(mj.InputError, match=cause):
        mj.load_result(tmp_path)
    assert msgo("plot", tmp_path).code == 2
