"""The marginal price against closed forms and against solving again at a higher demand."""

import numpy as np
import pytest
from scipy.optimize import linprog

from msgo_jax.exact import marginal_price, refine
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.feasibility import any_dispatch
from msgo_jax.model.objectives import (
    COST,
    EMISSION,
    Goal,
    goal_value,
    imbalance,
    total_cost,
    total_emission,
)
from msgo_jax.plant.validation import with_keys
from tests.exact.oracles import nasty_problem, problem_of
from tests.systems import bundled

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def unit(low, high, price, **keys):
    return {"p_min": low, "p_max": high, "cost_linear": price, **keys}


def two_fuels(constant):
    fuels = [unit(0, 50, 1), unit(50, 100, 3, cost_constant=constant)]
    return {"p_min": 0, "p_max": 100, "fuels": fuels}


@pytest.mark.parametrize(
    ("units", "dispatch", "price"),
    [
        ([unit(0, 50, 1), unit(0, 50, 7)], [30, 0], 1),
        ([unit(0, 50, 1), unit(0, 50, 7)], [50, 0], 7),
        ([unit(0, 50, 1), unit(0, 50, 7)], [50, 50], None),
        ([unit(0, 90, 1, prohibited_zones=[[50, 60]]), unit(0, 50, 7)], [50, 0], 7),
        ([unit(0, 90, 1, prohibited_zones=[[50, 60]])], [50], None),
        ([two_fuels(-100), unit(0, 50, 7)], [50, 0], 3),
        ([two_fuels(0), unit(0, 50, 7)], [50, 0], 7),
        ([unit(0, 99, 8, valve_amplitude=-10, valve_frequency=0.1)], [10 * np.pi], 9),
        ([unit(0, 99, 8, cost_quadratic=0.5), unit(-50, 0, 20)], [12, -5], 20),
    ],
)
def test_it_is_the_slope_to_the_right(units, dispatch, price):
    problem = problem_of(sum(dispatch), *units)
    assert marginal_price(problem, COST, np.array(dispatch)) == pytest.approx(price)


def test_past_the_peak_of_delivery_less_output_delivers_more():
    problem = problem_of(16, unit(0, 100, -3), losses={"B": [[0.01]]})
    assert marginal_price(problem, COST, np.array([80.0])) == pytest.approx(3 / 0.6)


@pytest.mark.parametrize(
    ("name", "goal", "cap"),
    [
        ("zones15", COST, None),
        ("wind40", COST, None),
        ("wind40", EMISSION, None),
        ("loss10", Goal(1e-4, 1e-3, -15.0), None),
        ("loss10", COST, 4100.0),
        ("loss10", COST, 9000.0),
        ("valve40", COST, 200_000.0),
    ],
)
def test_it_predicts_the_optimum_at_a_slightly_higher_demand(name, goal, cap):
    system, step, values, prices = bundled(name), 1e-3, [], []
    for demand in (system.demand, system.demand + step):
        problem = make_problem(with_keys(system, demand=demand))
        start = refine(problem, EMISSION if cap else goal, any_dispatch(problem))
        dispatch = refine(problem, goal, start, emission_cap=cap)
        values.append(goal_value(problem, goal, dispatch))
        prices.append(marginal_price(problem, goal, dispatch, emission_cap=cap))
    assert np.mean(prices) == pytest.approx((values[1] - values[0]) / step, rel=1e-4)


def test_there_is_none_where_more_would_pass_the_cap():
    problem = problem_of(30, unit(0, 50, 1, emission_linear=2))
    assert marginal_price(problem, COST, np.array([30.0]), emission_cap=60) is None


def small_moves(problem, dispatch, step=1e-5):
    """The cost, emission and MW that each allowed move of one unit adds, per MW moved."""
    moved = dispatch + step * np.vstack([np.eye(len(dispatch)), -np.eye(len(dispatch))])
    low, high = problem.segments or (problem.lower[None], problem.upper[None])
    inside = ((low <= moved[:, None]) & (moved[:, None] <= high)).any(axis=1)
    moved = moved[inside.all(axis=1)]
    measures = total_cost, total_emission, imbalance
    return [(measure(problem, moved) - measure(problem, dispatch)) / step for measure in measures]


@pytest.mark.parametrize("seed", range(12))
def test_at_any_dispatch_it_is_that_of_the_cheapest_small_move(seed):
    problem = nasty_problem(seed, 1 + seed)
    dispatch = any_dispatch(problem)
    cost, emission, gain = small_moves(problem, dispatch)
    least = min(cost[gain > 0] / gain[gain > 0], default=None)
    assert marginal_price(problem, COST, dispatch) == pytest.approx(least, rel=1e-4)
    # Under a cap that binds, there is a price only if some mix of moves delivers more within it.
    cap = total_emission(problem, dispatch)
    price = marginal_price(problem, COST, dispatch, emission_cap=cap)
    possible = least is not None and linprog(0 * gain, [emission], [0], [gain], [1]).success
    assert np.isfinite(price) if possible else price is None
