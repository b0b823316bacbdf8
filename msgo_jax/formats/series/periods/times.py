"""Each row's place in time, from all the columns that tell of it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.series.moments import (
    ZONES,
    Moment,
    compact_moments,
    day_number,
    parse_moment,
    period_number,
    time_number,
)
from msgo_jax.formats.tabular.headers import parse_header, spaced_words
from msgo_jax.formats.tabular.words import factors, meaning, regex, says, spells

DAY = 86_400  # seconds
_UNIX, _EXCEL = 719_163, 693_594  # the days from which they count
_DAY_FIRST = re.compile(r"\d\d?\.\d\d?\.\d")  # with dots, as in 1.3.2031


class Times(NamedTuple):
    """A place for each row."""

    seconds: np.ndarray  # on the local clock; numbers without a unit count as hours here
    # "number": they have no unit, and "count" must rise by 1. "hour": they may be counts too.
    kind: Literal["count", "number", "hour", "clock"]
    days: np.ndarray | None = None  # each row's date, as it is written
    ahead: np.ndarray | None = None  # seconds by which the clock is ahead of UTC, where known
    length: float | None = None  # of a span, in hours
    ending: bool = False  # whether a time is its period's end
    numbered: bool = False  # whether each day numbers its hours or periods
    guessed: bool = False  # whether `ending` rests on the first and the last time alone
    # What they tell of the calendar: "doubt" is a date that may have the day or the month first.
    calendar: Literal["date", "doubt", "none"] = "none"
    has_clock: bool = False  # whether they are times of day, rather than numbers


def time_role(header: str) -> str | None:
    """What a header names: year, month, day, hour, minute, time, period or zone."""
    parsed = parse_header(header)
    role = meaning("time", parsed.stem) or "zone" * bool(spells("clock.zone", parsed.stem))
    if not role and stated_length(header):  # "15-min interval", "Half hour"
        rest = parse_header(regex("clock.length").sub("", header.lower())).stem
        return "period" if not rest or meaning("time", rest) else None
    measure = parsed.measure.strip("/_ ")
    if not role or "w" in measure:  # "T (MW)"
        return None
    if role == "time" and (unit := meaning("time", measure)) in ("hour", "minute"):
        return unit
    return "minute" if role == "time" and measure == "min" else role


def stated_length(text: str) -> float | None:
    """The hours of a period, if `text` states them, as "Period (15 min)" does."""
    if not (found := says("clock.length", text[:500].lower())):
        return None
    fixed = 0.5 if found["half"] else 0.25
    return float(found["hours"] or int(found["minutes"] or 60 * fixed) / 60)


def most(findings: Iterable[object]) -> bool:
    """Whether more than half of `findings` are true."""
    return sum(1 if found else -1 for found in findings) > 0


def are_times(cells: Sequence[str]) -> bool:
    """Whether most of `cells` are dates, times of day, or labels such as H1."""
    return most(parse_moment(c) or period_number(c) is not None for c in cells[:50] if c)


def tells_time(header: str, cells: Sequence[str]) -> bool:
    """Whether a column can be read as a part of the time."""
    sample, role = [cell for cell in cells[:50] if cell], time_role(header)
    if role == "zone" or says("clock.other", header.lower()):
        return role == "zone"
    if header.lower() == "min":  # beside an hour
        return {"0"} < set(sample) <= {*map(str, range(0, 60, 5))}
    if role and most(time_number(cell) is not None for cell in sample):
        return True
    return are_times(sample) or (len(set(sample)) > 1 and bool(compact_moments(sample)))


def read_times(
    grid: Sheet, rows: list[Row], columns: dict[int, str], hours: float | None, whole_days: bool
) -> Iterator[Times]:
    """The times that `columns` give, in both ways if nothing tells whether 01/02 has the day first.

    `hours` is the length of a period, if that is stated. With `whole_days` no day is cut short.
    """
    stamps: list[tuple[str, list[Moment]]] = []
    numbers: dict[str, np.ndarray] = {}
    zones, hour_header = None, ""
    for index, header in columns.items():
        if not any(cells := [row.cell(index) for row in rows]):
            continue
        role = "minute" if header.lower() == "min" else time_role(header) or "period"
        measure = parse_header(header).measure
        may_be_clocks = role in ("time", "hour") and measure not in ("s", "sec")
        if role == "zone":
            zones = np.array([ZONES.get(cell.lower(), np.nan) for cell in cells])
        elif found := compact_moments(cells, may_be_clocks):
            stamps.append((header, found))
        elif most(parse_moment(cell) for cell in cells[:50] if cell):
            stamps.append((header, _moments(grid, rows, index, header)))
        elif role not in numbers:
            numbers[role] = _numbers(grid, rows, index, header)
            hour_header = header if role == "hour" else hour_header
            if role == "time" and (part := factors("time").get(measure)):
                numbers["minute"] = numbers.pop(role) * 60 / part
    if hour_header.lower() in ("hours", "hrs") and _are_durations(numbers):
        raise InputError(
            f"{grid.origin}: {hour_header!r} seems to give each period's length, but all must be "
            "of one. Repeat the rows of the longer ones, and remove it."
        )
    if not (stamps or numbers):
        numbers["period"] = np.arange(len(rows))
    # Of two clocks, the local one tells the day, and of a span's ends the first.
    stamps.sort(key=lambda column: (_is_utc(*column), _is_ending(column[0])))
    clocks = [(header, found) for header, found in stamps if len({m.hours for m in found}) > 1]
    dates = next((found for _, found in clocks[:1] + stamps if found[0].days), None)
    ways = _days(grid, dates, numbers)
    is_doubtful = len(ways) > 1 and not any(_DAY_FIRST.match(rows[0].cell(i)) for i in columns)
    lacks_year = not dates and "month" in numbers and "year" not in numbers
    for days in ways:
        if clocks:
            times = _by_clock(*clocks[0], days, zones)
            if days is not None and _is_utc(*clocks[0]):
                times = _on_local_dates(times, days, stamps)
        elif stamps and numbers.keys() <= {"year", "month", "day"}:
            times = _by_clock(*stamps[0], days, zones)
            if days is not None and hours and len(set(days.tolist())) <= len(days) / 2:
                times = _by_numbers({"period": _places(days)}, days, hours, False, False)
        else:
            times = _by_numbers(numbers, days, hours, whole_days, _is_ending(hour_header))
        if times.days is not None and times.days.min() > _EXCEL and not lacks_year:
            times = times._replace(calendar="doubt" if is_doubtful else "date")
        yield _past_midnight(times)


def _are_durations(numbers: dict[str, np.ndarray]) -> bool:
    """Whether numbers under "Hours" go up and down, other than by starting a new day."""
    steps, has_count = np.diff(numbers["hour"]), "period" in numbers
    is_daily = len(steps) > 12 and (steps > 0).mean() > 0.75
    return bool((steps < 0).any() and (has_count or (steps > 0).any()) and not is_daily)


def _is_utc(header: str, moments: list[Moment]) -> bool:
    return bool(says("clock.utc", header.lower())) or all(m.ahead == 0 for m in moments)


def _on_local_dates(
    times: Times, days: np.ndarray, stamps: list[tuple[str, list[Moment]]]
) -> Times:
    """Times in UTC with the days of a column of dates beside them, such as the trading day."""
    for _, moments in stamps:
        for way in (0, 1) if all(m.days and not m.hours for m in moments) else ():
            local = np.array([(m.days and m.days[way]) or 0 for m in moments])
            if np.abs(local - days).max() <= 1:
                return times._replace(days=local, numbered=True)
    return times


def _past_midnight(times: Times) -> Times:
    """A date's last times, such as a closing 00:00, belong to the next morning."""
    if times.days is None or not (gaps := np.diff(times.seconds)).clip(0).any():
        return times
    is_same = np.diff(times.days) == 0
    wraps = np.append(0, is_same & (gaps < 0) & (gaps + DAY == gaps[gaps > 0].min())).cumsum()
    wraps -= np.maximum.accumulate(np.where(np.append(True, ~is_same), wraps, 0))
    if not wraps.any():
        return times
    seconds = times.seconds + DAY * wraps
    ending = times.length is None and (times.ending or not seconds.max() % DAY)
    return times._replace(seconds=seconds, ending=ending, numbered=True, guessed=False)


def _is_ending(header: str) -> bool:
    return bool(says("clock.ending", spaced_words(header)))


def _places(days: np.ndarray) -> np.ndarray:
    """Each row's number among those of its day."""
    seen = Counter[int]()
    return np.array([seen.update([day]) or seen[day] for day in days.tolist()], dtype=float)


def _by_clock(
    header: str, moments: list[Moment], days: np.ndarray | None, zones: np.ndarray | None
) -> Times:
    hours, ahead = np.array([(m.hours or 0.0, m.ahead) for m in moments], dtype=float).T
    if np.isnan(ahead).any():
        is_utc = says("clock.utc", header.lower())
        ahead = zones if zones is not None else np.full_like(hours, 0.0 if is_utc else np.nan)
    seconds, length = _seconds(hours, days), moments[0].length
    # So are those of a file that runs from just after a midnight to a midnight.
    is_cut = days is not None and hours[seconds.argmin()] > 0 and not seconds.max() % DAY
    is_stated = _is_ending(header) or bool(hours.max() == 24 and hours.min() > 0)
    ending = length is None and (is_stated or is_cut or bool(hours.max() == 24))
    known = None if np.isnan(ahead).any() else _seconds(ahead)
    times = Times(seconds, "clock", days, known, length, ending, guessed=ending and not is_stated)
    return times._replace(has_clock=moments[0].hours is not None)


def _by_numbers(
    numbers: dict[str, np.ndarray],
    days: np.ndarray | None,
    length: float | None,
    whole: bool,
    ending: bool,
) -> Times:
    hours, minutes, time, count = map(numbers.get, ("hour", "minute", "time", "period"))
    if time is not None and (serial := _serial(time)):
        return serial
    if hours is not None and minutes is None:
        if count is None or np.count_nonzero(np.diff(hours) == 0) < 0.3 * len(hours):
            kind: Literal["hour", "clock"] = "hour" if days is None else "clock"
            times = Times(_seconds(hours, days), kind, days, numbered=True)
            is_guess = not ending and hours.min() >= 1 and hours.max() < 24
            return times._replace(ending=ending or hours.min() >= 1, guessed=is_guess)
        part = count - min(count.min(), 1)  # each hour numbers its intervals
        if not length and len(set(hours.tolist())) == 1:
            return Times(_seconds(count), "number", days)
        minutes = 60 * part * (length if length and length < 1 else 1 / (part.max() + 1))
    if minutes is not None:
        if hours is None:
            return Times(_seconds(minutes / 60, days), "clock", days, numbered=True)
        is_counted = "minute" not in numbers  # they are the starts of an hour's intervals
        start = hours - (hours.min() >= 1 and (hours.max() >= 24 or (ending and is_counted)))
        ending = not is_counted and (ending or minutes.max() == 60)
        times = Times(_seconds(start + minutes / 60, days), "clock", days, ending=ending)
        return times._replace(numbered=True, has_clock=True)
    if (count := time if count is None else count) is None:
        assert days is not None
        return Times(days * DAY, "clock", days)
    if days is not None and (time is None or (np.diff(np.unique(count)) == 1).all()):
        sizes = np.unique(days, return_counts=True)[1]
        if len(sizes) > 1 and count[days > days.min()].min() > count[days == days.min()].max():
            if sizes.max() % 24 == 0 and (len(sizes) > 2 or sizes[0] == sizes[1]):  # one count
                hours = (count - count.min() + sizes.max() - sizes[0]) * 24 / sizes.max()
                return Times(_seconds(hours, 0 * days + days.min()), "clock", days, numbered=True)
        elif len(sizes) > 1 or whole or length:
            count = count - min(count.min(), 1)
            if not length or (len(sizes) > 1 and count.max() * length >= 25):
                length = 24 / _periods_per_day(count + 1, days)
            return Times(_seconds(count * length, days), "clock", days, numbered=True)
    return Times(_seconds(count), "count" if "period" in numbers else "number", days, numbered=True)


def _serial(time: np.ndarray) -> Times | None:
    """A spreadsheet's days, or Unix's seconds or milliseconds, if all of `time` are that."""
    if ((time > 2e4) & (time < 8e4)).all():
        seconds = 60 * np.rint(time * 1440).astype(np.int64) + _EXCEL * DAY
        return Times(seconds, "clock", seconds // DAY)
    for unix in (time, time / 1000):
        if ((unix > 1e9) & (unix < 4e9)).all():
            seconds = np.rint(unix).astype(np.int64) + _UNIX * DAY
            return Times(seconds, "clock", seconds // DAY, ahead=0 * seconds)
    return None


def usual_count(count: int) -> int:
    """The periods of an ordinary day, if `count` may be those of one with an hour more or less."""
    return next((count // hours * 24 for hours in (23, 25) if not count % hours), count)


def _periods_per_day(count: np.ndarray, days: np.ndarray) -> int:
    """From each day's last number."""
    last = set(dict(sorted(zip(days.tolist(), count.astype(int).tolist(), strict=True))).values())
    return max(n for n in (1, *map(usual_count, last)) if not 1440 % max(n, 1) or len(last) == 1)


def _seconds(hours: np.ndarray, days: np.ndarray | None = None) -> np.ndarray:
    return np.rint(3600 * hours).astype(np.int64) + (0 if days is None else DAY * days)


def _days(
    grid: Sheet, dates: list[Moment] | None, numbers: dict[str, np.ndarray]
) -> list[np.ndarray | None]:
    """Each row's day. Whether 01/02 has the day first is told by which keeps the rows closest."""
    if dates:
        ways = [[m.days[way] if m.days else None for m in dates] for way in (0, 1)]
    elif "month" in numbers and "day" in numbers:
        months, days = numbers["month"], numbers["day"]
        years = numbers.get("year", 0 * days + 2001 - ((months == 2) & (days == 29)).any())
        ways = [[day_number(*date) for date in np.array([years, months, days], int).T.tolist()]]
    elif "day" in numbers:
        days = numbers["day"].astype(int)
        ways = [(days + _EXCEL * (days > 20_000)).tolist()]
    elif numbers and numbers.keys() <= {"year", "month"}:
        raise InputError(f"{grid.origin}: months and years differ in length, and are no periods.")
    else:
        return [None]
    valid = [np.array(way) for way in dict.fromkeys(map(tuple, ways)) if None not in way]
    if not valid:
        raise InputError(f"{grid.origin}: not all of its dates exist. Write them as 2031-03-01.")
    return [days for days in valid if np.ptp(days) == min(map(np.ptp, valid))]


def _moments(grid: Sheet, rows: list[Row], index: int, header: str) -> list[Moment]:
    cells = [row.cell(index) for row in rows]
    # An offset stays the same from row to row, and the end of a span does not.
    offsets = {moment.ahead for cell in cells[:50] if (moment := parse_moment(cell))}
    lengths = {m.length and round(m.length, 4) for c in cells[:50] if (m := parse_moment(c, True))}
    as_span = len(offsets) > 2 or (len(offsets) == 2 and len(lengths) == 1)
    found: list[Moment] = []
    for row, cell in zip(rows, cells, strict=True):
        # A date may be written once for its day.
        is_ditto = not cell and found and found[-1].days and not found[-1].hours
        if not (moment := found[-1] if is_ditto else parse_moment(cell, as_span)):
            raise _no_time(grid, row, index, header)
        found.append(moment)
        is_unlike = abs((moment.length or 0) - (found[0].length or 0)) > 0.01
        if is_unlike and (row is rows[-1] or not moment.days):  # or the next row shows it
            raise InputError(
                f"{grid.place(row, index, header)}: {cell!r} is not as long as {cells[0]!r}. "
                "All periods must be of one length."
            )
    return found


def _numbers(grid: Sheet, rows: list[Row], index: int, header: str) -> np.ndarray:
    numbers = np.array([time_number(row.cell(index)) for row in rows], dtype=float)
    for at in np.flatnonzero(np.isnan(numbers) | (np.abs(numbers) > 4e12)):
        raise _no_time(grid, rows[at], index, header)
    return numbers


def _no_time(grid: Sheet, row: Row, index: int, header: str) -> InputError:
    cell = repr(row.cell(index)[:40]) if row.cell(index) else "a blank"
    return InputError(
        f"{grid.place(row, index, header)}: {cell} is no time. Write a period's number, 07:30 or "
        "2031-03-01 07:30, or remove the column and give --period_hours."
    )
