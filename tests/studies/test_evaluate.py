"""Audits."""

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.data import printed
from msgo_jax.model.objectives import COST
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.schema.results import Best
from msgo_jax.studies.measures.violations import violations, with_savings
from tests.systems import LEAST_COST, plain

RAMP = {"p_previous": 50, "ramp_up": 10, "ramp_down": 20}
WIND = {"kind": "wind", "p_rated": 50, "v_cut_in": 3, "v_rated": 12, "v_cut_out": 25}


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


def test_an_output_that_misses_two_limits_saves_once():
    slow = {"cost_linear": 20, "p_previous": 100, "ramp_down": 40}
    system = plain(200, (50, 200, slow), (0, 300, {"cost_linear": 10}))
    audit = mj.evaluate(system, [40, 160], certify=True)
    assert {v.kind: v.saving for v in audit.violations} == {"p_min": 100, "ramp_down": 100}
    assert audit.excess == pytest.approx(-200)


def test_each_violation_of_a_day_has_its_period():
    farm = WIND | {"weibull_shape": [2, None, None], "weibull_scale": 9, "p_min": 5, "p_max": 50}
    thermal = plain([0] * 3, (10, 90, RAMP), (10, 90, {"available": [90, 40, 90]})).to_dict()
    system = thermal | {"demand": [134, 88, 110], "units": [*thermal["units"], farm]}
    audit = mj.evaluate(system, [[64, 50, 20], [43, 45, 0], [56, 50, 2]])
    assert [(v.period, v.index, v.kind, v.size, v.limit) for v in audit.violations] == [
        (1, 0, "ramp_up", 4, 60),
        (2, 0, "ramp_down", 1, 44),
        (2, 1, "available", 5, 40),
        (3, 0, "ramp_up", 3, 53),
        (3, 2, "available", 2, 0),
        (3, None, "balance", 2, 110),
    ]


def test_a_step_of_exactly_its_ramp_is_allowed():
    system = plain([100.1, 120.2, 100.1], (0, 200, {"ramp_up": 20.1, "ramp_down": 20.1}))
    assert mj.evaluate(system, [[100.1], [120.2], [100.1]], tolerance=0).feasible


def test_an_impossible_day_is_audited_too():
    audit = mj.evaluate(plain([10, 90], (0, 100, {"ramp_up": 5})), [[10], [90]])
    assert [(v.kind, v.size) for v in audit.violations] == [("ramp_up", 75)]


def test_savings_of_a_day_count_its_hours_and_each_price():
    system = plain([100, 100, 100], (10, 60), (10, 90), period_hours=0.5)  # 10 and 11 $/MWh
    problem, power = unchecked_problem(system), np.array([[70, 30], [60, 38], [70, 30.0]])
    optimum = Best.model_construct(marginal_price=(11, 12, None))
    missed = with_savings(problem, COST, power, violations(system, problem, power), optimum)
    assert [v.saving for v in missed] == [5, 12, None]


@pytest.mark.parametrize(
    ("dispatch", "cause"),
    [
        ([[1, 2], [4, 5]], "3 periods"),
        ([[1, 2], [3], [4, 5]], "one for each unit in each period"),
        ([[1, 2], [3, float("inf")], [4, 5]], "G2 inf MW in period 2"),
    ],
)
def test_bad_schedules(dispatch, cause):
    with pytest.raises(mj.InputError, match=cause):
        mj.evaluate(plain([50, 50, 50], (0, 90), (0, 90)), dispatch)


def test_a_miss_of_just_the_tolerance_is_no_violation():
    system = plain(200, (10, 100), (10, 150))
    assert mj.evaluate(system, [100.001, 100]).feasible
    assert len(mj.evaluate(system, [100.0010001, 100]).violations) == 2


@pytest.mark.parametrize("certify", [False, True])
def test_the_combined_objective_reports_its_price(certify):
    unit = {"p_min": 0, "p_max": 100, "cost_linear": 12, "emission_linear": 3}
    system = {"demand": 50, "units": [unit]}
    assert mj.evaluate(system, [50], objective="combined", certify=certify).emission_price == 4
    assert mj.evaluate(system, [50], certify=certify).emission_price is None


def test_a_schedule_may_be_laid_flat():
    system, flat = plain([30, 70, 50], (0, 60), (0, 60)), np.array([10.0, 20, 30, 40, 50, 0])
    problem = unchecked_problem(system)
    assert mj.evaluate(system, flat).cost == mj.pure.total_cost(problem, flat) == 1560
    assert mj.pure.total_cost(problem, np.array([flat, 0 * flat])).tolist() == [1560, 0]
    assert not mj.pure.imbalance(problem, flat).any()


def test_a_days_schedule_may_be_laid_flat_as_a_run_gives_it():
    units = [{"p_min": 0, "p_max": 100, "cost_linear": price} for price in (10, 20, 30)]
    system, flat = mj.load_system({"demand": [60, 150], "units": units}), [10, 20, 30, 40, 50, 60]
    audit = mj.evaluate(system, np.array(flat))
    assert audit.feasible and audit.dispatch.tolist() == [flat[:3], flat[3:]]
    assert audit.cost == pure.total_cost(pure.make_problem(system), np.array(flat)) == 4600
