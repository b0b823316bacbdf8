"""A profile: the demand in each period, and what each unit can give then."""

from collections.abc import Mapping
from typing import Any

from msgo_jax.errors import InputError, counted, figure, note, warn
from msgo_jax.formats.raw.numerals import Notation, is_blank, rounded, scaled
from msgo_jax.formats.series.flag_names import prefixed_flags
from msgo_jax.formats.series.periods.columns import (
    DEMAND,
    POWERS,
    Column,
    factor,
    labels,
    numeric_columns,
)
from msgo_jax.formats.series.periods.columns import profile_columns as read_columns
from msgo_jax.formats.series.periods.length import timed_rows
from msgo_jax.formats.series.periods.part import extent_of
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
    profile_columns: Any = None,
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
    edges = {"start": start, "end": end}
    part = {flag: str(edge).strip() for flag, edge in edges.items() if edge is not None}
    names = {bare_name(unit["name"]) for unit in units}
    table, titles = profile_table(
        source, names, demand_column, not part, decimal=decimal, encoding=encoding, sheet=sheet
    )
    has_demand = isinstance(document.get(DEMAND), list | tuple)
    columns = read_columns(table, units, titles, demand_column, not has_demand)
    used = [column.position for column in columns]
    left = [i for i in table.columns if i not in used]
    table = without_skipped_hours(table, used)
    rows, hours, cause = timed_rows(table, titles, left, document.get("period_hours"), part)
    check_periods(len(rows), table.grid.origin)
    table, changed = table._replace(rows=rows), {**document, "units": units}
    if hours != 1:
        changed.setdefault("period_hours", hours)
    style = table.grid.notation(row.cell(index) for row in rows for index in used)
    demands = []
    for column in columns:
        values = _values(table, column, units, hours, style)
        (changed if column.unit is None else units[column.unit])[column.key] = values
        demands += [values] * (column.key == DEMAND)
    if len(demands) > 1:
        changed[DEMAND] = [rounded(sum(parts)) for parts in zip(*demands, strict=True)]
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

    def read(column: Column) -> str:
        [name] = labels(table, [column.position])
        measure = column.measure or "mw" * (column.key in POWERS)
        typed = measure.replace("mw", "MW").replace("kw", "kW").replace("gw", "GW")
        return name if measure in name.lower() else f"{name} in {typed}"

    parts = {
        "demand": " + ".join(read(column) for column in columns if column.key == DEMAND),
        "also read": ", ".join([read(column) for column in columns if column.key != DEMAND][:30]),
        "left out": ", ".join(labels(table, left)),
    }
    details = "; ".join(f"{label}: {text}" for label, text in parts.items() if text)
    origin, periods = table.grid.origin, counted(len(table.rows), "period")
    note(f"{origin}: {periods} of {length}{extent_of(table, 0, -1)}.\n  {details}")
    if (numeric := [i for i in numeric_columns(table) if i in left]) and not is_chosen:
        warn(
            f"{origin}: left out, though they hold numbers: {', '.join(labels(table, numeric))}. "
            "If one limits a unit, head it with that unit's name. If it is demand, see "
            "--demand_column."
        )


def _values(
    table: PeriodTable, column: Column, units: list[Any], hours: float, style: Notation
) -> list[Any]:
    """A column's numbers in the units of a system file, with None where there is no weather."""
    grid, index, header = table.grid, column.position, table.header.cell(column.position)
    place = f"{grid.origin}, {header[:80] or grid.column_name(index)}"
    size = None if column.unit is None else _rating(units[column.unit])
    scale, is_power = factor(column, size, hours, place), column.key in POWERS
    values = [
        None
        if not is_power and (is_blank(row.cell(index)) or row.cell(index).lower() == "nan")
        else scaled(grid.number(row, index, style, header), scale)
        for row in table.rows
    ]
    # Numbers up to 1 for a unit of 50 MW are more likely its capacity factors than its MW.
    if is_power and not column.measure and 0 < max(value or 0 for value in values) <= 1:
        cause, name = f"{place}: no number is above 1, so they look like shares", header or "Demand"
        if size and size > 1:
            raise InputError(f"{cause}. Write '{name} (pu)' if they are, or '{name} (MW)' if not.")
        if column.unit is None and sum(_rating(unit) or 0 for unit in units) > 10:
            raise InputError(f"{cause} of a peak. Convert them, or write '{name} (MW)' if not.")
    return values


def _rating(unit: Mapping[str, Any]) -> float | None:
    """The MW of which a share is taken: a farm's p_rated, or else p_max."""
    size = unit.get("p_rated", unit.get("p_max"))
    return size if isinstance(size, int | float) else None
