"""From any schedule to a local optimum beside it, by linear programmes in a shrinking box.

Each output may move down or up as far as its next kink. A convex stretch is modelled by graded
segments and a concave one by its tangent, which lies above it. The constraints are elastic, so
the start need not be feasible.
"""

import time
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.constraints import Prices, add_ramps, no_prices, ramp_prices
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.period.local.free_ranges import DIRECTIONS, Moves, possible_moves
from msgo_jax.exact.units.pieces import EPSILON, nearest_allowed
from msgo_jax.lp.duals import Simplex
from msgo_jax.lp.programme import Builder
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import imbalance, total_emission

_KNOTS = np.array([0, 1 / 16, 1 / 4, 1])[:, None, None]  # of the box's radius
_MAX_STEPS = 60
_PENALTY = 1e4  # for a MW of violation, in steepest slopes
_FINEST = 1e-7  # the last radius, as a share of the widest range


class Polished(NamedTuple):
    """The best solution that was met, if any, and the last programme's multipliers."""

    schedule: np.ndarray | None
    value: float
    prices: Prices


def polish(
    day: Day,
    start: np.ndarray,
    radius: float = np.inf,
    rival: float = np.inf,
    deadline: float = np.inf,
) -> Polished:
    """`radius` is the first box's, in MW. It ends early if it will hardly get below `rival`."""
    pieces = day.outputs.fleet.pieces
    widest = float((day.problem.upper - day.problem.lower).max()) or 1.0
    radius = min(radius, widest / 2)
    power = nearest_allowed(pieces, start.ravel()).reshape(day.shape)
    value, prices = day.value(power), no_prices(day)
    best = (power, value) if day.admits(power) else (None, np.inf)
    for number in range(_MAX_STEPS):
        step = None if time.monotonic() >= deadline else _step(day, power, radius, prices, deadline)
        if step is None:
            break
        moved, prices, violated = step
        length, power = np.abs(moved - power).max(), moved
        value, before = day.value(power), value
        admitted = day.admits(power)
        if admitted and value < best[1]:
            best = power, value
        if violated and best[0] is None:  # the box stays wide while it holds no solution
            if length <= _FINEST * widest or number > 10:
                break
            radius = min(3 * radius, widest)
            continue
        if number and value - 5 * abs(before - value) > rival:
            break
        if radius <= _FINEST * widest and (admitted or not length):
            break
        radius = max(min(0.75 * radius, max(2 * length, radius / 32)), _FINEST * widest)
    return Polished(best[0], best[1], prices)


def local_moves(day: Day, power: np.ndarray, blur: float = 1e-10) -> Moves:
    """How each output can move, with the MW that its period gains by one more."""
    moves = possible_moves(day.outputs, power.ravel(), blur + 16 * EPSILON * np.abs(power).max())
    return moves._replace(gain=1 - incremental_loss(day.problem.losses, power).ravel())


def local_prices(day: Day, power: np.ndarray, radius: float) -> Prices | None:
    """The multipliers of the best move within `radius`, or within a few times the imbalance."""
    step = _step(day, power, max(radius, 10 * day.band), no_prices(day), np.inf)
    return step and step[1]


def _step(
    day: Day, power: np.ndarray, radius: float, last: Prices, deadline: float
) -> tuple[np.ndarray, Prices, bool] | None:
    """The model's optimum, its multipliers, and whether it violates a constraint."""
    moves, (periods, units) = local_moves(day, power), day.shape
    room = np.minimum(np.abs(moves.end - power.ravel()), radius)
    bends = np.maximum(moves.bends, 0.0)
    if (losses := day.problem.losses) is not None and losses.quadratic is not None:
        lost = 2 * np.outer(last.power, losses.quadratic.diagonal()).ravel()
        bends[0] = np.maximum(moves.bends[0] + lost, 0.0)
    knots = np.minimum(_KNOTS * radius, room)
    knots[1:-1] = np.where(bends.any(axis=0), knots[1:-1], 0.0)
    segment, side, output = np.nonzero(np.diff(knots, axis=0) > 0)
    near, far, sign = (
        knots[segment, side, output],
        knots[segment + 1, side, output],
        DIRECTIONS[side, 0],
    )
    slopes = sign * moves.slopes[:, side, output] + bends[:, side, output] * (near + far) / 2
    if not np.isfinite(slopes).all():
        return None
    scale = np.abs(slopes).max(axis=1, initial=0.0)
    scale[scale == 0] = 1.0

    builder = Builder()  # in units of the radius and of the steepest slope
    columns = builder.variables(slopes[0] / scale[0], 0.0, (far - near) / radius)
    missing = -imbalance(day.problem, power) / radius
    balance = builder.rows(periods, missing, missing)
    builder.add(balance[output // units], columns, sign * moves.gain[output])
    steps, reach = np.diff(power, axis=0), room.reshape(2, periods, units)
    down, up = -day.horizon.ramp_down - steps, day.horizon.ramp_up - steps
    wanted = (reach[1, 1:] + reach[0, :-1] > up) | (reach[0, 1:] + reach[1, :-1] > -down)
    ramps = add_ramps(builder, wanted, (down / radius, up / radius), columns, output, sign)
    broken = ramps[((down > 0) | (up < 0))[wanted]]
    cap = builder.rows(0, 0.0, 0.0)
    if day.cap is not None:
        spare = day.cap - 1e-13 * abs(day.cap) - total_emission(day.problem, power)
        cap = builder.rows(1, -np.inf, spare / (day.horizon.hours * radius * scale[1]))
        builder.add(cap, columns, slopes[1] / scale[1])
    elastic = np.concatenate((balance, broken, cap))
    for direction in (1.0, -1.0):
        builder.add(
            elastic, builder.variables(np.full(len(elastic), _PENALTY), 0.0, np.inf), direction
        )

    found = Simplex(builder.programme()).solve(deadline)
    if found is None:
        return None
    change = radius * np.bincount(output, sign * found.variables[columns], power.size)
    moved = np.clip(power.ravel() + change, *moves.end)
    for end in moves.end:  # a kink that is reached is reached exactly
        moved = np.where(np.abs(moved - end) <= 8 * EPSILON * (np.abs(end) + radius), end, moved)
    duals = scale[0] * found.multipliers
    emission_price = max(-duals[cap].sum() / scale[1], 0.0)
    prices = Prices(duals[balance], ramp_prices(wanted, duals[ramps]), emission_price)
    violated = radius * found.variables[len(columns) :].sum() > day.band * periods
    return moved.reshape(day.shape), prices, bool(violated)
