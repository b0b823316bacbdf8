"""A table of generating units as a system file."""

import math
import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from msgo_jax.errors import InputError, counted, figure, warn
from msgo_jax.formats.raw.numerals import Notation, readings
from msgo_jax.formats.raw.sheet import SPACES, Row, Sheet, check_cells
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.raw.text import MAX_TABLE_BYTES, check_size
from msgo_jax.formats.raw.workbook import fewest_rows, is_workbook
from msgo_jax.formats.system.table.choices import parse_choices
from msgo_jax.formats.system.table.columns import COST, Column, by_key
from msgo_jax.formats.system.table.demand import table_demand
from msgo_jax.formats.system.table.entries import (
    check_comments,
    is_unlabelled_total,
    join_fuels,
    repeat_units,
    warn_of_doubts,
)
from msgo_jax.formats.system.table.resolve import resolve_columns
from msgo_jax.formats.system.table.rows import Entry, UnitReader, unit_keys
from msgo_jax.formats.system.table.summary import describe
from msgo_jax.formats.tabular.headers import IGNORE, parse_header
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


class Table(NamedTuple):
    """A table of units, read."""

    document: dict[str, Any]  # a system file; it has a demand only if the table states one
    places: list[str]  # where each unit stands, such as "row 7"
    per_unit: bool  # whether `base_mva` was used
    timed: dict[str, bool]  # as in `Draft`


def table_document(source: Source, columns: Any, base_mva: float | None = None) -> Table:
    """The table of units in a file. `base_mva` is the base of headers that say per unit."""
    check_size(len(source.data), MAX_TABLE_BYTES, source.origin)
    if is_workbook(source.data):  # refuse too many units before parsing them all
        check_units(fewest_rows(source.data), source.origin)
    elif source.text.count("\n") > MAX_UNITS:
        check_units(len(_LINE_WITH_DIGIT.findall(source.text)), source.origin)
        check_units(len(_UNIT_LINE.findall(source.text)), source.origin, spare=0)
    table = sheet_document(source.grid(has_header), columns, base_mva)
    table.document["name"] = PurePath(source.origin).stem
    return table


def sheet_document(sheet: Sheet, columns: Any, base_mva: float | None = None) -> Table:
    """As `table_document`, for cells in memory. The system is named after their origin."""
    choices = parse_choices(columns)
    layout, settled, style, scales, currency = resolve_columns(
        *_layout(sheet, choices), isinstance(choices, list), base_mva
    )
    grid = layout.grid
    reader = UnitReader(grid, [c for c in settled if c.key not in (IGNORE, "demand")], style)
    entries = [reader.read(row) for row in layout.rows]
    check_comments(grid, entries)
    _check_totals(layout, settled, style, entries)
    skipped = list(layout.skipped)
    if is_unlabelled_total(entries):
        skipped.append(_total_row(grid, entries.pop()))
    stopped = [entry.row for entry in entries if not entry.unit.get("in_service", True)]
    entries = join_fuels(grid, [entry for entry in entries if entry.unit.pop("in_service", True)])
    entries = repeat_units(grid, entries)
    if not entries:
        raise InputError(f"{grid.origin}: no unit is in service.")
    if not any("fuels" in entry.unit for entry in entries):
        if (fuel := by_key(settled).get("fuel")) and len(set(fuel.numbers)) > 1 and not fuel.given:
            warn(
                f"{grid.origin}: the numbers under {fuel.header.text[:60]!r} are taken for kinds "
                "of fuel, and ignored. If they are prices, head the column 'Fuel price'."
            )
        settled = [replace(c, key=IGNORE) if c.key == "fuel" else c for c in settled]
    document: dict[str, Any] = {
        "name": PurePath(sheet.origin).stem,
        "emission_unit": _emission_unit(grid, settled),
        "currency": currency,
        "units": [entry.unit for entry in entries],
    }
    if losses := _losses(document["units"]):
        document["losses"] = losses
    describe(grid, len(entries), settled, style, {"skipped": skipped, "not in service": stopped})
    warn_of_doubts(grid, entries)
    if (demand := table_demand(layout, settled, scales)) is not None:
        document["demand"] = demand
    timed = {key: c.hourly for c in settled if c.hourly is not None for key in unit_keys(c)}
    return Table(document, [grid.row_name(entry.row) for entry in entries], scales.per_unit, timed)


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


def _check_totals(
    layout: Layout, columns: list[Column], style: Notation, entries: list[Entry]
) -> None:
    """A total that is not the sum of the units hints at a lost row, or at a unit called Total."""
    keys = by_key(columns)
    index = keys["p_max"].index
    capacity = sum(entry.unit.get("p_max", 0) for entry in entries)
    totals = [row for row in layout.skipped if re.search("(?i)total|sum", " ".join(row.cells))]
    if len(totals) != 1 or (
        layout.grid.separator == SPACES and len(totals[0].cells) < len(columns)
    ):
        return
    point, comma = readings(totals[0].cell(index))
    stated = comma if style.decimal == "comma" else point
    stated = None if "p_max_share" in keys else (stated or 0) * keys["p_max"].scale
    if stated and not math.isclose(stated, capacity, rel_tol=1e-3):
        warn(
            f"{layout.grid.place(totals[0], index)}: this total of {figure(stated)} MW is skipped, "
            f"but the units add up to {figure(capacity)} MW. Is one missing?"
        )


def _total_row(grid: Sheet, entry: Entry) -> Row:
    """The row of sums, if it has no name. With one, it could be a large unit."""
    if "name" in entry.unit:
        raise InputError(
            f"{grid.origin}, {grid.row_name(entry.row)} ({entry.unit['name'][:60]}): its numbers "
            "are the sums of those before it. If it is a total, call it Total; if it is a unit, "
            "move it up."
        )
    return entry.row


def _emission_unit(grid: Sheet, columns: list[Column]) -> str:
    emission = [column for column in columns if (column.key or "").startswith("emission_")]
    masses = sorted({mass for column in emission if (mass := column.header.mass)})
    if len({"t" if mass.startswith("t") else mass for mass in masses}) > 1:
        raise InputError(
            f"{grid.origin}: the emission coefficients mix {' and '.join(masses)}. Convert them to "
            "one unit."
        )
    return f"{masses[0]}/h" if masses else ""
