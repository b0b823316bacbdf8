"""A profile: the demand in each period, and what each unit can give then."""

from collections.abc import Mapping
from typing import Any

from msgo_jax.errors import InputError, counted, figure, note, warn
from msgo_jax.formats.raw.numerals import is_blank, rounded, scaled
from msgo_jax.formats.series.flag_names import prefixed_flags
from msgo_jax.formats.series.periods.columns import (
    DEMAND,
    POWERS,
    Column,
    factor,
    is_demand,
    numeric_columns,
    profile_columns,
    rating,
)
from msgo_jax.formats.series.periods.length import timed_rows
from msgo_jax.formats.series.periods.part import Part
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.periods.timeline import without_skipped_hours
from msgo_jax.formats.series.profile_grid import check_periods, profile_table
from msgo_jax.formats.tabular.unit_names import bare_name
from msgo_jax.plant.kinds import named_unit


@prefixed_flags("profile", "decimal", "sheet")
def with_profile(
    document: dict[str, Any],
    source: Any,
    *,
    demand_column: Any = None,
    start: Any = None,
    end: Any = None,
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
    part, names = Part(start, end), {bare_name(unit["name"]) for unit in units}
    chosen = set(map(bare_name, demand_column.split(","))) if type(demand_column) is str else set()
    table, titles = profile_table(
        source,
        names,
        lambda header: is_demand(header) or (header[:1].isalpha() and bare_name(header) in chosen),
        part == Part(),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    has_demand = isinstance(document.get(DEMAND), list | tuple)
    columns = profile_columns(table, units, titles, demand_column, not has_demand)
    used = [column.position for column in columns]
    left = [i for i in table.columns if i not in used]
    table = without_skipped_hours(table, used)
    timeline, cause = timed_rows(table, titles, left, document.get("period_hours"), part)
    check_periods(len(timeline.rows), table.grid.origin)
    table, hours = table._replace(rows=timeline.rows), timeline.hours or 1.0
    changed, found = {**document, "units": units}, dict[tuple[int | None, str], list[Any]]()
    if hours != 1:
        changed.setdefault("period_hours", hours)
    for column, values in zip(columns, _values(table, columns, units, hours), strict=True):
        found.setdefault((column.unit, column.key), []).append(values)
    for (unit, key), parts in found.items():
        values = [rounded(sum(row)) for row in zip(*parts, strict=True)] if parts[1:] else parts[0]
        (changed if unit is None else units[unit])[key] = values
    demand = changed.get(DEMAND)
    if not (isinstance(demand, list | tuple) and len(demand) == len(table.rows)):
        raise InputError(
            f"{table.grid.origin}: no column gives the demand of its "
            f"{counted(len(table.rows), 'period')}. Head one Demand, or give --demand_column."
        )
    _describe(table, columns, left, f"{figure(hours)} h {cause}", demand_column is not None)
    return changed


def _describe(
    table: PeriodTable, columns: list[Column], left: list[int], length: str, is_chosen: bool
) -> None:
    """Say what was read, and warn of numbers that were left out unasked."""
    grid, (first, last) = table.grid, (table.time(table.rows[at]) for at in (0, -1))

    def listed(indices: list[int]) -> str:
        names = [table.header.cell(i)[:60] or grid.column_name(i) for i in indices[:30]]
        return ", ".join(names) + f" and {len(indices) - 30:,} more" * (len(indices) > 30)

    def read(column: Column) -> str:
        name, measure = listed([column.position]), column.measure or "MW" * (column.key in POWERS)
        return name if measure.lower() in name.lower() else f"{name} in {_typed(measure)}"

    parts = {
        "demand": " + ".join(read(column) for column in columns if column.key == DEMAND),
        "also read": ", ".join([read(column) for column in columns if column.key != DEMAND][:30]),
        "left out": listed(left),
    }
    extent = f", from {first} to {last}" * bool(first)
    details = "; ".join(f"{label}: {text}" for label, text in parts.items() if text)
    note(f"{grid.origin}: {counted(len(table.rows), 'period')} of {length}{extent}.\n  {details}")
    if (numeric := [i for i in numeric_columns(table) if i in left]) and not is_chosen:
        warn(
            f"{grid.origin}: left out, though they hold numbers: {listed(numeric)}. If one limits "
            "a unit, head it with that unit's name. If it is demand, see --demand_column."
        )


def _typed(measure: str) -> str:
    return measure.replace("mw", "MW").replace("kw", "kW").replace("gw", "GW")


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
