"""From a feasible schedule to a good one, by the general model."""

import numpy as np

from msgo_jax.exact.general.close_gap import TINY, close_gap
from msgo_jax.exact.general.constraints import Prices
from msgo_jax.exact.general.day import POLISHED
from msgo_jax.exact.general.delivery import Delivery, enclosure
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.lagrangian import bound_at, coarse_cells, period_prices, sharpen
from msgo_jax.exact.general.parts import padded
from msgo_jax.exact.general.polish import linear_optimum, polish
from msgo_jax.exact.general.relaxation import relaxation
from msgo_jax.exact.general.start.span import Span
from msgo_jax.exact.units.enclosures import Cells, divide
from msgo_jax.lp.choices import solve_one_way
from msgo_jax.lp.highs import Simplex

_TINY_NODES = 300
_FIRST_ROUNDS, _ALL_ROUNDS = 2, 12  # of a day that is too long to polish: to refine, and to prove
_WINDOW = 1500  # outputs that are polished at once on a larger day
_CROSSING = 48  # periods of such a window, at least, in which units can cross their zones
_MAX_LP_CELLS = 60_000
_MAX_LONG_CELLS = 400_000


def refine(incumbent: Incumbent) -> Prices | None:
    """Improve within a fixed amount of work. Gives the prices of a day that is not too long."""
    prices = relax(incumbent, _FIRST_ROUNDS) if incumbent.day.whole else None
    if incumbent.schedule.size > POLISHED:
        refine_in_windows(incumbent, POLISHED)
    elif not incumbent.closed and incumbent.schedule.size <= TINY:
        close_gap(incumbent, None, np.inf, _TINY_NODES)
    return prices


def first_bound(incumbent: Incumbent) -> Prices:
    """The bound of the periods' prices alone, which takes no solver and no time to speak of."""
    day, delivery = incumbent.day, enclosure(incumbent.day, incumbent.schedule)
    cells = coarse_cells(day)
    prices = period_prices(day, cells, delivery)
    sharpen(incumbent, cells, delivery, prices)
    return prices


def relax(incumbent: Incumbent, long_rounds: int = _ALL_ROUNDS) -> Prices:
    """Polish, and find the Lagrangian bound and its schedule. Convex days end here."""
    day, start = incumbent.day, incumbent.schedule
    cells, top, best = coarse_cells(day), -np.inf, day.prices()
    if day.linear and (step := linear_optimum(day, incumbent.deadline)):
        incumbent.keep(step.power)
        _, top = sharpen(incumbent, cells, enclosure(day, incumbent.schedule), best := step.prices)
    if start.size > POLISHED:
        return best if day.linear else _relax_unpolished(incumbent, cells, long_rounds)
    if not incumbent.closed:
        local = polish(day, start, deadline=incumbent.deadline)
        incumbent.keep(local.schedule)
        _, bound = sharpen(incumbent, cells, enclosure(day, incumbent.schedule), local.prices)
        if bound >= top:
            top, best = bound, local.prices
    for _ in range(3):
        delivery, before = enclosure(day, incumbent.schedule), len(cells.kind)
        if (prices := _round(incumbent, cells, delivery, start)) is None:
            break
        cells, bound = sharpen(incumbent, cells, delivery, prices)
        if bound > top:
            top, best = bound, prices
        if len(cells.kind) == before:
            break
    return best


def _relax_unpolished(incumbent: Incumbent, cells: Cells, rounds: int) -> Prices:
    """Take the relaxation's own schedule, and divide the curved cells that it uses."""
    day, prices = incumbent.day, incumbent.day.prices()
    for _ in range(rounds):
        delivery = enclosure(day, incumbent.schedule)
        if len(cells.kind) > _MAX_LONG_CELLS or not (solved := _solve(incumbent, cells, delivery)):
            break
        mixed, prices, used = solved
        incumbent.keep(mixed)
        incumbent.raise_bound(bound_at(day, cells, delivery, prices)[0])
        coarse = used & (cells.error(prices.emission) > 0.3 * incumbent.tolerance / mixed.size)
        if not coarse.any():
            break
        cells = divide(day.outputs, cells, coarse, 6)
    return prices


def refine_in_windows(incumbent: Incumbent, most: float = np.inf, shifted: bool = False) -> bool:
    """Refine a long day a few periods at a time, as far as `most` outputs. Says if that gained."""
    day, schedule, zoned = incumbent.day, incumbent.schedule.copy(), incumbent.day.problem.segments
    periods, units = day.shape
    length = max(_WINDOW // units, min(_CROSSING, POLISHED // units) if zoned else 1, 1)
    for start in range(-(length // 2) * shifted, periods, length):
        if incumbent.done() or start * units >= most:
            break
        part, window = padded(day, schedule, slice(max(start, 0), min(start + length, periods)))
        own = Incumbent(part, held := schedule[window].copy(), incumbent.deadline)
        if zoned:
            _round(own, coarse_cells(part), enclosure(part, held), held)
        if own.schedule is held:
            own.keep(polish(part, held, deadline=incumbent.deadline).schedule)
        schedule[window] = own.schedule
    return incumbent.keep(schedule)


def _round(
    incumbent: Incumbent, cells: Cells, delivery: Delivery, feasible: np.ndarray
) -> Prices | None:
    """Solve the relaxation without its integers, and offer its schedule. Gives its prices."""
    day = incumbent.day
    if len(cells.kind) > _MAX_LP_CELLS or not (solved := _solve(incumbent, cells, delivery)):
        return None
    mixed, prices, _ = solved
    if day.problem.segments is None:
        incumbent.offer(mixed)
    else:
        # No polish crosses a zone, so each unit's sides must lie within its ramps. That takes room,
        # which the relaxation's optimum may not leave, but a step towards a feasible schedule does.
        for share in (0.0, 0.25, 0.5, 0.75):
            if incumbent.offer(Span.of(day.problem).follow(mixed + share * (feasible - mixed))):
                break
    return prices


def _solve(
    incumbent: Incumbent, cells: Cells, delivery: Delivery
) -> tuple[np.ndarray, Prices, np.ndarray] | None:
    """The schedule and prices of the relaxation without integers, and the cells that it uses."""
    if incumbent.done():
        return None
    day = incumbent.day
    model = relaxation(day, cells, [delivery], float(np.ptp(cells.under[0], axis=0).mean()) or 1.0)
    turning = np.flatnonzero(day.two_way[model.output])
    ways = turning, model.output[turning], model.megawatts[turning]
    if (solved := solve_one_way(Simplex(model.programme), *ways, incumbent.deadline)) is None:
        return None
    (first, last), cell = solved, model.points[1]
    used = np.bincount(cell, last.variables[: len(cell)]) > 0
    return model.schedule(day, last.variables), model.prices(day, first.multipliers), used
