"""The public functions. Each passes a problem on to the first of `methods` that covers it.

With a horizon, a dispatch has the shape (periods, units), and goal and cap are totals.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from msgo_jax.components.emission_cap.rules import with_cap
from msgo_jax.errors import InputError
from msgo_jax.exact.methods import method_for
from msgo_jax.exact.proof import OPTIMAL_GAP, Effort, Proof
from msgo_jax.model.objectives import Goal
from msgo_jax.model.problem import Problem


def refine(
    problem: Problem, goal: Goal, dispatch: np.ndarray, *, emission_cap: float | None = None
) -> np.ndarray:
    """A feasible dispatch that is no worse than the feasible `dispatch`, and often optimal.

    With `emission_cap`, `dispatch` must meet the cap, and so does the result.
    """
    problem = with_cap(problem, emission_cap)
    return method_for(problem).refine(problem, goal, np.array(dispatch, dtype=np.float64))


def refine_all(problem: Problem, goals: Sequence[Goal], dispatches: np.ndarray) -> np.ndarray:
    """`refine` for each goal and its dispatch.

    No result is worse for its own goal than another result is.
    """
    if len(goals) != len(dispatches):
        raise ValueError(f"{len(goals)} goals need as many dispatches, not {len(dispatches)}.")
    return method_for(problem).refine_all(problem, goals, np.array(dispatches, dtype=np.float64))


def certify(
    problem: Problem,
    goal: Goal,
    dispatch: np.ndarray,
    *,
    time_limit: float,
    gap: float = OPTIMAL_GAP,
    emission_cap: float | None = None,
    progress: Callable[[float, float], None] | None = None,
    keep: Callable[[np.ndarray], None] | None = None,
) -> Proof:
    """Bound the optimum from below, and improve on the feasible `dispatch` where that is possible.

    The status is "optimal" if the gap is within 1e-7 of the goal's value without its offset. A
    Lagrangian bound is found whatever `time_limit` is, in seconds. `progress` receives the best
    value and the bound as they move. With a horizon, `keep` receives better schedules as they are
    found. Ctrl-C ends the work and keeps both. So does a relative `gap`, once it is reached.
    """
    if not 0 <= gap <= 1:
        raise InputError(f"gap must be from 0 to 1, not {gap!r}.")
    problem, effort = (
        with_cap(problem, emission_cap),
        Effort(time_limit, max(gap, OPTIMAL_GAP), progress, keep),
    )
    return method_for(problem).certify(problem, goal, np.array(dispatch, dtype=np.float64), effort)


def marginal_price(
    problem: Problem, goal: Goal, dispatch: np.ndarray, *, emission_cap: float | None = None
) -> Any:
    """The right-hand derivative of the goal by the demand at `dispatch`, losses counted.

    It is `None` where no small move delivers more. With a horizon it is a tuple, with the rise
    for one more MWh in each period.
    """
    return prices(with_cap(problem, emission_cap), goal, dispatch)["marginal_price"]


def prices(problem: Problem, goal: Goal, dispatch: np.ndarray) -> dict[str, Any]:
    """`marginal_price` and the prices of the problem's rules, by their keys in a result."""
    return method_for(problem).prices(problem, goal, np.array(dispatch, dtype=np.float64))
