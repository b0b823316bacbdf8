"""The stored schedules are feasible, and cost what the docs say."""

from pathlib import Path

import numpy as np
import pytest

import msgo_jax as mj
from tests.rules import allowed_day

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("path", sorted(ROOT.glob("records/*.csv")), ids=lambda path: path.stem)
def test_a_record_holds(path):
    own = path.with_suffix(".json")
    system = mj.load_system(own if own.exists() else path.stem)
    assert allowed_day(system, np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:])
    audit = mj.evaluate(system, path, tolerance=1e-8)
    assert audit.feasible
    assert f"{audit.cost:,.2f}" in (ROOT / "docs" / "day-records.md").read_text(encoding="utf-8")
