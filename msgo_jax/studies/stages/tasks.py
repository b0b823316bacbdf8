"""A user's `pure.Task` in the place of a power system."""

import dataclasses
from typing import Any

import jax
import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.model.objectives import Goal
from msgo_jax.schema.results import TaskOutline
from msgo_jax.schema.settings import CompareSettings
from msgo_jax.search.base import Task
from msgo_jax.search.plain import function_name
from msgo_jax.search.vetting import vet_task
from msgo_jax.studies.stages.searching import Searcher


def checked_task(task: Task, settings: CompareSettings) -> Task:
    """`task` with its bounds in NumPy float64, if the algorithms can run on it."""
    if settings.certify or settings.objective != "cost":
        raise InputError("certify and objective need a power system. A task has its own objective.")
    lower, upper = np.array(task.lower, dtype=float), np.array(task.upper, dtype=float)
    if lower.ndim != 1 or lower.shape != upper.shape or not lower.size:
        raise InputError(
            "A task's lower and upper need one number for each variable, but their shapes are "
            f"{lower.shape} and {upper.shape}."
        )
    if not (np.isfinite([lower, upper]).all() and (lower <= upper).all()):
        raise InputError("A task's bounds must be finite, with no lower one above its upper one.")
    task = task._replace(lower=lower, upper=upper)  # type: ignore[arg-type]
    vet_task(task)
    return task


def outline(task: Task) -> TaskOutline:
    """What a result keeps of `task`."""
    name = function_name(task.objective).strip("<_>")
    name = "task" if name in ("lambda", "objective") else name
    return TaskOutline.model_validate({"name": name, "lower": task.lower, "upper": task.upper})


@dataclasses.dataclass(frozen=True)
class TaskSearcher(Searcher):
    """One algorithm, set up for a task. It ignores the goals that it is given."""

    formulation: Any  # the task

    @property
    def problem(self) -> Any:
        """The task."""
        return self.formulation

    def _priced(self, goal: Goal, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        task = self.problem
        if not ((task.lower <= found) & (found <= task.upper)).all():
            raise InputError(
                f"{self.algorithm.name} ended a run outside the task's bounds. Candidates must "
                "pass through `advance` or `assess`, and a repair must stay inside the bounds."
            )
        with jax.enable_x64(True):
            objective = jax.jit(task.objective)
            return found, np.array([objective(x) for x in found], dtype=float)
