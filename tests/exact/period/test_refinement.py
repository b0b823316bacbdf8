"""Refinement reaches known optima from poor dispatches, and never does harm."""

import numpy as np
import pytest
from scipy.optimize import minimize

from msgo_jax.data import printed
from msgo_jax.errors import InputError
from msgo_jax.exact import refine, refine_all
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.feasibility import any_dispatch, is_feasible
from msgo_jax.model.objectives import (
    COST,
    EMISSION,
    Goal,
    goal_value,
    imbalance,
    total_cost,
    total_emission,
    weighted_goal,
)
from tests.exact.oracles import GOALS, nasty_problem, problem_of, shuffled
from tests.systems import LEAST_COST, LEAST_EMISSION, bundled, random_system

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def extremes(name):
    problem = make_problem(bundled(name))
    return problem, *(refine(problem, goal, any_dispatch(problem)) for goal in (COST, EMISSION))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", LEAST_COST)
def test_reaches_the_least_cost_with_units_shuffled(name, seed):
    problem = make_problem(shuffled(bundled(name), seed))
    dispatch = refine(problem, COST, any_dispatch(problem))
    assert total_cost(problem, dispatch) == pytest.approx(LEAST_COST[name], rel=2e-8)
    assert abs(imbalance(problem, dispatch)) <= 1e-9


@pytest.mark.parametrize("name", LEAST_EMISSION)
def test_reaches_the_least_emission(name):
    problem, _, dispatch = extremes(name)
    assert total_emission(problem, dispatch) == pytest.approx(LEAST_EMISSION[name], rel=2e-8)


@pytest.mark.parametrize("seed", range(24))
def test_is_feasible_repeatable_and_never_worse(seed):
    size, goal = 1 + seed, GOALS[seed % 3]
    problem = nasty_problem(seed, size) if seed % 2 else make_problem(random_system(seed, size))
    start = any_dispatch(problem)
    given = start.copy()
    once = refine(problem, goal, start)
    twice = refine(problem, goal, once)
    assert is_feasible(problem, np.array([once, twice])).all()
    values = [goal_value(problem, goal, dispatch) for dispatch in (start, once, twice)]
    assert values == sorted(values, reverse=True)
    np.testing.assert_array_equal(start, given)
    np.testing.assert_array_equal(once, refine(problem, goal, start))


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_a_cap_on_a_convex_system_agrees_with_scipy(share):
    problem, cheapest, cleanest = extremes("ieee30")
    least, most = total_emission(problem, np.array([cleanest, cheapest]))
    cap = least + share * (most - least)
    expected = minimize(
        lambda power: total_cost(problem, power),
        cleanest,
        method="SLSQP",
        bounds=list(zip(problem.lower, problem.upper, strict=True)),
        constraints=[
            {"type": "eq", "fun": lambda power: imbalance(problem, power)},
            {"type": "ineq", "fun": lambda power: 1e3 * (cap - total_emission(problem, power))},
        ],
        options={"ftol": 1e-12, "maxiter": 500},
    )
    dispatch = refine(problem, COST, cleanest, emission_cap=cap)
    assert total_emission(problem, dispatch) <= cap
    assert total_cost(problem, dispatch) == pytest.approx(expected.fun, rel=1e-8)


def test_a_cap_at_the_least_emission_is_kept_exactly():
    problem, _, cleanest = extremes("wind40")
    cap = total_emission(problem, cleanest)
    dispatch = refine(problem, COST, cleanest, emission_cap=cap)
    assert is_feasible(problem, dispatch)
    assert total_emission(problem, dispatch) <= cap


@pytest.mark.parametrize(
    ("case", "name"), [("C2c", "valve40"), ("C3c", "loss40"), ("C4c", "wind40")]
)
def test_the_front_beats_the_papers_compromise(case, name):
    problem, cheapest, cleanest = extremes(name)
    ends = np.array([cheapest, cleanest])
    ranges = total_cost(problem, ends), total_emission(problem, ends)[::-1]
    goals = [weighted_goal(weight, *ranges) for weight in (0, 0.25, 0.5, 0.75, 1)]
    front = refine_all(problem, goals, np.array([any_dispatch(problem)] * len(goals)))
    assert is_feasible(problem, front).all()
    assert (np.diff(total_cost(problem, front)) < 0).all()
    assert (np.diff(total_emission(problem, front)) > 0).all()
    paper, half = printed("compromises", case=case, algorithm="msgo"), goals[2]
    theirs = half.cost * paper["cost"] + half.emission * paper["emission"] + half.offset
    assert goal_value(problem, half, front[2]) < theirs


def test_refuses_what_it_cannot_start_from():
    unit = {"p_min": 0, "p_max": 10, "emission_linear": 1}
    problem, fine = problem_of(10, unit, unit), np.array([5.0, 5.0])
    with pytest.raises(InputError, match="meet the demand"):
        refine(problem, COST, np.array([5.0, 4.0]))
    with pytest.raises(InputError, match="emission cap"):
        refine(problem, COST, fine, emission_cap=9)
    with pytest.raises(InputError, match="not negative"):
        refine(problem, Goal(-1.0, None), fine)
