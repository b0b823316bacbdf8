"""One minimisation: a fleet, a goal, perhaps an emission cap, and what counts as a solution."""

from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.exact.fleet import Fleet
from msgo_jax.exact.pieces import EPSILON, Valves
from msgo_jax.model.feasibility import BALANCE_TOLERANCE, is_feasible
from msgo_jax.model.objectives import Goal, goal_value, imbalance, total_emission
from msgo_jax.model.problem import Problem

OPTIMAL_GAP = 1e-7
"""The gap, relative to the goal's value without its offset, that counts as optimal."""

_BALANCE = 1e-9  # MW


class Task(NamedTuple):
    """Minimise `goal`, which has no offset here and no factor of 0."""

    fleet: Fleet
    goal: Goal
    cap: float | None
    band: float  # MW of imbalance that a solution may have, and that the bound covers

    @property
    def problem(self) -> Problem:
        """The system's arrays."""
        return self.fleet.problem

    def value(self, power: np.ndarray) -> np.ndarray:
        """The goal at each dispatch, (..., units)."""
        return goal_value(self.problem, self.goal, power) + np.zeros(power.shape[:-1])

    def admits(self, power: np.ndarray) -> np.ndarray:
        """Whether each dispatch is allowed, balanced and within the cap."""
        balanced = np.abs(imbalance(self.problem, power)) <= self.band
        capped = self.cap is None or total_emission(self.problem, power) <= self.cap
        return is_feasible(self.problem, power) & balanced & capped

    def valves(self, unit: np.ndarray, fuel: np.ndarray) -> Valves:
        """The valve points that the goal sees on these curves."""
        cost = self.problem.cost
        frequency = np.abs(cost.valve_frequency[fuel, unit])
        amplitude = np.abs(cost.valve_amplitude[fuel, unit]) * (self.goal.cost or 0.0)
        there = frequency > 1e-300
        period = np.pi / np.where(there, frequency, 1.0)
        return Valves(amplitude * there, cost.origin[fuel, unit], period)

    def around(self, dispatch: np.ndarray) -> "Task":
        """This task with the narrowest band that rounding and `dispatch` allow."""
        rounding = 8 * EPSILON * np.abs(dispatch).sum()
        band = max(_BALANCE, abs(imbalance(self.problem, dispatch)) + rounding)
        return self._replace(band=float(band))


def make_task(fleet: Fleet, goal: Goal, dispatch: np.ndarray, cap: float | None) -> Task:
    """The task of improving on `dispatch`, which must be feasible and within the cap."""
    problem = fleet.problem
    cost, emission = (float(factor) if factor else None for factor in goal[:2])
    if not all(0 <= (factor or 0) < np.inf for factor in (cost, emission)):
        raise InputError("The factors of a goal must be finite and not negative.")
    if dispatch.shape != (fleet.size,) or not is_feasible(problem, dispatch):
        raise InputError(
            f"The dispatch to start from must give {fleet.size} allowed outputs that meet the "
            f"demand within {BALANCE_TOLERANCE:g} MW."
        )
    if cap is not None and not total_emission(problem, dispatch) <= cap:
        raise InputError("The dispatch to start from must meet the emission cap.")
    cap = None if cap is None or cap == np.inf else float(cap)
    return Task(fleet, Goal(cost, emission), cap, 0.0).around(dispatch)
