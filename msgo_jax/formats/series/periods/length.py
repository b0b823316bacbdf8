"""The length of a period: read from the times, given, or refused."""

import math
import re
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.raw.numerals import is_number, readings
from msgo_jax.formats.series.periods.part import Part
from msgo_jax.formats.series.periods.table import PeriodTable, is_demand
from msgo_jax.formats.series.periods.timeline import Timeline, read_timeline
from msgo_jax.formats.series.periods.times import most, stated_length, time_role, usual_count
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.words import says, spells

_STAMP = re.compile(r"\d[-:./ThW年]+\d|\d{6}")


def timed_rows(
    table: PeriodTable, titles: list[str], left: list[int], given: Any, part: Part
) -> tuple[Timeline, float, str]:
    """The periods, their length in hours, and where that comes from.

    A header may state it, `given` is the system's own, and the columns `left` out may be times.
    """
    own = given if type(given) in (int, float) and 0 < given < 1e9 else None
    headers = [h for i, h in enumerate(table.header.cells) if i in table.times or is_demand(h)]
    stated = next(filter(None, map(stated_length, headers)), None)
    timeline = read_timeline(table, True, stated or own, part)
    shown, only_counts = timeline.hours, timeline.only_counts
    source = "by its times"
    if stated and (not shown or (only_counts and any(map(stated_length, table.times.values())))):
        shown, only_counts, source = stated, False, "by its header"
    if not shown and (unread := [i for i in left if _looks_like_time(table, i)]):
        place = table.grid.place(table.rows[0], unread[0], table.header.cell(unread[0]))
        cause = f"{place}: it looks like a time, but cannot be read."
        if given is None:
            raise InputError(f"{cause} Write it as 2031-03-01 07:30, or give --period_hours.")
        warn(f"{cause} The rows are taken in order.")
    if given is None and not shown:
        _check_hourly(table, timeline, titles)
        return timeline, 1.0, "since nothing states another length (see --period_hours)"
    if own and shown and not math.isclose(shown, own, rel_tol=5e-3):
        cause = f"{table.grid.origin}: its times are {shown:g} h apart, but period_hours is {own:g}"
        if not only_counts:
            raise InputError(f"{cause}. Give --period_hours={shown:.10g}, or mend the times.")
        warn(f"{cause}. They are taken to number the periods; head them Period to say so.")
    if shown and given is None:
        return timeline, shown, source
    return timeline, own or 1.0, "as given"


def _check_hourly(table: PeriodTable, timeline: Timeline, titles: list[str]) -> None:
    """Times that show no length are hours only if they number about a day's worth or less."""
    count, headers = len(table.rows), table.times.values()
    cause = f"{table.grid.origin}: its times have no unit, or are too few to show a period's length"
    if not timeline.only_counts:
        raise InputError(f"{cause}. Give that with --period_hours.")
    for title in titles:
        if (hours := stated_length(title)) not in (None, 1):
            raise InputError(f"{cause}. If {title[:60]!r} does, give --period_hours={hours:.10g}")
    is_many = count > 25 and any(map(time_role, headers))
    is_days = count in (46, 50, 92, 100) or not count % 48  # of half-hours or quarter-hours
    is_short = any(says("clock.short", text.lower()) for text in headers)
    if is_short or (is_many and is_days) or (timeline.dated and not 23 <= count <= 25):
        hours = 24 / usual_count(count) if usual_count(count) in (96, 144, 288, 1440) else 0.5
        raise InputError(f"{cause}. Give that, as with --period_hours={hours:.10g}")
    if is_many or timeline.dated:
        warn(f"{cause}. Each is taken as an hour. Give --period_hours, or head them Hour.")


def _looks_like_time(table: PeriodTable, index: int) -> bool:
    """Whether a column's cells differ as times do, by their form, their header or even steps."""
    header, cells = table.header.cell(index), [row.cell(index) for row in table.rows[:50]]
    if spells("variable.step", parse_header(header).stem):
        return True
    if len(set(cells)) < 2 or says("clock.other", header.lower()):
        return False
    if all(map(is_number, cells)):
        steps = np.diff([readings(cell).point or 0.0 for cell in cells])
        is_even = len(steps) > 1 and steps[0] not in (0, 1) and np.allclose(steps, steps[0], 0.02)
        return bool(is_even and index == table.columns[0] and not table.times)
    is_named = time_role(header) not in (None, "zone") and 2 * len(set(cells)) > len(cells)
    return is_named or most(_STAMP.search(cell[:80]) for cell in cells)
