"""A profile: the demand in each period, what each unit can give then, and the prices."""

from collections.abc import Mapping
from typing import Any

from msgo_jax.errors import InputError, counted, figure, note, warn
from msgo_jax.formats.raw.numerals import rounded
from msgo_jax.formats.series.columns.column import (
    AVAILABLE,
    DEMAND,
    FLAG,
    POWERS,
    Column,
    flagged_columns,
    labels,
    numeric_columns,
)
from msgo_jax.formats.series.columns.meanings import read_columns
from msgo_jax.formats.series.columns.site import check_site, is_site
from msgo_jax.formats.series.columns.values import Converter
from msgo_jax.formats.series.flag_names import prefixed_flags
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
    flagged = flagged_columns(table, profile_columns)
    columns = read_columns(table, units, titles, demand_column, flagged, not has_demand)
    used = [column.position for column in columns]
    left = [i for i in table.columns if i not in used]
    table = without_skipped_hours(table, used)
    timeline, hours, cause = timed_rows(table, titles, left, document.get("period_hours"), part)
    check_periods(len(timeline.rows), table.grid.origin)
    table, changed = table._replace(rows=timeline.rows), {**document, "units": units}
    changed.pop("times", None)
    if timeline.starts:
        changed["times"] = timeline.starts
    if hours != 1:
        changed.setdefault("period_hours", hours)
    read = Converter(table, columns, changed, hours).read()
    for column, values in read:
        (changed if column.unit is None else units[column.unit])[column.key] = values
    demands = [values for column, values in read if column.key == DEMAND]
    if len(demands) > 1:
        changed[DEMAND] = [rounded(sum(parts)) for parts in zip(*demands, strict=True)]
    demand = changed.get(DEMAND)
    if not (isinstance(demand, list | tuple) and len(demand) == len(table.rows)):
        raise InputError(
            f"{table.grid.origin}: no column gives the demand of its "
            f"{counted(len(table.rows), 'period')}. Head one Demand, or give --demand_column."
        )
    _describe(table, [column for column, _ in read], units, left, f"{figure(hours)} h {cause}")
    spare = [i for i in numeric_columns(table) if i in left and i not in dict(flagged)]
    check_site(table, units, columns, spare)
    if spare and (demand_column is None or is_site(units)):
        warn(
            f"{table.grid.origin}: left out, though they hold numbers: "
            f"{', '.join(labels(table, spare))}. If one is a unit's, head it with that name, "
            f"or use {FLAG}=HEADER=UNIT.key or HEADER=ignore. If it is demand, see --demand_column."
        )
    return changed


def _describe(
    table: PeriodTable, columns: list[Column], units: list[Any], left: list[int], length: str
) -> None:
    """Say what was read."""

    def read(column: Column) -> str:
        [name] = labels(table, [column.position])
        measure = (column.measure or "mw") * (column.key in POWERS)
        typed = measure.replace("mw", "MW").replace("kw", "kW").replace("gw", "GW")
        text = name if measure in name.lower() else f"{name} in {typed}"
        if column.unit is None:
            return text
        target = units[column.unit]["name"][:60] + f".{column.key}" * (column.key != AVAILABLE)
        return text if name.startswith(target) else f"{text} as {target}"

    parts = {
        "demand": " + ".join(read(column) for column in columns if column.key == DEMAND),
        "also read": ", ".join([read(column) for column in columns if column.key != DEMAND][:30]),
        "left out": ", ".join(labels(table, left)),
    }
    details = "; ".join(f"{label}: {text}" for label, text in parts.items() if text)
    origin, periods = table.grid.origin, counted(len(table.rows), "period")
    note(f"{origin}: {periods} of {length}{extent_of(table, 0, -1)}.\n  {details}")
