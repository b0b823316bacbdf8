"""From any schedule to a local optimum beside it, by linear programmes in a shrinking box.

Each output may move down or up as far as its next kink. A convex stretch is modelled by graded
segments and a concave one by its tangent, which lies above it. The constraints are elastic, so
the start need not be feasible.
"""

import time
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.constraints import Prices, Terms
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.period.local.free_ranges import DIRECTIONS, Moves, possible_moves
from msgo_jax.exact.units.pieces import EPSILON, nearest_allowed
from msgo_jax.lp.choices import solve_one_way
from msgo_jax.lp.highs import Simplex
from msgo_jax.lp.programme import Builder, taken
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import imbalance, total_emission

_KNOTS = np.array([0, 1 / 16, 1 / 4, 1])[:, None, None]  # of the box's radius
_MAX_STEPS = 60
_PENALTY = 1e4  # per MW of violation, in steepest slopes
_FINEST = 1e-7  # the last radius, as a share of the widest range


class Polished(NamedTuple):
    """The best solution that was met, if any, and the last programme's multipliers."""

    schedule: np.ndarray | None
    value: float
    prices: Prices


class Step(NamedTuple):
    """The optimum of one linear programme."""

    power: np.ndarray
    own: np.ndarray | float  # the components' columns
    prices: Prices
    violated: bool  # whether it misses a constraint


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
    value, last = day.value(power), Step(power, 0.0, day.prices(), False)
    best = (power, value) if day.admits(power) else (None, np.inf)
    for number in range(_MAX_STEPS):
        step = None if time.monotonic() >= deadline else _step(day, last, radius, deadline)
        if step is None:
            break
        length, power, last = np.abs(step.power - power).max(), step.power, step
        value, before = day.value(power), value
        admitted = day.admits(power)
        if admitted and value < best[1]:
            best = power, value
        if step.violated and best[0] is None:  # the box stays wide while it holds no solution
            if length <= _FINEST * widest or number > 10:
                break
            radius = min(3 * radius, widest)
            continue
        if number and value - 5 * abs(before - value) > rival:
            break
        if radius <= _FINEST * widest and (admitted or not length):
            break
        radius = max(min(0.75 * radius, max(2 * length, radius / 32)), _FINEST * widest)
    return Polished(best[0], best[1], last.prices)


def linear_optimum(day: Day, deadline: float) -> Step | None:
    """Of a `linear` day. From 0 MW one move reaches any output, so one programme does it all."""
    lower, upper = day.problem.lower, day.problem.upper
    start = Step(np.clip(0.0, lower, upper), 0.0, day.prices(), False)
    return _step(day, start, float((upper - lower).max()) or 1.0, deadline)


def local_moves(day: Day, power: np.ndarray, blur: float = 1e-10) -> Moves:
    """How each output can move, with the MW that its period gains by one more."""
    moves = possible_moves(day.outputs, power.ravel(), blur + 16 * EPSILON * np.abs(power).max())
    return moves._replace(gain=1 - incremental_loss(day.problem.losses, power).ravel())


def is_above_zero(moves: Moves, power: np.ndarray) -> np.ndarray:
    """Which moves, (2, outputs), change the positive part of an output that breaks at 0."""
    return moves.end + power.ravel() > 0


def local_step(day: Day, power: np.ndarray, radius: float) -> Step | None:
    """The best move within `radius`, or within a few times the imbalance."""
    start, radius = Step(power, 0.0, day.prices(), False), max(radius, 10 * day.band)
    step = _step(day, start, radius, np.inf)
    if step and np.size(step.own):  # once the components' columns are near, they come out exactly
        return _step(day, start._replace(own=step.own), radius, np.inf)
    return step


def _step(day: Day, last: Step, radius: float, deadline: float) -> Step | None:
    power, (periods, units) = last.power, day.shape
    moves = local_moves(day, power)
    room = np.minimum(np.abs(moves.end - power.ravel()), radius)
    bends = np.maximum(moves.bends, 0.0)
    if (losses := day.problem.losses) is not None and losses.quadratic is not None:
        lost = 2 * np.outer(last.prices.power, losses.quadratic.diagonal()).ravel()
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
    columns = builder.columns("move", slopes[0] / scale[0], 0.0, (far - near) / radius)
    missing = -imbalance(day.problem, power) / radius
    balance = builder.rows("balance", missing, missing)
    builder.add(balance[output // units], columns, sign * moves.gain[output])
    constraints, hours = day.constraints, float(day.horizon.hours)
    model, own = constraints.programme, constraints.own
    emission = total_emission(day.problem, power) if constraints.on_emission.any() else 0.0
    x = constraints.point(power, emission + 1e-13 * abs(emission), last.own)
    least, most = constraints.room(x)
    inserted = constraints.insert(
        builder,
        Terms(
            columns,
            output,
            sign,
            hours * slopes[1],
            sign * is_above_zero(moves, power)[side, output],
        ),
        (least / radius, most / radius),
        constraints.can_bind(power.ravel() - room[0], power.ravel() + room[1]),
        ((model.lower[own] - x[own]) / radius, (model.upper[own] - x[own]) / radius),
        hours * scale[1],
    )
    broken = inserted.only((least > 0) | (most < 0) | constraints.on_emission)
    elastic = builder.elastic("miss", np.concatenate((balance, broken)), _PENALTY)

    programme, turning = builder.programme(), (day.two_way & moves.kinked)[output]
    ways = columns[turning], output[turning], sign[turning]
    if (solved := solve_one_way(Simplex(programme), *ways, deadline)) is None:
        return None
    # The first multipliers hold for both directions, and so serve a bound, if they lose nothing.
    first, found = solved
    is_free = programme.cost @ (found.variables - first.variables) <= 1e-9
    change = radius * np.bincount(output, sign * found.variables[columns], power.size)
    moved = np.clip(power.ravel() + change, *moves.end)
    for end in moves.end:  # a kink that is reached is reached exactly
        moved = np.where(np.abs(moved - end) <= 8 * EPSILON * (np.abs(end) + radius), end, moved)
    duals = scale[0] * (first if is_free else found).multipliers
    prices = day.prices(duals[balance], inserted.multipliers(duals))
    violated = radius * taken(found.variables, elastic).sum() > day.band * periods
    held = x[own] + radius * found.variables[inserted.own]
    return Step(moved.reshape(day.shape), held, prices, bool(violated))
