"""How the search keeps the levels: it settles the stores first, and the other units balance."""

from typing import Any

import numpy as np

from msgo_jax.components.storage.rules import Storage
from msgo_jax.model.reach import Box
from msgo_jax.numerics import Array, namespace, scan


def within_levels(storage: Storage, problem: Any, power: Array) -> tuple[Array, Array]:
    """The stores' places, and outputs near theirs in `power` that keep every level in its limits.

    A pass from the end finds the levels from which the later periods can be met. A pass from the
    start then cuts each output back to stay between them.
    """
    xp = namespace(storage, power)
    low, high = _left_by_the_others(storage, problem)
    start, final = storage.initial_least, storage.final_least
    if storage.initial_most is not None:
        start = storage.levels(power)[0]
        final = xp.where(storage.cyclic, start, final)

    def earlier(ends: Box, gains: Box) -> tuple[Box, Box]:
        floor, ceiling = (
            (end - gain) / storage.retention for end, gain in zip(ends, gains, strict=True)
        )
        return (
            xp.clip(floor, storage.least, storage.most),
            xp.clip(ceiling, storage.least, storage.most),
        ), ends

    def later(level: Array, period: tuple[Array, ...]) -> tuple[Array, Array]:
        (output, floor, ceiling), kept = period, storage.retention * level
        output = xp.clip(output, storage.output(ceiling - kept), storage.output(floor - kept))
        return kept + storage.gain(output), output

    last, gains = (final, storage.final_most + 0 * final), (storage.gain(low), storage.gain(high))
    first, corridor = scan(earlier, last, gains, reverse=True)
    start = xp.clip(xp.clip(start, *first), *storage.initial_range)
    wanted = xp.moveaxis(xp.clip(power[..., storage.unit], low, high), -2, 0)
    outputs = scan(later, start + 0 * wanted[0], (wanted, *corridor))[1]
    return storage.unit, xp.clip(xp.moveaxis(outputs, 0, -2), low, high)


def one_period_limits(storage: Storage, lower: np.ndarray, upper: np.ndarray) -> Box:
    """In a single period the levels only narrow the limits, so the search needs no more."""
    (least, most), kept, unit = storage.initial_range, storage.retention, storage.unit
    needed = np.where(storage.cyclic, (1 - kept) * least, storage.final_least - kept * most)
    lower, upper = lower.copy(), upper.copy()
    upper[unit] = np.clip(storage.output(needed), lower[unit], upper[unit])
    lower[unit] = np.clip(storage.output(storage.most - kept * least), lower[unit], upper[unit])
    return lower + 0.0, upper + 0.0


def _left_by_the_others(storage: Storage, problem: Any) -> Box:
    """Each store's limits, less what the other units could not balance, (periods, stores)."""
    xp = namespace(storage, problem.lower)
    lower, upper = problem.lower[:, storage.unit], problem.upper[:, storage.unit]
    short, over = (
        (problem.demand - ends.sum(axis=-1))[:, None] for ends in (problem.upper, problem.lower)
    )
    high = upper if problem.losses is not None else xp.clip(lower + over, lower, upper)
    return xp.clip(upper + short, lower, upper), high
