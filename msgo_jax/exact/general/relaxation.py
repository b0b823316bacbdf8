"""The day as a programme in which each output mixes the points under its cells.

With whole numbers that keep each output to one group of cells, it is the MILP that ends a proof.
Without them it is a linear programme, whose multipliers are the best prices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.constraints import Prices, add_ramps, ramp_prices
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.delivery import Delivery
from msgo_jax.exact.units.enclosures import Cells
from msgo_jax.exact.units.pieces import ROUNDING, starts_of
from msgo_jax.lp.programme import Builder, Programme


class Relaxation(NamedTuple):
    """Its first variables weight the cells' `points`. The goal is `base + scale * objective`."""

    programme: Programme
    points: tuple[np.ndarray, np.ndarray]  # which of the three, and of which cell
    base: float
    scale: float
    rows: tuple[np.ndarray, ...]  # of the first balance from both sides, the ramps and the cap
    tied: np.ndarray  # the steps that have a row

    def prices(self, multipliers: np.ndarray) -> Prices:
        """From the solver's multipliers."""
        at_least, at_most, ramps, cap = (self.scale * multipliers[rows] for rows in self.rows)
        power = at_least + at_most if len(at_most) else at_least
        return Prices(power, ramp_prices(self.tied, ramps), max(-cap.sum(), 0.0))


def relaxation(
    day: Day,
    cells: Cells,
    balances: Sequence[Delivery],
    scale: float,
    group: np.ndarray | None = None,
) -> Relaxation:
    """Each of `balances` encloses the balance anew. `group` numbers the cells' groups."""
    periods, units = day.shape
    curved = bool(balances[0].least.any() or balances[0].most.any())
    needed = np.ones(cells.power.shape, dtype=bool)
    # The middle point adds nothing where it lies above the chord, and the balance is linear.
    needed[1] = curved | (2 * cells.under[:, 1] < cells.under[:, 0] + cells.under[:, 2]).any(axis=0)
    cell, point = np.nonzero(needed.T)
    output, (value, emission) = cells.kind[cell], cells.under[:, point, cell]
    starts = starts_of(output)
    floor = np.minimum.reduceat(value, starts)
    builder = Builder()
    weights = builder.variables((value - floor[output]) / scale, 0.0, 1.0)
    _add_choices(builder, weights, output, output if group is None else group[cell])

    rows = []
    for delivery in balances:
        low, high = delivery.missing - delivery.band, delivery.missing + delivery.band
        sides = [(delivery.least, low, np.inf), (delivery.most, -np.inf, high)]
        for bend, *bounds in sides if curved else [(delivery.least, low, high)]:
            rows.append(builder.rows(periods, *bounds))
            builder.add(
                rows[-1][output // units], weights, delivery.points(cells, bend)[point, cell]
            )
        rows += [rows[0][:0]] * (not curved)

    power, first = balances[0].power, starts_of(cells.kind)
    low, high = (
        f.reduceat(cells.power[end], first).reshape(day.shape)
        for f, end in ((np.minimum, 0), (np.maximum, 2))
    )
    (down, up), steps = day.ramps, np.diff(power, axis=0)
    tied = (high[:-1] - low[1:] > down) | (high[1:] - low[:-1] > up)
    change = cells.power[point, cell] - power.ravel()[output]
    ramps = add_ramps(builder, tied, (-down - steps, up - steps), weights, output, change)

    cap = rows[0][:0]
    if day.outputs.cap is not None:
        least = np.minimum.reduceat(emission, starts)
        room = (
            day.outputs.cap - least.sum() + ROUNDING * (abs(day.outputs.cap) + np.abs(least).sum())
        )
        cap = builder.rows(1, -np.inf, room)
        builder.add(cap, weights, emission - least[output])
    base = float(floor.sum() - ROUNDING * np.abs(floor).sum())
    return Relaxation(
        builder.programme(), (point, cell), base, scale, (*rows[:2], ramps, cap), tied
    )


def _add_choices(
    builder: Builder, weights: np.ndarray, output: np.ndarray, group: np.ndarray
) -> None:
    """A group's weights add up to 1 if it is taken. A binary says that it or a later one is."""
    owner = output[starts_of(group)]
    later = np.flatnonzero(owner[1:] == owner[:-1]) + 1
    total = np.ones(len(owner))
    total[later] = 0.0
    sums = builder.rows(len(owner), total, total)
    builder.add(sums[group], weights, 1.0)
    above = builder.variables(np.zeros(len(later)), 0.0, 1.0, whole=True)
    builder.add(sums[later], above, -1.0)
    builder.add(sums[later - 1], above, 1.0)
