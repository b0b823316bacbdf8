"""A day on a lattice of whole steps, such that every solution is a mixture of lattice solutions.

An output's *place* is the MW that it delivers, in steps. Its *states* are the whole places, and
its *intervals* lie between them. docs/day-proof.md has the argument.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.constraints import Prices, changes
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.delivery import Delivery
from msgo_jax.exact.horizon.split.minplus import BLOCK
from msgo_jax.exact.units.enclosures import Cells, divide, first_cells, split
from msgo_jax.exact.units.pieces import ROUNDING, starts_of

SNAP = 1e-7
"""The share of a step by which a place may miss a whole number and still count as it."""

_LEAST_GAIN = 0.05
OVERHANG = SNAP / _LEAST_GAIN
"""The most MW, for each MW of the step, by which an interval's cells pass its upper state."""

_NEARBY = 4  # steps of the first lattice
_CELLS_AT_ONCE = 50_000


class DeliveryMap(NamedTuple):
    """Maps outputs to MW delivered above a zero, at which the first state lies at every step."""

    delivery: Delivery
    zero: np.ndarray  # (periods, units)
    spans: np.ndarray  # the MW delivered above it at the upper limit
    need: np.ndarray  # (periods,): the least that a solution's delivered MW add up to
    spare: np.ndarray  # and the most by which they exceed that

    def delivered(self, power: np.ndarray) -> np.ndarray:
        """For `power` of shape (periods, units, points)."""
        d = self.delivery
        change = power - d.power[..., None]
        return change * (d.gain[..., None] - d.least[:, None] * change) - self.zero[..., None]

    def power(self, delivered: np.ndarray) -> np.ndarray:
        """The inverse of `delivered`."""
        d, y = self.delivery, delivered + self.zero[..., None]
        gain = d.gain[..., None]
        root = np.sqrt(np.maximum(gain**2 - 4 * d.least[:, None] * y, 0.0))
        return d.power[..., None] + 2 * y / (gain + root)


def suits(day: Day, delivery: Delivery, step: float) -> bool:
    """Whether rounding is within `SNAP`, and delivery rises up to a ramp beyond the limits."""
    if 16 * ROUNDING * np.abs([day.problem.lower, day.problem.upper]).max() > SNAP * step:
        return False
    reach = day.ramps.max(axis=0)
    ends = np.array([day.problem.lower.min(axis=0) - reach, day.problem.upper.max(axis=0) + reach])
    ends = ends[:, None] - delivery.power
    return bool((delivery.gain - 2 * delivery.least * ends > _LEAST_GAIN).all())


def make_delivery_map(day: Day, delivery: Delivery, step: float) -> DeliveryMap:
    """A map on which each demand is a whole number of `step`s, and so of any half of it."""
    lower, upper = day.problem.lower, day.problem.upper
    bare = DeliveryMap(delivery, *[np.zeros(day.shape)] * 4)
    low, high = np.moveaxis(bare.delivered(np.stack([lower, upper], axis=-1)), -1, 0)
    # Without losses, a unit has the same states in all periods, so that whole ramps stay exact.
    steady = (delivery.gain == delivery.gain[0]).all() and not delivery.least.any()
    anchor = (
        (lower.min(axis=0) - delivery.power) * delivery.gain
        if steady
        else _stagger(day, delivery, step)
    )
    zero = np.where(lower == upper, low, anchor + step * np.floor((low - anchor) / step + SNAP))
    zero = np.minimum(zero, low)
    # One unit's states are shifted to meet the demand: the one whose ramps matter least.
    rest = (delivery.missing - delivery.band - zero.sum(axis=1)) / step
    shift = step * (np.ceil(rest - SNAP) - rest)
    loose = np.where(lower < upper, day.ramps.min(axis=0) / np.maximum(high - low, 1e-9), -1.0)
    zero[np.arange(len(zero)), loose.argmax(axis=1)] -= np.maximum(shift, 0.0)
    far = np.maximum(upper - delivery.power, delivery.power - lower)
    spare = 2 * delivery.band + far**2 @ (delivery.most - delivery.least)
    need = delivery.missing - delivery.band - zero.sum(axis=1)
    return DeliveryMap(delivery, zero, high - zero, need, spare)


def _stagger(day: Day, delivery: Delivery, step: float) -> np.ndarray:
    """MW above the enclosure's schedule at which each output has a state.

    A ramp that binds there is then a little under whole steps, also nearby, and not rounded up.
    """
    steps, (down, up) = np.diff(delivery.power, axis=0), day.ramps
    binds = (steps > up - 1e-6).astype(int) - (steps < 1e-6 - down)
    drift = np.abs(np.diff(delivery.gain, axis=0) - 2 * delivery.least * steps)
    return np.pad(np.cumsum(binds * drift * _NEARBY * step, axis=0), ((1, 0), (0, 0)))


class Breakpoints(NamedTuple):
    """Intervals that hold a kink or an end. Their lines can turn about it, and stay valid."""

    state: np.ndarray  # the lower one, counted over all outputs
    least: np.ndarray  # the slopes, for a step, between which the line touches the kink
    most: np.ndarray
    points: np.ndarray  # how many; their hull lies under the curve
    share: np.ndarray  # of the step at which each point lies, breakpoint after breakpoint
    value: np.ndarray

    def ends(self, slope: np.ndarray) -> np.ndarray:
        """The ends, (2, breakpoints), of the highest lines with these slopes under the points."""
        heights = self.value - np.repeat(slope, self.points) * self.share
        start = np.minimum.reduceat(heights, np.cumsum(self.points) - self.points)
        start -= (SNAP + ROUNDING) * np.abs(slope) + ROUNDING * np.abs(start)
        return np.array([start, start + slope])


class Lattice:
    """The states at one `step`, with a line under the priced curve on each interval.

    The curve is the goal, plus what the priced rules charge, less the priced MW delivered. The
    arrays have at least `room` states, so that several lattices can share one compiled shape.
    """

    def __init__(
        self, day: Day, delivery_map: DeliveryMap, step: float, prices: Prices, room: int = 0
    ) -> None:
        self.day, self.delivery_map, self.step = day, delivery_map, step
        constraints, centre = day.constraints, delivery_map.delivery.power
        self._price, rules, self._emission_price = day.prices(
            prices.power, constraints.without_ramps(prices.rows)
        )
        self._charges = constraints.charges(rules)
        self._constant = constraints.constant(rules, centre, day.band)
        self.states = _rounded_up(max(int(delivery_map.spans.max() / step) + 2, room))
        self._room = room * day.shape[1]
        marks = np.broadcast_to(step * np.arange(self.states), (*day.shape, self.states))
        inside = np.minimum(marks, delivery_map.spans[..., None])
        limits = day.problem.lower[..., None], day.problem.upper[..., None]
        self.power = np.clip(delivery_map.power(inside), *limits)
        self.power = np.where(marks >= delivery_map.spans[..., None], limits[1], self.power)
        self.ends = np.full((2, *self.power.shape), np.inf)  # of the lines that cannot turn
        self.breakpoints = _joined(self._enclose())

    def sums(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Each period's least sum of states, the cost of it and the next, and a constant."""
        delivery_map, step, price = self.delivery_map, self.step, self._price
        # A wide band reaches below the first states. No sum lies there, nor have the kernels room.
        need = np.maximum(np.floor(delivery_map.need / step + SNAP), 0)
        count = np.ceil((delivery_map.need + delivery_map.spare) / step - SNAP) - need
        size = 1 << int(max((need + count).max(), self._room - 1, 1)).bit_length()
        more = np.arange(size)
        above = step * (more - np.where(price < 0, count, 0)[:, None])
        costs = np.where(more <= count[:, None], price[:, None] * above, np.inf)
        terms = price * step * (need + np.where(price < 0, count, 0))
        slop = 2 * SNAP * step * np.abs(price).sum()
        constant = terms.sum() - slop + self._constant - ROUNDING * np.abs(terms).sum()
        return need.astype(np.int32), costs, float(constant)

    def reach(self) -> np.ndarray:
        """`Links.reach`: the states that a rounded solution can have before, and after, each."""
        delivery_map, state = self.delivery_map, np.arange(self.states)
        power = np.roll(self.power, 1, axis=0)  # for the map of the period after
        place = np.roll(delivery_map.delivered(self.power), 1, axis=0)
        after = []
        for sign, ramp in zip((-1, 1), self.day.ramps, strict=True):
            # Both periods have the same bends, so the offset is linear between two states.
            offset = (
                sign * (delivery_map.delivered(power + sign * ramp[:, None]) - place) / self.step
            )
            near = np.pad(offset, ((0, 0), (0, 0), (1, 1)), mode="edge")
            most = np.maximum(np.maximum(near[..., :-2], near[..., 2:]), offset)
            after.append(state + sign * np.ceil(most - SNAP).astype(int))
        # Widened until both ends rise with the state, so that the reverse is a range too.
        first = np.minimum.accumulate(after[0].clip(0, self.states)[..., ::-1], axis=-1)[..., ::-1]
        last = np.maximum.accumulate(after[1].clip(-1, self.states - 1), axis=-1)
        before = _up_to(last + 1), _up_to(first) - 1
        return np.array([before, np.roll([first, last], -1, axis=1)], dtype=np.int32)

    def _enclose(self) -> Iterator[Breakpoints]:
        target = self.day.outputs
        pieces = first_cells(target)
        group = pieces.kind // max(_CELLS_AT_ONCE // self.states, 1)
        knots = self.power.reshape(-1, self.states)
        for chosen in np.split(np.arange(len(group)), starts_of(group)[1:]):
            cells = pieces.take(chosen)
            index = np.repeat(np.arange(len(chosen)), self.states)
            cells = split(target, cells, index, knots[cells.kind].ravel())
            count = target.valves(cells.kind, cells.fuel).inside(*cells.power[::2])[1]
            if (few := (count > 0) & (count <= 8)).any():
                cells = divide(target, cells, few, 2)
            yield self._fit_lines(cells)

    def _fit_lines(self, cells: Cells) -> Breakpoints:
        delivery_map, units = self.delivery_map, self.day.shape[1]
        delivery = delivery_map.delivery
        delivered = delivery.points(cells, delivery.least) - delivery_map.zero.ravel()[cells.kind]
        price = self._price[cells.kind // units]
        moves = changes(cells.power, delivery.power.ravel()[cells.kind])
        charged = self.day.constraints.charged(self._charges, cells.kind, *moves)
        terms = np.array(
            [cells.under[0], self._emission_price * cells.under[1], -price * delivered, *charged]
        )
        value = terms.sum(axis=0) - ROUNDING * np.abs(terms).sum(axis=0)
        place = delivered / self.step
        # An end on a state belongs to the interval before it.
        interval = np.clip(np.ceil(place[1] - SNAP / 4) - 1, 0, self.states - 2).astype(int)
        share, label = place - interval, cells.kind * self.states + interval
        order = np.argsort(label, kind="stable")
        share, label, value = share[:, order], label[order], value[:, order]
        first = starts_of(label)
        last = np.append(first[1:], len(label)) - 1
        with np.errstate(all="ignore"):
            chords = np.nan_to_num(
                (value[2] - value[0]) / (share[2] - share[0]), posinf=0, neginf=0
            )
        # Where a kink or an end lies inside, the line is as level as it can be while it touches.
        left = np.where(share[0, first] > SNAP, -np.inf, chords[first])
        right = np.where(share[2, last] < 1 - SNAP, np.inf, chords[last])
        reached = np.array([share[0, first] < 1 - SNAP, share[2, last] > SNAP])
        turns = (left < right) & reached.all(axis=0)
        slope = np.where(left <= right, np.clip(0.0, left, right), value[2, last] - value[0, first])
        counts = last - first + 1
        lines = Breakpoints(label[first], left, right, 3 * counts, share.T.ravel(), value.T.ravel())
        ends = np.where(reached & ~turns, lines.ends(slope), np.inf)
        self.ends.reshape(2, -1)[:, label[first]] = ends
        points = np.repeat(turns, lines.points)
        return Breakpoints(*(field[turns] for field in lines[:4]), *(f[points] for f in lines[4:]))


def _up_to(states: np.ndarray) -> np.ndarray:
    """For each state, how many of its output's entries of `states` are at most that state."""
    size = states.shape[-1] + 1
    starts = size * np.arange(states[..., 0].size).reshape(*states.shape[:-1], 1)
    counts = np.bincount((starts + states).ravel(), minlength=size * starts.size)
    return counts.reshape(*states.shape[:-1], size).cumsum(axis=-1)[..., :-1]


def _joined(parts: Iterator[Breakpoints]) -> Breakpoints:
    return Breakpoints(*map(np.concatenate, zip(*parts, strict=True)))


def _rounded_up(count: int) -> int:
    """A size with at most four significant bits, so that similar days share compiled kernels."""
    grain = max(1 << max(count.bit_length() - 4, 0), BLOCK)
    return -(-count // grain) * grain
