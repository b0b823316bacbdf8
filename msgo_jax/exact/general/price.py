"""The marginal prices: what one more MWh in a period, or one more MW of a rule, adds to the goal.

Only small moves count, so every choice of a zone's side, a fuel or an arch stays as it is.
"""

import time

import numpy as np

from msgo_jax.components.registry import COMPONENTS
from msgo_jax.exact.general.constraints import Terms
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.parts import padded
from msgo_jax.exact.general.polish import is_above_zero, local_moves, local_step
from msgo_jax.exact.period.local.free_ranges import DIRECTIONS
from msgo_jax.exact.period.price import BINDING, BLUR
from msgo_jax.lp.highs import Simplex
from msgo_jax.lp.programme import Builder
from msgo_jax.model.objectives import total_emission

_WHOLE = 6000  # outputs; a longer day is priced in overlapping windows
_SECONDS = 4.0  # after which no further window is priced

PriceLists = dict[str, list[float | None]]
"""By a result's key, a price for each period. It is `None` where no small move gives more."""


def marginal_prices(day: Day, schedule: np.ndarray) -> PriceLists:
    """For each period, the least rate at which a small move gives more in that period alone."""
    periods, units = day.shape
    if schedule.size <= _WHOLE:
        return _prices(day, schedule, range(periods))
    length, deadline = max(_WHOLE // (3 * units), 1), time.monotonic() + _SECONDS
    prices: PriceLists = {key: [None] * periods for key in _priced(day)}
    for start in range(0, periods, length):
        overlap = max(length // 2, 1)
        window = slice(max(start - overlap, 0), min(start + length + overlap, periods))
        part, window = padded(day, schedule, window)
        wanted = range(start - window.start, min(start + length, periods) - window.start)
        found = _prices(part, schedule[window], wanted)
        for key, values in found.items():
            prices[key][start : start + length] = values
        if time.monotonic() >= deadline:
            break
    return prices


def _priced(day: Day) -> dict[str, str]:
    """The block of rows behind each price."""
    figures = (figure for rule in day.problem.rules for figure in COMPONENTS[rule.name].figures)
    return {"marginal_price": "balance"} | {f.key: f.rows for f in figures if f.rows}


def _prices(day: Day, schedule: np.ndarray, wanted: range) -> PriceLists:
    (periods, units), hours = day.shape, float(day.horizon.hours)
    moves, step = local_moves(day, schedule, BLUR), local_step(day, schedule, BLUR / 2)
    if step is None:
        return {key: [None] * len(wanted) for key in _priced(day)}
    side, output = np.nonzero(moves.end != schedule.ravel())
    constraints, model, own = day.constraints, day.constraints.programme, day.constraints.own
    emitted = total_emission(day.problem, schedule) if constraints.on_emission.any() else 0.0
    x = constraints.point(schedule, emitted, step.own)
    near = np.where(constraints.on_emission, BINDING * abs(day.cap or 0.0), BLUR)
    (least, most), prices = constraints.room(x), step.prices
    # A row that the small step finds binding counts too, so that no move is left that pays.
    room = (
        np.where((least >= -near) | (prices.rows > 0), 0.0, -np.inf),
        np.where((most <= near) | (prices.rows < 0), 0.0, np.inf),
    )
    free = (
        np.where(x[own] - model.lower[own] <= BLUR, 0.0, -np.inf),
        np.where(model.upper[own] - x[own] <= BLUR, 0.0, np.inf),
    )
    sign = DIRECTIONS[side, 0]
    (cost, emission), gain = sign * moves.slopes[:, side, output], sign * moves.gain[output]
    # Beside the exact optimum some round trip seems to pay. Raised slopes take that away.
    positive = sign * is_above_zero(moves, schedule)[side, output]
    charged = constraints.charged(constraints.charges(prices.rows), output, sign, positive)
    charge = charged.sum(axis=0) + prices.emission * emission
    cost = np.maximum(cost, prices.power[output // units] * gain - charge)
    scale = np.abs(cost).max(initial=0.0) or 1.0

    builder = Builder()
    columns = builder.columns("move", cost / scale + 1e-10, 0.0, np.inf)
    balance = builder.rows("balance", np.zeros(periods), 0.0)
    builder.add(balance[output // units], columns, gain)
    builder.columns("nothing", 0.0, 0.0, 0.0)  # HiGHS takes no programme without a column
    terms, binds = Terms(columns, output, sign, emission, positive), (room[0] == 0) | (room[1] == 0)
    unit = np.abs(emission).max(initial=0.0) or 1.0
    inserted = constraints.insert(builder, terms, room, binds, free, unit)
    solver = Simplex(builder.programme())

    def price(row: int, upper: float) -> float | None:
        solver.set_row(row, 1.0, upper + 1.0)
        found = solver.solve()
        solver.set_row(row, 0.0, upper)
        return None if found is None else float(cost @ found.variables[columns] / hours)

    def prices_of(block: str) -> list[float | None]:
        if block == "balance":
            return [price(row, 0.0) for row in balance[wanted]]
        rows = model.rows[block][wanted]
        return [price(inserted.rows[row], np.inf) if binds[row] else 0.0 for row in rows]

    return {key: prices_of(block) for key, block in _priced(day).items()}
