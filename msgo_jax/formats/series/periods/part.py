"""The part of a profile that --start and --end choose."""

import numpy as np

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.series.moments import compact_moments, parse_moment
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.periods.times import DAY, Times

Part = dict[str, str]  # a "start", an "end" or both: a date, a time, or the number of a period


def rows_within(
    part: Part, table: PeriodTable, times: Times, order: np.ndarray, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows, in `order`, that start inside `part`. `step` is a period's seconds.

    Also gives those whose steps must be even: with a neighbour where they fall short of it.
    """
    origin, flags = table.grid.origin, {flag: f"--{flag}={at[:40]}" for flag, at in part.items()}
    extent = f"It has {len(order):,} periods{extent_of(table, order[0], order[-1])}."
    kept, depths = np.ones(len(order), dtype=bool), {}
    for flag, text in part.items():
        if (places := _places(times, order, step, flag, text)) is None:
            form = "the number of a period" if times.days is None else "a date"
            raise InputError(f"{origin}: --{flag} must be {form} here. {extent}")
        depths[flag] = places if flag == "start" else -1 - places  # from 0 at its edge
        kept &= places >= 0 if flag == "start" else places < 0
    if not kept.any():
        raise InputError(f"{origin}: no period lies within {' '.join(flags.values())}. {extent}")
    checked, inside = kept.copy(), np.flatnonzero(kept)
    for flag in (flag for flag in part if depths[flag][kept].min() >= 1):
        beside = inside[0] - 1 if flag == "start" else inside[-1] + 1
        if 0 <= beside < len(order):
            checked[beside] = True
        else:
            warn(f"{origin}: {flags[flag]} lies beyond it. {extent}")
    if times.guessed and any(":" in text or not times.numbered for text in part.values()):
        warn(f"{origin}: for {' '.join(flags.values())}, each time is taken as a period's end.")
    return order[kept], order[checked]


def extent_of(table: PeriodTable, first: int, last: int) -> str:
    """The times of two rows, as ", from 00:00 to 23:00"; blank if there are none."""
    start, end = table.time(table.rows[first]), table.time(table.rows[last])
    return f", from {start} to {end}" if start else ""


def _places(times: Times, order: np.ndarray, step: int, flag: str, text: str) -> np.ndarray | None:
    """By how many periods each row starts after `text`; None if its times cannot tell."""
    if text.isdecimal() and len(text) < 8:
        return np.arange(len(order)) + (flag == "start") - int(text)
    compact = compact_moments([text])
    moment = compact[0] if compact else parse_moment(text)
    days = {day for day in (moment and moment.days) or () if day}
    if moment is None or len(days) > 1:
        raise InputError(
            f"--{flag} must be a date such as 2031-03-01, perhaps with a time, or the number of a "
            f"period, not {text[:40]!r}."
        )
    is_timed = times.kind in ("hour", "clock")
    if bool(days) != (times.days is not None) or not (is_timed or moment.hours is None):
        return None
    starts = (times.seconds - step * times.ending)[order]
    if times.days is not None and times.numbered:  # hour 25 still belongs to its day
        midnight = times.days[order] * DAY
        starts = np.clip(starts, midnight, midnight + DAY - 1) if is_timed else midnight
    hours = 24 * (flag == "end") if moment.hours is None else moment.hours
    if moment.ahead is not None and times.ahead is not None:
        starts, hours = starts - times.ahead[order], hours - moment.ahead
    return (starts - DAY * sum(days) - round(3600 * hours)) / (step if is_timed and step else DAY)
