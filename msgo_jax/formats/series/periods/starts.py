"""When each period starts on the local clock, as ISO text."""

import datetime

import numpy as np

from msgo_jax.errors import note
from msgo_jax.formats.series.periods.clock_changes import change_hour, clocks_change
from msgo_jax.formats.series.periods.times import DAY, Times

_HOUR = 3600
_UNIX = datetime.date(1970, 1, 1).toordinal() * DAY


def period_starts(
    times: Times, order: np.ndarray, used: np.ndarray, step: int, origin: str
) -> list[str] | None:
    """The starts of the rows `used`, or None if the times merely number the periods.

    `order` sorts all rows by their times, and `step` is a period's seconds, or 0 if unknown.
    """
    if times.calendar == "doubt":
        note(f"{origin}: its dates may have the day or the month first, and are not kept.")
    is_dated = times.calendar == "date"
    if not (is_dated or times.has_clock) or (times.ending and not step):
        return None
    if times.ending:
        note(f"{origin}: each time is taken as the end of its period.")
    seconds = times.seconds[order] - step * times.ending
    ahead = None if times.ahead is None else times.ahead[order]
    if ahead is not None and times.ending:  # a period starts on the clock of the one before
        before = np.append(ahead[0], ahead[:-1])
        seconds, ahead = seconds + before - ahead, before
    elif ahead is None and times.days is not None and times.calendar != "none":
        if times.ending:
            seconds = _with_ends_at_changes(seconds, step)
        if times.numbered and not times.has_clock:
            seconds = _on_the_clock(seconds, times.days[order], step)
    places = np.argsort(order)[used]
    stamps = (seconds[places] - _UNIX).astype("datetime64[s]")
    texts = np.datetime_as_string(stamps, "s" if (seconds[places] % 60).any() else "m").tolist()
    texts = texts if is_dated else [text.partition("T")[2] for text in texts]
    if ahead is None:
        return list(texts)
    return [text + _offset(by) for text, by in zip(texts, ahead[places].tolist(), strict=True)]


def _offset(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


def _with_ends_at_changes(starts: np.ndarray, step: int) -> np.ndarray:
    """The period that ends as the clocks change may bear the new time, but starts on the old."""
    starts, jumps = starts.copy(), np.diff(starts) - step
    for i in np.flatnonzero(np.abs(jumps) == _HOUR):
        day, time = divmod(int(starts[i]) + step, DAY)
        direction = int(jumps[i]) // _HOUR
        if clocks_change(day, direction) and time + step == change_hour(day, direction) * _HOUR:
            starts[i + 1] = starts[i] + step
    return starts


def _on_the_clock(starts: np.ndarray, days: np.ndarray, step: int) -> np.ndarray:
    """A day of 23 or 25 hours that numbers its periods straight through is an hour off."""
    starts = starts.copy()
    for day, count in zip(*(a.tolist() for a in np.unique(days, return_counts=True)), strict=True):
        if count * step not in (DAY - _HOUR, DAY + _HOUR):
            continue
        direction, since = (DAY - count * step) // _HOUR, starts - day * DAY
        is_straight = np.array_equal(since[days == day], step * np.arange(count))
        if is_straight and clocks_change(day, direction):
            is_after = (days == day) & (since >= change_hour(day, direction) * _HOUR)
            starts[is_after] += direction * _HOUR
    return starts
