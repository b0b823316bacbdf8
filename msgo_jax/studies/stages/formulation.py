"""What a study asks of a system, whether it has one period or several.

SciPy and HiGHS load only when they are used.
"""

import abc
import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from msgo_jax.batch.checkpoint import Checkpoint
from msgo_jax.batch.jobs import Batch, Variant
from msgo_jax.errors import InputError
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.feasibility import any_dispatch, is_feasible
from msgo_jax.model.objectives import Goal, goal_value, imbalance
from msgo_jax.model.problem import Problem
from msgo_jax.plant.system import System
from msgo_jax.progress import progress_bar
from msgo_jax.schema.results import Best, Certificate
from msgo_jax.schema.settings import RunSettings
from msgo_jax.studies.stages.keeper import best_start, name_of
from msgo_jax.studies.stages.points import figures

if TYPE_CHECKING:
    from msgo_jax.search.base import Algorithm


@dataclass(frozen=True)
class Formulation(abc.ABC):
    """A system with the means to repair, check, refine and certify its dispatches."""

    system: System
    problem: Problem

    @abc.abstractmethod
    def any_dispatch(self) -> np.ndarray:
        """A feasible dispatch."""

    def repaired_search(
        self,
        algorithm: "Algorithm",
        variants: Sequence[Variant],
        settings: RunSettings,
        emission_cap: float | None = None,
    ) -> Batch:
        """The runs of a search whose candidates are flat vectors, each one repaired."""
        shape = settings.runs, settings.seed, settings.population, settings.iterations
        return Batch(self.problem, algorithm, variants, *shape, emission_cap)

    def check(self, dispatch: np.ndarray, source: str) -> np.ndarray:
        """`dispatch` in the problem's shape, if it is feasible. All that users get passes here."""
        dispatch = dispatch.reshape(self.problem.lower.shape)
        if not is_feasible(self.problem, dispatch):
            worst = np.abs(imbalance(self.problem, dispatch)).max()
            raise InputError(
                f"{source} returned a dispatch that fails the float64 check (imbalance {worst:g} "
                "MW), so no result is given. An algorithm of your own must pass its candidates "
                "through `advance` or `assess`."
            )
        return dispatch

    def figures(self, dispatch: np.ndarray) -> dict[str, Any]:
        """The fields of a `Point`."""
        return figures(self.system, self.problem, dispatch)

    def refine(
        self,
        goals: Sequence[Goal],
        dispatches: Sequence[np.ndarray],
        emission_cap: float | None = None,
    ) -> list[np.ndarray]:
        """Each dispatch, refined for its goal and checked."""
        from msgo_jax import exact

        if emission_cap is None:
            better = list(exact.refine_all(self.problem, goals, np.array(dispatches)))
        else:
            pairs = zip(goals, dispatches, strict=True)
            better = [exact.refine(self.problem, *p, emission_cap=emission_cap) for p in pairs]
        return [self.check(dispatch, "Refinement") for dispatch in better]

    def certify(
        self,
        goal: Goal,
        dispatch: np.ndarray,
        time_limit: float,
        progress: bool | None,
        emission_cap: float | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> tuple[np.ndarray, Certificate]:
        """The best dispatch that the proof knows, checked, and its certificate."""
        from msgo_jax import exact

        dispatch, keep = self._resume(checkpoint, goal, dispatch, emission_cap)
        start, style = time.perf_counter(), "{desc} |{bar}| {n:.0f} of {total:.0f} s"
        with progress_bar("Proof", max(time_limit, 1), progress, bar_format=style) as bar:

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
                time_limit=time_limit,
                emission_cap=emission_cap,
                progress=show,
                keep=keep,
            )
        certificate = Certificate(**{key: getattr(proof, key) for key in Certificate.model_fields})
        return self.check(proof.dispatch, "The proof"), certificate

    def best(
        self,
        goal: Goal,
        dispatch: np.ndarray,
        priced: bool = True,
        emission_cap: float | None = None,
    ) -> Best:
        """`dispatch` with its figures. A marginal price means something only at an optimum."""
        price = None
        if priced:
            from msgo_jax import exact

            price = exact.marginal_price(self.problem, goal, dispatch, emission_cap=emission_cap)
        value = goal_value(self.problem, goal, dispatch)
        return Best(**self.figures(dispatch), value=value, marginal_price=price)

    def _resume(
        self, checkpoint: Checkpoint | None, goal: Goal, dispatch: np.ndarray, cap: float | None
    ) -> tuple[np.ndarray, Callable[[np.ndarray], None] | None]:
        """Where a proof starts, and what stores the better dispatches that it finds."""
        return dispatch, None


class OnePeriod(Formulation):
    """A dispatch has the shape (units,)."""

    def any_dispatch(self) -> np.ndarray:
        return any_dispatch(self.problem)


class SeveralPeriods(Formulation):
    """A dispatch has the shape (periods, units)."""

    def any_dispatch(self) -> np.ndarray:
        return self.check(self.problem.least, "The search for a first schedule")

    def _resume(
        self, checkpoint: Checkpoint | None, goal: Goal, dispatch: np.ndarray, cap: float | None
    ) -> tuple[np.ndarray, Callable[[np.ndarray], None] | None]:
        if checkpoint is None:
            return dispatch, None
        dispatch = best_start(checkpoint, self.problem, goal, cap, dispatch)
        checkpoint.keep(name_of(goal), dispatch)
        return dispatch, functools.partial(checkpoint.keep, name_of(goal))


def formulate(system: System, problem: Problem | None = None) -> Formulation:
    """Unless `problem` is given, raises `InputError` if no dispatch is found for the demand."""
    kind = OnePeriod if system.periods is None else SeveralPeriods
    return kind(system, make_problem(system) if problem is None else problem)
