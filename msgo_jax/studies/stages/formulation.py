"""What a study asks of a system, whether it has one period or several.

SciPy and HiGHS load only when they are used.
"""

import functools
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from msgo_jax import exact
from msgo_jax.batch.checkpoint import Checkpoint
from msgo_jax.errors import InputError
from msgo_jax.exact.general.start.diagnosis import first_dispatch, make_problem
from msgo_jax.exact.interface import prices
from msgo_jax.model.feasibility import BALANCE_TOLERANCE, is_feasible, residuals
from msgo_jax.model.objectives import Goal, goal_value, imbalance
from msgo_jax.model.problem import Problem
from msgo_jax.plant.system import System
from msgo_jax.progress import progress_bar
from msgo_jax.schema.results import Best, Certificate
from msgo_jax.studies.stages.keeper import best_start, name_of
from msgo_jax.studies.stages.points import figures


class Limits(Protocol):
    """Where a proof stops, as a study's settings give it."""

    @property
    def time_limit(self) -> float: ...

    @property
    def gap(self) -> float: ...


@dataclass(frozen=True)
class Formulation:
    """A system with the means to repair, check, refine and certify its dispatches."""

    system: System
    problem: Problem
    start: np.ndarray | None = None  # a feasible dispatch, if the system's first one is none

    def any_dispatch(self) -> np.ndarray:
        """A feasible dispatch."""
        found = first_dispatch(self.system, self.problem) if self.start is None else self.start
        return self.check(found, "The search for a first schedule")

    def check(self, dispatch: np.ndarray, source: str) -> np.ndarray:
        """`dispatch` in the problem's shape, if it is feasible. All that users get passes here."""
        dispatch = dispatch.reshape(self.problem.lower.shape)
        if not is_feasible(self.problem, dispatch):
            worst = np.abs(imbalance(self.problem, dispatch)).max()
            rules = residuals(self.problem, dispatch)
            missed = "".join(f", {r.rule} missed" for r in rules if r.beyond(BALANCE_TOLERANCE))
            raise InputError(
                f"{source} returned a dispatch that fails the float64 check (imbalance {worst:g} "
                f"MW{missed}), so no result is given. An algorithm of your own must pass "
                "its candidates through `advance` or `assess`."
            )
        return dispatch

    def figures(self, dispatch: np.ndarray) -> dict[str, Any]:
        """The fields of a `Point`."""
        return figures(self.system, self.problem, dispatch)

    def refine(self, goals: Sequence[Goal], dispatches: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Each dispatch, refined for its goal and checked."""
        better = exact.refine_all(self.problem, goals, np.array(dispatches))
        return [self.check(dispatch, "Refinement") for dispatch in better]

    def certify(
        self,
        goal: Goal,
        dispatch: np.ndarray,
        limits: Limits,
        progress: bool | None,
        checkpoint: Checkpoint | None = None,
    ) -> tuple[np.ndarray, Certificate]:
        """The best dispatch that the proof knows, checked, and its certificate."""
        keep = None
        if checkpoint is not None and self.system.periods:  # one period's proof is too short
            dispatch = best_start(checkpoint, self.problem, goal, dispatch)
            keep = functools.partial(checkpoint.keep, name_of(goal))
            keep(dispatch)
        start, style = time.perf_counter(), "{desc} |{bar}| {n:.0f} of {total:.0f} s"
        with progress_bar("Proof", max(limits.time_limit, 1), progress, bar_format=style) as bar:

            def show(value: float, bound: float) -> None:
                bar.n = min(time.perf_counter() - start, bar.total)
                size = abs(value - goal.offset)
                share = f" ({100 * (value - bound) / size:.2g}%)" if size else ""
                bar.set_description_str(
                    f"Proof: best {value:,.4f}, gap {value - bound:,.4g}{share}"
                )

            proof = exact.certify(
                self.problem,
                goal,
                dispatch,
                time_limit=limits.time_limit,
                gap=limits.gap,
                progress=show,
                keep=keep,
            )
        certificate = Certificate(**{key: getattr(proof, key) for key in Certificate.model_fields})
        return self.check(proof.dispatch, "The proof"), certificate

    def best(self, goal: Goal, dispatch: np.ndarray, priced: bool = True) -> Best:
        """`dispatch` with its figures. A marginal price means something only at an optimum."""
        found = prices(self.problem, goal, dispatch) if priced else {"marginal_price": None}
        value = goal_value(self.problem, goal, dispatch)
        return Best(**self.figures(dispatch), value=value, **found)


def formulate(system: System, problem: Problem | None = None) -> Formulation:
    """Unless `problem` is given, raises `InputError` if no dispatch is found for the demand."""
    return Formulation(system, make_problem(system) if problem is None else problem)
