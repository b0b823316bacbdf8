"""A first schedule under a rule that spans all periods, as a store's level does.

No period can then be settled alone, so one programme takes them all. Most days need none: the
other units can follow the demand while the rule's own units do as little as it allows.
"""

import bisect

import numpy as np

from msgo_jax.components.registry import COMPONENTS
from msgo_jax.exact.general.start.programmes import find_schedule, is_impossible, relaxed_schedule
from msgo_jax.exact.general.start.span import MET, DeadEnd, Span


def whole_schedule(span: Span) -> np.ndarray | DeadEnd:
    """A feasible schedule of a `reachable` span, or the first period proven to have none."""
    lower, upper, idle = span.lower.copy(), span.upper.copy(), np.zeros_like(span.lower)
    for rule in span.rules:
        if preset := COMPONENTS[rule.name].preset:
            units, outputs = preset(rule, span, idle)
            lower[:, units] = upper[:, units] = outputs
    guess = span.on_line(slice(None), (lower, upper))
    steps = np.diff(guess, axis=0)
    is_allowed = span.segments is None and ((-span.down <= steps) & (steps <= span.up)).all()
    if is_allowed and span.missed(guess) <= MET:
        return guess
    if (found := find_schedule(span, guess)) is not None:
        return found
    if (near := relaxed_schedule(span)) is not None and (
        found := find_schedule(span, near)
    ) is not None:
        return found
    return _first_impossible(span)


def _first_impossible(span: Span) -> DeadEnd:
    """Spans from the start that double in length, and then a bisection."""
    periods, met, length = len(span.demand), 0, 1

    def fails(length: int) -> bool:
        return is_impossible(span.part(0, length))

    while not fails(length):
        if length == periods:
            return DeadEnd(periods - 1, None)
        met, length = length, min(2 * length, periods)
    length = bisect.bisect_left(range(length), True, met + 1, key=fails)
    return DeadEnd(length - 1, span.part(0, length))
