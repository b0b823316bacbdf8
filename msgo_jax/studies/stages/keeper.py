"""Keeps a long proof's best schedule in the checkpoint, and starts from it after a break."""

import hashlib

import numpy as np

from msgo_jax.batch.checkpoint import Checkpoint
from msgo_jax.errors import note
from msgo_jax.model.feasibility import is_feasible
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem


def best_start(
    checkpoint: Checkpoint, problem: Problem, goal: Goal, schedule: np.ndarray
) -> np.ndarray:
    """The best of `schedule` and those stored that solve this problem, which is checked anew."""
    usable = [
        stored
        for stored in checkpoint.schedules()
        if stored.shape == schedule.shape and is_feasible(problem, stored)
    ]
    best = min([schedule, *usable], key=lambda start: goal_value(problem, goal, start))
    if best is not schedule:
        note("The proof starts from the best schedule of an earlier run.")
    return best


def name_of(goal: Goal) -> str:
    """What the best schedule for `goal` is stored under."""
    return hashlib.sha256(repr([float(factor or 0) for factor in goal]).encode()).hexdigest()[:16]
