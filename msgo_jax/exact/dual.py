"""The Lagrangian bound: price the balance and the cap, and let every unit choose for itself."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.cells import ROUNDING, Cells
from msgo_jax.exact.curves import Curves
from msgo_jax.exact.pieces import least_of_each, starts_of
from msgo_jax.exact.steps import Prices
from msgo_jax.exact.task import Task
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import imbalance

_MAX_EVALUATIONS = 80


class Tangent(NamedTuple):
    """The balance, linearised at a dispatch in which units of one kind have one output.

    With d the change of outputs from `power`, the balance is sum(gain * d) - d'Bd = missing.
    """

    power: np.ndarray  # (kinds,)
    gain: np.ndarray  # (kinds,)
    missing: float


class Dual(NamedTuple):
    """A lower bound. Each solution exceeds it by at least the sum of its units' reduced costs."""

    bound: float
    prices: Prices
    tangent: Tangent
    floor: np.ndarray  # each kind's least priced value
    short: np.ndarray  # each kind's choice at a price just too low to meet the demand
    long: np.ndarray  # and at one just high enough
    mixture: np.ndarray  # the mean of choices that meets the linearised constraints


class _Probe(NamedTuple):
    """A concave function's value and slope at a point, and the choices that give them."""

    at: float
    value: float
    slope: float
    power: np.ndarray
    emission: float


def tangent_at(task: Task, power: np.ndarray) -> Tangent:
    """The balance linearised at the output `power` of each kind."""
    dispatch = power[task.fleet.kind]
    gain = 1 - incremental_loss(task.problem.losses, dispatch)
    return Tangent(power, gain[task.fleet.first], -float(imbalance(task.problem, dispatch)))


def constants(task: Task) -> np.ndarray:
    """What the units' own constants add to the goal and the emission, beyond their kinds'."""
    fleet, cost = task.fleet, task.problem.cost
    twins = np.flatnonzero(fleet.first[fleet.kind] != np.arange(fleet.size))
    if not len(twins):
        return np.zeros(2)
    fuel, power = np.zeros_like(twins), np.minimum(task.problem.lower, cost.end[0])[twins]
    own, shared = (Curves(task, unit, fuel) for unit in (twins, fleet.first[fleet.kind[twins]]))
    rounding = ROUNDING * (own.sizes(power) + shared.sizes(power))
    return (own.values(power) - shared.values(power) - rounding).sum(axis=1)


def solve_dual(
    task: Task, cells: Cells, tangent: Tangent, offsets: np.ndarray, start: Prices, precision: float
) -> Dual:
    """The best bound over both prices, to within `precision`. `offsets` are the `constants`."""
    count, starts = task.fleet.count, 3 * starts_of(cells.kind)
    power, value, emission = (table.T.ravel() for table in (cells.power, *cells.under))
    delivery = {sign: _delivery(task, cells, tangent, sign).T.ravel() for sign in (-1, 1)}
    spare = 0.0 if task.cap is None else task.cap - offsets[1]
    total = count @ np.abs(tangent.power)
    band = task.band + ROUNDING * total
    found: list[Dual] = []

    def at_emission_price(emission_price: float) -> _Probe:
        priced = value + emission_price * emission

        def at_price(price: float) -> _Probe:
            sign = 1 if price >= 0 else -1
            chosen = least_of_each(priced - price * delivery[sign], starts)
            slope = tangent.missing - sign * band - count @ delivery[sign][chosen]
            bound = count @ priced[chosen] + price * slope - emission_price * spare
            return _Probe(price, bound, slope, power[chosen], count @ emission[chosen])

        guess = found[-1].prices.power if found else start.power
        stride = 0.01 * abs(guess) or _typical(priced, power)
        low, high = _maximise(at_price, guess, stride, precision / 4, -np.inf)
        price = max(low, high, key=lambda probe: probe.value).at
        sign = 1 if price >= 0 else -1
        chosen = least_of_each(priced - price * delivery[sign], starts)
        floor = priced[chosen] - price * delivery[sign][chosen]
        terms = offsets[0], price * (tangent.missing - sign * band), -emission_price * spare
        sizes = np.abs(value[chosen]) + emission_price * np.abs(emission[chosen])
        sizes += abs(price) * (np.abs(power[chosen]) + np.abs(delivery[sign][chosen]))
        bound = count @ floor + sum(terms) - ROUNDING * (count @ sizes + np.abs(terms).sum())
        mixture, emitted = _mix(low, high)
        prices = Prices(price, emission_price)
        found.append(Dual(float(bound), prices, tangent, floor, low.power, high.power, mixture))
        return _Probe(emission_price, bound, emitted - spare, mixture, emitted)

    if task.cap is None:
        at_emission_price(0.0)
        return found[0]
    stride = 0.05 * start.emission or _typical(value, emission)
    mixture, _ = _mix(*_maximise(at_emission_price, start.emission, stride, precision, 0.0))
    return max(found, key=lambda dual: dual.bound)._replace(mixture=mixture)


def reduced_under(task: Task, cells: Cells, dual: Dual) -> np.ndarray:
    """The reduced cost of the points under each cell, (3, cells)."""
    price, emission_price = dual.prices
    delivery = _delivery(task, cells, dual.tangent, 1 if price >= 0 else -1)
    priced = cells.under[0] + emission_price * cells.under[1]
    return priced - price * delivery - dual.floor[cells.kind]


def reduced_actual(task: Task, cells: Cells, dual: Dual) -> np.ndarray:
    """The reduced cost of each cell's start, middle and end, (3, cells)."""
    price, emission_price = dual.prices
    change = cells.power - dual.tangent.power[cells.kind]
    delivery = change * (dual.tangent.gain[cells.kind] - _bend(task, price >= 0) * change)
    priced = cells.actual[0] + emission_price * cells.actual[1]
    return priced - price * delivery - dual.floor[cells.kind]


def rounded(task: Task, dual: Dual) -> np.ndarray:
    """A dispatch in which all units but one take one of their kind's two choices."""
    kind = task.fleet.kind
    short, change = dual.short[kind], (dual.long - dual.short)[kind]
    gain = dual.tangent.gain[kind]
    missing = dual.tangent.missing - gain @ (short - dual.tangent.power[kind])
    steps = np.maximum(gain * change, 1e-300)
    share = np.clip(missing - (np.cumsum(steps) - steps), 0, steps) / steps
    return np.where(share == 1, dual.long[kind], short + share * change)


def _bend(task: Task, at_least: bool) -> float:
    """The factor of |d|² that bounds d'Bd from below, or from above."""
    return task.fleet.spectrum.least if at_least else task.fleet.spectrum.most


def _delivery(task: Task, cells: Cells, tangent: Tangent, sign: int) -> np.ndarray:
    """The three points of a separable bound on the delivery: from above for `sign` 1."""
    change = cells.power - tangent.power[cells.kind]
    square = change[[0, 0, 2]] * change[[0, 2, 2]]
    return tangent.gain[cells.kind] * change - _bend(task, sign > 0) * square


def _typical(values: np.ndarray, by: np.ndarray) -> float:
    """A slope of the size that the cells have, as a first stride for a price."""
    rise, run = (np.abs(table[2::3] - table[::3]) for table in (values, by))
    usable = (rise > 0) & (run > 0)
    return float(np.median(rise[usable] / run[usable])) if usable.any() else 1.0


def _mix(low: _Probe, high: _Probe) -> tuple[np.ndarray, float]:
    share = low.slope / (low.slope - high.slope) if low.slope > 0 > high.slope else 1.0
    power = low.power + share * (high.power - low.power)
    return power, low.emission + share * (high.emission - low.emission)


def _maximise(
    probe: Callable[[float], _Probe], start: float, stride: float, precision: float, least: float
) -> tuple[_Probe, _Probe]:
    """Two probes around the top of a concave function. Each new one is where their lines cross."""
    low = high = probe(start)
    for _ in range(_MAX_EVALUATIONS):
        if high.slope > 0:
            low, high = high, probe(high.at + stride)
        elif low.slope < 0 and low.at > least:
            low, high = probe(max(low.at - stride, least)), low
        elif low.slope <= 0:
            return low, low
        else:
            width = high.at - low.at
            step = (high.value - low.value - high.slope * width) / (low.slope - high.slope)
            top = low.value + low.slope * step
            if top - max(low.value, high.value) <= precision or not 0 < step < width:
                break
            middle = probe(low.at + step)
            low, high = (middle, high) if middle.slope > 0 else (low, middle)
        stride *= 4
    return low, high
