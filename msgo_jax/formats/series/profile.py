"""A profile: the demand in each period, and what each unit can give then."""

import math
import os
from collections.abc import Mapping, Sized
from dataclasses import replace
from typing import Any

from msgo_jax.errors import InputError, counted, figure, note, warn
from msgo_jax.formats.raw.dataframe import is_frame, is_listed, is_table
from msgo_jax.formats.raw.numerals import is_blank, is_number, scaled
from msgo_jax.formats.raw.sheet import Sheet
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.raw.text import path_name, refuse_options
from msgo_jax.formats.series.brackets import without_brackets
from msgo_jax.formats.series.flag_names import prefixed_flags
from msgo_jax.formats.series.labelled import labelled_sheet
from msgo_jax.formats.series.moments import with_joined_dates
from msgo_jax.formats.series.periods.columns import (
    DEMAND,
    POWERS,
    Column,
    factor,
    is_demand,
    profile_columns,
    rating,
)
from msgo_jax.formats.series.periods.table import (
    PeriodTable,
    check_widths,
    period_table,
    without_titles,
)
from msgo_jax.formats.series.periods.timeline import Timeline, are_times, read_timeline, time_role
from msgo_jax.formats.tabular.layout import MAX_COLUMNS, MAX_TITLE_ROWS, is_summary
from msgo_jax.formats.tabular.unit_names import bare_name, counts_up
from msgo_jax.model.fields import MAX_PERIODS
from msgo_jax.plant.kinds import named_unit

_IN_MEMORY = "profile"
_STATISTICS = ("min", "max", "minimum", "maximum", "peak")


@prefixed_flags("profile", "decimal", "sheet")
def with_profile(
    document: dict[str, Any],
    source: Any,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> dict[str, Any]:
    """A system's `document`, not yet validated, with the periods of a profile.

    `source` is a path, an opened `Source`, or a table or a list in memory.

    >>> day = with_profile({"units": [{"name": "PV"}]}, {"Load (GW)": [0.5, 0.7], "PV": [0, 40]})
    >>> day["demand"], day["units"][0]["available"]
    ([500.0, 700.0], [0.0, 40.0])
    """
    given = document.get("units")
    if not isinstance(given, list | tuple) or not all(isinstance(u, Mapping) for u in given):
        return {**document, DEMAND: 0}  # validation says what is wrong with the units
    units = [named_unit(unit, number) for number, unit in enumerate(given, start=1)]
    if not all(isinstance(unit["name"], str) for unit in units):
        return {**document, DEMAND: 0}
    grid, size = _grid(source, decimal, encoding, sheet)
    grid, titles = without_titles(grid, lambda cells: len(cells) > 1 and any(map(is_demand, cells)))
    table = _upright(grid, {bare_name(unit["name"]) for unit in units})
    _check_gaps(table, size)
    columns = profile_columns(table, units, [" ".join(row.cells) for row in titles])
    timeline = read_timeline(table.grid, table.rows, table.times, cyclic=True)
    table = table._replace(rows=[table.rows[at] for at in timeline.order])
    hours = _period_hours(document.get("period_hours"), timeline, grid.origin)
    changed = {**document, "units": units}
    if hours != 1:
        changed.setdefault("period_hours", hours)
    for column, values in zip(columns, _values(table, columns, units, hours), strict=True):
        (changed if column.unit is None else units[column.unit])[column.key] = values
    demand = changed.get(DEMAND)
    if not (isinstance(demand, list | tuple) and len(demand) == len(table.rows)):
        raise InputError(
            f"{grid.origin}: no column gives the demand of its "
            f"{counted(len(table.rows), 'period')}. Add one headed Demand."
        )
    return changed


def _grid(
    source: Any, decimal: str | None, encoding: str | None, sheet: str | int | None
) -> tuple[Sheet, int]:
    """The profile's cells, and how many rows they must fill if that is known."""
    origin = _IN_MEMORY
    if isinstance(source, str | os.PathLike):
        source = Source(path_name(source), decimal, encoding, sheet)
    if not isinstance(source, Source):
        refuse_options(origin, "a profile in memory", encoding=encoding, sheet=sheet)
    elif source.kind:
        origin, source = source.origin, source.document()
    else:
        lines = sum(bool(line.strip(" \t,;")) for line in source.text.split("\n"))
        _check_periods(lines - 2 * MAX_TITLE_ROWS, source.origin)
        grid = source.grid(
            _has_demand, without_brackets(with_joined_dates(source.text), keep_rows=False)
        )
        _check_periods(len(grid.rows) - 2 * MAX_TITLE_ROWS, grid.origin)
        return grid, 0
    if not is_table(source):
        raise InputError(f"{origin}: a profile is a table or a list, not {source!r:.40}.")
    if isinstance(source, Mapping) and _has_periods_as_keys(source):
        is_flat = not any(isinstance(entry, Mapping) for entry in source.values())
        source = [*source.items()] if is_flat else [{"Time": k, **v} for k, v in source.items()]
    parts = source.values() if isinstance(source, Mapping) else [source]
    sized = [
        part for part in parts if isinstance(part, Sized) and (is_listed(part) or is_frame(part))
    ]
    size = max(map(len, sized), default=0)
    _check_periods(size - 1, origin)  # a list of rows may have a header
    return labelled_sheet(source, origin, decimal), size


def _has_periods_as_keys(table: Mapping[Any, Any]) -> bool:
    keys = [str(key) for key in table]
    is_numbered = all(map(str.isdigit, keys)) and not any(map(is_listed, table.values()))
    return is_numbered or are_times(keys)


def _has_demand(grid: Sheet) -> bool:
    return any(is_demand(cell) for row in grid.rows[:20] for cell in row.cells[:MAX_COLUMNS])


def _check_periods(count: int, origin: str) -> None:
    if count > MAX_PERIODS:
        raise InputError(
            f"{origin}: the profile has over {MAX_PERIODS:,} periods, which is the limit. Split "
            "it, or make the periods longer."
        )


def _upright(grid: Sheet, names: set[str]) -> PeriodTable:
    """The table with a row per period, without totals."""
    if _runs_across(grid):
        grid = grid.turn(grid.rows)
    rows = [row for row in grid.rows[1:] if not _is_statistic(next(filter(None, row.cells)))]
    _check_periods(len(rows) - 2, grid.origin)
    table = period_table(replace(grid, rows=grid.rows[:1] + rows), names)
    _check_periods(len(table.rows), grid.origin)
    check_widths(table)
    if not table.times and len(table.columns) == 2 and not table.header.cells:
        first, second = table.columns
        if all(map(str.isdigit, cells := table.cells(first))) and counts_up(cells[:2]):
            return table._replace(times={first: ""}, columns=[second])
    return table


def _is_statistic(label: str) -> bool:
    return is_summary(label) or label.casefold().strip(" :.") in _STATISTICS


def _runs_across(grid: Sheet) -> bool:
    """Whether the periods are the table's columns."""
    top, *below = ([cell for cell in row.cells if cell] for row in grid.rows)
    if not below:
        return len(top) > 1
    if all(not is_number(row[0]) and not are_times(row[:1]) for row in below):
        is_timed = are_times(top[1:]) or (time_role(top[0]) and any(map(is_number, top)))
        if is_timed or any(is_demand(row[0]) and any(map(is_number, row)) for row in (top, *below)):
            return True
    is_counted = all(map(is_number, top)) and counts_up(top[:3])
    return len(below) == 1 and len(top) > 2 and (is_counted or are_times(top))


def _check_gaps(table: PeriodTable, size: int) -> None:
    """Without times, an empty row may be a period whose demand is missing."""
    grid, numbers = table.grid, [row.number for row in table.rows]
    if table.times:
        return
    before = numbers[0] - 1 if table.header.number or not size else 0
    last = size if size and not grid.turned else numbers[-1]
    if empty := sorted(set(range(before + 1, last + 1)) - set(numbers)):
        place = f"{grid.origin}, {'column' if grid.turned else 'row'} {empty[0]}"
        if size or grid.turned:
            raise InputError(f"{place}: the demand is missing. Give every period a number.")
        warn(f"{place}: it has no demand, and is not counted as a period.")


def _period_hours(stated: Any, timeline: Timeline, origin: str) -> float:
    """The length of a period, on which the system and the profile's times must agree."""
    shown = timeline.hours
    if stated is None:
        if shown is None and not timeline.only_counts:
            raise InputError(
                f"{origin}: its times have no unit. Give a period's length with --period_hours, "
                "or head them 'Time (h)' or 'Time (min)'."
            )
        if shown not in (None, 1):
            note(f"{origin}: by its times, period_hours is {figure(shown or 1)}.")
        return shown or 1.0
    if type(stated) not in (int, float) or not 0 < stated < 1e9:
        return 1.0  # validation refuses it
    if shown is not None and not math.isclose(shown, stated, rel_tol=5e-3):
        cause = f"{origin}: its times are {figure(shown)} h apart, but period_hours is {stated:g}."
        if not timeline.only_counts:
            raise InputError(f"{cause} Give --period_hours={shown:.10g}, or mend the times.")
        warn(f"{cause} They are taken to number the periods; head them Period to say so.")
    return float(stated)


def _values(
    table: PeriodTable, columns: list[Column], units: list[Any], hours: float
) -> list[list[float | None]]:
    """Each column's numbers in the units of a system file, with None where there is no weather."""
    grid, header = table.grid, table.header
    style = grid.notation(row.cell(column.position) for row in table.rows for column in columns)
    found = []
    for column in columns:
        index, place = column.position, grid.place(header, column.position, column.header)
        if not header.number:
            place = f"{grid.origin}, {column.header or grid.column_name(index)}"
        unit = None if column.unit is None else units[column.unit]
        scale = factor(column, unit, hours, place)
        may_lack = column.key not in POWERS
        values = [
            None
            if may_lack and (is_blank(row.cell(index)) or row.cell(index).lower() == "nan")
            else scaled(grid.number(row, index, style, column.header), scale)
            for row in table.rows
        ]
        if scale != 1:
            note(f"{place}: converted from {column.measure}, at {figure(scale)} to 1.")
        if not may_lack and not column.measure:
            _refuse_shares(column, max(value or 0 for value in values), units, place)
        found.append(values)
    return found


def _refuse_shares(column: Column, most: float, units: list[Any], place: str) -> None:
    """Numbers up to 1 for a unit of 50 MW are more likely its capacity factors than its MW."""
    name = column.header or "Demand"
    if column.unit is None:
        if 0 < most <= 1 and sum(rating(unit) or 0 for unit in units) > 10:
            raise InputError(
                f"{place}: no {column.key} is above 1, so they look like shares of a peak. Convert "
                f"them to MW, or head the column '{name} (MW)' if they are."
            )
    elif 0 < most <= 1 < (size := rating(units[column.unit]) or 0):
        raise InputError(
            f"{place}: no number is above 1, so they look like shares of {figure(size)} MW. Head "
            f"the column '{name} (pu)' if they are, or '{name} (MW)' if not."
        )
