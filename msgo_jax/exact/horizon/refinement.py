"""From a feasible schedule to a good one, within a fixed amount of work."""

import numpy as np

from msgo_jax.exact.general.close_gap import close_gap
from msgo_jax.exact.general.constraints import Prices
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.delivery import enclosure
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.lagrangian import coarse_cells, period_prices, sharpen
from msgo_jax.exact.general.parts import some_periods
from msgo_jax.exact.general.polish import polish
from msgo_jax.exact.general.relaxation import relaxation
from msgo_jax.exact.horizon.separable import is_separable, refine_periods
from msgo_jax.lp.duals import Simplex

WHOLE = 20_000
"""The most outputs that one linear programme takes."""

TINY = 30
"""The most outputs that go to the MILP without a tree, whose kernels take seconds to compile."""

_TINY_NODES = 300
_WINDOW = 1500  # outputs that are polished at once on a larger day
_TREE = 800  # outputs up to which refinement plunges into the whole day's tree
_MAX_LP_CELLS = 60_000


def refined(day: Day, schedule: np.ndarray) -> np.ndarray:
    """A solution that is no worse than the solution `schedule`."""
    incumbent = Incumbent(day, schedule)
    if schedule.size > WHOLE:
        polish_in_windows(incumbent, WHOLE)
        return incumbent.schedule
    prices = relax(incumbent)
    if not incumbent.closed and is_separable(day):
        incumbent.keep(refine_periods(day, incumbent.schedule))
    elif not incumbent.closed and schedule.size <= TINY:
        close_gap(incumbent, None, np.inf, _TINY_NODES)
    elif not incumbent.closed and schedule.size <= _TREE:
        from msgo_jax.exact.horizon.neighbourhoods import improve

        improve(incumbent, prices, slice(0, len(schedule)), np.arange(day.shape[1]))
    return incumbent.schedule


def first_bound(incumbent: Incumbent) -> Prices:
    """The bound of the periods' prices alone, which takes no solver and no time to speak of."""
    day, delivery = incumbent.day, enclosure(incumbent.day, incumbent.schedule)
    cells = coarse_cells(day)
    prices = period_prices(day, cells, delivery)
    sharpen(incumbent, cells, delivery, prices)
    return prices


def relax(incumbent: Incumbent) -> Prices:
    """Polish, and find the Lagrangian bound and its schedule. Convex days end here."""
    day = incumbent.day
    cells = coarse_cells(day)
    local = polish(day, incumbent.schedule, deadline=incumbent.deadline)
    incumbent.keep(local.schedule)
    _, top = sharpen(incumbent, cells, enclosure(day, incumbent.schedule), local.prices)
    best = local.prices
    for _ in range(3):
        if incumbent.done() or len(cells.kind) > _MAX_LP_CELLS:
            break
        delivery = enclosure(day, incumbent.schedule)
        model = relaxation(
            day, cells, [delivery], float(np.ptp(cells.under[0], axis=0).mean()) or 1.0
        )
        if (found := Simplex(model.programme).solve(incumbent.deadline)) is None:
            break
        point, cell = model.points
        mixed = np.bincount(
            cells.kind[cell], found.variables[: len(cell)] * cells.power[point, cell]
        )
        prices, before = model.prices(found.multipliers), len(cells.kind)
        cells, bound = sharpen(incumbent, cells, delivery, prices)
        if bound > top:
            top, best = bound, prices
        incumbent.offer(mixed.reshape(day.shape))
        if len(cells.kind) == before:
            break
    return best


def polish_in_windows(incumbent: Incumbent, most: float = np.inf) -> None:
    """Polish a long day a few periods at a time, as far as `most` outputs."""
    day, schedule = incumbent.day, incumbent.schedule.copy()
    periods, units = day.shape
    length = max(_WINDOW // units, 1)
    for start in range(0, periods, length):
        if incumbent.done() or start * units >= most:
            break
        window = slice(start, min(start + length, periods))
        part = some_periods(day, schedule, window)
        found = polish(part, schedule[window], deadline=incumbent.deadline)
        if found.schedule is not None and found.value < part.value(schedule[window]):
            schedule[window] = found.schedule
    incumbent.keep(schedule)
