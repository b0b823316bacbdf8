"""Ends a proof by a MILP over the outputs that are left, made exact where its solutions lay."""

import itertools
import time
from typing import Any

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.delivery import enclosure
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.relaxation import Relaxation, relaxation
from msgo_jax.exact.period.milp.close_gap import MILP_OPTIONS
from msgo_jax.exact.period.milp.relaxation import ALLOWANCE
from msgo_jax.exact.proof import OPTIMAL_GAP
from msgo_jax.exact.units.derivatives import Curves
from msgo_jax.exact.units.enclosures import Cells, divide, first_cells, groups, split
from msgo_jax.exact.units.pieces import starts_of
from msgo_jax.lp.highs import Answer, minimise
from msgo_jax.model.objectives import imbalance

_MARGIN = 1e-6  # MW by which a range is widened, which covers the rounding of its ends
_MAX_CELLS = 40_000
_MAX_STALLS = 3
_MAX_BALANCES = 8
_SOLUTIONS = 3  # of each solve that are followed up
_COUNTED_SOLVES = 3
_COARSE = 0.1  # of the gap, which a large model's errors may add up to

TINY = 30
"""The most outputs that go straight to an exact MILP."""


Ranges = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Outputs, with the least and the most MW of a range for each entry."""


def cells_within(day: Day, output: np.ndarray, low: np.ndarray, high: np.ndarray) -> Cells:
    """Cells that cover these ranges of each output, as far as they are allowed."""
    # Complex numbers sort by their real part first, so each output's ranges stay together.
    starts, ends = np.sort(output + 1j * (low - _MARGIN)), np.sort(output + 1j * (high + _MARGIN))
    apart = starts[1:] > ends[:-1]
    starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
    cells, knots = first_cells(day.outputs), np.concatenate((starts, ends))
    cells = split(day.outputs, cells, cells.locate(knots.real.astype(int), knots.imag), knots.imag)
    middle = cells.kind + 1j * cells.power[1]
    return cells.take(starts.searchsorted(middle, side="right") > ends.searchsorted(middle))


def close_gap(
    incumbent: Incumbent, ranges: Ranges | None, deadline: float, nodes: int | None = None
) -> float:
    """A bound on the solutions inside `ranges`, or on all. Better schedules go to `incumbent`.

    With `nodes`, the work is bounded by counts: that many in each of a few solves.
    """
    day, stalls, bound = incumbent.day, 0, -np.inf
    focus, known = incumbent.best
    if ranges is None:
        cells = first_cells(day.outputs)
    else:  # with the best schedule, by which the solver is checked
        own = np.arange(focus.size), focus.ravel(), focus.ravel()
        cells = cells_within(day, *map(np.concatenate, zip(ranges, own, strict=True)))
    free = int((day.problem.lower < day.problem.upper).sum()) or 1
    large = ranges is None and free > TINY

    def tolerance() -> float:
        """A large model is only as exact as the gap so far needs."""
        gap = min(incumbent.value - max(incumbent.bound, bound), abs(incumbent.value))
        return max(incumbent.tolerance, _COARSE * gap * large)

    accuracy = 0.3 * tolerance() / free
    cells = _roughly_divided(incumbent, cells)
    balances = [enclosure(day, focus)]
    most = _MAX_CELLS + 3 * focus.size * day.linear
    if not day.linear:  # whose cells are exact
        cells = _graded(day, cells, np.arange(focus.size), focus.ravel(), accuracy)
    for _ in itertools.count() if nodes is None else range(_COUNTED_SOLVES):
        if bound >= incumbent.cutoff or incumbent.done() or time.monotonic() >= deadline:
            break
        if len(cells.kind) > most or stalls > _MAX_STALLS:
            break
        scale = max(10 * tolerance(), 1e-7 * np.ptp(cells.under[0], axis=0).sum())
        model = relaxation(day, cells, balances, scale, _cut_groups(cells))
        options = dict(MILP_OPTIONS)
        if nodes is not None:
            options["mip_max_nodes"] = nodes
        start = model.whole_numbers(cells, focus)
        answer = _solve(incumbent, model, options, known, start, deadline, large and not nodes)
        bound = max(bound, _bound(model, answer.bound))
        if ranges is None:
            incumbent.raise_bound(bound)
        accuracy = min(accuracy, 0.3 * tolerance() / free)
        before = len(cells.kind), cells.cut.sum(), day.value(focus)
        source = cells
        for number, solution in enumerate(answer.solutions[: 1 if large else _SOLUTIONS]):
            if incumbent.done() or bound >= incumbent.cutoff:
                break
            power, wrong = _read(day, source, model, solution, accuracy)
            incumbent.offer(power, np.inf if large else 1.0)
            cells = _cut_at_zero(cells, day.two_way & model.goes_both_ways(solution))
            missed = np.abs(imbalance(day.problem, power)) > max(1e-6, 10 * day.band)
            if missed.any() and not number:
                balances = [balances[0], *balances[1:][2 - _MAX_BALANCES :], enclosure(day, power)]
                wrong = wrong | missed[:, None]
            cells = _graded(
                day, cells, np.flatnonzero(wrong), power[wrong], accuracy, cut=not large
            )
        if incumbent.value < before[2] - incumbent.tolerance:
            focus = incumbent.schedule
            balances[0] = enclosure(day, focus)
            cells = _graded(day, cells, np.arange(focus.size), focus.ravel(), accuracy)
        elif (len(cells.kind), cells.cut.sum()) == before[:2]:
            stalls, accuracy = stalls + 1, accuracy / 10
    return bound


def _bound(model: Relaxation, dual_bound: float) -> float:
    """The goal's bound, with the allowances for the solver's tolerances."""
    return model.base + model.scale * (dual_bound - ALLOWANCE - 1e-8 * abs(dual_bound))


def _solve(
    incumbent: Incumbent,
    model: Relaxation,
    options: dict[str, Any],
    known: float,
    start: tuple[np.ndarray, np.ndarray],
    deadline: float,
    live: bool,
) -> Answer:
    """A schedule of the value `known` lies in the model, so a bound above it is a failure.

    If `live`, the model holds the whole day, and its bound and solutions count as they come.
    """
    most, deadline = (known - model.base) / model.scale, min(deadline, incumbent.deadline)

    def believed(dual_bound: float) -> bool:
        value = incumbent.value if live else known
        return -np.inf < _bound(model, dual_bound) <= value + OPTIMAL_GAP * abs(value)

    def watch(dual_bound: float) -> None:
        if live and believed(dual_bound):
            incumbent.running_bound = _bound(model, dual_bound)
        if incumbent.done():
            raise _Enough(dual_bound)

    def offer(solution: np.ndarray) -> None:
        incumbent.offer(model.schedule(incumbent.day, solution))

    if model.programme.whole.any():
        options = {**options, "objective_bound": most + 1}
    for presolve in ("on", "off"):
        options = {**options, "presolve": presolve}
        try:
            answer = minimise(
                model.programme, options, deadline, watch, offer if live else None, start
            )
        except _Enough as enough:
            answer = Answer("stopped", enough.args[0], [])
        if believed(answer.bound):
            return answer
        if live:
            incumbent.running_bound = -np.inf
        if incumbent.done():
            break
    return Answer("stopped", -np.inf, [])


class _Enough(Exception):
    """Stops the solver when another thread has closed the gap, or Ctrl-C has come."""


def _roughly_divided(incumbent: Incumbent, cells: Cells) -> Cells:
    """Divided at valve points, and until each error is a small part of the gap."""
    target, gap = (
        incumbent.day.outputs,
        min(incumbent.value - incumbent.bound, abs(incumbent.value)),
    )
    for _ in range(6):
        count = target.valves(cells.kind, cells.fuel).inside(*cells.power[::2])[1]
        chosen = (cells.error(0.0) > 0.05 * gap) | ((count > 0) & (count <= 8))
        if not chosen.any() or len(chosen) > _MAX_CELLS / 16:
            break
        cells = divide(target, cells, chosen, 2)
    return cells._replace(cut=np.diff(groups(cells, 0.0), prepend=0) > 0)


def _cut_at_zero(cells: Cells, outputs: np.ndarray) -> Cells:
    """These outputs must choose a side of 0 MW, so that no store charges and discharges at once."""
    return cells._replace(cut=cells.cut | (outputs[cells.kind] & (cells.power[0] == 0)))


def _cut_groups(cells: Cells) -> np.ndarray:
    """Number the runs of cells that no cut parts. The bound holds for any grouping."""
    return np.cumsum(cells.cut | (np.diff(cells.kind, prepend=0) > 0))


def _read(
    day: Day, cells: Cells, model: Relaxation, solution: np.ndarray, accuracy: float
) -> tuple[np.ndarray, np.ndarray]:
    """The solution's schedule, and the outputs at which it gains from the model's error."""
    point, cell = model.points
    weights, output = np.maximum(solution[: len(cell)], 0.0), cells.kind[cell]
    weights = weights / np.bincount(output, weights)[output]
    power, *modelled = (
        np.bincount(output, weights * row)
        for row in (cells.power[point, cell], *cells.under[:, point, cell])
    )
    taken = cell[weights > 1e-6]
    first = starts_of(cells.kind[taken])
    taken, last = taken[first], np.maximum.reduceat(taken, first)
    # The solver's tolerance must not carry an output over a change of fuel, where its cost jumps.
    power = np.clip(power, cells.power[0, taken], cells.power[2, last])
    own = cells.locate(np.arange(len(power)), power)
    own = np.where(power <= cells.power[2, taken] + 1e-9, taken, own)
    errors = Curves(day.outputs, cells.kind[own], cells.fuel[own]).values(power) - modelled
    wrong = (errors[0] > accuracy) | (errors[1] > 1e-9 * abs(day.outputs.cap or 1.0) / len(power))
    return power.reshape(day.shape), wrong.reshape(day.shape)


def _graded(
    day: Day,
    cells: Cells,
    output: np.ndarray,
    power: np.ndarray,
    accuracy: float,
    cut: bool = False,
) -> Cells:
    """A knot at each of these outputs, and more beside it where the curve is convex."""
    cell = cells.locate(output, power)
    apart = np.minimum(power - cells.power[0, cell], cells.power[2, cell] - power) > 1e-7
    cells = split(day.outputs, cells, cell[apart], power[apart])
    for _ in range(12):
        beside = np.concatenate([cells.locate(output, power + side) for side in (-2e-7, 2e-7)])
        sag = (cells.actual[:, 0] + cells.actual[:, 2]) / 2 - cells.actual[:, 1]
        share = abs(day.outputs.cap or 1.0) * 1e-9 / day.problem.lower.size
        chosen = np.zeros(len(cells.kind), dtype=bool)
        chosen[beside] = ((sag[0] > accuracy / 2) | (sag[1] > share))[beside]
        if not (chosen := chosen & (cells.width > 1e-6)).any():
            break
        cells = divide(day.outputs, cells, chosen, 3)
    before, after = (cells.locate(output, power + side) for side in (-2e-7, 2e-7))
    sag = cells.actual[:, 0] + cells.actual[:, 2] - 2 * cells.actual[:, 1]
    concave = (np.minimum(sag[:, before], sag[:, after]) < 0).any(axis=0)
    cells = cells._replace(cut=cells.cut.copy())
    cells.cut[after[(concave | cut) & (before < after)]] = True
    return cells
