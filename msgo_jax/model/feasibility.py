"""The float64 check on the host that every dispatch passes before it is returned."""

from collections.abc import Callable

import numpy as np

from msgo_jax.model.objectives import imbalance, total_emission
from msgo_jax.model.problem import Problem
from msgo_jax.model.rules import Residual, Schedule
from msgo_jax.model.units import RAMP_SLACK
from msgo_jax.numerics import Array

BALANCE_TOLERANCE = 1e-6  # MW

Emission = Callable[[Problem, Array], Array]


def schedule_of(problem: Problem, power: Array, emission: Emission = total_emission) -> Schedule:
    """`power`, in the shape of the problem's dispatches, as the rules read it."""
    rows = problem.rows(power)
    return Schedule(rows, lambda: emission(problem, power))


def residuals(
    problem: Problem, power: Array, emission: Emission = total_emission
) -> list[Residual]:
    """Those of all of the problem's rules. The search gives a faster `emission` of its own."""
    schedule = schedule_of(problem, power, emission)
    return [residual for rule in problem.rules for residual in rule.residuals(schedule)]


def is_feasible(
    problem: Problem, power: np.ndarray, tolerance: float = BALANCE_TOLERANCE
) -> np.ndarray:
    """Whether each dispatch is in an allowed range exactly, and keeps the ramps and the rules.

    It may miss a period's balance, or a rule in MW, by `tolerance`.
    """
    inside = (problem.lower <= power) & (power <= problem.upper)
    if problem.segments is not None:
        lower, upper = problem.segments
        inside &= ((lower <= power[..., None, :]) & (power[..., None, :] <= upper)).any(axis=-2)
    tolerance = min(tolerance, BALANCE_TOLERANCE)
    feasible = inside.all(axis=-1) & (np.abs(imbalance(problem, power)) <= tolerance)
    if (horizon := problem.horizon) is not None:
        step = np.diff(power, axis=-2)
        slack = RAMP_SLACK + 4 * np.spacing(np.abs(power[..., 1:, :]))
        ramped = (-horizon.ramp_down - slack <= step) & (step <= horizon.ramp_up + slack)
        feasible = feasible.all(axis=-1) & ramped.all(axis=(-2, -1))
    for residual in residuals(problem, power):
        feasible = feasible & (residual.beyond(tolerance) == 0)
    return feasible


def any_dispatch(problem: Problem) -> np.ndarray:
    """A balanced dispatch of one period, whatever the rules, between `problem.least` and `most`."""
    short, over = problem.least, problem.most
    for _ in range(64):
        middle = (short + over) / 2
        short, over = (middle, over) if imbalance(problem, middle) < 0 else (short, middle)
    return over
