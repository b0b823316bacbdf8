"""The public functions. Each passes a problem on to `period` or to `horizon`, which loads late.

With a horizon, a dispatch has the shape (periods, units), and goal and cap are totals.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from msgo_jax.cores import cores
from msgo_jax.exact.period import price, proof, refinement
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem


def refine(
    problem: Problem, goal: Goal, dispatch: np.ndarray, *, emission_cap: float | None = None
) -> np.ndarray:
    """A feasible dispatch that is no worse than the feasible `dispatch`, and often optimal.

    With `emission_cap`, `dispatch` must meet the cap, and so does the result.
    """
    if problem.horizon is None:
        return refinement.refine(problem, goal, dispatch, emission_cap=emission_cap)
    from msgo_jax.exact.general.day import make_day
    from msgo_jax.exact.horizon.refinement import refined

    start = np.array(dispatch, dtype=np.float64)
    return _best(
        problem, goal, [refined(make_day(problem, goal, start, emission_cap), start), start]
    )


def refine_all(problem: Problem, goals: Sequence[Goal], dispatches: np.ndarray) -> np.ndarray:
    """`refine` for each goal and its dispatch.

    No result is worse for its own goal than another result is.
    """
    if problem.horizon is None:
        return refinement.refine_all(problem, goals, dispatches)
    if len(goals) != len(dispatches):
        raise ValueError(f"{len(goals)} goals need as many dispatches, not {len(dispatches)}.")
    pool = ThreadPoolExecutor(cores())
    try:
        found = list(pool.map(lambda *pair: refine(problem, *pair), goals, dispatches))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return np.array(
        [_best(problem, goal, [own, *found]) for goal, own in zip(goals, found, strict=True)]
    )


def certify(
    problem: Problem,
    goal: Goal,
    dispatch: np.ndarray,
    *,
    time_limit: float,
    emission_cap: float | None = None,
    progress: Callable[[float, float], None] | None = None,
    keep: Callable[[np.ndarray], None] | None = None,
) -> proof.Proof:
    """Bound the optimum from below, and improve on the feasible `dispatch` where that is possible.

    The status is "optimal" if the gap is within 1e-7 of the goal's value without its offset. A
    Lagrangian bound is found whatever `time_limit` is, in seconds. `progress` receives the best
    value and the bound as they move. With a horizon, `keep` receives better schedules as they are
    found. Ctrl-C ends the work and keeps both.
    """
    if problem.horizon is None:
        limits: dict[str, Any] = {"time_limit": time_limit, "emission_cap": emission_cap}
        return proof.certify(problem, goal, dispatch, progress=progress, **limits)
    from msgo_jax.exact.horizon.proof import certify as certify_day

    start = np.array(dispatch, dtype=np.float64)
    return certify_day(problem, goal, start, time_limit, emission_cap, progress, keep)


def marginal_price(
    problem: Problem, goal: Goal, dispatch: np.ndarray, *, emission_cap: float | None = None
) -> Any:
    """The right-hand derivative of the goal by the demand at `dispatch`, losses counted.

    It is `None` where no small move delivers more. With a horizon it is a tuple, with the rise
    for one more MWh in each period.
    """
    if problem.horizon is None:
        return price.marginal_price(problem, goal, dispatch, emission_cap=emission_cap)
    from msgo_jax.exact.general.day import make_day
    from msgo_jax.exact.general.price import marginal_prices

    schedule = np.asarray(dispatch, dtype=np.float64)
    return marginal_prices(make_day(problem, goal, schedule, emission_cap), schedule)


def _best(problem: Problem, goal: Goal, schedules: list[np.ndarray]) -> np.ndarray:
    return min(schedules, key=lambda schedule: goal_value(problem, goal, schedule))
