"""The columns of a table that tell its periods: their order, their length, and what is amiss."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from msgo_jax.errors import InputError, note, warn
from msgo_jax.formats.raw.numerals import is_number, readings
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.series.moments import Moment, day_number, parse_moment, period_number
from msgo_jax.formats.tabular.headers import parse_header

_DAY = 86_400  # seconds
_ONE = 1_000_000  # the ticks of one period, where numbers count them
# What a header's letters say that its numbers are: "Hour ending", "HE", "Settlement period".
_ROLES = {
    role: re.compile(spellings)
    for role, spellings in {
        "year": "year|yr|yyyy|jahr",
        "month": "month|mo|monat",
        "day": "(?:delivery|trading|settlement)?(?:day|dy|date)|datum|tag|fecha|dia",
        "hour": "(?:delivery|trading)?(?:hours?|hrs?)(?:ending|end|beginning|start|ofday|no|unit)?"
        "|h|he|stunde|hora|heure|ora|uur|час|小时",
        "minute": "minutes?|mins|timemin",
        "time": "(?:local|utc|start|end|date)?time(?:stamp|ofday|utc|local|h)?|t|zeit|uhrzeit"
        "|tiempo|temps|snapshots?|время|时间",
        "period": "(?:time|settlement|trading)?(?:periods?|interval|slot|step)(?:no|id|unit)?"
        "|periodo|période|periode|index|no|nr|sno|#|unnamed0|时段",
    }.items()
}


class Timeline(NamedTuple):
    """What a table's times say."""

    order: list[int]  # the rows' positions, from the first period to the last
    hours: float | None = None  # the length of a period, if the times show it
    only_counts: bool = True  # they may be the periods' numbers, whatever their header says


class _Ticks(NamedTuple):
    """Each row's place in time, as a whole number."""

    values: list[int]
    in_seconds: bool  # or else in millionths of whatever the numbers count
    wraps: bool = False  # they have no date, so they start again at midnight


def time_role(header: str) -> str | None:
    """What part of a time a header names: year, month, day, hour, minute, time or period."""
    parsed = parse_header(header)
    role = next((role for role, pattern in _ROLES.items() if pattern.fullmatch(parsed.stem)), None)
    measure = parsed.measure.strip("/_ ")
    if role and "w" in measure:  # "T (MW)"
        return None
    if role == "time" and _ROLES["hour"].fullmatch(measure):
        return "hour"
    return "minute" if role == "time" and measure in ("min", "mins", "minutes") else role


def are_times(cells: list[str]) -> bool:
    """Whether most of `cells` are dates, times of day, or labels such as H1."""
    sample = [cell for cell in cells[:50] if cell]
    timed = sum(bool(parse_moment(cell)) or period_number(cell) is not None for cell in sample)
    return 2 * timed > len(sample)


def read_timeline(grid: Sheet, rows: list[Row], columns: dict[int, str], cyclic: bool) -> Timeline:
    """The periods that `columns`, with their headers, give to `rows`.

    If `cyclic`, numbered hours may start again, as in 22, 23, 0, 1. Otherwise they are sorted.
    """
    columns = {i: text for i, text in columns.items() if any(row.cell(i) for row in rows)}
    if not columns or len(rows) < 2:
        return Timeline(list(range(len(rows))))
    labels = [" ".join(filter(None, (row.cell(i) for i in columns)))[:60] for row in rows]
    ticks, is_clock = _ticks(grid, rows, columns)
    values = ticks.values
    if ticks.wraps and (cyclic or is_clock or len(set(values)) < len(values)):
        values = _unwrapped(values)
    order = sorted(range(len(rows)), key=values.__getitem__)
    gaps = [values[b] - values[a] for a, b in itertools.pairwise(order)]
    usual = Counter(sorted(gap for gap in gaps if gap)).most_common(1)
    step = usual[0][0] if usual else 0
    is_count = not ticks.in_seconds and all(time_role(t) != "time" for t in columns.values())
    step = _ONE if is_count else step
    slack = 0 if is_count else 0.02 * step  # for times that a spreadsheet has rounded
    for gap, (before, at) in zip(gaps, itertools.pairwise(order), strict=True):
        place = f"{grid.origin}, {grid.row_name(rows[at])}"
        if not gap:
            raise InputError(
                f"{place}: the time {labels[at]!r} repeats that of {grid.row_name(rows[before])}. "
                f"Give each period once.{_clock_change(ticks)}"
            )
        if abs(gap - step) > slack:
            cause = "a period is missing" if gap > step else "the periods are of unequal length"
            raise InputError(
                f"{place}: {cause} between {labels[before]!r} and {labels[at]!r}. Give every "
                f"period, evenly spaced.{_clock_change(ticks)}"
            )
    if not is_clock and min(ticks.values) == 2 * step and step in (_ONE, 3600):
        warn(f"{grid.origin}: the periods start at {labels[order[0]]!r}. Is the first missing?")
    if order != sorted(order):
        note(f"{grid.origin}: the periods are put in the order of their times.")
    if not ticks.in_seconds:
        return Timeline(order, None, only_counts=step == _ONE)
    mean = round(sum(gaps) / len(gaps))
    return Timeline(order, mean / 3600, only_counts=not is_clock and step == 3600)


def _clock_change(ticks: _Ticks) -> str:
    is_dated = ticks.in_seconds and not ticks.wraps
    return " If the clocks change there, use UTC or number the periods." if is_dated else ""


def _unwrapped(values: list[int]) -> list[int]:
    """Times of day that run on past midnight, unless they run backwards or are shuffled."""
    steps = [(b - a) % _DAY for a, b in itertools.pairwise(values)]
    falls = sum(b < a for a, b in itertools.pairwise(values))
    if max(values) > _DAY or max(steps) > _DAY // 2 or (falls > 1 and 2 * falls >= len(steps)):
        return values
    is_one_day = len(set(values)) == len(values)
    if is_one_day and falls > 1:
        return values
    return list(itertools.accumulate(steps, initial=values[0]))


def _ticks(grid: Sheet, rows: list[Row], columns: dict[int, str]) -> tuple[_Ticks, bool]:
    """Each row's place in time, and whether a clock tells it."""
    dates: list[Moment] = []
    clocks: list[Moment] = []
    numbers: dict[str, list[float]] = {}
    for index, header in columns.items():
        cells = [cell for row in rows[:50] if (cell := row.cell(index))]
        if 2 * sum(bool(parse_moment(cell)) for cell in cells) <= len(cells):
            numbers.setdefault(time_role(header) or "period", _numbers(grid, rows, index, header))
            continue
        moments = _moments(grid, rows, index, header)
        dates = dates or (moments if moments[0].days else [])
        if not clocks and len({moment.hours for moment in moments}) > 1:
            clocks, dates = moments, moments if moments[0].days else dates
    hours, is_clock = _hours(clocks, numbers)
    days = _days(grid, dates, numbers, hours or [0.0] * len(rows))
    count = numbers.get("period") or numbers.get("time")
    if hours is None and count:
        if days and len(set(count)) < len(count):  # each day numbers its periods anew
            each = max(count) - min(count) + 1
            hours, is_clock = [24 * (number - min(count)) / each for number in count], True
        else:
            return _Ticks([round(_ONE * number) for number in count], False), False
    seconds = [round(3600 * hour) for hour in hours or [0] * len(rows)]
    if days:
        return _Ticks([_DAY * d + s for d, s in zip(days, seconds, strict=True)], True), True
    return _Ticks(seconds, True, wraps=True), is_clock


def _hours(
    clocks: list[Moment], numbers: dict[str, list[float]]
) -> tuple[list[float] | None, bool]:
    """The time of day in each row, and whether it is more than a count of hours."""
    if clocks:
        return [moment.hours or 0.0 for moment in clocks], True
    hours, minutes = numbers.get("hour"), numbers.get("minute")
    serial = numbers.get("time", [0])
    if all(20_000 < number < 80_000 for number in serial):  # a spreadsheet's days
        return [round(number * 24 * 60) / 60 for number in serial], True
    if all(1e9 < number < 4e9 for number in serial):  # Unix's seconds
        return [number / 3600 for number in serial], True
    military = hours or numbers.get("time") or [0]
    if max(military) >= 100 and all(n <= 2400 and n % 100 in (0, 15, 30, 45) for n in military):
        return [number // 100 + number % 100 / 60 for number in military], True
    if minutes:
        pairs = zip(hours or [0] * len(minutes), minutes, strict=True)
        return [hour + minute / 60 for hour, minute in pairs], True
    if hours and (parts := numbers.get("period")) and len(set(parts)) < len(parts):
        each = max(parts) - min(parts) + 1  # each hour numbers its intervals anew
        return [h + (part - min(parts)) / each for h, part in zip(hours, parts, strict=True)], True
    return hours, False


def _days(
    grid: Sheet, dates: list[Moment], numbers: dict[str, list[float]], hours: list[float]
) -> list[int]:
    """Each row's day. Whether 01/02 has the day first is told by which keeps the rows closest."""
    if dates:
        ways = [[m.days[way] if m.days else None for m in dates] for way in (0, 1)]
    elif "day" in numbers:
        size = len(hours)
        is_leap = (2, 29) in zip(numbers.get("month", ()), numbers["day"], strict=False)
        years = numbers.get("year", [2000 if is_leap else 2001] * size)
        triples = zip(years, numbers.get("month", ()), numbers["day"], strict=False)
        ways = [[day_number(*map(int, t)) for t in triples] or [*map(_day, numbers["day"])]]
    else:
        return []
    valid = [[day for day in way if day is not None] for way in ways if None not in way]
    if not valid:
        raise InputError(f"{grid.origin}: not all of its dates exist. Write them as 2031-03-01.")
    return min(valid, key=lambda days: max(days) - min(days))


def _day(number: float) -> int | None:
    """A day's number, or a date such as 20310301."""
    whole = int(number)
    return day_number(whole // 10_000, whole // 100 % 100, whole % 100) if whole > 1e7 else whole


def _moments(grid: Sheet, rows: list[Row], index: int, header: str) -> list[Moment]:
    moments: list[Moment] = []
    for row in rows:
        moment = parse_moment(row.cell(index))
        if not row.cell(index) and moments and not moments[-1].hours and moments[-1].days:
            moment = moments[-1]  # a date that is written once for its day
        if moment is None:
            raise _no_time(grid, row, index, header)
        if moments and abs((moment.length or 0) - (moments[0].length or 0)) > 0.01:
            raise InputError(
                f"{grid.place(row, index, header)}: {row.cell(index)!r} is not as long as "
                f"{rows[0].cell(index)!r}. All periods must be of one length."
            )
        moments.append(moment)
    return moments


def _numbers(grid: Sheet, rows: list[Row], index: int, header: str) -> list[float]:
    numbers = []
    for row in rows:
        cell = row.cell(index)
        point, comma = readings(cell) if is_number(cell) else (period_number(cell), None)
        number = comma if point is None else point
        if number is None or abs(number) > 1e12:
            raise _no_time(grid, row, index, header)
        numbers.append(number)
    return numbers


def _no_time(grid: Sheet, row: Row, index: int, header: str) -> InputError:
    cell = row.cell(index)
    return InputError(
        f"{grid.place(row, index, header)}: {f'{cell[:40]!r} is no time' if cell else 'no time'}. "
        "Write a period's number, 07:30 or 2031-03-01 07:30."
    )
