"""A table of generating units as a system file."""

import re
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from msgo_jax.errors import InputError, counted
from msgo_jax.formats.raw.numerals import readings
from msgo_jax.formats.raw.sheet import Sheet, check_cells
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.raw.text import MAX_TABLE_BYTES, check_size
from msgo_jax.formats.raw.workbook import fewest_rows, is_workbook
from msgo_jax.formats.system.table.choices import parse_choices
from msgo_jax.formats.system.table.columns import COST, Table
from msgo_jax.formats.system.table.demand import table_demand
from msgo_jax.formats.system.table.doubts import stop_at_doubts
from msgo_jax.formats.system.table.entries import read_entries
from msgo_jax.formats.system.table.naming import name_columns
from msgo_jax.formats.system.table.resolve import resolve_columns
from msgo_jax.formats.system.table.scales import currency, emission_unit, power_unit
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.layout import (
    MAX_TITLE_ROWS,
    Layout,
    check_units,
    find_layout,
    has_header,
    headerless_layout,
)
from msgo_jax.model.fields import MAX_UNITS

_USUAL_KEYS = ("ignore", "name", "p_min", "p_max", *COST)
_LINE_WITH_DIGIT = re.compile(r"(\d).*")
# A line that is surely a unit's, since it ends in two numbers and is no total: "G1,10,120,8.5"
_UNIT_LINE = re.compile(
    r"^(?![#%]|total|sum)(?:.*[,;\t ](\d)[\d.]*+[,;\t ]\d[\d.]*+$)", re.M | re.I
)


class TableSystem(NamedTuple):
    """A table of units, read."""

    document: dict[str, Any]  # a system file; it has a demand only if the table states one
    places: list[str]  # where each unit stands, such as "row 7"
    per_unit: bool  # whether `base_mva` was used
    timed: dict[str, bool]  # as in `Draft`


def table_document(source: Source, columns: Any, base_mva: float | None = None) -> TableSystem:
    """The table of units in a file. `base_mva` is the base of headers that say per unit."""
    check_size(len(source.data), MAX_TABLE_BYTES, source.origin)
    if is_workbook(source.data):  # refuse too many units before parsing them all
        check_units(fewest_rows(source.data), source.origin)
    elif source.text.count("\n") > MAX_UNITS:
        check_units(len(_LINE_WITH_DIGIT.findall(source.text)), source.origin)
        check_units(len(_UNIT_LINE.findall(source.text)), source.origin, spare=0)
    system = sheet_document(source.grid(has_header), columns, base_mva)
    system.document["name"] = PurePath(source.origin).stem
    return system


def sheet_document(sheet: Sheet, columns: Any, base_mva: float | None = None) -> TableSystem:
    """As `table_document`, for cells in memory. The system is named after their origin."""
    choices = parse_choices(columns)
    layout, named = _layout(sheet, choices)
    in_order = isinstance(choices, list)
    table = Table(layout.grid, layout.rows, name_columns(layout, named), in_order, base_mva)
    resolve_columns(table)
    document: dict[str, Any] = {"currency": currency(table), "emission_unit": emission_unit(table)}
    stop_at_doubts(table)
    entries = read_entries(table, layout.skipped)
    document |= {"name": PurePath(sheet.origin).stem, "units": [entry.unit for entry in entries]}
    if (shown := power_unit(table)) != "MW":
        document["power_unit"] = shown
    if losses := _losses(document["units"]):
        document["losses"] = losses
    if (demand := table_demand(table, layout)) is not None:
        document["demand"] = demand
    places = [table.grid.row_name(entry.row) for entry in entries]
    timed = {key: c.hourly for c in table.columns if c.hourly is not None for key in c.unit_keys}
    return TableSystem(document, places, table.per_unit, timed)


def _losses(units: list[dict[str, Any]]) -> dict[str, Any]:
    """Take each unit's entry on the diagonal of B, and in B0, out of it."""
    diagonal = [unit.pop("loss_quadratic", 0) for unit in units]
    linear = [unit.pop("loss_linear", 0) for unit in units]
    losses = {"B0": linear} if any(linear) else {}
    if any(diagonal):
        check_cells(len(units) ** 2, "B")
        losses["B"] = np.diag(diagonal).tolist()
    return losses


def _layout(grid: Sheet, choices: dict[str, str] | list[str]) -> tuple[Layout, dict[str, str]]:
    """The table's layout, and `choices` by header or by the column's number."""
    stems = {parse_header(name).stem for name in choices} if isinstance(choices, dict) else set()
    layout = find_layout(grid, lambda text: parse_header(text).stem in stems)
    if isinstance(choices, dict):
        if layout is None:
            raise InputError(
                f"{grid.origin}: found no header with names such as Pmin and Pmax{_remedy(grid)}"
            )
        return layout, choices
    layout = layout or headerless_layout(grid, len(choices))
    width = max((i + 1 for i, text in enumerate(layout.headers) if text), default=len(choices))
    if not width <= len(choices) <= len(layout.headers):
        raise InputError(
            f"{grid.origin}: --columns lists {counted(len(choices), 'key')}, but the table has "
            f"{counted(width, 'column')}. List all, with ignore for those to drop, or give "
            "HEADER=KEY pairs."
        )
    return layout, {str(number): key for number, key in enumerate(choices, start=1)}


def _remedy(grid: Sheet) -> str:
    """What to do about a missing header. Keys are offered only if the numbers look like theirs."""
    limit = f" in the first {MAX_TITLE_ROWS} rows, which is the limit"
    start = f"{limit * (len(grid.rows) > MAX_TITLE_ROWS)}. Put one at the top, or give the keys"
    rows = [[readings(cell).point for cell in row.cells] for row in grid.rows[:MAX_TITLE_ROWS]]
    usual = all(
        len(row) == 6
        and 0 <= (row[1] or 0) < (row[2] or 0)
        and 0 < (row[3] or 0) < 1 < (row[5] or 0)
        for row in rows
    )
    if usual:
        return f"{start} of all columns in order, as in --columns=name,p_min,p_max,{','.join(COST)}"
    return f"{start} of all columns in order with --columns: {', '.join(_USUAL_KEYS)} and so on."
