"""Runs HiGHS silently, each solve in a thread of its own.

That answers Ctrl-C and the deadline at once. It also keeps us apart from a program's own use of
highspy: HiGHS has one scheduler for a thread, and refuses a second number of `threads` there.
"""

import queue
import threading
import time
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from msgo_jax.errors import warn
from msgo_jax.lp.programme import Programme

_POLL = 0.05  # seconds
_GRACE = 0.2  # seconds for which a solver that was told to stop is waited for

_QUIET = {"output_flag": False, "threads": 1}
_OPTIONS = {
    **_QUIET,
    "mip_rel_gap": 0.0,
    "mip_improving_solution_save": True,
    "mip_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
}
# Options that only steer the work start like this. A version of HiGHS may lack them.
_TUNING = ("mip_heuristic_", "mip_allow_", "mip_pscost_", "mip_detect_symmetry")

Status = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]
_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    **dict.fromkeys(("kUnbounded", "kUnboundedOrInfeasible"), "unbounded"),
    **dict.fromkeys(("kTimeLimit", "kInterrupt", "kSolutionLimit"), "stopped"),  # also by nodes
}


class Answer(NamedTuple):
    """What the solver found."""

    status: Status
    bound: float  # its dual bound; -inf if it has none
    solutions: list[np.ndarray]  # the best first


class Vertex(NamedTuple):
    """An optimal solution of a linear programme."""

    variables: np.ndarray
    multipliers: np.ndarray  # the objective's rise with each row's bound


def minimise(
    programme: Programme,
    options: dict[str, Any] | None = None,
    deadline: float = np.inf,
    on_bound: Callable[[float], None] = lambda bound: None,
    on_solution: Callable[[np.ndarray], None] | None = None,
    start: tuple[np.ndarray, np.ndarray] | None = None,
) -> Answer:
    """Solve until `deadline` on the monotonic clock. The callbacks run in the caller's thread.

    `start` gives some columns and their values in a good solution, which the solver completes.
    """
    run = _Run(programme, {**_OPTIONS, **(options or {})})
    if start is not None and len(start[0]):
        run.solver.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(float))
    bound, found = -np.inf, queue.SimpleQueue[np.ndarray]()

    def check(event: Any) -> None:
        nonlocal bound
        bound = event.data_out.mip_dual_bound
        if run.stop.is_set():
            event.interrupt()

    def poll() -> None:
        on_bound(bound)
        latest = [found.get() for _ in range(found.qsize())]
        if latest and on_solution is not None:
            on_solution(latest[-1])

    run.solver.cbMipInterrupt.subscribe(check)
    if on_solution is not None:
        run.solver.cbMipImprovingSolution.subscribe(
            lambda event: found.put(np.array(event.data_out.mip_solution))
        )
    status, solver = run.solve(deadline, poll), run.solver
    if run.busy:
        return Answer(status, bound, [])
    if status not in ("optimal", "stopped"):
        return Answer(status, -np.inf, [])
    best = [np.array(solver.getSolution().col_value)] if status == "optimal" else []
    if not programme.whole.any():
        return Answer(status, solver.getObjectiveValue() if best else -np.inf, best)
    saved = [np.array(found.col_value) for found in reversed(solver.getSavedMipSolutions())]
    return Answer(status, solver.getInfo().mip_dual_bound, best + saved[len(best) :])


class Simplex:
    """A linear programme with its multipliers. Each solve starts from the last one's basis."""

    def __init__(self, programme: Programme) -> None:
        self._run = _Run(programme, {**_QUIET, "presolve": "off"})

    def set_row(self, row: int, lower: float, upper: float) -> None:
        """Change the bounds of a row."""
        self._run.solver.changeRowBounds(row, lower, upper)

    def bar(self, columns: np.ndarray) -> None:
        """Hold these columns at 0."""
        zeros = np.zeros(len(columns))
        self._run.solver.changeColsBounds(len(columns), columns.astype(np.int32), zeros, zeros)

    def solve(self, deadline: float = np.inf) -> Vertex | None:
        """None if there is no optimum, or none by `deadline` on the monotonic clock."""
        if self._run.solve(deadline) != "optimal":
            return None
        found = self._run.solver.getSolution()
        return Vertex(np.array(found.col_value), np.array(found.row_dual))


class _Run:
    """HiGHS with a programme. While it is `busy`, nothing may be read from the solver."""

    def __init__(self, programme: Programme, options: dict[str, Any]) -> None:
        self.solver, self.stop, self.busy = highspy.Highs(), threading.Event(), False
        self._set(options)
        self._taken = self.solver.passModel(_as_model(programme)) != highspy.HighsStatus.kError

    def solve(self, deadline: float, poll: Callable[[], None] = lambda: None) -> Status:
        """An error of the solver is "failed", with a warning. It says nothing of the programme."""
        if not self._taken:
            return _failed("it refuses the programme, whose numbers may be too large")
        solver, done, failed = self.solver, threading.Event(), True
        self._set({"time_limit": solver.getRunTime() + max(deadline - time.monotonic(), 0.0)})

        def run() -> None:
            nonlocal failed
            try:
                failed = solver.run() == highspy.HighsStatus.kError
            finally:
                done.set()

        try:
            threading.Thread(target=run, name="msgo-highs").start()
            while not done.wait(_POLL) and time.monotonic() < deadline:
                poll()
        finally:
            self.stop.set()
            self.busy = not done.wait(_GRACE)
        if self.busy:
            return "stopped"
        status = solver.getModelStatus()
        if failed or status.name not in _STATUSES:
            return _failed(f"its status is {solver.modelStatusToString(status)!r}")
        return _STATUSES[status.name]

    def _set(self, options: dict[str, Any]) -> None:
        """Only options that steer the work may be refused."""
        for name, value in options.items():
            refused = self.solver.setOptionValue(name, value) == highspy.HighsStatus.kError
            if refused and not name.startswith(_TUNING):
                raise RuntimeError(
                    f"HiGHS {self.solver.version()} refuses the option {name} = {value!r}, which "
                    "the result depends on. Install another version of highspy."
                )


def _failed(cause: str) -> Status:
    warn(
        f"The solver HiGHS failed on one step: {cause}. Nothing is concluded from that step, so "
        "the gap may stay wider, or a price be missing."
    )
    return "failed"


def _as_model(programme: Programme) -> highspy.HighsLp:
    model, rows = highspy.HighsLp(), len(programme.row_lower)
    model.num_col_, model.num_row_ = len(programme.cost), rows
    model.col_cost_, model.col_lower_, model.col_upper_ = programme[:3]
    model.row_lower_, model.row_upper_ = programme.row_lower, programme.row_upper
    row, column, entries = programme.summed()
    model.a_matrix_.start_ = column.searchsorted(np.arange(model.num_col_ + 1))
    model.a_matrix_.index_, model.a_matrix_.value_ = row, entries
    if programme.whole.any():
        types = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [types[whole] for whole in programme.whole.tolist()]
    return model
