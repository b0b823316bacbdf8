"""The constraints that a dispatch misses, and what missing each one saves."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from msgo_jax.components.registry import FIGURES
from msgo_jax.model.feasibility import residuals
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import Goal, imbalance, unit_figures
from msgo_jax.model.problem import Problem
from msgo_jax.model.units import RAMP_SLACK, BaseUnit
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Best, Violation


def violations(system: System, problem: Problem, power: np.ndarray) -> list[Violation]:
    """Every constraint that is missed, by however little: by period, then by unit."""
    rows, found = np.atleast_2d(power).tolist(), []
    surpluses, demands = np.atleast_1d(imbalance(problem, power), problem.demand)
    rules = [
        rule._replace(limit=np.broadcast_to(rule.limit, np.shape(rule.size)))
        for rule in residuals(problem, power)
    ]
    for t, row in enumerate(rows):
        period = None if system.periods is None else t + 1
        missed: list[tuple] = [
            (kind, unit.name, i, abs(output - limit), limit)
            for i, (unit, output) in enumerate(zip(system.units, row, strict=True))
            for kind, limit in _missed_limits(unit, t, output, rows[t - 1][i])
        ]
        if surpluses[t]:
            missed.append(("balance", None, None, abs(surpluses[t]), demands[t]))
        for rule in (rule for rule in rules if rule.per_period):
            owners = [None] if rule.units is None else rule.units.tolist()
            for i, size, limit in zip(
                owners, *np.atleast_1d(rule.size[t], rule.limit[t]), strict=True
            ):
                name = None if i is None else system.units[i].name
                missed += [(rule.rule, name, i, size, limit)] * bool(size > 0)
        found += [
            Violation(kind=kind, unit=name, index=i, size=size, limit=limit, period=period)
            for kind, name, i, size, limit in missed
        ]
    totals = [
        {"kind": rule.rule, "size": rule.size, "limit": rule.limit}
        for rule in rules
        if not rule.per_period and rule.size > 0
    ]
    return found + [Violation(unit=None, index=None, **total) for total in totals]


def _missed_limits(
    unit: BaseUnit, period: int, output: float, before: float
) -> Iterator[tuple[Any, float]]:
    """The kind and the limit of each. `before` is the last period's output, unless this is 0."""
    least, most = unit.capacity(period)
    if output < least:
        yield "p_min", least
    if output > unit.p_max:
        yield "p_max", unit.p_max
    if unit.p_max > most < output:
        yield "available", most
    if period:
        (down, up), slack = unit.ramps, RAMP_SLACK + 4 * np.spacing(abs(output))
        low, high = before - down, before + up
    else:
        (low, high), slack = unit.limits, 0.0
    # A ramp that ends beyond a limit adds nothing to that limit's violation.
    if least < low > output + slack:
        yield "ramp_down", low
    if most > high < output - slack:
        yield "ramp_up", high
    if any(start < output < end for start, end in unit.zones):
        ranges = unit.outside_zones(max(low - slack, least), min(high + slack, most))
        ends = itertools.chain(*ranges or unit.outside_zones(least, most))
        yield "prohibited_zone", min(ends, key=lambda end: abs(end - output))


def with_savings(
    problem: Problem, goal: Goal, power: np.ndarray, missed: list[Violation], optimum: Best
) -> list[Violation]:
    """`missed` with what meeting each would add, if power is bought and sold at `optimum`'s prices.

    An output that misses several limits moves to the nearest one first and on from there, so that
    no MW counts twice. There is no saving where a period's price is `None`.
    """
    rows = np.atleast_2d(power)
    keys = {"balance": "marginal_price"} | {f.rows: f.key for f in FIGURES if f.rows}
    prices = {
        kind: np.broadcast_to(np.array(getattr(optimum, key), dtype=np.float64), len(rows))
        for kind, key in keys.items()
    }
    price = prices["balance"]
    surplus = np.atleast_1d(imbalance(problem, power))
    worth = price[:, None] * (1 - incremental_loss(problem.losses, rows))

    def net(outputs: np.ndarray) -> np.ndarray:
        """Each output's share of the goal for an hour, less the price of what it delivers."""
        costs, emissions = unit_figures(problem, outputs.reshape(power.shape))
        value = (goal.cost or 0.0) * costs + (goal.emission * emissions if goal.emission else 0.0)
        return value - worth * (outputs - rows)

    savings, rules = np.empty(len(missed)), {rule.rule for rule in residuals(problem, power)}
    queues: dict[tuple[int, int], list[int]] = {}
    for number, violation in sorted(enumerate(missed), key=lambda pair: pair[1].size):
        t = (violation.period or 1) - 1
        if violation.kind == "balance":
            savings[number] = -price[t] * surplus[t]
        elif violation.kind in rules:
            savings[number] = (
                violation.size * prices[violation.kind][t] if violation.kind in prices else np.nan
            )
        elif violation.index is not None:
            queues.setdefault((t, violation.index), []).append(number)
    mended, before = rows.copy(), net(rows)
    for turn in range(max(map(len, queues.values()), default=0)):
        moves = {place: queue[turn] for place, queue in queues.items() if turn < len(queue)}
        for place, number in moves.items():
            mended[place] = missed[number].limit
        after = net(mended)
        for place, number in moves.items():
            savings[number] = after[place] - before[place]
        before = after
    return [
        violation.model_copy(update={"saving": float(saving) if np.isfinite(saving) else None})
        for violation, saving in zip(missed, savings * problem.hours, strict=True)
    ]
