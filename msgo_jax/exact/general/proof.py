"""A lower bound on a day's optimum, and the best schedule met on the way to it."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import numpy as np

from msgo_jax.exact.general.day import make_day
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.proof import GAP_REACHED, OPTIMAL_GAP, Effort, Proof
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem

_POLL = 0.1  # seconds
_GRACE = 1.0  # seconds for which the threads are waited for, once they are told to stop
_SPENT = "the solver's precision, or its limit on size, leaves the gap open"

Prover = Callable[[Incumbent, Callable[[], None]], None]
"""Works on an incumbent until it is done, and calls its second argument now and then."""


def certify(
    prove: Prover, problem: Problem, goal: Goal, schedule: np.ndarray, effort: Effort
) -> Proof:
    """See `exact.certify`. `problem` has a horizon."""
    day = make_day(problem, goal, schedule)
    incumbent = Incumbent(day, schedule, time.monotonic() + effort.time_limit, effort.gap)
    kept, interrupted = schedule, False

    def report() -> None:
        nonlocal kept
        best, value = incumbent.best
        if effort.progress is not None and incumbent.bounded:
            bound = min(incumbent.bound, value)
            effort.progress(float(value + goal.offset), float(bound + goal.offset))
        if effort.keep is not None and best is not kept:
            effort.keep(kept := best)

    try:
        prove(incumbent, report)
    except KeyboardInterrupt:
        interrupted = True
    finally:  # which also stops the threads
        late, incumbent.deadline = time.monotonic() >= incumbent.deadline, -np.inf
    bound, (best, own) = incumbent.bound, incumbent.best
    reason = "the time limit was reached" if late else _SPENT
    reason = GAP_REACHED if incumbent.closed and effort.gap > OPTIMAL_GAP else reason
    reason = "the proof was interrupted" if interrupted else reason
    # The offset can round two close values the other way.
    best = min(best, schedule, key=lambda power: goal_value(problem, goal, power))
    optimal = max(OPTIMAL_GAP * abs(own), 1e-30)
    if bound == -np.inf:
        reason = reason if interrupted else "the curves overflow inside the limits"
        return Proof(best, None, None, "unavailable", reason, interrupted)
    if bound > own + optimal:
        reason = "rounding in the solver gave a bound above a feasible schedule"
        return Proof(best, None, None, "unavailable", reason, interrupted)
    value = float(goal_value(problem, goal, best))
    bound = min(float(bound + goal.offset), value)
    if value - bound <= optimal:
        return Proof(best, bound, value - bound, "optimal", None, interrupted)
    return Proof(best, bound, value - bound, "bounded", reason, interrupted)


def in_threads(
    incumbent: Incumbent, report: Callable[[], None], *tasks: Callable[[], object]
) -> None:
    """Run each task in a thread, until all have returned or `incumbent` is done."""
    pool = ThreadPoolExecutor(len(tasks), "msgo-day")
    try:
        work = [pool.submit(task) for task in tasks]
        while not incumbent.done() and not all(part.done() for part in work):
            for part in wait(work, _POLL, FIRST_EXCEPTION).done:
                part.result()
            report()
        wait(work, _GRACE)
        report()
    finally:
        pool.shutdown(wait=False)
