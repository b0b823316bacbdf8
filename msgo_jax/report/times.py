"""When each period starts, for tables, frames and plots."""

import datetime
from collections.abc import Sequence

from msgo_jax.plant.system import System
from msgo_jax.report.table import Cell, Number

Moment = datetime.datetime | datetime.time


class Time(str):
    """A cell of ISO text, which a frame holds as a timestamp."""

    __slots__ = ()


def moments(texts: Sequence[str]) -> list[Moment]:
    """ISO texts as dates with times, or as times of day."""
    return [
        (datetime.time if text[2:3] == ":" else datetime.datetime).fromisoformat(text)
        for text in texts
    ]


def period_header(system: System) -> list[str]:
    """The columns that name a period."""
    return ["Period", "Time"] if system.times else ["Period"]


def period_cells(period: int, times: Sequence[str] | None) -> list[Cell]:
    """The cells under `period_header`, for a period counted from 0."""
    return [Number(period + 1, "d"), *([Time(times[period])] if times else [])]


def shortened(texts: Sequence[str]) -> list[str]:
    """The times without what all share: the date, the offset, and seconds or a time of 0."""
    found = moments(texts)
    dates = [f"{m:%Y-%m-%d}" if isinstance(m, datetime.datetime) else "" for m in found]
    exact = "auto" if any(m.second or m.microsecond for m in found) else "minutes"
    clocks = [(m.time() if isinstance(m, datetime.datetime) else m) for m in found]
    hours = [clock.replace(tzinfo=None).isoformat(exact) for clock in clocks]
    if all(dates) and set(hours) == {"00:00"}:
        return dates
    if len({m.utcoffset() for m in found}) > 1:
        hours = [f"{hour}{m:%z}" for hour, m in zip(hours, found, strict=True)]
    if len(set(dates)) == 1:
        return hours
    return [f"{date} {hour}".strip() for date, hour in zip(dates, hours, strict=True)]
