"""Better schedules, by searching a few units over a few periods with a small tree of their own."""

from dataclasses import replace

import numpy as np

from msgo_jax.exact.general.constraints import Prices
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.parts import some_periods, some_units
from msgo_jax.exact.general.polish import polish
from msgo_jax.exact.horizon.split.tree import STATES, make_tree
from msgo_jax.model.objectives import Goal

_VISITS = 20
_PRECISION = 2e-5  # a part's gap, as a share of its value, at which its search ends
_CAPPED_WHOLE = 3000  # outputs up to which the whole day may trade emission with the part


def improve(
    incumbent: Incumbent, prices: Prices, periods: slice, units: np.ndarray, pace: float = 0.0
) -> bool:
    """Search `units` over `periods`, with the rest held. Says whether that gained notably."""
    day, schedule = incumbent.day, incumbent.schedule
    window = some_periods(day, schedule, periods)
    part, start = some_units(window, schedule[periods], units), schedule[periods, units]
    if prices.emission:  # a cap is priced here, and kept by the polish below
        emission = (day.goal.emission or 0.0) + prices.emission / float(day.horizon.hours)
        part = replace(part, goal=Goal(day.goal.cost, emission))
    own = Incumbent(part, start, incumbent.deadline, _PRECISION)
    before = own.value
    room = 0 if start.shape == day.shape else STATES
    tree = make_tree(own, part.prices(prices.power[periods]), pace, room, heuristic=True)
    if tree is None:
        return False
    step = tree.step
    while tree.visits < _VISITS and not own.done() and not incumbent.done():
        if not tree.visit(plunge=_VISITS - tree.visits):
            break
    if not own.value < before - 1e-9 * abs(before):
        return False
    merged = incumbent.schedule.copy()  # another thread may have moved it since
    window = some_periods(day, merged, periods)
    merged[periods, units] = own.schedule
    if day.cap is not None and merged.size <= _CAPPED_WHOLE:
        return incumbent.offer(merged, step)
    found = polish(window, merged[periods], step, deadline=incumbent.deadline).schedule
    if found is None:
        return False
    merged[periods] = found
    return incumbent.keep(merged)
