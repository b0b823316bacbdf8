"""The Lagrangian bound: price the balances and the constraints, and let every output choose."""

import numpy as np

from msgo_jax.exact.general.constraints import Prices, changes
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.delivery import Delivery
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.units.enclosures import Cells, divide, first_cells
from msgo_jax.exact.units.pieces import ROUNDING, least_of_each, starts_of

_MAX_CELLS = 400_000  # beyond which none is divided
_MAX_ROUNDS = 14


def coarse_cells(day: Day) -> Cells:
    """Each piece of each output, divided at up to eight valve points if there is room."""
    cells = first_cells(day.outputs)
    count = day.outputs.valves(cells.kind, cells.fuel).inside(*cells.power[::2])[1]
    if 0 < np.minimum(count, 8).sum() <= _MAX_CELLS:
        return divide(day.outputs, cells, count > 0, 2)
    return cells


def bound_at(
    day: Day, cells: Cells, delivery: Delivery, prices: Prices
) -> tuple[float, np.ndarray]:
    """The bound at any prices, and by how much dividing each cell might raise it."""
    constraints = day.constraints
    price, multipliers, emission_price = day.prices(prices.power, prices.rows)
    charged = constraints.charges(multipliers)
    delivered = delivery.points(cells, np.where(price[:, None] >= 0, delivery.least, delivery.most))
    moves = changes(cells.power, delivery.power.ravel()[cells.kind])
    earned = price[cells.kind // day.shape[1]] * delivered
    charges = np.array([-earned, *constraints.charged(charged, cells.kind, *moves)])
    terms = np.array([cells.under[0], emission_price * cells.under[1], *charges])
    under = (terms.sum(axis=0) - ROUNDING * np.abs(terms).sum(axis=0)).min(axis=0)
    starts = starts_of(cells.kind)
    least = np.minimum.reduceat(under, starts)
    rest = price * delivery.missing - np.abs(price) * delivery.band, least
    bound = sum(part.sum() - ROUNDING * np.abs(part).sum() for part in rest)
    bound += constraints.constant(multipliers, delivery.power, day.band)
    ends = (cells.actual[0] + emission_price * cells.actual[1] + charges.sum(axis=0))[::2]
    known = np.minimum.reduceat(ends.min(axis=0), starts)
    noise = 4 * (cells.noise[0] + emission_price * cells.noise[1])
    return float(bound), known[cells.kind] - under - noise


def sharpen(
    incumbent: Incumbent, cells: Cells, delivery: Delivery, prices: Prices
) -> tuple[Cells, float]:
    """Take the bound at `prices`, dividing the cells while their error is much of the gap."""
    day = incumbent.day
    for _ in range(_MAX_ROUNDS):
        bound, errors = bound_at(day, cells, delivery, prices)
        incumbent.raise_bound(bound)
        allowed = max(0.02 * (incumbent.value - bound), 0.2 * incumbent.tolerance)
        worst = np.maximum.reduceat(errors, starts_of(cells.kind)).clip(0)
        chosen = (errors > allowed / len(worst)) & (cells.width > 1e-8)
        if (
            incumbent.done()
            or worst.sum() <= allowed
            or len(errors) + 8 * chosen.sum() > _MAX_CELLS
        ):
            break
        cells = divide(day.outputs, cells, chosen, 4)
    return cells, bound


def period_prices(day: Day, cells: Cells, delivery: Delivery) -> Prices:
    """The best price of each period alone, by bisection. It needs no solver, whatever the size."""
    periods, units = day.shape
    ends = cells.power[::2] - delivery.power.ravel()[cells.kind]
    delivered, value = (
        (delivery.gain.ravel()[cells.kind] * ends).T.ravel(),
        cells.under[0, ::2].T.ravel(),
    )
    starts, period = 2 * starts_of(cells.kind), np.repeat(cells.kind // units, 2)
    with np.errstate(all="ignore"):
        slopes = np.diff(value)[::2] / np.diff(delivered)[::2]
    slopes = np.sort(np.append(slopes[np.isfinite(slopes)], 0.0))
    options = slopes[np.linspace(0, len(slopes) - 1, 2**10).astype(int)]
    place = np.zeros(periods, dtype=int)
    for stride in 2 ** np.arange(10)[::-1]:
        chosen = least_of_each(value - options[place + stride][period] * delivered, starts)
        place += stride * (delivered[chosen].reshape(day.shape).sum(axis=1) <= delivery.missing)
    return day.prices(options[place])
