"""The linear programmes that find a schedule for a span, or prove that it has none.

Losses enter by their tangents, and each prohibited zone by a binary: below it, or above it. Work
is limited by counts and never by the clock, so that the outcome does not depend on the machine.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from msgo_jax.exact.general.start.span import MET, Span
from msgo_jax.model.losses import delivered, incremental_loss
from msgo_jax.model.reach import SLACK, delivery_rises

_URGENCY = 1e5  # the MW of moves that one MW of imbalance is worth
_NEWTON_STEPS = 12
_ZONE_CHOICES = 4
_NODES = 2_000
_INFEASIBLE = 2  # SciPy's status
_IGNORED = 1e-9  # HiGHS reads an entry of this size or less as 0


def find_schedule(span: Span, guess: np.ndarray) -> np.ndarray | None:
    """A feasible schedule near `guess`, if one is found."""
    if (span.lower > span.upper).any():
        return None
    schedule = _newton(span._replace(segments=None), np.clip(guess, span.lower, span.upper))
    if schedule is None or not _is_met(span, schedule):
        return None
    if span.segments is None:
        return schedule
    # The nearest ranges often serve. If not, the solver chooses them.
    for attempt in range(1 + (_ZONE_CHOICES if _is_curved(span) else 1)):
        if attempt and (schedule := _step(span, schedule)) is None:
            return None
        lower, upper = span.nearest_ranges(schedule, span.lower, span.upper)
        fixed = span._replace(lower=lower, upper=upper, segments=None)
        if (found := _newton(fixed, np.clip(schedule, lower, upper))) is not None:
            if _is_met(span, found):
                return found
            schedule = found if attempt else schedule
    return None


def is_impossible(span: Span) -> bool:
    """Whether it is proven that the span has no schedule."""
    rows = [row for row, _ in _relaxation(span)]
    # SciPy gives a model that HiGHS refuses the same status. Only the message tells them apart.
    found = _solve(span, np.zeros(span.lower.size), rows)
    return found.status == _INFEASIBLE and "infeasible" in found.message.lower()


def least_easing(span: Span) -> float:
    """The MW that the last demand must at least gain (or, if negative, lose), zones apart."""
    rows = []
    for row, factor in _relaxation(span):
        last = np.zeros((row.A.shape[0], 2))
        last[-1] = -factor, factor
        rows.append(LinearConstraint(sparse.hstack([row.A, last]), row.lb, row.ub))
    found = _solve(span._replace(segments=None), np.r_[np.zeros(span.lower.size), 1, 1], rows).x
    return 0.0 if found is None else float(found[-2] - found[-1])


class _Balance(NamedTuple):
    """Each period delivers `slopes @ outputs` plus something from `least` to `most`."""

    slopes: Any  # sparse, (periods, periods * units)
    least: np.ndarray
    most: np.ndarray

    def constraint(self, demand: np.ndarray) -> LinearConstraint:
        return LinearConstraint(
            self.slopes, demand - self.most - SLACK, demand - self.least + SLACK
        )


def _linear(span: Span, slopes: np.ndarray, rest: np.ndarray) -> _Balance:
    """Row t is `slopes[t]` times the outputs of period t, plus `rest[t]`.

    What the slopes that the solver would ignore can add is moved into the rest.
    """
    tiny = np.where(np.abs(slopes) <= _IGNORED, slopes, 0.0)
    ends = tiny * np.array([span.lower, span.upper])[:, : len(slopes)]
    columns, starts = np.arange(slopes.size), np.arange(0, slopes.size + 1, slopes.shape[1])
    entries = (slopes - tiny).ravel()
    matrix = sparse.csr_array((entries, columns, starts), (len(slopes), span.lower.size))
    least, most = ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)
    return _Balance(matrix, rest + least, rest + most)


def _tangents(span: Span, schedule: np.ndarray) -> _Balance:
    slopes = 1 - incremental_loss(span.losses, schedule)
    rest = delivered(span.losses, schedule) - (slopes * schedule).sum(axis=1)
    return _linear(span, slopes, rest)


def _relaxation(span: Span) -> list[tuple[LinearConstraint, int]]:
    """Linear rows that every schedule keeps, and the last demand's factor in the last of each."""
    rows = [(_relaxed_balance(span).constraint(span.demand), 1)]
    for sign in (1, -1):
        if (change := _extreme_change(span, sign)) is not None:
            rest = change.most if sign > 0 else change.least
            needed = sign * (np.diff(span.demand) - rest) - 2 * SLACK
            rows.append((LinearConstraint(sign * change.slopes, needed, np.inf), sign))
    return rows


def _extreme_change(span: Span, sign: int) -> _Balance | None:
    """The change in delivery after each period if all units rise (or fall) by their whole ramps.

    It is linear in that period's outputs, so it is much tighter than two relaxed balances. No
    change goes further, provided that more output always delivers more.
    """
    lower, upper = span.lower, span.upper
    if not _is_curved(span) or len(lower) < 2:
        return None
    if sign > 0:
        step = np.minimum(span.up, upper[1:] - lower[:-1])
    else:
        step = np.maximum(-span.down, lower[1:] - upper[:-1])
    passed = np.concatenate([lower, upper, lower[:-1] + step, upper[:-1] + step])
    if not delivery_rises(span.losses, passed.min(axis=0), passed.max(axis=0)):
        return None
    slopes = incremental_loss(span.losses, 0 * step) - incremental_loss(span.losses, step)
    rest = delivered(span.losses, step) - delivered(span.losses, 0 * step)
    return _linear(span, slopes, rest)


def _relaxed_balance(span: Span) -> _Balance:
    """At d from the middle of the limits, the loss exceeds its tangent by d B d: bound that."""
    balance = _tangents(span, (span.lower + span.upper) / 2)
    if span.losses is None or span.losses.quadratic is None:
        return balance
    matrix, radius = span.losses.quadratic, (span.upper - span.lower) / 2
    largest = ((radius @ np.abs(matrix)) * radius).sum(axis=1)
    low, high = np.outer(np.linalg.eigvalsh(matrix)[[0, -1]], (radius**2).sum(axis=1))
    return balance._replace(
        least=balance.least - np.clip(high, 0, largest),
        most=balance.most - np.clip(low, -largest, 0),
    )


def _is_curved(span: Span) -> bool:
    return span.losses is not None and span.losses.quadratic is not None


def _is_met(span: Span, schedule: np.ndarray) -> bool:
    return bool(np.abs(span.missing(schedule)).max() <= MET)


def _newton(span: Span, schedule: np.ndarray) -> np.ndarray | None:
    """The schedule of least imbalance that steps along the losses' tangents come to."""
    corridor = span.reachable().corridor()
    if len(corridor.demand) < len(schedule):
        return None
    for _ in range(_NEWTON_STEPS if _is_curved(span) else 1):
        if (moved := _step(span, schedule)) is None:
            return None
        settled, schedule = np.abs(moved - schedule).max() < 1e-9, moved
        if settled or np.abs(span.missing(schedule)).max() < MET / 100:
            break
    # The solver's tolerance is wider than that of a ramp, but narrower than that of a balance.
    low, high = -np.inf, np.inf
    for power, lower, upper in zip(schedule, corridor.lower, corridor.upper, strict=True):
        power[:] = power.clip(low, high).clip(lower, upper)
        low, high = power - span.down, power + span.up
    return schedule


def _step(span: Span, schedule: np.ndarray) -> np.ndarray | None:
    """The nearest schedule of those that miss the demand least, by the tangents at `schedule`."""
    periods, size = len(schedule), schedule.size
    balance, flat = _tangents(span, schedule), schedule.ravel()
    each, all_ = sparse.eye_array(periods), sparse.eye_array(size)
    # After the outputs come their rises and falls, and each period's lack and excess.
    matrix = sparse.block_array(
        [[balance.slopes, None, None, each, -each], [all_, -all_, all_, None, None]]
    )
    sides = np.r_[span.demand - balance.least, flat]
    cost = np.r_[np.zeros(size), np.ones(2 * size), np.full(2 * periods, _URGENCY)]
    found = _solve(span, cost, [LinearConstraint(matrix, sides, sides)]).x
    if found is None:
        return None
    return np.clip(found[:size].reshape(schedule.shape), span.lower, span.upper)


def _solve(span: Span, cost: np.ndarray, rows: list[LinearConstraint]) -> Any:
    """Minimise under `rows`, limits, ramps and zones. Variables past the outputs are positive."""
    size, more = span.lower.size, len(cost) - span.lower.size
    zones = _zone_rows(span, len(cost))
    binaries = zones[0].A.shape[1] - len(cost) if zones else 0
    width = len(cost) + binaries
    constraints = []
    for row in (*rows, _ramp_rows(span), *zones):
        matrix = sparse.coo_array(row.A)
        matrix.resize((matrix.shape[0], width))
        constraints.append(LinearConstraint(matrix, row.lb, row.ub))
    return milp(
        np.r_[cost, np.zeros(binaries)],
        constraints=constraints,
        integrality=np.arange(width) >= len(cost),
        bounds=Bounds(
            np.r_[span.lower.ravel(), np.zeros(width - size)],
            np.r_[span.upper.ravel(), np.full(more, np.inf), np.ones(binaries)],
        ),
        options={"node_limit": _NODES, "mip_rel_gap": 0.9},
    )


def _ramp_rows(span: Span) -> LinearConstraint:
    lower, upper, units = span.lower, span.upper, len(span.up)
    binding = (upper[1:] - lower[:-1] > span.up) | (upper[:-1] - lower[1:] > span.down)
    earlier, outputs = np.flatnonzero(binding), sparse.eye_array(lower.size, format="csr")
    steps = outputs[earlier + units] - outputs[earlier]
    return LinearConstraint(steps, -span.down[earlier % units], span.up[earlier % units])


def _zone_rows(span: Span, first: int) -> list[LinearConstraint]:
    """With a binary of 0 an output is below its zone, and with 1 above. They start at `first`."""
    if span.segments is None:
        return []
    starts, ends = span.segments.upper[:-1, None], span.segments.lower[1:, None]
    zone, period, unit = np.nonzero((starts < ends) & (span.lower < ends) & (starts < span.upper))
    start, end = starts[zone, 0, unit], ends[zone, 0, unit]
    low, high = span.lower[period, unit], span.upper[period, unit]
    outputs = sparse.eye_array(first, format="csr")[period * len(span.up) + unit]
    return [
        LinearConstraint(sparse.hstack([outputs, sparse.diags_array(low - end)]), low, np.inf),
        LinearConstraint(
            sparse.hstack([outputs, sparse.diags_array(start - high)]), -np.inf, start
        ),
    ] * bool(len(zone))
