"""The periods that a table's times give: which rows, in which order, and how long each is."""

from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError, note, warn
from msgo_jax.formats.raw.numerals import is_blank
from msgo_jax.formats.raw.sheet import Row
from msgo_jax.formats.series.moments import parse_moment
from msgo_jax.formats.series.periods.clock_changes import clocks_change
from msgo_jax.formats.series.periods.part import Part, rows_within
from msgo_jax.formats.series.periods.starts import period_starts
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.periods.times import DAY, Times, read_times

_HOUR = 3600


class Timeline(NamedTuple):
    """What a table's times say."""

    rows: list[Row]  # from the first period to the last
    hours: float | None = None  # the length of a period, if the times show it
    only_counts: bool = True  # they may be the periods' numbers, whatever their header says
    dated: bool = False  # they number the periods of a date
    starts: list[str] | None = None  # of each period, as ISO text


def read_timeline(
    table: PeriodTable, cyclic: bool, hours: float | None = None, part: Part | None = None
) -> Timeline:
    """The periods of `table`. `hours` is their length, if that is stated.

    If `cyclic`, numbered hours may start again, as in 22, 23, 0, 1. Otherwise they are sorted,
    as a schedule's are, whose starts are not needed.
    """
    errors = []
    for times in read_times(table.grid, table.rows, table.times, hours, table.whole_days):
        try:
            return _timeline(table, times, cyclic, part or {})
        except InputError as error:
            errors.append(error)
    raise errors[0]


def without_skipped_hours(table: PeriodTable, columns: list[int]) -> PeriodTable:
    """Without the empty rows that some operators keep for the hour that the clocks skip."""

    def is_skipped(row: Row) -> bool:
        cells = [row.cell(i) for i in table.times]
        moments = [*filter(None, map(parse_moment, cells))]
        at_night = {"2", "3"} & {*cells} or any(1 <= (m.hours or 0) < 4 for m in moments[:2])
        days = (day for moment in moments for day in moment.days or () if day)
        return bool(at_night) and any(clocks_change(day, 1) for day in days)

    # The times then show whether just that hour is missing.
    rows = [
        row
        for at, row in enumerate(table.rows)
        if not (0 < at < len(table.rows) - 1 and all(is_blank(row.cell(i)) for i in columns))
        or not is_skipped(row)
    ]
    return table._replace(rows=rows)


def _timeline(table: PeriodTable, times: Times, cyclic: bool, part: Part) -> Timeline:
    grid, rows, seconds = table.grid, table.rows, times.seconds
    is_timed = times.kind in ("hour", "clock")
    wraps = cyclic or times.kind == "clock" or len(np.unique(seconds)) < len(seconds)
    if is_timed and times.days is None and wraps:
        times = times._replace(seconds=(seconds := _unwrapped(seconds)))
    if times.ahead is not None:
        seconds = seconds - times.ahead
    step = _HOUR if times.kind == "count" else _usual_step(seconds)
    changes: list[int] = []
    if times.ahead is None and times.days is not None and is_timed:
        seconds, changes = _across_clock_changes(times, step)
    whole = np.argsort(seconds, kind="stable")
    order, checked = rows_within(part, table, times, whole, step)
    # With a part of the file, its own step counts: operators change theirs over the years.
    step = _HOUR if times.kind == "count" else _usual_step(seconds[order]) or step
    gaps = np.diff(seconds[checked])
    _check_steps(table, times, checked, gaps, step)
    for at in sorted(set(changes) & set(order[1:].tolist())):
        warn(
            f"{grid.origin}, {grid.row_name(rows[at])}: the clocks are taken to change before "
            f"{table.time(rows[at])!r}, so the periods run on without a gap."
        )
    if times.kind != "clock" and len(rows) > 1 and seconds.min() == 2 * step == 2 * _HOUR:
        first = table.time(rows[seconds.argmin()])
        warn(f"{grid.origin}: the periods start at {first!r}. Is the first missing?")
    if (np.diff(order) < 0).any():
        note(f"{grid.origin}: the periods are put in the order of their times.")
    chosen = [rows[at] for at in order.tolist()]
    if not is_timed:
        return Timeline(chosen, None, step in (0, _HOUR), times.days is not None)
    mean = round(gaps.mean()) if len(gaps) else step
    hours = mean / _HOUR or times.length or (1.0 if times.numbered else None)
    length = round(_HOUR * (hours or 0))
    if times.guessed and not part and times.seconds.min() % DAY != length:
        times = times._replace(ending=False)  # only whole days are evidence enough to move them
    starts = period_starts(times, whole, order, length, grid.origin) if cyclic else None
    return Timeline(chosen, hours, times.kind == "hour" and hours == 1, starts=starts)


def _usual_step(seconds: np.ndarray) -> int:
    """The commonest distance between two times, and of those the least; 0 for a single time."""
    gaps, counts = np.unique(np.diff(np.unique(seconds)), return_counts=True)
    return int(gaps[counts.argmax()]) if len(gaps) else 0


def _unwrapped(seconds: np.ndarray) -> np.ndarray:
    """Times of day that run on past midnight, unless they run backwards or are shuffled."""
    steps, falls = np.diff(seconds) % DAY, np.count_nonzero(np.diff(seconds) < 0)
    is_shuffled = falls > 1 and (2 * falls >= len(steps) or len(np.unique(seconds)) == len(seconds))
    if seconds.max() > DAY or steps.max(initial=0) > DAY // 2 or is_shuffled:
        return seconds
    return np.append(seconds[0], steps).cumsum()


def _across_clock_changes(times: Times, step: int) -> tuple[np.ndarray, list[int]]:
    """Local times that run on evenly where the clocks change, and the rows after the changes."""
    seconds, found = times.seconds, dict[int, int]()
    way = 1 if seconds[-1] >= seconds[0] else -1
    jumps, shifts = way * np.diff(seconds) - step, np.zeros_like(seconds)
    for i in np.flatnonzero(np.abs(jumps) == _HOUR) if step and not _HOUR % step else ():
        (before, after), direction = (i, i + 1)[::way], int(jumps[i]) // _HOUR
        day, time = divmod(int(seconds[before]) + 2 * _HOUR, DAY)  # from 22:00 it is that night
        for night in (day, day - 1) if times.numbered and time < 4 * _HOUR else (day,):
            if time < 7 * _HOUR and night not in found and clocks_change(night, direction):
                found[night], shifts[i + 1] = int(after), way * jumps[i]
                break
    return seconds - shifts.cumsum(), list(found.values())


def _check_steps(
    table: PeriodTable, times: Times, order: np.ndarray, gaps: np.ndarray, step: int
) -> None:
    """Refuse the first row, in `order`, that is not one `step` after the one before."""
    slack = 0 if times.kind == "count" else 0.02 * step  # for times that a spreadsheet has rounded
    for i in np.flatnonzero((gaps == 0) | (np.abs(gaps - step) > slack)):
        before, row = table.rows[order[i]], table.rows[order[i + 1]]
        cause = "a period is missing" if gaps[i] > step else "the periods are of unequal length"
        cause += f" between {table.time(before)!r} and {table.time(row)!r}"
        if not gaps[i]:
            cause = f"the time {table.time(row)!r} repeats that of {table.grid.row_name(before)}"
        remedy = "Give each period once, evenly spaced."
        if times.days is not None and not gaps[i] and not (times.seconds % DAY).any():
            remedy += " If each date has several, give their length with --period_hours."
        elif times.days is not None:
            remedy += " Where the clocks change, write the offset, as in 02:00+01:00."
        raise InputError(f"{table.grid.origin}, {table.grid.row_name(row)}: {cause}. {remedy}")
