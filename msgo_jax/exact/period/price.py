"""The marginal price: what one more MW of demand adds to the goal."""

import numpy as np

from msgo_jax.exact.period.local.free_ranges import DIRECTIONS, possible_moves
from msgo_jax.exact.period.subproblem import make_subproblem
from msgo_jax.exact.units.fleet import Fleet
from msgo_jax.lp.highs import minimise
from msgo_jax.lp.programme import Builder
from msgo_jax.model.objectives import Goal, total_emission
from msgo_jax.model.problem import Problem

BLUR = 1e-6  # MW from a kink, a limit or a ramp's end within which an output counts as on it
_NO_GAIN = 1e-9  # MW delivered of a MW
BINDING = 1e-9  # the share of the cap that may be left of one that binds


def marginal_price(
    problem: Problem, goal: Goal, dispatch: np.ndarray, *, emission_cap: float | None = None
) -> float | None:
    """The right-hand derivative of the goal by the demand at `dispatch`, losses counted.

    It is the least rate at which a small move delivers more, without passing a cap that binds.
    `None` means that no small move does.
    """
    dispatch = np.asarray(dispatch, dtype=np.float64)
    task = make_subproblem(Fleet(problem), goal, dispatch, emission_cap)
    moves = possible_moves(task, dispatch, BLUR)
    possible = moves.end != dispatch
    cost, emission = (moves.slopes * DIRECTIONS)[:, possible]
    gain = (moves.gain * DIRECTIONS)[possible]
    useful = gain > _NO_GAIN
    if not useful.any():
        return None
    cap = task.cap
    if cap is not None and cap - total_emission(problem, dispatch) <= BINDING * abs(cap):
        return _price_under_cap(cost, emission, gain)
    price = float((cost[useful] / gain[useful]).min())
    return price if np.isfinite(price) else None


def _price_under_cap(cost: np.ndarray, emission: np.ndarray, gain: np.ndarray) -> float | None:
    """The highest λ for which, with some μ >= 0, no move has cost + μ * emission < λ * gain.

    Off the exact optimum no pair qualifies, so the least violation is found first and allowed.
    """
    scale = np.abs(cost).max() or 1.0
    builder = Builder()
    rows = builder.rows("move", -np.inf, cost / scale)
    builder.add(rows, builder.columns("price", 0.0, -np.inf, np.inf), gain)
    worth = builder.columns("emission price", 0.0, 0.0, np.inf)
    builder.add(rows, worth, -emission / (np.abs(emission).max() or 1.0))
    builder.add(rows, builder.columns("violation", 1.0, 0.0, np.inf), -1.0)
    programme = builder.programme()
    options = {"primal_feasibility_tolerance": 1e-9, "presolve": "off"}
    violation = minimise(programme, options).bound
    upper = np.array([np.inf, np.inf, max(violation, 0.0) + 1e-9])
    highest = minimise(programme._replace(cost=np.array([-1.0, 0.0, 0.0]), upper=upper), options)
    return float(highest.solutions[0][0] * scale) if highest.status == "optimal" else None
