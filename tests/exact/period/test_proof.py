"""The bound is never false, closes where it should, and survives limits and interrupts."""

import signal
import threading
import tracemalloc

import highspy
import numpy as np
import pytest

from msgo_jax.exact import certify, refine
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.milp import close_gap as adaptive
from msgo_jax.lp.highs import Answer
from msgo_jax.model.feasibility import any_dispatch, is_feasible
from msgo_jax.model.objectives import (
    COST,
    EMISSION,
    goal_value,
    total_cost,
    total_emission,
    weighted_goal,
)
from msgo_jax.plant.system import validate_system
from msgo_jax.plant.validation import with_keys
from tests.exact.oracles import (
    GOALS,
    brute_force,
    nasty_problem,
    problem_of,
    shuffled,
)
from tests.systems import LEAST_COST, LEAST_EMISSION, bundled, random_system

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

AMPLE = 600  # seconds, so that no outcome depends on the machine
KNOWN = [
    *((name, None, COST, value) for name, value in LEAST_COST.items()),
    *((name, None, EMISSION, value) for name, value in LEAST_EMISSION.items()),
    ("valve13", 2520, COST, 24_169.9177),
]


def prove(problem, goal=COST, time_limit=AMPLE, **options):
    return certify(problem, goal, any_dispatch(problem), time_limit=time_limit, **options)


def unit(low, high, **keys):
    return {"p_min": low, "p_max": high, **keys}


def repeated(name, times):
    document = bundled(name).to_dict()
    units = [{**one, "name": f"G{i}"} for i, one in enumerate(document["units"] * times)]
    document |= {"units": units, "demand": times * document["demand"]}
    return make_problem(validate_system(document, name))


def halfway_cap(problem):
    """A cap between the extremes' emissions, with room for a grid, and a dispatch under it."""
    cheapest, cleanest = (refine(problem, g, any_dispatch(problem)) for g in (COST, EMISSION))
    least, most = (total_emission(problem, dispatch) for dispatch in (cleanest, cheapest))
    return least + max((most - least) / 2, 0.01 * abs(least)), cleanest


@pytest.mark.parametrize(("name", "demand", "goal", "optimum"), KNOWN)
def test_proves_the_known_optima_silently(name, demand, goal, optimum, capfd):
    problem = make_problem(shuffled(with_keys(bundled(name), demand=demand), 5))
    proof = prove(problem, goal)
    value = goal_value(problem, goal, proof.dispatch)
    assert (proof.status, proof.reason, proof.interrupted) == ("optimal", None, False)
    assert value == pytest.approx(optimum, rel=1e-7)
    assert 0 <= proof.gap == value - proof.lower_bound <= 1e-7 * value
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(48))
def test_brute_force_beats_neither_the_bound_nor_the_best(seed):
    problem, goal = make_problem(random_system(seed, 2 + seed % 3)), GOALS[seed // 3 % 4 % 3]
    cap, start = halfway_cap(problem) if seed // 3 % 4 == 3 else (None, any_dispatch(problem))
    proof = certify(problem, goal, start, time_limit=AMPLE, emission_cap=cap)
    value, least = goal_value(problem, goal, proof.dispatch), brute_force(problem, goal, cap)
    assert proof.status == "optimal"
    assert is_feasible(problem, proof.dispatch)
    assert cap is None or total_emission(problem, proof.dispatch) <= cap
    assert proof.lower_bound <= least < np.inf
    assert value <= least + 1e-7 * abs(value - goal.offset)


@pytest.mark.parametrize("seed", range(48))
def test_the_bound_holds_where_the_usual_assumptions_fail(seed):
    problem, goal = nasty_problem(seed, 1 + seed % 4), GOALS[seed // 4 % 4 % 3]
    cap, start = halfway_cap(problem) if seed // 4 % 4 == 3 else (None, any_dispatch(problem))
    proof = certify(problem, goal, start, time_limit=1, emission_cap=cap)
    assert is_feasible(problem, proof.dispatch)
    assert proof.lower_bound <= brute_force(problem, goal, cap)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_holds_without_a_good_dispatch_to_hide_behind(seed, monkeypatch):
    size, goal = 2 + seed % 3, GOALS[seed // 3 % 3]
    problem = nasty_problem(seed, size) if seed % 2 else make_problem(random_system(seed, size))
    optimum = goal_value(problem, goal, refine(problem, goal, any_dispatch(problem)))
    monkeypatch.setattr(Incumbent, "offer", lambda self, start: False)
    assert prove(problem, goal, 0.3).lower_bound <= min(optimum, brute_force(problem, goal))


def test_the_milp_finds_the_optimum_without_the_dynamic_programme(monkeypatch):
    monkeypatch.setattr("msgo_jax.exact.period.proof.combine", lambda incumbent: None)
    problem = make_problem(bundled("loss40"))
    proof = prove(problem)
    assert proof.status == "optimal"
    assert total_cost(problem, proof.dispatch) == pytest.approx(LEAST_COST["loss40"], rel=1e-7)


RIPPLED = {"cost_linear": 8, "valve_amplitude": -100, "valve_frequency": -np.pi / 50}
STEP = [unit(0, 50, cost_linear=1), unit(50, 100, cost_linear=1, cost_constant=500)]
ALL_OR_NOTHING = [
    unit(0, size, cost_linear=price, prohibited_zones=[[0, size]])
    for size, price in [(10, 5), (20, 4), (30, 3), (40, 2.9), (50, 2), (25, 1), (45, 1.5)]
]
CURVED_LOSS = {"B": [[0.01]]}  # delivers p - p² / 100: 16 MW at both 20 and 80 MW


@pytest.mark.parametrize(
    ("demand", "units", "losses", "optimum"),
    [
        (25, [unit(0, 100, **RIPPLED)], None, 300),
        (50, [unit(20, 20, cost_linear=1), unit(30, 30, cost_linear=2)], None, 80),
        (200, [unit(0, 100, **RIPPLED), unit(0, 100, cost_linear=3)], None, 1100),
        (200 + 9e-8, [unit(0, 100, **RIPPLED), unit(0, 100, cost_linear=3)], None, 1100),
        (20, [unit(10, 100, cost_linear=2), unit(10, 100, cost_linear=3)], None, 50),
        (50, [unit(0, 100), unit(0, 100)], None, 0),
        (150, [unit(0, 100, cost_linear=4)] * 3, None, 600),
        (150, [unit(0, 100, **RIPPLED)] * 3, None, 1200),
        (0, [unit(0, 100, cost_quadratic=0.1), unit(-80, 0, cost_linear=6)], None, -90),
        (120, [unit(0, 100, fuels=STEP), unit(0, 100, cost_linear=2)], None, 190),
        (70, ALL_OR_NOTHING, None, 92.5),
        (150, [unit(0, 100, cost_quadratic=-0.01)] * 2, None, -125),
        (16, [unit(0, 100, cost_linear=1)], CURVED_LOSS, 20),
        (16, [unit(0, 100, cost_linear=-1)], CURVED_LOSS, -80),
        (24, [unit(0, 100, cost_linear=1)], {"B": [[-0.01]]}, 20),
        (20, [unit(0, 100, cost_linear=-1), unit(0, 100, cost_linear=1)], {"B0": [1, 0]}, -80),
        (300, [unit(0, 400, **RIPPLED | {"valve_frequency": 1000 * np.pi})] * 2, None, 2400),
    ],
)
def test_edge_cases_with_closed_forms(demand, units, losses, optimum):
    problem = problem_of(demand, *units, losses=losses)
    proof = prove(problem)
    assert proof.status == "optimal"
    assert proof.lower_bound <= optimum + 1e-9
    assert total_cost(problem, proof.dispatch) == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("weight", [0, 0.5, 1])
def test_a_weighted_goal_is_judged_without_its_offset(weight):
    problem = make_problem(bundled("valve40"))
    ranges = (LEAST_COST["valve40"], 130_000), (LEAST_EMISSION["valve40"], 360_000)
    goal = weighted_goal(weight, *ranges)
    proof = prove(problem, goal)
    value = goal_value(problem, goal, proof.dispatch)
    assert proof.status == "optimal"
    assert 0 <= value - proof.lower_bound <= 1e-7 * (value - goal.offset)
    assert (abs(value) < 1e-6) == (weight != 0.5)


def test_proves_a_cap_with_valve_points_losses_and_wind():
    problem = make_problem(bundled("wind40"))
    cap, cleanest = halfway_cap(problem)
    proof = certify(problem, COST, cleanest, time_limit=AMPLE, emission_cap=cap)
    assert proof.status == "optimal"
    assert total_emission(problem, proof.dispatch) <= cap
    assert LEAST_COST["wind40"] < proof.lower_bound < total_cost(problem, cleanest)


def test_no_time_gives_the_lagrangian_bound():
    proof = prove(make_problem(bundled("valve40")), time_limit=0)
    assert (proof.status, proof.interrupted) == ("bounded", False)
    assert "time limit" in proof.reason
    assert 0.999 * LEAST_COST["valve40"] < proof.lower_bound < LEAST_COST["valve40"] - 1


def test_progress_narrows_to_the_result_and_a_second_proof_has_the_same_bits():
    problem, seen = make_problem(bundled("loss40")), []
    proof, again = prove(problem, progress=lambda *pair: seen.append(pair)), prove(problem)
    values, bounds = np.array(seen).T
    assert (np.diff(values) <= 0).all()
    assert (bounds <= LEAST_COST["loss40"]).all()
    assert seen[-1] == (total_cost(problem, proof.dispatch), proof.lower_bound)
    assert proof.lower_bound == again.lower_bound
    np.testing.assert_array_equal(proof.dispatch, again.dispatch)


def test_ctrl_c_inside_the_solver_keeps_the_dispatch_and_the_bound(monkeypatch):
    run, main = highspy.Highs.run, threading.main_thread().ident

    def interrupted_run(solver):
        signal.pthread_kill(main, signal.SIGINT)
        return run(solver)

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    problem = make_problem(with_keys(bundled("wind40"), demand=7459))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        proof = prove(problem)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (proof.status, proof.interrupted) == ("bounded", True)
    assert is_feasible(problem, proof.dispatch)
    assert 0 < proof.gap < 1e-3 * proof.lower_bound


def test_an_interrupt_before_any_bound_says_unavailable(monkeypatch):
    def interrupt(incumbent):
        raise KeyboardInterrupt

    monkeypatch.setattr("msgo_jax.exact.period.proof.relax", interrupt)
    problem = make_problem(bundled("valve3"))
    proof = prove(problem)
    assert (proof.status, proof.lower_bound, proof.gap) == ("unavailable", None, None)
    assert proof.interrupted
    np.testing.assert_array_equal(proof.dispatch, any_dispatch(problem))


def test_a_solver_that_contradicts_the_best_dispatch_is_not_believed(monkeypatch):
    monkeypatch.setattr(adaptive, "minimise", lambda *arguments: Answer("optimal", 1e12, []))
    proof = prove(make_problem(bundled("valve3")))
    assert proof.status == "bounded"
    assert proof.lower_bound < LEAST_COST["valve3"] - 1


def test_ten_copies_cost_less_than_ten_times_one():
    problem = repeated("valve40", 10)
    proof = prove(problem)
    assert proof.status == "optimal"
    assert total_cost(problem, proof.dispatch) < 10 * LEAST_COST["valve40"] - 1


def test_thousands_of_units_need_no_square_array():
    size = 4000
    problem = make_problem(random_system(0, size, ("valves", "ramps", "zones", "fuels")))
    tracemalloc.start()
    try:
        proof = prove(problem, time_limit=0)
        dispatch = refine(problem, COST, proof.dispatch)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * size**2
    assert 0 <= total_cost(problem, dispatch) - proof.lower_bound < 1e-4 * proof.lower_bound
