"""The length of a period: read from the times, given, or refused."""

import math
import re
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, counted, figure, warn
from msgo_jax.formats.raw.numerals import is_number, readings
from msgo_jax.formats.series.periods.columns import is_demand
from msgo_jax.formats.series.periods.part import Part
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.periods.timeline import Timeline, read_timeline
from msgo_jax.formats.series.periods.times import stated_length, time_role
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.words import says, spells

_STAMP = re.compile(r"\d[-:./ThW年]+\d|\d{6}")
_SHORTER = {
    46: 0.5,
    50: 0.5,
    92: 0.25,
    100: 0.25,
}  # the periods of a day on which the clocks change


def timed_rows(
    table: PeriodTable, titles: list[str], left: list[int], given: Any, part: Part
) -> tuple[Timeline, str]:
    """The periods with their length, and where that comes from.

    A header may state it, `given` is the system's own, and the columns `left` out may be times.
    """
    origin, is_valid = table.grid.origin, type(given) in (int, float) and 0 < given < 1e9
    headers = [
        text for i, text in enumerate(table.header.cells) if i in table.times or is_demand(text)
    ]
    stated = next(filter(None, map(stated_length, headers)), None)
    unread = next((i for i in left if _looks_like_time(table, i)), None)
    try:
        timeline = read_timeline(table, True, stated or (given if is_valid else None), part)
    except InputError:
        if unread is None or given is not None:
            raise
        timeline = Timeline([])
    shown, source = timeline.hours, "by its times"
    is_restated = timeline.only_counts and any(map(stated_length, table.times.values()))
    if stated and (shown is None or is_restated):
        shown, source, timeline = stated, "by its header", timeline._replace(only_counts=False)
    if unread is not None and (shown is None or not timeline.rows):
        place = table.grid.place(table.rows[0], unread, table.header.cell(unread))
        cause = (
            f"{place}: {table.rows[0].cell(unread)[:40]!r} looks like a time, but cannot be read"
        )
        if given is None:
            raise InputError(
                f"{cause}. Give a period's length with --period_hours, and the rows are taken in "
                "order. Or write the times as 2031-03-01 07:30."
            )
        warn(f"{cause}. The rows are taken in order.")
    if given is None:
        if shown is None:
            _check_hourly(table, timeline, titles)
            source = "since nothing states another length (see --period_hours)"
        return timeline._replace(hours=shown or 1.0), source
    if is_valid and shown is not None and not math.isclose(shown, given, rel_tol=5e-3):
        cause = f"{origin}: its times are {figure(shown)} h apart, but period_hours is {given:g}."
        if not timeline.only_counts:
            raise InputError(f"{cause} Give --period_hours={shown:.10g}, or mend the times.")
        warn(f"{cause} They are taken to number the periods; head them Period to say so.")
    return timeline._replace(hours=float(given) if is_valid else 1.0), "as given"


def _check_hourly(table: PeriodTable, timeline: Timeline, titles: list[str]) -> None:
    """Times that show no length are hours only if they number about a day's worth or less."""
    origin, count = table.grid.origin, len(table.rows)
    if not timeline.only_counts:
        raise InputError(
            f"{origin}: its times have no unit. Give a period's length with --period_hours, "
            "or head them 'Time (h)' or 'Time (min)'."
            if count > 1
            else f"{origin}: one time does not show a period's length. Give --period_hours."
        )
    for title in (title for title in titles if stated_length(title) not in (None, 1)):
        raise InputError(
            f"{origin}: {title[:60]!r} may state the length of a period. Give that, as with "
            f"--period_hours={stated_length(title):.10g}"
        )
    is_short = any(says("clock.short", text.lower()) for text in table.times.values())
    if not (timeline.dated or is_short) and (
        count <= 25 or not any(map(time_role, table.times.values()))
    ):
        return
    cause = f"{origin}: it numbers {counted(count, 'period')}, but does not say how long they are."
    if (
        count in _SHORTER
        or not count % 48
        or is_short
        or (timeline.dated and not 23 <= count <= 25)
    ):
        hours = _SHORTER.get(count) or (24 / count if count in (96, 144, 288, 1440) else 0.5)
        raise InputError(f"{cause} Give their length, as with --period_hours={hours:.10g}")
    warn(f"{cause} Each is taken as an hour. Give --period_hours, or head them Hour.")


def _looks_like_time(table: PeriodTable, index: int) -> bool:
    """Whether a column's cells differ as times do, by their form, their header or even steps."""
    cells = [row.cell(index) for row in table.rows[:50]]
    if spells("variable.step", parse_header(table.header.cell(index)).stem):
        return True
    if len(set(cells)) < 2 or says("clock.other", table.header.cell(index).lower()):
        return False
    if all(map(is_number, cells)):
        steps = np.diff([readings(cell).point or 0.0 for cell in cells])
        is_even = len(steps) > 1 and steps[0] not in (0, 1) and np.allclose(steps, steps[0], 0.02)
        return bool(is_even and index == table.columns[0] and not table.times)
    role = time_role(table.header.cell(index))
    is_named = role not in (None, "zone") and 2 * len(set(cells)) > len(cells)
    return is_named or 2 * sum(bool(_STAMP.search(cell[:80])) for cell in cells) > len(cells)
