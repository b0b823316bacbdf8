"""A lower bound on a day's optimum, and the best schedule met on the way to it."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import numpy as np

from msgo_jax.exact.general.day import make_day
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.horizon.refinement import WHOLE, first_bound, relax
from msgo_jax.exact.horizon.separable import is_separable, prove_periods
from msgo_jax.exact.horizon.workers import Workers
from msgo_jax.exact.period.proof import Proof
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem

_POLL = 0.1  # seconds
_GRACE = 1.0  # seconds for which the threads are waited for, once they are told to stop
_SPENT = "the solver's precision, or its limit on size, leaves the gap open"


def certify(
    problem: Problem,
    goal: Goal,
    schedule: np.ndarray,
    time_limit: float,
    cap: float | None,
    progress: Callable[[float, float], None] | None,
    keep: Callable[[np.ndarray], None] | None,
) -> Proof:
    """See `exact.certify`. The callbacks run in the caller's thread."""
    day = make_day(problem, goal, schedule, cap)
    incumbent = Incumbent(day, schedule, time.monotonic() + time_limit)
    kept, interrupted = schedule, False

    def report() -> None:
        nonlocal kept
        best, value = incumbent.best
        if progress is not None and incumbent.bound > -np.inf:
            progress(float(value + goal.offset), float(min(incumbent.bound, value) + goal.offset))
        if keep is not None and best is not kept:
            keep(kept := best)

    try:
        _prove(incumbent, report)
    except KeyboardInterrupt:
        interrupted = True
    finally:  # which also stops the threads
        late, incumbent.deadline = time.monotonic() >= incumbent.deadline, -np.inf
    bound, (best, own) = incumbent.bound, incumbent.best
    reason = "the time limit was reached" if late else _SPENT
    reason = "the proof was interrupted" if interrupted else reason
    # The offset can round two close values the other way.
    best = min(best, schedule, key=lambda power: goal_value(problem, goal, power))
    if bound == -np.inf:
        reason = reason if interrupted else "the curves overflow inside the limits"
        return Proof(best, None, None, "unavailable", reason, interrupted)
    if bound > own + incumbent.tolerance:
        reason = "rounding in the solver gave a bound above a feasible schedule"
        return Proof(best, None, None, "unavailable", reason, interrupted)
    value = float(goal_value(problem, goal, best))
    bound = min(float(bound + goal.offset), value)
    if value - bound <= incumbent.tolerance:
        return Proof(best, bound, value - bound, "optimal", None, interrupted)
    return Proof(best, bound, value - bound, "bounded", reason, interrupted)


def _prove(incumbent: Incumbent, report: Callable[[], None]) -> None:
    prices = first_bound(incumbent)
    report()
    if incumbent.done() or incumbent.bound == -np.inf:
        return
    if is_separable(incumbent.day):
        if len(incumbent.schedule) > 1 and incumbent.schedule.size <= WHOLE:
            relax(incumbent)  # a convex day is quicker whole
        return prove_periods(incumbent, report)
    workers, pool = Workers(incumbent, prices), ThreadPoolExecutor(2, "msgo-day")
    try:
        work = pool.submit(workers.lead), pool.submit(workers.assist)
        while not incumbent.done() and not all(part.done() for part in work):
            for part in wait(work, _POLL, FIRST_EXCEPTION).done:
                part.result()
            report()
        wait(work, _GRACE)
        report()
    finally:
        pool.shutdown(wait=False)
