"""The part of a profile that --start and --end choose."""

from typing import Any, NamedTuple

import numpy as np

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.series.moments import compact_moments, parse_moment
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.periods.times import DAY, Times


class Part(NamedTuple):
    """Each is a date, a time, or the number of a period. `None` leaves that side open."""

    start: Any = None
    end: Any = None

    def holds(
        self, table: PeriodTable, times: Times, order: np.ndarray, step: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which of the rows, in `order`, start inside it. `step` is a period's seconds.

        Also gives those whose steps must be even: with a neighbour where they fall short of it.
        """
        kept, origin = np.ones(len(order), dtype=bool), table.grid.origin
        first, last = (table.time(table.rows[at]) for at in order[[0, -1]])
        extent = f"It has {len(order):,} periods" + f", from {first!r} to {last!r}" * bool(first)
        given = {flag: str(at).strip() for flag, at in self._asdict().items() if at is not None}
        found = {}
        for flag, text in given.items():
            if (places := _places(times, order, step, flag, text)) is None:
                form = "the number of a period" if times.days is None else "a date"
                raise InputError(f"{origin}: --{flag} must be {form} here. {extent}.")
            found[flag] = places if flag == "start" else -1 - places  # from 0 at its edge
            kept &= places >= 0 if flag == "start" else places < 0
        flags = " ".join(f"--{flag}={text[:40]}" for flag, text in given.items())
        if not kept.any():
            raise InputError(f"{origin}: no period lies within {flags}. {extent}.")
        checked = kept.copy()
        for flag, places in found.items():
            beside = np.flatnonzero(kept)[-(flag == "end")] + (1 if flag == "end" else -1)
            if places[kept].min() >= 1 and 0 <= beside < len(order):
                checked[beside] = True
            elif places[kept].min() >= 1:
                warn(f"{origin}: --{flag}={given[flag][:40]} lies beyond it. {extent}.")
        if times.guessed and any(":" in text or not times.numbered for text in given.values()):
            warn(f"{origin}: for {flags}, each of its times is taken as a period's end.")
        return kept, checked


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
