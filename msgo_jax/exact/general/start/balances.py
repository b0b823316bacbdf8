"""A span's balances as linear rows: the losses' tangents, and rows that every schedule keeps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.start.span import Span
from msgo_jax.lp.programme import Builder
from msgo_jax.model.losses import delivered, incremental_loss
from msgo_jax.model.reach import SLACK, delivery_rises

_IGNORED = 1e-9  # HiGHS may read an entry of this size or less as 0

Demands = list[tuple[np.ndarray, slice, int]]
"""Rows, the periods whose demands are in their bounds, and the factor of those."""


class Balance(NamedTuple):
    """Each period delivers its `slopes` times its outputs, plus from `least` to `most` MW."""

    slopes: np.ndarray  # (periods, units)
    least: np.ndarray
    most: np.ndarray


def is_curved(span: Span) -> bool:
    """Whether the losses have a matrix B."""
    return span.losses is not None and span.losses.quadratic is not None


def tangents(span: Span, schedule: np.ndarray) -> Balance:
    """The balances with the losses linearised at `schedule`."""
    slopes = 1 - incremental_loss(span.losses, schedule)
    rest = delivered(span.losses, schedule) - (slopes * schedule).sum(axis=1)
    return _linear(span, slopes, rest)


def add_relaxed(
    builder: Builder, power: np.ndarray, span: Span, centres: Sequence[np.ndarray]
) -> Demands:
    """Add rows that every schedule keeps, which are closest near the schedules `centres`.

    Gives the rows that hold a demand.
    """
    demands: Demands = []
    for number, centre in enumerate(centres):
        slopes, least, most = _enclosed(span, centre)
        bounds = span.demand - most - SLACK, span.demand - least + SLACK
        rows = builder.rows(f"balance {number}", *bounds)
        builder.add(rows[:, None], power, slopes)
        demands.append((rows, slice(None), 1))
    for sign, name in ((1, "rise"), (-1, "fall")):
        if (change := _extreme_change(span, sign)) is not None:
            rest = change.most if sign > 0 else change.least
            rows = builder.rows(name, sign * (np.diff(span.demand) - rest) - 2 * SLACK, np.inf)
            builder.add(rows[:, None], power[:-1], sign * change.slopes)
            demands += [(rows, slice(1, None), sign), (rows, slice(None, -1), -sign)]
    return demands


def _linear(span: Span, slopes: np.ndarray, rest: np.ndarray) -> Balance:
    """What the slopes that the solver would ignore can add is moved into the `rest`."""
    tiny = np.where(np.abs(slopes) <= _IGNORED, slopes, 0.0)
    ends = tiny * np.array([span.lower, span.upper])[:, : len(slopes)]
    least, most = ends.min(axis=0).sum(axis=1), ends.max(axis=0).sum(axis=1)
    return Balance(slopes - tiny, rest + least, rest + most)


def _extreme_change(span: Span, sign: int) -> Balance | None:
    """The change in delivery after each period if all units rise (or fall) by their whole ramps.

    It is linear in that period's outputs, so it is much tighter than two relaxed balances. No
    change goes further, provided that more output always delivers more.
    """
    lower, upper = span.lower, span.upper
    if not is_curved(span) or len(lower) < 2:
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


def _enclosed(span: Span, centre: np.ndarray) -> Balance:
    """At d from `centre`, the loss exceeds its tangent by d'Bd: bound that."""
    balance = tangents(span, centre)
    if span.losses is None or span.losses.quadratic is None:
        return balance
    matrix, radius = span.losses.quadratic, np.maximum(span.upper - centre, centre - span.lower)
    largest = ((radius @ np.abs(matrix)) * radius).sum(axis=1)
    low, high = np.outer(np.linalg.eigvalsh(matrix)[[0, -1]], (radius**2).sum(axis=1))
    return balance._replace(
        least=balance.least - np.clip(high, 0, largest),
        most=balance.most - np.clip(low, -largest, 0),
    )
