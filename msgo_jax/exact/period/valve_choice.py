"""The dynamic programme: which valve point, limit or convex stretch each unit should take."""

from typing import NamedTuple

import numpy as np

from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.lagrangian import Dual, reduced_actual
from msgo_jax.exact.period.subproblem import Subproblem
from msgo_jax.exact.units.derivatives import Curves
from msgo_jax.exact.units.enclosures import Cells, groups
from msgo_jax.exact.units.pieces import least_of_each, ranks_within, starts_of
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import imbalance, total_emission

_MAX_CORE = 80  # units that one pass may move
_MAX_TWINS = 8  # of which so many may be of one kind and at one place
_MAX_OPTIONS = 48  # of one unit
_WORK = 2_000_000  # states times options, over a pass
_STATES = 512, 8192  # the fewest and the most that a stage keeps
_EMISSION_LEVELS = 24


class _Options(NamedTuple):
    """Outputs worth trying, by kind and then by output."""

    kind: np.ndarray
    group: np.ndarray
    power: np.ndarray
    reduced: np.ndarray
    rows: np.ndarray  # the goal and the capped emission, (2, options)


def proposals(incumbent: Incumbent, dual: Dual, wanted: int) -> list[np.ndarray]:
    """Up to `wanted` promising dispatches, each in another basin, for the polish to finish."""
    task, cells, base = incumbent.task, incumbent.cells, incumbent.dispatch
    group = groups(cells, dual.prices.emission)
    gap = incumbent.value - dual.bound + incumbent.tolerance
    options = _options(task, cells, group, dual, gap)
    core, menus = _core(task, options, base, group[cells.locate(task.fleet.kind, base)])
    if not len(core):
        return []
    chosen = _combine(task, options, core, menus, base, dual, gap)
    power, rows = _closed(task, cells, core, options, chosen, base, dual)
    found, seen = [], set()
    for state in _ranked(task, core, rows, base, cells, dual)[: 50 * wanted]:
        basin = np.sort(group[cells.locate(task.fleet.kind[core], power[state])]).tobytes()
        if basin not in seen:
            seen.add(basin)
            found.append(base.copy())
            found[-1][core] = power[state]
        if len(found) == wanted:
            break
    return found


def _options(task: Subproblem, cells: Cells, group: np.ndarray, dual: Dual, gap: float) -> _Options:
    """The kinks, and the points on convex stretches: only one unit gains by sitting elsewhere."""
    reduced = reduced_actual(task, cells, dual)
    unit = task.fleet.first[cells.kind]
    convex = reduced[1] <= (reduced[0] + reduced[2]) / 2 + 1e-9 * gap
    valves = task.valves(unit, cells.fuel)
    number = valves.number(cells.power)
    worth = convex | ((valves.amplitude > 0) & (np.abs(number - np.round(number)) < 1e-7))
    pieces = task.fleet.pieces
    ends = np.concatenate((pieces.unit + 1j * pieces.low, pieces.unit + 1j * pieces.high))
    worth |= np.isin(unit + 1j * cells.power, ends)
    if task.cap is not None:
        worth[:] = True
    worth &= reduced <= gap
    least = least_of_each(reduced.T.ravel(), 3 * starts_of(cells.kind))
    worth[least % 3, least // 3] = True
    cell, point = np.nonzero(worth.T)
    kind, power, cost = cells.kind[cell], cells.power[point, cell], reduced[point, cell]
    kept = least_of_each(cost, starts_of(kind + 1j * power))
    cell, point = cell[kept], point[kept]
    return _Options(kind[kept], group[cell], power[kept], cost[kept], cells.actual[:, point, cell])


def _core(
    task: Subproblem, options: _Options, base: np.ndarray, place: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The units most likely to move, and the options of each. `place` is each unit's group."""
    kind, starts = task.fleet.kind, starts_of(options.kind)
    ends = np.append(starts[1:], len(options.kind))
    core = np.flatnonzero(task.problem.lower < task.problem.upper)
    if len(core) > _MAX_CORE:
        # What it costs a unit to leave its group: its kind's best group, or else the second best.
        best = least_of_each(options.reduced, starts)
        others = np.where(options.group == options.group[best][options.kind], np.inf, 0.0)
        second = np.minimum.reduceat(options.reduced + others, starts)
        leaving = np.where(place == options.group[best][kind], second[kind], 0.0)
        spread = (options.power[ends - 1] - options.power[starts])[kind]
        astray = np.abs(base - options.power[best][kind])
        leaving[np.argsort(-astray, kind="stable")[:4]] = -1.0
        eligible = (ranks_within(place) < _MAX_TWINS) | (leaving < 0)
        core = np.lexsort((-spread, leaving, ~eligible))[: min(_MAX_CORE, eligible.sum())]
    menus = [np.arange(starts[k], ends[k]) for k in kind[core]]
    menus = [_thinned(menu, options.reduced) for menu in menus]
    order = np.argsort([len(menu) for menu in menus], kind="stable")
    return core[order], [menus[i] for i in order]


def _thinned(menu: np.ndarray, reduced: np.ndarray) -> np.ndarray:
    if len(menu) <= _MAX_OPTIONS:
        return menu
    starts = np.arange(_MAX_OPTIONS) * len(menu) // _MAX_OPTIONS
    return np.union1d(menu[least_of_each(reduced[menu], starts)], menu[[0, -1]])


def _combine(
    task: Subproblem,
    options: _Options,
    core: np.ndarray,
    menus: list[np.ndarray],
    base: np.ndarray,
    dual: Dual,
    gap: float,
) -> np.ndarray:
    """Unit by unit, keep the least reduced cost for each total. Gives options, (states, core)."""
    gain = dual.tangent.gain[task.fleet.kind[core]]
    shifts = [g * (options.power[m] - p) for g, m, p in zip(gain, menus, base[core], strict=True)]
    lows, highs = np.array([(shift.min(), shift.max()) for shift in shifts]).T
    # One unit closes the balance at the end, so totals may miss it by that unit's range.
    slack = np.abs(gain * (task.problem.upper - task.problem.lower)[core]).max()
    window = 3 * max(highs.max(), -lows.min()) + slack
    least = np.maximum(np.cumsum(highs) - highs.sum() - slack, -window)
    most = np.minimum(np.cumsum(lows) - lows.sum() + slack, window)
    levels = 1 if task.cap is None else _EMISSION_LEVELS
    buckets = int(np.clip(_WORK // sum(map(len, menus)), *_STATES)) // (1 if levels == 1 else 6)
    total, cost, emission, trail = np.zeros(1), np.zeros(1), np.zeros(1), []
    for stage, (menu, shift) in enumerate(zip(menus, shifts, strict=True)):
        totals = np.add.outer(shift, total).ravel()
        costs = np.add.outer(options.reduced[menu], cost).ravel()
        kept = np.flatnonzero((costs <= gap) & (least[stage] <= totals) & (totals <= most[stage]))
        if not len(kept):
            kept = costs.argmin(keepdims=True)
        emissions = np.add.outer(options.rows[1, menu], emission).ravel() if levels > 1 else totals
        if len(kept) > buckets:
            bucket = _bucket(totals[kept], buckets)
            if levels > 1:
                bucket = bucket * levels + _bucket(
                    _detrended(emissions[kept], totals[kept]), levels
                )
            kept = kept[_least_in_buckets(bucket, costs[kept], buckets * levels)]
        trail.append((menu[kept // len(total)], kept % len(total)))
        total, cost, emission = totals[kept], costs[kept], emissions[kept]
    state, chosen = np.flatnonzero(np.abs(total) <= slack), []
    for option, parent in reversed(trail):
        chosen.append(option[state])
        state = parent[state]
    return np.array(chosen[::-1]).T


def _bucket(values: np.ndarray, count: int) -> np.ndarray:
    low, high = values.min(), values.max()
    return ((values - low) * ((count - 1) / max(high - low, 1e-200))).astype(np.intp)


def _detrended(values: np.ndarray, by: np.ndarray) -> np.ndarray:
    centred = by - by.mean()
    return values - centred * (centred @ values) / max(centred @ centred, 1e-200)


def _least_in_buckets(bucket: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    least, winner = np.full(count, np.inf), np.full(count, -1)
    np.minimum.at(least, bucket, costs)
    hits = np.flatnonzero(costs == least[bucket])
    winner[bucket[hits]] = hits
    return winner[winner >= 0]


def _closed(
    task: Subproblem,
    cells: Cells,
    core: np.ndarray,
    options: _Options,
    chosen: np.ndarray,
    base: np.ndarray,
    dual: Dual,
) -> tuple[np.ndarray, np.ndarray]:
    """Balance each state by the unit that does so most cheaply, under the true losses.

    Gives the outputs of the core, (states, core), and its goal and emission, (2, states).
    """
    power, kind = options.power[chosen], task.fleet.kind[core]
    move = _balancing_moves(task, core, power, base)
    starts = starts_of(cells.kind)
    low, high = cells.power[0, starts], np.maximum.reduceat(cells.power[2], starts)
    target = power + move
    state, column = np.nonzero((low[kind] - 1e-9 <= target) & (target <= high[kind] + 1e-9))
    cell = cells.locate(kind[column], target[state, column] + 1e-9)
    inside = target[state, column] <= cells.power[2, cell] + 1e-9
    state, column, cell = state[inside], column[inside], cell[inside]
    if not len(state):
        return power[:0], np.zeros((2, 0))
    moved = np.clip(target[state, column], *cells.power[::2, cell])
    priced = options.rows[0] + dual.prices.emission * options.rows[1]
    guess = cells.interpolate(cell, moved, dual.prices.emission) - priced[chosen[state, column]]
    best = least_of_each(guess, starts_of(state))
    state, column, cell, moved = state[best], column[best], cell[best], moved[best]
    rows = options.rows[:, chosen[state]].sum(axis=2) - options.rows[:, chosen[state, column]]
    rows += Curves(task, task.fleet.first[kind[column]], cells.fuel[cell]).values(moved)
    power = power[state]
    power[np.arange(len(state)), column] = moved
    return power, rows


def _balancing_moves(
    task: Subproblem, core: np.ndarray, power: np.ndarray, base: np.ndarray
) -> np.ndarray:
    """By how much each unit alone would have to move to balance each state; NaN if it cannot."""
    change, matrix = power - base[core], task.fleet.matrix
    gain = (1 - incremental_loss(task.problem.losses, base))[core]
    missing, bend = -imbalance(task.problem, base) - change @ gain, 0.0
    if matrix is not None:
        pull = change @ matrix[np.ix_(core, core)]
        missing += (pull * change).sum(axis=1)
        gain, bend = gain - 2 * pull, matrix[core, core]
    missing = missing[:, None]
    with np.errstate(all="ignore"):
        return 2 * missing / (gain + np.copysign(np.sqrt(gain**2 - 4 * bend * missing), gain))


def _ranked(
    task: Subproblem, core: np.ndarray, rows: np.ndarray, base: np.ndarray, cells: Cells, dual: Dual
) -> np.ndarray:
    """The states, best first."""
    if task.cap is None:
        return np.argsort(rows[0], kind="stable")
    kind = task.fleet.kind[core]
    fuel = cells.fuel[cells.locate(kind, base[core])]
    now = Curves(task, task.fleet.first[kind], fuel).values(base[core])[1].sum()
    excess = total_emission(task.problem, base) + rows[1] - now - task.cap
    # What it costs to get onto the cap is not known yet, so take turns among several guesses.
    priced, miss = rows[0] + dual.prices.emission * excess, dual.prices.emission * np.abs(excess)
    scores = [priced + share * miss for share in (0.2, 0.03, 1.0)]
    scores.append(np.where(excess > 0, np.inf, rows[0]))
    return np.argsort(scores, axis=1, kind="stable").T.ravel()
