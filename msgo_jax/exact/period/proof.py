"""A lower bound on the optimum, and the best dispatch met on the way to it."""

import time
from collections.abc import Callable

import numpy as np

from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.milp.close_gap import close_gap
from msgo_jax.exact.period.refinement import combine, relax
from msgo_jax.exact.period.subproblem import make_subproblem
from msgo_jax.exact.proof import GAP_REACHED, OPTIMAL_GAP, Proof
from msgo_jax.exact.units.fleet import Fleet
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem

_TIE = 1e-12  # relative; for so little a dispatch that the caller chose among ties is not given up


def certify(
    problem: Problem,
    goal: Goal,
    dispatch: np.ndarray,
    *,
    time_limit: float,
    gap: float = OPTIMAL_GAP,
    emission_cap: float | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Proof:
    """Bound the optimum from below, and improve on the feasible `dispatch` where that is possible.

    The status is "optimal" if the gap is within 1e-7 of the goal's value without its offset. The
    Lagrangian bound is found whatever `time_limit` is, in seconds. `progress` receives the best
    value and the bound whenever one moves. Ctrl-C ends the work and keeps both.
    """
    deadline = time.monotonic() + time_limit
    dispatch = np.array(dispatch, dtype=np.float64)
    incumbent, interrupted = None, False

    def report() -> None:
        if progress is not None and incumbent is not None and incumbent.bound > -np.inf:
            bound = min(incumbent.bound, incumbent.value)
            progress(float(incumbent.value + goal.offset), float(bound + goal.offset))

    try:
        task = make_subproblem(Fleet(problem), goal, dispatch, emission_cap)
        incumbent = Incumbent(task, dispatch, report, lambda: time.monotonic() >= deadline, gap)
        reason = _prove(incumbent, deadline)
        reason = GAP_REACHED if incumbent.closed and gap > OPTIMAL_GAP else reason
    except KeyboardInterrupt:
        reason, interrupted = "the proof was interrupted", True
    if incumbent is None:
        return Proof(dispatch, None, None, "unavailable", reason, interrupted)
    best = min(incumbent.dispatch, dispatch, key=lambda power: goal_value(problem, goal, power))
    if task.value(dispatch) - incumbent.value <= _TIE * abs(incumbent.value):
        best = dispatch
    if incumbent.bound == -np.inf:
        reason = reason if interrupted else "the curves overflow inside the limits"
        return Proof(best, None, None, "unavailable", reason, interrupted)
    if incumbent.bound > incumbent.value + incumbent.tolerance:
        reason = "rounding in the solver gave a bound above a feasible dispatch"
        return Proof(best, None, None, "unavailable", reason, interrupted)
    value = float(goal_value(problem, goal, best))
    bound = min(float(incumbent.bound + goal.offset), value)
    if value - bound <= OPTIMAL_GAP * abs(incumbent.value):
        return Proof(best, bound, value - bound, "optimal", None, interrupted)
    return Proof(best, bound, value - bound, "bounded", reason, interrupted)


def _prove(incumbent: Incumbent, deadline: float) -> str:
    """Close the gap by ever dearer means. Gives the reason for any that is left."""
    relax(incumbent)
    if not incumbent.closed:
        combine(incumbent)
    reason = close_gap(incumbent, deadline) if incumbent.bound > -np.inf else ""
    return "the value is so near 0 that rounding exceeds 1e-7 of it" if incumbent.closed else reason
