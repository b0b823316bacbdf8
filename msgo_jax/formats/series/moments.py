"""Dates, times of day and spans of time as people and programs write them."""

import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from msgo_jax.formats.raw.numerals import plain_signs, readings
from msgo_jax.formats.tabular.words import factors

ZONES = factors("zone")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
# "2031-03-01", "1.3.2031", "03/01/31", "01-Mar-2031", "Mar 1, 2031", each perhaps after "Sat".
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)"
    rf"|(\d\d?)[-. ]*({_MONTH})[-., ]*(\d{{4}}|\d\d)|({_MONTH})\.? (\d\d?),? (\d{{4}}))(?![\d:])"
)
# "7:30", "07:30:00.0", "7h30", "7 pm", "1 day, 0:00:00", perhaps before "Z", "EST" or "+01:00".
_CLOCK = re.compile(
    r"(?:(?P<days>\d{1,4}) days?,? )?(?P<hour>\d{1,4})(?:[ab](?=:))?(?=[:h]| ?[ap]\.?m)"
    r"(?:[:h](?P<minute>[0-5]\d)?(?::(?P<second>[0-5]\d(?:\.\d+)?))?)?(?: ?(?P<half>[ap])\.?m\.?)?"
    rf"(?: ?\(?(?P<zone>uhr|dst|\*|{'|'.join(ZONES)})\)?)?"
    r"(?: ?(?P<sign>[-+])(?P<ahead>\d\d):?(?P<more>\d\d)?)?"
)
# 20310301, perhaps with its hour, minute and second.
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:([01]\d|2[0-4])([0-5]\d)?([0-5]\d)?)?")
_DIGITS = re.compile("[0-9]{1,4}")
_PADDED = re.compile(r"[0-2]\d(?:\.(?:00|15|30|45)|[0-5]\d00)")  # 07.30 or 073000
# "20310301 07:30" and "2031年3月1日"; and the dot of "1.3.2031 07.30".
_RUN_TOGETHER = re.compile(r"^(\d{4})(?:(\d\d)(\d\d) (?=\d\d?:)|年(\d\d?)月(\d\d?)日 ?)")
_DOTTED_CLOCK = re.compile(r"(?<=\d{4} \d\d)\.(?=\d\d$)")
# "1 Mar 2031".
_SPACED_DATE = re.compile(rf"\b(\d\d?) ({_MONTH}) (\d{{4}})\b", re.IGNORECASE)
# What joins the ends of a span: the "-" of "00:00-01:00", or " to ".
_UNTIL = re.compile(r" ?(?:-|~|\bto\b|\bbis\b) ?")
# A period by its number: "7", "H7", "Hour 7", "HE07", "t_7".
_COUNTED = re.compile(r"(?:(?:h|hr|he|hour|t|period|interval|slot|step|sp)[ _]?)(\d{1,6})")
_REPEATED = re.compile(r"(?<=\d)[xab*]$", re.IGNORECASE)  # the "02X" of an hour that comes twice
_EXCEL_EPOCH = datetime.date(1899, 12, 31).toordinal()  # under which it keeps 24:00 and beyond


class Moment(NamedTuple):
    """A date, a time of day, or both; or the start of a span of time."""

    days: tuple[int | None, int | None] | None  # the date if the day comes first, and the month
    hours: float | None  # since midnight, on the local clock
    ahead: float | None = None  # hours by which that clock is ahead of UTC, if that is stated
    length: float | None = None  # of a span, in hours


def with_joined_dates(text: str) -> str:
    """`text` with 1-Mar-2031 for 1 Mar 2031, whose spaces would seem to set numbers apart."""
    return _SPACED_DATE.sub(r"\1-\2-\3", text) if _SPACED_DATE.search(text, 0, 100_000) else text


def period_number(cell: str) -> int | None:
    """The 7 of "H7" and "Period 7"."""
    found = _COUNTED.fullmatch(cell.lower())
    return int(found[1]) if found else None


def time_number(cell: str) -> float | None:
    """A number in a column of times, with either decimal mark: "7", "7,5", "02X" or "H7"."""
    point, comma = readings(_REPEATED.sub("", cell) if cell[-1:] in "xXaAbB*" else cell)
    return next((n for n in (point, comma) if n is not None), period_number(cell))


def parse_moment(cell: str, as_span: bool = False) -> Moment | None:
    """The moment or the span that `cell` is; None for anything else, plain numbers too.

    After a date, "00:00-01:00" is a time with its offset from UTC, unless it is read `as_span`.
    """
    text = plain_signs(cell).lower()
    if len(text) > 80:
        return None
    if text[4:5] != "-":
        text = _DOTTED_CLOCK.sub(r":", _RUN_TOGETHER.sub(r"\1-\2\4-\3\5 ", text).strip())
    whole = _instant(text)
    if whole and whole.days and not as_span:
        return whole
    for joint in _UNTIL.finditer(text):
        start, end = _instant(text[: joint.start()], True), _instant(text[joint.end() :], True)
        if start and end and start.hours is not None and end.hours is not None:
            shift = (start.ahead or 0) - (start.ahead or 0 if end.ahead is None else end.ahead)
            return start._replace(length=(end.hours - start.hours + shift) % 24)
    return whole


def compact_moments(cells: Sequence[str], or_clocks: bool = False) -> list[Moment] | None:
    """The moments of stamps such as 2031030107, `or_clocks` such as 0730, if all `cells` are."""
    moments = []
    for cell in cells:
        found = _COMPACT.fullmatch(cell)
        if not found or not (day := day_number(*map(int, found.group(1, 2, 3)))):
            return _compact_clocks(cells) if or_clocks else None
        hour, minute, second = (int(part or 0) for part in found.group(4, 5, 6))
        moments.append(Moment((day, day), hour + minute / 60 + second / 3600 if found[4] else None))
    return moments


def _compact_clocks(cells: Sequence[str]) -> list[Moment] | None:
    if all(map(_PADDED.fullmatch, cells)):
        cells = [cell.replace(".", "")[:4] for cell in cells]
    if not all(map(_DIGITS.fullmatch, cells)) or max(map(len, cells)) < 3:
        return None
    step = 5 if min(map(len, cells)) == 4 else 15  # a spreadsheet drops the zeros of 0015
    clocks = [divmod(int(cell), 100) for cell in cells]
    are_valid = all(hour <= 24 and minute in range(0, 60, step) for hour, minute in clocks)
    return [Moment(None, hour + minute / 60) for hour, minute in clocks] if are_valid else None


def day_number(year: int, month: int, day: int) -> int | None:
    """The days since the year 1, or None if there is no such date."""
    try:
        return datetime.date(year + 2000 * (year < 100), month, day).toordinal()
    except (ValueError, OverflowError):
        return None


def _instant(text: str, bare_hour: bool = False) -> Moment | None:
    if iso := _iso(text):
        return iso
    days = None
    if date := _DATE.match(text):
        days, text = _days(date), text[date.end() :].lstrip("t ,_")
        if days == (None, None):
            return None
        if not text:
            return Moment(days, None)
    if (bare_hour or days) and (hour := text.removesuffix("*")).isdecimal() and len(hour) < 3:
        return Moment(days, int(hour))
    if not (clock := _clock(text)):
        return None
    if days and days[0] and 0 < days[0] - _EXCEL_EPOCH < 60:
        return Moment(None, clock[0] + 24 * (days[0] - _EXCEL_EPOCH))
    return Moment(days, *clock)


def _iso(text: str) -> Moment | None:
    """A date with a time in any form of ISO 8601."""
    if text[8:9] != "t" and (text[4:5] != "-" or text[10:11] not in ("t", " ")):
        return None
    try:
        stamp = datetime.datetime.fromisoformat(text.upper())
    except ValueError:
        return None
    day, offset = stamp.toordinal(), stamp.utcoffset()
    hours = stamp.hour + stamp.minute / 60 + (stamp.second + stamp.microsecond / 1e6) / 3600
    ahead = None if offset is None else offset.total_seconds() / 3600
    is_plain = stamp.year > 1900 and ("." not in text or text.count(":") > 1)
    return Moment((day, day), hours, ahead) if is_plain else None


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[float, float | None] | None:
    """The hours since midnight, and ahead of UTC."""
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    days, hour, minute, second, ahead, more = (
        float(part or 0)
        for part in clock.group("days", "hour", "minute", "second", "ahead", "more")
    )
    hour = hour % 12 + 12 * (clock["half"] == "p") if clock["half"] else hour
    offset = (ahead + more / 60) * (-1 if clock["sign"] == "-" else 1)
    hours = 24 * days + hour + minute / 60 + second / 3600
    return hours, offset if clock["sign"] else ZONES.get(clock["zone"])


def _days(date: re.Match[str]) -> tuple[int | None, int | None]:
    if not date[1]:
        day, month, year = date.group(5, 6, 7) if date[5] else date.group(9, 8, 10)
        named = day_number(int(year), _MONTHS.index(month[:3]) + 1, int(day))
        return named, named
    first, second, third = map(int, date.group(1, 3, 4))
    if len(date[1]) == 4:
        return day_number(first, second, third), day_number(first, second, third)
    return day_number(third, second, first), day_number(third, first, second)
