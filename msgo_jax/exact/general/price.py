"""The marginal prices: what one more MWh in a period, or one more MW of a rule, adds to the goal.

Only small moves count, so every choice of a zone's side, a fuel or an arch stays as it is.
"""

import time
from typing import NamedTuple

import numpy as np

from msgo_jax.components.registry import COMPONENTS
from msgo_jax.exact.general.constraints import Terms
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.parts import padded
from msgo_jax.exact.general.polish import is_above_zero, local_moves, local_step
from msgo_jax.exact.period.local.free_ranges import DIRECTIONS
from msgo_jax.exact.period.price import BINDING, BLUR
from msgo_jax.lp.highs import Simplex
from msgo_jax.lp.programme import ABSENT, Builder, Programme, taken
from msgo_jax.model.objectives import total_emission

_WHOLE = 6000  # outputs; a longer day is priced in overlapping windows
_NO_PRICE = 1e3  # steepest slopes, from which a multiplier comes of the penalty for a miss
_SECONDS = 4.0  # after which no further window is priced

PriceLists = dict[str, list[float | None]]
"""By a result's key, a price for each period. It is `None` where no small move gives more."""


def marginal_prices(day: Day, schedule: np.ndarray) -> PriceLists:
    """For each period, the least rate at which a small move gives more in that period alone."""
    periods, units = day.shape
    if schedule.size <= _WHOLE:
        return _prices(day, schedule, range(periods))
    if day.whole and (at_once := _all_at_once(day, schedule)):
        return at_once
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


class _SmallMoves(NamedTuple):
    """The directions in which a schedule can move, with every balance and binding row at 0."""

    programme: Programme
    cost: np.ndarray  # of its first columns, which its objective divides by `scale`
    scale: float
    rows: np.ndarray  # where each constraint lies; `ABSENT` if it does not bind


def _prices(day: Day, schedule: np.ndarray, wanted: range) -> PriceLists:
    if (moves := _small_moves(day, schedule)) is None:
        return {key: [None] * len(wanted) for key in _priced(day)}
    solver, hours = Simplex(moves.programme), float(day.horizon.hours)

    def price(row: int, upper: float) -> float | None:
        solver.set_row(row, 1.0, upper + 1.0)
        found = solver.solve()
        solver.set_row(row, 0.0, upper)
        return (
            None
            if found is None
            else float(moves.cost @ found.variables[: len(moves.cost)] / hours)
        )

    def prices_of(block: str) -> list[float | None]:
        if block == "balance":
            return [price(row, 0.0) for row in moves.programme.rows[block][wanted]]
        rows = moves.rows[day.constraints.programme.rows[block][wanted]]
        return [0.0 if row == ABSENT else price(row, np.inf) for row in rows]

    return {key: prices_of(block) for key, block in _priced(day).items()}


def _all_at_once(day: Day, schedule: np.ndarray) -> PriceLists | None:
    """All prices of a long day, as the multipliers of a move that gives more in every period.

    If each move takes from one row and gives to at most one other, as in a network, one set of
    multipliers is the greatest in every row, and so these are the rates of single periods.
    Otherwise each lies between the rates for less and for more. That still serves where a store
    ties periods across any window.
    """
    if (moves := _small_moves(day, schedule, _NO_PRICE**2)) is None:
        return None
    programme, balance, blocks = moves.programme, moves.programme.rows["balance"], _priced(day)
    _, column, entry = programme.summed()
    is_network = all(np.bincount(column, sign * entry > 0).max() <= 1 for sign in (1, -1))
    if not ((is_network and len(blocks) == 1) or len(day.constraints.signed)):
        return None
    programme.row_lower[balance] = programme.row_upper[balance] = 1.0
    if (found := Simplex(programme).solve()) is None:
        return None

    def prices_of(block: str) -> list[float | None]:
        rows = balance if block == "balance" else moves.rows[day.constraints.programme.rows[block]]
        factor, rates = moves.scale / float(day.horizon.hours), taken(found.multipliers, rows)
        return [factor * rate if abs(rate) < _NO_PRICE else None for rate in rates.tolist()]

    return {key: prices_of(block) for key, block in blocks.items()}


def _small_moves(
    day: Day, schedule: np.ndarray, penalty: float | None = None
) -> _SmallMoves | None:
    """With a `penalty`, in steepest slopes, any balance may be missed."""
    periods, units = day.shape
    moves, step = local_moves(day, schedule, BLUR), local_step(day, schedule, BLUR / 2)
    if step is None:
        return None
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
    if penalty is not None:
        builder.elastic("miss", balance, penalty)
    return _SmallMoves(builder.programme(), cost, scale, inserted.rows)
