"""The marginal prices: what one more MWh in each period adds to the goal."""

import time

import numpy as np

from msgo_jax.exact.general.constraints import add_ramps
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.parts import some_periods
from msgo_jax.exact.general.polish import local_moves, local_prices
from msgo_jax.exact.period.local.free_ranges import DIRECTIONS
from msgo_jax.exact.period.price import BINDING, BLUR
from msgo_jax.lp.duals import Simplex
from msgo_jax.lp.programme import Builder
from msgo_jax.model.objectives import total_emission

_WHOLE = 6000  # outputs; a longer day is priced in overlapping windows
_SECONDS = 4.0  # after which no further window is priced


def marginal_prices(day: Day, schedule: np.ndarray) -> tuple[float | None, ...]:
    """For each period, the least rate at which a small move delivers more in that period alone."""
    periods, units = day.shape
    if schedule.size <= _WHOLE:
        return tuple(_prices(day, schedule, range(periods)))
    length, deadline = max(_WHOLE // (3 * units), 1), time.monotonic() + _SECONDS
    prices: list[float | None] = []
    while len(prices) < periods and time.monotonic() < deadline:
        start = len(prices)
        window = slice(max(start - length // 2, 0), min(start + length + length // 2, periods))
        wanted = range(start - window.start, min(start + length, periods) - window.start)
        prices += _prices(some_periods(day, schedule, window), schedule[window], wanted)
    return (*prices, *[None] * (periods - len(prices)))


def _prices(day: Day, schedule: np.ndarray, wanted: range) -> list[float | None]:
    (periods, units), hours = day.shape, float(day.horizon.hours)
    moves, prices = local_moves(day, schedule, BLUR), local_prices(day, schedule, BLUR / 2)
    side, output = np.nonzero(moves.end != schedule.ravel())
    if prices is None or not len(output):
        return [None] * len(wanted)
    sign, steps = DIRECTIONS[side, 0], np.diff(schedule, axis=0)
    falls, rises = steps <= BLUR - day.horizon.ramp_down, steps >= day.horizon.ramp_up - BLUR
    binds = day.cap is not None and day.cap - total_emission(
        day.problem, schedule
    ) <= BINDING * abs(day.cap)
    ramp = prices.ramp.clip(np.where(falls, -np.inf, 0), np.where(rises, np.inf, 0))
    (cost, emission), gain = sign * moves.slopes[:, side, output], sign * moves.gain[output]
    # Beside the exact optimum some round trip seems to pay. Raised slopes take that away.
    charge = sign * prices._replace(ramp=ramp).on_outputs().ravel()[output]
    cost = np.maximum(
        cost, prices.power[output // units] * gain - charge - binds * prices.emission * emission
    )
    scale = np.abs(cost).max() or 1.0

    builder = Builder()
    columns = builder.variables(cost / scale + 1e-10, 0.0, np.inf)
    balance = builder.rows(periods, 0.0, 0.0)
    builder.add(balance[output // units], columns, gain)
    bounds = np.where(falls, 0, -np.inf), np.where(rises, 0, np.inf)
    add_ramps(builder, falls | rises, bounds, columns, output, sign)
    if binds:
        builder.add(
            builder.rows(1, -np.inf, 0.0), columns, emission / (np.abs(emission).max() or 1.0)
        )
    solver = Simplex(builder.programme())

    def price(period: int) -> float | None:
        solver.set_row(balance[period], 1.0)
        found = solver.solve()
        solver.set_row(balance[period], 0.0)
        return None if found is None else float(cost @ found.variables / hours)

    return [price(period) for period in wanted]
