"""Audits."""

import pytest

import msgo_jax as mj
from msgo_jax.data import printed
from tests.systems import LEAST_COST, plain

RAMP = {"p_previous": 50, "ramp_up": 10, "ramp_down": 20}


def test_each_violation_has_its_unit_and_size():
    zone = {"prohibited_zones": [[40, 60]]}
    system = plain(300, (10, 90), (10, 90), (10, 90, RAMP), (10, 90, RAMP), (10, 90, zone))
    audit = mj.evaluate(system, [8, 93, 64, 25, 54])
    assert not audit.feasible
    assert [(v.unit, v.kind, v.size) for v in audit.violations] == [
        ("G1", "p_min", 2),
        ("G2", "p_max", 3),
        ("G3", "ramp_up", 4),
        ("G4", "ramp_down", 5),
        ("G5", "prohibited_zone", 6),
        (None, "balance", 56),
    ]


def test_the_tolerance_decides_and_the_imbalance_is_always_there():
    system = plain(100, (10, 90), (10, 90))
    loose, tight = (mj.evaluate(system, [50, 49.9995], tolerance=t) for t in (None, 1e-4))
    assert (loose.feasible, tight.feasible) == (True, False)
    assert loose.imbalance == pytest.approx(-5e-4)


def test_the_distance_from_the_optimum():
    paper = printed("dispatches", case="C2a", algorithm="msgo")
    audit = mj.evaluate("valve40", paper["dispatch"], certify=True, time_limit=300)
    assert audit.excess == pytest.approx(paper["cost"] - LEAST_COST["valve40"], abs=1e-3)
    assert audit.certificate.status == "optimal"
    assert not audit.bought_by


@pytest.mark.parametrize(
    ("dispatch", "kind", "saving"), [([70, 30], "p_max", 10), ([60, 38], "balance", 22)]
)
def test_which_violation_bought_the_saving(dispatch, kind, saving):
    audit = mj.evaluate(plain(100, (10, 60), (10, 90)), dispatch, certify=True)  # 10 and 11 $/MWh
    (cause,) = audit.bought_by
    assert (cause.kind, cause.saving, audit.excess) == (
        kind,
        pytest.approx(saving),
        pytest.approx(-saving),
    )
    assert kind in str(audit).split("beats the lower bound")[1]


@pytest.mark.parametrize(
    ("dispatch", "cause"),
    [
        ([1, 2], "2 values, but loss10 has 10 units"),
        ([float("nan")] * 10, "G1 nan MW"),
        ([1e9] * 10, "overflow"),
        (["a"] * 10, "list of numbers"),
    ],
)
def test_bad_dispatches(dispatch, cause):
    with pytest.raises(mj.InputError, match=cause):
        mj.evaluate("loss10", dispatch)
