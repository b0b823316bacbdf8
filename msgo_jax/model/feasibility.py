"""The float64 check on the host that every dispatch passes before it is returned."""

import numpy as np

from msgo_jax.model.objectives import imbalance
from msgo_jax.model.problem import Problem

BALANCE_TOLERANCE = 1e-6  # MW


def is_feasible(problem: Problem, power: np.ndarray) -> np.ndarray:
    """Whether each dispatch, (..., units), is in an allowed range exactly, and balanced."""
    lower, upper = problem.segments or (problem.lower[None], problem.upper[None])
    inside = (lower <= power[..., None, :]) & (power[..., None, :] <= upper)
    balanced = np.abs(imbalance(problem, power)) <= BALANCE_TOLERANCE
    return inside.any(axis=-2).all(axis=-1) & balanced


def any_dispatch(problem: Problem) -> np.ndarray:
    """A feasible dispatch, by bisection on the line from `problem.least` to `problem.most`."""
    short, over = problem.least, problem.most
    for _ in range(64):
        middle = (short + over) / 2
        short, over = (middle, over) if imbalance(problem, middle) < 0 else (short, middle)
    return over
