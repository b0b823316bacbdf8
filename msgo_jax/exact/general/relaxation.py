"""The day as a programme in which each output mixes the points under its cells.

With whole numbers that keep each output to one group of cells, it is the MILP that ends a proof.
Without them it is a linear programme, whose multipliers are the best prices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.constraints import Inserted, Prices, Terms, changes
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.delivery import Delivery
from msgo_jax.exact.units.enclosures import Cells
from msgo_jax.exact.units.pieces import ROUNDING, starts_of
from msgo_jax.lp.choices import add_choices
from msgo_jax.lp.programme import Builder, Programme


class Relaxation(NamedTuple):
    """Its first variables weight the cells' `points`. The goal is `base + scale * objective`."""

    programme: Programme
    points: tuple[np.ndarray, np.ndarray]  # which of the three, and of which cell
    output: np.ndarray  # of each point
    megawatts: np.ndarray
    steps: np.ndarray  # for each whole number, the first cell at which it is 1
    base: float
    scale: float
    constraints: Inserted

    def schedule(self, day: Day, solution: np.ndarray) -> np.ndarray:
        """The MW of each output."""
        power = np.bincount(self.output, solution[: len(self.output)] * self.megawatts)
        return np.clip(power.reshape(day.shape), day.problem.lower, day.problem.upper)

    def goes_both_ways(self, solution: np.ndarray) -> np.ndarray:
        """Which outputs mix points below 0 MW with points above."""
        weights = solution[: len(self.output)]
        sides = (np.bincount(self.output, weights * (s * self.megawatts > 0)) for s in (1, -1))
        return np.minimum(*sides) > 1e-9

    def whole_numbers(self, cells: Cells, schedule: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns that choose the groups, and their values at `schedule`."""
        own = cells.locate(np.arange(schedule.size), schedule.ravel())
        return self.programme.columns["above"], own[cells.kind[self.steps]] >= self.steps

    def prices(self, day: Day, multipliers: np.ndarray) -> Prices:
        """From the solver's multipliers."""
        multipliers = self.scale * multipliers
        power = multipliers[self.programme.rows["balance"][0]].sum(axis=0)
        return day.prices(power, self.constraints.multipliers(multipliers))


def relaxation(
    day: Day,
    cells: Cells,
    balances: Sequence[Delivery],
    scale: float,
    group: np.ndarray | None = None,
) -> Relaxation:
    """Each of `balances` encloses the balance anew. `group` numbers the cells' groups.

    Without groups it gives prices and a schedule, but no bound, and so allows no imbalance.
    """
    units = day.shape[1]
    curved = bool(balances[0].least.any() or balances[0].most.any())
    needed = np.ones(cells.power.shape, dtype=bool)
    # The middle point adds nothing where it lies above the chord, and the balance is linear.
    needed[1] = curved | (2 * cells.under[:, 1] < cells.under[:, 0] + cells.under[:, 2]).any(axis=0)
    cell, point = np.nonzero(needed.T)
    output, (value, emission) = cells.kind[cell], cells.under[:, point, cell]
    starts = starts_of(output)
    floor = np.minimum.reduceat(value, starts)
    builder = Builder()
    weights = builder.columns("weight", (value - floor[output]) / scale, 0.0, 1.0)
    choice = output if group is None else group[cell]
    owner = output[starts_of(choice)]
    _, later = add_choices(builder, weights, choice, owner, np.ones(len(starts)))

    # With B, a balance is a row from either side, each with its own bends.
    low, high = np.array(
        [[d.missing + side * d.band * (group is not None) for d in balances] for side in (-1, 1)]
    )
    free = np.full_like(low, np.inf)
    sides = ([low, -free], [free, high]) if curved else ([low], [high])
    rows = builder.rows("balance", *(np.stack(side, axis=1) for side in sides))
    for delivery, both in zip(balances, rows, strict=True):
        for row, bend in zip(both, (delivery.least, delivery.most), strict=False):
            builder.add(row[output // units], weights, delivery.points(cells, bend)[point, cell])

    constraints, power, hours = day.constraints, balances[0].power, float(day.horizon.hours)
    least, first = np.minimum.reduceat(emission, starts), starts_of(cells.kind)
    origin = constraints.point(power, hours * (least.sum() - ROUNDING * np.abs(least).sum()))
    change, positive = changes(cells.power[point, cell], power.ravel()[output])
    ends = np.minimum.reduceat(cells.power[0], first), np.maximum.reduceat(cells.power[2], first)
    inserted = constraints.insert(
        builder,
        Terms(weights, output, change, hours * (emission - least[output]), positive),
        constraints.room(origin, 0.0 if group is None else constraints.slack(day.band)),
        constraints.can_bind(*ends),
        (
            constraints.programme.lower[constraints.own],
            constraints.programme.upper[constraints.own],
        ),
        hours,
    )
    base = float(floor.sum() - ROUNDING * np.abs(floor).sum())
    megawatts, steps = cells.power[point, cell], cell[starts_of(choice)[later]]
    programme = builder.programme()
    return Relaxation(programme, (point, cell), output, megawatts, steps, base, scale, inserted)
