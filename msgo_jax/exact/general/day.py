"""One minimisation over several periods, and what counts as a solution of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msgo_jax.components.emission_cap.rules import cap_of
from msgo_jax.errors import InputError
from msgo_jax.exact.general.constraints import Constraints, Prices
from msgo_jax.exact.period.subproblem import BALANCE, Subproblem
from msgo_jax.exact.units.fleet import Fleet
from msgo_jax.exact.units.pieces import EPSILON
from msgo_jax.model.curves import side_by_side
from msgo_jax.model.feasibility import BALANCE_TOLERANCE, is_feasible, residuals
from msgo_jax.model.objectives import Goal, goal_value, imbalance
from msgo_jax.model.problem import Horizon, Problem
from msgo_jax.model.reach import Segments
from msgo_jax.model.uncertain.farms import mapped
from msgo_jax.model.units import RAMP_SLACK

POLISHED = 20_000
"""The most outputs that are polished at once, which takes dozens of linear programmes."""

_LARGEST = 120_000  # outputs of any programme


@dataclass(frozen=True)
class Day:
    """Minimise `goal`, which has no offset here and no factor of 0, over `problem`'s horizon.

    An *output* is one unit in one period. Output t * units + i is unit i in period t.
    """

    problem: Problem
    horizon: Horizon
    goal: Goal
    band: (
        float  # MW by which a solution may miss a balance, a ramp or a rule, and that bounds cover
    )

    @property
    def shape(self) -> tuple[int, int]:
        """(periods, units)"""
        return self.problem.lower.shape

    @cached_property
    def cap(self) -> float | None:
        """The cap on the total emission, if there is one."""
        return cap_of(self.problem)

    @cached_property
    def constraints(self) -> Constraints:
        """The ramps and the rules, as linear rows."""
        problem, horizon = self.problem, self.horizon
        limits = problem.lower, problem.upper
        return Constraints(limits, horizon.ramp_down, horizon.ramp_up, problem.rules)

    @cached_property
    def outputs(self) -> Subproblem:
        """The outputs as one period's units. Their goal counts the hours; their cap is a rate."""
        hours = float(self.horizon.hours)
        goal = Goal(*(factor and factor * hours for factor in self.goal[:2]))
        cap = None if self.cap is None else self.cap / hours
        return Subproblem(_Outputs(_as_one_period(self.problem)), goal, cap, self.band)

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
    def concave(self) -> bool:
        """Whether the goal has concave stretches: valve points, or changes of fuel."""
        cost = self.problem.cost
        return bool(self.goal.cost and (np.any(cost.valve_amplitude) or self._changes_fuel))

    @cached_property
    def linear(self) -> bool:
        """Whether the balances are straight, and so is all that counts on each side of 0 MW."""
        problem, losses, emission = self.problem, self.problem.losses, self.problem.emission
        bends = [problem.cost.quadratic, problem.cost.valve_amplitude] * bool(self.goal.cost)
        if emission is not None and (self.goal.emission or self.cap is not None):
            bends += [emission.quadratic, emission.exp_amplitude]
        is_curved = losses is not None and losses.quadratic is not None
        breaks = self._changes_fuel or problem.segments is not None
        return not (is_curved or breaks or problem.farms or any(map(np.any, bends)))

    @cached_property
    def _changes_fuel(self) -> bool:
        """A break at 0 does not count: a programme takes it better than a lattice does."""
        ends = self.problem.cost.end
        return bool((np.isfinite(ends) & (ends != 0)).any())

    @cached_property
    def two_way(self) -> np.ndarray:
        """Which outputs lie on either side of a break at 0, where a programme could use both."""
        problem = self.problem
        breaks = (problem.cost.end == 0).any(axis=0)
        return (breaks & (problem.lower < 0) & (problem.upper > 0)).ravel()

    @cached_property
    def whole(self) -> bool:
        """Whether one programme takes all periods. A large one must be solved seldom."""
        size = self.problem.lower.size
        if size <= POLISHED or size > _LARGEST:
            return size <= POLISHED
        return self.linear or bool(len(self.constraints.signed))

    def value(self, schedule: np.ndarray) -> float:
        """The goal at a schedule."""
        return float(goal_value(self.problem, self.goal, schedule))

    def admits(self, schedule: np.ndarray) -> bool:
        """Whether a schedule is a solution."""
        return bool(is_feasible(self.problem, schedule, self.band))

    def prices(self, power: np.ndarray | None = None, rows: np.ndarray | None = None) -> Prices:
        """From the multipliers of the balances and of the constraints, which are 0 if left out."""
        power = np.zeros(self.shape[0]) if power is None else power
        rows = np.zeros(self.constraints.count) if rows is None else rows
        return self.constraints.prices(power, rows, float(self.horizon.hours))


def make_day(problem: Problem, goal: Goal, schedule: np.ndarray) -> Day:
    """The task of improving on `schedule`, which must be feasible. `problem` has a horizon."""
    assert problem.horizon is not None
    cost, emission = (float(factor) if factor else None for factor in goal[:2])
    if not all(0 <= (factor or 0) < np.inf for factor in (cost, emission)):
        raise InputError("The factors of a goal must be finite and not negative.")
    if schedule.shape != problem.lower.shape or not is_feasible(
        problem._replace(rules=()), schedule
    ):
        raise InputError(
            f"The schedule to start from must have the shape {problem.lower.shape}, keep all "
            f"limits and ramps, and meet each demand within {BALANCE_TOLERANCE:g} MW."
        )
    missed = [np.abs(imbalance(problem, schedule)).max()]
    steps, (down, up) = np.diff(schedule, axis=0), problem.horizon[:2]
    missed.append(np.maximum(steps - up, -steps - down).max(initial=0.0))
    for residual in residuals(problem, schedule):
        if residual.beyond(BALANCE_TOLERANCE) != 0:
            raise InputError(
                f"The schedule to start from must meet the {residual.rule.replace('_', ' ')}."
            )
        rounding = 64 * EPSILON * np.abs(residual.limit).max() * residual.per_period
        missed.append(np.max(residual.size) + rounding)
    # On a site of some kW, the band of a power system would be worth more than the gap.
    least = BALANCE * min(np.abs([problem.lower, problem.upper]).max() / 10, 1.0)
    band = max(least, max(missed) + 8 * EPSILON * np.abs(schedule).sum(axis=1).max())
    return Day(problem, problem.horizon, Goal(cost, emission), float(band))


class _Outputs(Fleet):
    """No two outputs are of one kind, since each has its own period and path."""

    def _rows(self) -> np.ndarray:
        return np.arange(self.size)[:, None]


def _as_one_period(problem: Problem) -> Problem:
    """One period, without losses, rules or a demand, that has a unit for each output."""
    periods, units = problem.lower.shape
    lower, upper = problem.lower.ravel(), problem.upper.ravel()

    segments, bought = None, problem.bought_emission
    if problem.segments is not None:  # those that a period's limits miss are empty
        low, high = side_by_side(problem.segments, periods)
        segments = Segments(np.maximum(low, lower), np.minimum(high, upper))
    starts = units * np.arange(periods)[:, None]
    farms = tuple(
        mapped(group, np.ravel)._replace(unit=(starts + group.unit).ravel())  # type: ignore[attr-defined]
        for group in problem.farms
    )
    return Problem(
        demand=0.0,
        lower=lower,
        upper=upper,
        least=lower,
        most=upper,
        cost=side_by_side(problem.cost, periods),
        emission=problem.emission and side_by_side(problem.emission, periods),
        wind=None,
        losses=None,
        segments=segments,
        other_farms=farms,
        bought_emission=None if bought is None else bought.ravel(),
    )
