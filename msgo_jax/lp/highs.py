"""Runs HiGHS silently, in a thread, so that Ctrl-C and the deadline are answered at once."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from msgo_jax.lp.programme import Programme

_POLL = 0.05  # seconds
_GRACE = 0.2  # seconds for which a solver that was told to stop is waited for

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_improving_solution_save": True,
    "mip_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
}
# Options that only steer the work start like this. A version of HiGHS may lack them.
_TUNING = ("mip_heuristic_", "mip_allow_", "mip_pscost_", "mip_detect_symmetry")


class Answer(NamedTuple):
    """What the solver found."""

    bound: float  # its dual bound; -inf if it has none
    solutions: list[np.ndarray]  # the best first
    finished: bool  # whether the first is optimal


def minimise(
    programme: Programme,
    options: dict[str, Any] | None = None,
    deadline: float = np.inf,
    on_bound: Callable[[float], None] = lambda bound: None,
) -> Answer:
    """Solve until `deadline` on the monotonic clock. `on_bound` runs in the caller's thread."""
    solver = highspy.Highs()
    seconds = max(deadline - time.monotonic(), 0.0)
    set_options(solver, {**_OPTIONS, **(options or {}), "time_limit": seconds})
    if solver.passModel(as_model(programme)) == highspy.HighsStatus.kError:
        return Answer(-np.inf, [], False)
    stop, done, bound = threading.Event(), threading.Event(), -np.inf

    def check(event: Any) -> None:
        nonlocal bound
        bound = event.data_out.mip_dual_bound
        if stop.is_set():
            event.interrupt()

    def run() -> None:
        try:
            solver.run()
        finally:
            done.set()

    solver.cbMipInterrupt.subscribe(check)
    try:
        threading.Thread(target=run, name="msgo-highs").start()
        while not done.wait(_POLL) and time.monotonic() < deadline:
            on_bound(bound)
    finally:
        stop.set()
        done.wait(_GRACE)
    return _outcome(solver, programme) if done.is_set() else Answer(bound, [], False)


def set_options(solver: highspy.Highs, options: dict[str, Any]) -> None:
    """Set each option. Only those that steer the work may be refused."""
    for name, value in options.items():
        refused = solver.setOptionValue(name, value) == highspy.HighsStatus.kError
        if refused and not name.startswith(_TUNING):
            raise RuntimeError(
                f"HiGHS {solver.version()} refuses the option {name} = {value!r}, which the result "
                "depends on. Install another version of highspy."
            )


def as_model(programme: Programme) -> highspy.HighsLp:
    """`programme` as HiGHS takes it."""
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(programme.cost), len(programme.row_lower)
    model.col_cost_, model.col_lower_, model.col_upper_ = programme[:3]
    model.row_lower_, model.row_upper_ = programme.row_lower, programme.row_upper
    order = np.lexsort((programme.row, programme.column))
    order = order[programme.entry[order] != 0]
    model.a_matrix_.start_ = programme.column[order].searchsorted(np.arange(model.num_col_ + 1))
    model.a_matrix_.index_, model.a_matrix_.value_ = programme.row[order], programme.entry[order]
    if programme.whole.any():
        types = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [types[whole] for whole in programme.whole.tolist()]
    return model


def _outcome(solver: highspy.Highs, programme: Programme) -> Answer:
    status, info, statuses = solver.getModelStatus(), solver.getInfo(), highspy.HighsModelStatus
    finished = status == statuses.kOptimal
    solutions = [np.array(solver.getSolution().col_value)] if finished else []
    if not programme.whole.any():
        return Answer(info.objective_function_value if finished else -np.inf, solutions, finished)
    saved = [np.array(found.col_value) for found in reversed(solver.getSavedMipSolutions())]
    stopped = statuses.kTimeLimit, statuses.kInterrupt, statuses.kSolutionLimit  # also of nodes
    sound = finished or status in stopped
    bound = info.mip_dual_bound if sound else -np.inf
    return Answer(bound, solutions + saved[len(solutions) :], finished)
