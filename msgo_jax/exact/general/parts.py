"""Parts of a day as days of their own, with the rest held at a schedule."""

from dataclasses import replace

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.model.losses import Losses, delivered
from msgo_jax.model.objectives import total_emission
from msgo_jax.model.problem import Horizon, Problem
from msgo_jax.model.uncertain.farms import mapped


def some_periods(day: Day, schedule: np.ndarray, periods: slice) -> Day:
    """Each solution of this day, put into `schedule`, is a solution of the whole."""
    problem, (down, up, _) = day.problem, day.horizon[:3]
    lower, upper, own = (
        problem.lower[periods].copy(),
        problem.upper[periods].copy(),
        schedule[periods],
    )
    if periods.start > 0:
        before = schedule[periods.start - 1]
        lower[0], upper[0] = np.maximum(lower[0], before - down), np.minimum(upper[0], before + up)
    if periods.stop < len(schedule):
        after = schedule[periods.stop]
        lower[-1], upper[-1] = (
            np.maximum(lower[-1], after - up),
            np.minimum(upper[-1], after + down),
        )
    part = problem._replace(
        demand=problem.demand[periods],
        lower=np.minimum(lower, own),
        upper=np.maximum(upper, own),
        wind=None,
        other_farms=tuple(mapped(farms, lambda key: key[periods]) for farms in problem.farms),
    )
    cap = day.cap
    if cap is not None:
        cap = float(cap - total_emission(problem, schedule) + total_emission(part, own))
    return replace(day, problem=part, cap=cap)


def some_units(day: Day, schedule: np.ndarray, units: np.ndarray) -> Day:
    """A day without a cap for `units`, in rising order. Its losses are only near the truth."""
    problem, losses = day.problem, day.problem.losses

    def taken(tables: tuple | None) -> tuple | None:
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
    curves = taken(problem.cost), taken(problem.emission)
    rest = None, losses, taken(problem.segments), tuple(groups), horizon
    part = Problem(demand, lower, upper, lower, upper, *curves, *rest)  # type: ignore[arg-type]
    return Day(part, horizon, day.goal, None, day.band)
