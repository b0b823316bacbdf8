"""Parts of a day as days of their own, with the rest held at a schedule."""

from dataclasses import replace
from typing import Any

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.model.losses import Losses, delivered
from msgo_jax.model.objectives import total_emission
from msgo_jax.model.problem import Horizon
from msgo_jax.model.rules import Schedule
from msgo_jax.model.uncertain.farms import mapped


def some_periods(day: Day, schedule: np.ndarray | None, periods: slice) -> Day:
    """Each solution of this day, put into `schedule`, keeps the limits, the ramps and the cap.

    A rule may also read these periods from the next one. `padded` keeps that too. Without a
    schedule, nothing is known of the other periods, so every solution of the whole gives one.
    """
    problem, (down, up, _) = day.problem, day.horizon[:3]
    lower, upper = problem.lower[periods].copy(), problem.upper[periods].copy()
    part = problem._replace(demand=problem.demand[periods], cost=problem.cost.during(periods))
    part = part.with_bought(periods)
    part = part.with_farms([mapped(farms, lambda key: key[periods]) for farms in problem.farms])
    rest = None
    if schedule is not None:
        own = schedule[periods]
        if periods.start > 0:
            before = schedule[periods.start - 1]
            lower[0] = np.maximum(lower[0], before - down)
            upper[0] = np.minimum(upper[0], before + up)
        if periods.stop < len(schedule):
            after = schedule[periods.stop]
            lower[-1] = np.maximum(lower[-1], after - up)
            upper[-1] = np.minimum(upper[-1], after + down)
        lower, upper = np.minimum(lower, own), np.maximum(upper, own)
        rest = Schedule(
            schedule, lambda: total_emission(problem, schedule) - total_emission(part, own)
        )
    rules = tuple(rule.during(periods, rest, day.shape[0]) for rule in problem.rules)
    return replace(day, problem=part._replace(lower=lower, upper=upper, rules=rules))


def padded(
    day: Day, schedule: np.ndarray, periods: slice, units: np.ndarray | slice = slice(None)
) -> tuple[Day, slice]:
    """A day in which only `units` move in `periods`, and the periods that it has: one more.

    Each of its solutions, put into `schedule`, is a solution of the whole.
    """
    wider = slice(periods.start, min(periods.stop + 1, len(schedule)))
    part, held = some_periods(day, schedule, wider), schedule[wider]
    free = np.zeros(held.shape, dtype=bool)
    free[: periods.stop - periods.start, units] = True
    lower, upper = (np.where(free, end, held) for end in (part.problem.lower, part.problem.upper))
    return replace(part, problem=part.problem._replace(lower=lower, upper=upper)), wider


def some_units(day: Day, schedule: np.ndarray, units: np.ndarray) -> Day:
    """A day without rules for `units`, in rising order. Its losses are only near the truth."""
    problem, losses = day.problem, day.problem.losses

    def taken(tables: Any) -> Any:
        return tables and type(tables)(*(table[..., units] for table in tables))

    if losses is not None:
        matrix, linear = losses.quadratic, losses.linear[units]
        if matrix is not None:
            others = np.delete(np.arange(day.shape[1]), units)
            linear = linear + 2 * schedule[:, others].mean(axis=0) @ matrix[np.ix_(others, units)]
            matrix = matrix[np.ix_(units, units)]
        losses = Losses(matrix, linear, 0.0)
    groups = []
    for farms in problem.farms:
        if (own := np.isin(farms.unit, units)).any():
            _, *fields = farms
            place = units.searchsorted(farms.unit[own])
            groups.append(type(farms)(place, *(field[..., own] for field in fields)))  # type: ignore[call-arg]
    lower, upper = problem.lower[:, units], problem.upper[:, units]
    horizon = Horizon(day.horizon.ramp_down[units], day.horizon.ramp_up[units], day.horizon.hours)
    demand = delivered(losses, schedule[:, units])
    part = problem._replace(
        demand=demand,
        lower=lower,
        upper=upper,
        least=lower,
        most=upper,
        cost=taken(problem.cost),
        emission=taken(problem.emission),
        losses=losses,
        segments=taken(problem.segments),
        horizon=horizon,
        rules=(),
    )
    return Day(part.with_farms(groups).with_bought(np.s_[:, units]), horizon, day.goal, day.band)
