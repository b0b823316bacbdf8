"""A first feasible schedule, built period by period on the host.

Each period puts every unit at the same share of what its ramps allow, which leaves all of them
the most room. Where that misses a demand or a rule, a linear programme plans the periods around
this dead end afresh, and reaches further back until it succeeds or proves that nothing can. All
periods before a dead end have a schedule, so the one that is refused is the first that has none.
"""

import numpy as np

from msgo_jax.components.registry import COMPONENTS
from msgo_jax.exact.general.start.span import MET, DeadEnd, Span
from msgo_jax.model.losses import delivered

_AHEAD = 24  # periods that are planned from a dead end on
_BACK = 6  # and before it, at first
_MAX_OUTPUTS = 30_000  # of a programme that reaches further back


def first_schedule(span: Span, corridor: Span) -> np.ndarray | DeadEnd:
    """A feasible schedule of a `reachable` span, (periods, units)."""
    if any(COMPONENTS[rule.name].preset for rule in span.rules):
        from msgo_jax.exact.general.start.whole import whole_schedule

        return whole_schedule(span)
    schedule, met = np.zeros_like(span.lower), 0
    while met < len(schedule):
        extended = _extend(corridor, schedule, met) and _keeps_rules(span, schedule, met)
        reached = met + 1 if extended else _replan(span, schedule, met)
        if isinstance(reached, DeadEnd):
            return reached
        met = reached
    return schedule


def _extend(span: Span, schedule: np.ndarray, period: int) -> bool:
    """Fill in one more period, and say whether it is met."""
    low, high = span.lower[period], span.upper[period]
    if period:
        before = schedule[period - 1]
        low, high = span.within(period, before - span.down, before + span.up)
    if (low > high).any():
        return False
    power = span.on_line(period, (low, high))
    if span.segments is not None:
        low, high = span.nearest_ranges(power, low, high)
        power = np.clip(power, low, high)
        short = delivered(span.losses, power) < span.demand[period]
        power = span.on_line(period, (power, high) if short else (low, power))
    schedule[period] = power
    return bool(abs(delivered(span.losses, power) - span.demand[period]) <= MET)


def _keeps_rules(span: Span, schedule: np.ndarray, period: int) -> bool:
    part = slice(period, period + 1)
    return not span.rules or span.part(period, period + 1, schedule).missed(schedule[part]) <= MET


def _replan(span: Span, schedule: np.ndarray, period: int) -> int | DeadEnd:
    """Get past the dead end at `period`, and return how many periods are then met."""
    from msgo_jax.exact.general.start.programmes import find_schedule, is_impossible

    stop, back = min(period + _AHEAD, len(schedule)), _BACK
    for later in range(period, stop):
        schedule[later] = span.on_line(later, (span.lower[later], span.upper[later]))
    while True:
        start = max(period - back, 0)
        part = span.part(start, stop, schedule)
        found = find_schedule(part, schedule[start:stop])
        if found is not None:
            schedule[start:stop] = found
            return stop
        alone = span.part(start, stop)
        proof = alone if is_impossible(alone) else None
        if proof is None and start and 4 * back * len(span.up) <= _MAX_OUTPUTS:
            back *= 4
        elif stop > period + 1:
            stop, back = (period + stop) // 2, _BACK
        else:
            return DeadEnd(period, proof)
