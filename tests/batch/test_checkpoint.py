"""Resuming from a checkpoint, within one process."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax.batch import checkpoint
from msgo_jax.batch.identity import labelled_like
from msgo_jax.batch.tiles import Tiles

STUDY = {"case": "C1a", "runs": 110, "refine": False, "certify": False}


def break_off(study, folder, chunks, **settings):
    """Run `study` until the disk is full after `chunks` chunks."""
    write, room = checkpoint.write_whole, iter(range(chunks + 1))

    def write_until_full(*arguments, **keywords):
        if next(room, None) is None:
            raise mj.InputError("No space left on device")
        write(*arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checkpoint, "write_whole", write_until_full)
        with pytest.raises(mj.InputError, match="No space"):
            study(**settings, out=folder)
    return sorted((folder / "checkpoint").glob("*.npz"))


@pytest.fixture
def computed(monkeypatch):
    """The tiles that get computed."""
    seen, compute = [], Tiles.compute
    monkeypatch.setattr(
        Tiles, "compute", lambda s, firsts: seen.extend(firsts) or compute(s, firsts)
    )
    return seen


def test_only_what_is_missing_is_computed(tmp_path, computed):
    unbroken = mj.solve(**STUDY)
    tiles = len(computed)
    break_off(mj.solve, tmp_path, 3, **STUDY)
    computed.clear()
    assert mj.solve(**STUDY, out=tmp_path).search == unbroken.search
    assert len(computed) == tiles - 3
    assert not (tmp_path / "checkpoint").exists()


def test_a_front_resumes_across_its_stages(tmp_path):
    settings = {"case": "C1c", "runs": 13, "weights": [0, 0.3, 0.5, 1]}
    break_off(mj.pareto, tmp_path, 3, **settings)
    resumed, unbroken = mj.pareto(**settings, out=tmp_path), mj.pareto(**settings)
    assert (resumed.points, resumed.search) == (unbroken.points, unbroken.search)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes([b[900] ^ 1]) + b[901:]],
    ids=["empty", "cut", "one bit"],
)
def test_a_damaged_chunk_is_computed_again(tmp_path, damage):
    first, _ = break_off(mj.solve, tmp_path, 2, **STUDY)
    first.write_bytes(damage(first.read_bytes()))
    with pytest.warns(mj.InputWarning, match=f"{first.name} is damaged"):
        assert mj.solve(**STUDY, out=tmp_path).search == mj.solve(**STUDY).search


@pytest.mark.parametrize(
    ("change", "named"),
    [({"alpha": 0.5}, "alpha is 0.75 there and 0.5 here"), ({"demand": 1900}, "demand is 2000")],
)
def test_another_studys_checkpoint_is_never_mixed_in(tmp_path, change, named):
    chunks = break_off(mj.solve, tmp_path, 2, **STUDY)
    with pytest.raises(mj.InputError, match=named):
        mj.solve(**STUDY, **change, out=tmp_path)
    assert all(path.exists() for path in chunks)
    replaced = mj.solve(**STUDY, **change, out=tmp_path, overwrite=True)
    assert replaced.search == mj.solve(**STUDY, **change).search


def test_a_newer_checkpoint_is_refused(tmp_path):
    break_off(mj.solve, tmp_path, 1, **STUDY)
    path = tmp_path / "checkpoint" / "study.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(mj.InputError, match="newer msgo-jax"):
        mj.solve(**STUDY, out=tmp_path)


@pytest.mark.filterwarnings("ignore:.*started elsewhere")
def test_a_checkpoint_of_format_1_resumes(tmp_path, computed):
    sample = Path(__file__).parents[1] / "formats" / "samples" / "format1" / "checkpoint"
    shutil.copytree(sample, tmp_path / "checkpoint")
    result = mj.solve(**STUDY, out=tmp_path)
    (path,) = sample.glob("*.npz")
    with np.load(path, allow_pickle=False) as chunk:
        first, dispatches = int(chunk["first"]), chunk["dispatches"]
    assert first not in computed
    assert np.array_equal(result.search.dispatches[first : first + len(dispatches)], dispatches)


@pytest.mark.parametrize(("keys", "same"), [({}, True), ({"reserve": 30}, False)])
def test_a_new_carrier_makes_another_study_only_under_a_reserve(keys, same):
    stored = {"format": 3, "system": {"format": 3, "units": [{"p_max": 80}], **keys}}
    ours = stored | {"system": stored["system"] | {"units": [{"p_max": 80, "carrier": "solar"}]}}
    assert (labelled_like(ours, stored) == ours) is same


def test_a_checkpoint_without_a_power_unit_resumes(tmp_path, computed):
    system = mj.load_system("loss10")
    settings = {key: value for key, value in STUDY.items() if key != "case"}
    mj.solve(system, **settings)
    tiles = len(computed)
    break_off(mj.solve, tmp_path, 3, system=system, **settings)
    computed.clear()
    mj.solve(system.to_dict() | {"power_unit": "kW"}, **settings, out=tmp_path)
    assert len(computed) == tiles - 3
