"""One minimisation over several periods, and what counts as a solution of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.exact.period.subproblem import BALANCE, Subproblem
from msgo_jax.exact.units.fleet import Fleet
from msgo_jax.exact.units.pieces import EPSILON
from msgo_jax.model.feasibility import BALANCE_TOLERANCE, is_feasible
from msgo_jax.model.objectives import Goal, goal_value, imbalance, total_emission
from msgo_jax.model.problem import Horizon, Problem
from msgo_jax.model.reach import Segments
from msgo_jax.model.uncertain.farms import mapped
from msgo_jax.model.units import RAMP_SLACK


@dataclass(frozen=True)
class Day:
    """Minimise `goal`, which has no offset here and no factor of 0, over `problem`'s horizon.

    An *output* is one unit in one period. Output t * units + i is unit i in period t.
    """

    problem: Problem
    horizon: Horizon
    goal: Goal
    cap: float | None  # on the total emission
    band: float  # MW of imbalance that a solution may have in a period, and that bounds cover

    @property
    def shape(self) -> tuple[int, int]:
        """(periods, units)"""
        return self.problem.lower.shape

    @cached_property
    def outputs(self) -> Subproblem:
        """The outputs as one period's units. Their goal counts the hours; their cap is a rate."""
        hours = float(self.horizon.hours)
        goal = Goal(*(factor and factor * hours for factor in self.goal[:2]))
        cap = None if self.cap is None else self.cap / hours
        return Subproblem(_Outputs(_side_by_side(self.problem)), goal, cap, self.band)

    @cached_property
    def ramps(self) -> np.ndarray:
        """The most by which `is_feasible` lets each unit fall and rise, finite, (2, units)."""
        lower, upper = self.problem.lower.min(axis=0), self.problem.upper.max(axis=0)
        slack = RAMP_SLACK + 8 * np.spacing(np.maximum(np.abs(lower), np.abs(upper)))
        return np.minimum([self.horizon.ramp_down, self.horizon.ramp_up], upper - lower) + slack

    @cached_property
    def spans(self) -> np.ndarray:
        """The MW from each unit's least limit in any period to its highest."""
        return self.problem.upper.max(axis=0) - self.problem.lower.min(axis=0)

    @cached_property
    def tied(self) -> np.ndarray:
        """The steps whose limits leave a ramp room to bind, (periods - 1, units)."""
        lower, upper = self.problem.lower, self.problem.upper
        falls = upper[:-1] - lower[1:] > self.horizon.ramp_down
        return falls | (upper[1:] - lower[:-1] > self.horizon.ramp_up)

    def value(self, schedule: np.ndarray) -> float:
        """The goal at a schedule."""
        return float(goal_value(self.problem, self.goal, schedule))

    def admits(self, schedule: np.ndarray) -> bool:
        """Whether a schedule is allowed, balanced, and within the ramps and the cap."""
        return bool(
            np.abs(imbalance(self.problem, schedule)).max() <= self.band
            and is_feasible(self.problem, schedule)
            and (self.cap is None or total_emission(self.problem, schedule) <= self.cap)
        )


def make_day(problem: Problem, goal: Goal, schedule: np.ndarray, cap: float | None) -> Day:
    """The task of improving on `schedule`, which must be feasible and within the cap."""
    assert problem.horizon is not None
    cost, emission = (float(factor) if factor else None for factor in goal[:2])
    if not all(0 <= (factor or 0) < np.inf for factor in (cost, emission)):
        raise InputError("The factors of a goal must be finite and not negative.")
    if schedule.shape != problem.lower.shape or not is_feasible(problem, schedule):
        raise InputError(
            f"The schedule to start from must have the shape {problem.lower.shape}, keep all "
            f"limits and ramps, and meet each demand within {BALANCE_TOLERANCE:g} MW."
        )
    if cap is not None and not total_emission(problem, schedule) <= cap:
        raise InputError("The schedule to start from must meet the emission cap.")
    rounding = 8 * EPSILON * np.abs(schedule).sum(axis=1).max()
    band = max(BALANCE, np.abs(imbalance(problem, schedule)).max() + rounding)
    cap = None if cap is None or cap == np.inf else float(cap)
    return Day(problem, problem.horizon, Goal(cost, emission), cap, float(band))


class _Outputs(Fleet):
    """No two outputs are of one kind, since each has its own period and path."""

    def _rows(self) -> np.ndarray:
        return np.arange(self.size)[:, None]


def _side_by_side(problem: Problem) -> Problem:
    """One period, without losses or a demand, that has a unit for each output."""
    periods, units = problem.lower.shape
    lower, upper = problem.lower.ravel(), problem.upper.ravel()

    def repeated(tables: tuple) -> tuple:
        return type(tables)(*(np.tile(table, periods) for table in tables))

    segments = None
    if problem.segments is not None:  # those that a period's limits miss are empty
        low, high = repeated(problem.segments)
        segments = Segments(np.maximum(low, lower), np.minimum(high, upper))
    starts = units * np.arange(periods)[:, None]
    farms = tuple(
        mapped(group, np.ravel)._replace(unit=(starts + group.unit).ravel())  # type: ignore[attr-defined]
        for group in problem.farms
    )
    cost, emission = repeated(problem.cost), problem.emission and repeated(problem.emission)
    return Problem(0.0, lower, upper, lower, upper, cost, emission, None, None, segments, farms)  # type: ignore[arg-type]
