"""A profile's cells, from any source, as a table with a row for each period."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sized
from dataclasses import replace
from typing import Any

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.raw.dataframe import cell_text, is_frame, is_listed, is_series, is_table
from msgo_jax.formats.raw.matlab.workspace import Workspace
from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.raw.sheet import MAX_CELLS, Row, Sheet
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.raw.text import path_name, refuse_options
from msgo_jax.formats.series.brackets import without_brackets
from msgo_jax.formats.series.columns.column import numeric_columns
from msgo_jax.formats.series.labelled import labelled_sheet
from msgo_jax.formats.series.moments import with_joined_dates
from msgo_jax.formats.series.periods.reshape import lengthened, naming_column, widened
from msgo_jax.formats.series.periods.table import (
    PeriodTable,
    is_demand,
    period_table,
    without_titles,
)
from msgo_jax.formats.series.periods.times import are_times, time_role
from msgo_jax.formats.tabular.layout import MAX_COLUMNS, MAX_TITLE_ROWS, is_summary
from msgo_jax.formats.tabular.unit_names import bare_name, counts_up
from msgo_jax.model.fields import MAX_PERIODS

_IN_MEMORY = "profile"
_STATISTICS = ("min", "max", "minimum", "maximum", "peak")
_SAMPLE = 1000  # lines that show how many rows a period has


def profile_table(
    source: Any, names: set[str], chosen: Any, is_whole: bool, **options: Any
) -> tuple[PeriodTable, list[str]]:
    """The table, and its titles. `names` are the units' bare names, and `chosen` heads the demand.

    If it `is_whole` that will be used, one that is too long is refused before it is read.
    """
    wanted = set(map(bare_name, chosen.split(","))) if type(chosen) is str else set()

    def heads(header: str) -> bool:
        return is_demand(header) or (header[:1].isalpha() and bare_name(header) in wanted)

    if isinstance(source, str | os.PathLike):
        source = Source(path_name(source), **options)
    decimal, origin, size = options.pop("decimal"), _IN_MEMORY, 0
    if not isinstance(source, Source):
        refuse_options(origin, "a profile in memory", **options)
    elif source.kind:
        origin, source = source.origin, source.document()
    if isinstance(source, Source):
        grid = _file_grid(source, names, heads, is_whole)
    else:
        grid, size = _memory_grid(source, origin, decimal, is_whole)
    table, titles = _upright(grid, names, heads)
    _check_gaps(table, size)
    # A cell that is a unit and nothing else states it.
    cells = ([f"in {c}" if c.lower() in ("w", "wh") else c for c in row.cells] for row in titles)
    return table, [*map(" ".join, cells)]


def check_periods(count: float, origin: str) -> None:
    """Refuse more periods than a system can have."""
    if count > MAX_PERIODS:
        raise InputError(
            f"{origin}: the profile has over {MAX_PERIODS:,} periods, which is the limit. Choose a "
            "part of it with --start and --end."
        )


def _file_grid(
    source: Source, names: set[str], heads: Callable[[str], bool], is_whole: bool
) -> Sheet:
    def suits(grid: Sheet) -> bool:
        return any(heads(cell) for row in grid.rows[:20] for cell in row.cells[:MAX_COLUMNS])

    if source.is_binary and source.workspace:
        return _vectors(source.workspace)
    text = without_brackets(with_joined_dates(source.text), keep_rows=False)
    if text == source.text and source.workspace and source.workspace.variables:
        return _vectors(source.workspace)
    lines = [line for line in text.split("\n") if line.strip(" \t,;")] if is_whole else []
    if len(lines) > MAX_PERIODS + 2 * MAX_TITLE_ROWS:
        share = 1.0
        with contextlib.suppress(InputError):
            sample = source.grid(suits, "\n".join(lines[:_SAMPLE]))
            table, _ = _upright(sample, names, heads)
            share = len({table.time(row) or row.number for row in table.rows}) / _SAMPLE
            share = max(share, len(table.rows) / _SAMPLE)
        check_periods(0.9 * share * len(lines), source.origin)
    return source.grid(suits, text)


def _vectors(workspace: Workspace) -> Sheet:
    """MATLAB's longest vectors as columns, after their arithmetic, under their comments."""
    variables = [v for v in workspace.variables.values() if 1 in v.shape or is_demand(v.name)]
    size = max((max(variable.shape) for variable in variables), default=0)
    used = set().union(*(v.sources for v in variables if max(v.shape) == size))
    wanted = [v for v in variables if max(v.shape) in (size, 0) and v.name not in used]
    wanted.sort(key=lambda variable: 1 in variable.shape)
    if not size or not wanted:
        raise InputError(f"{workspace.origin}: found no vector of demands, such as Pd = [700 750].")
    if 1 not in wanted[0].shape and wanted[0].value is not None:  # as hours beside demands
        matrix = workspace.value(wanted[0])
        lines = [Row(i, [*map(cell_text, row)]) for i, row in enumerate(matrix, start=1)]
        return Sheet(workspace.origin, lines)
    columns = [map(cell_text, workspace.value(variable).ravel()) for variable in wanted]
    titles = [Row(0, [f"% {v.remark}"]) for v in wanted if v.remark]
    header = ["Demand"] if len(wanted) == 1 else [variable.short_name for variable in wanted]
    rows = [Row(i, list(cells)) for i, cells in enumerate(zip(*columns, strict=True), start=2)]
    return Sheet(workspace.origin, [*titles, Row(1, header), *rows])


def _memory_grid(
    source: Any, origin: str, decimal: str | None, is_whole: bool
) -> tuple[Sheet, int]:
    """The cells, and how many rows they must fill."""
    if not is_table(source):
        raise InputError(f"{origin}: a profile is a table or a list, not {source!r:.40}.")
    if isinstance(source, Mapping) and _has_periods_as_keys(source):
        is_flat = not any(isinstance(entry, Mapping) for entry in source.values())
        source = [*source.items()] if is_flat else [{"Time": k, **v} for k, v in source.items()]
    levels = list(getattr(getattr(source, "index", None), "names", ()))
    if is_series(source) and (levels[1:] or any(levels)) and not isinstance(source.name, str):
        source = source.rename("Demand")
    if len(levels) > 1:  # a date and an hour, or the hour and the minute of one column
        are_numbers = all(level.dtype.kind == "i" for level in source.index.levels)
        if levels[0] and levels == levels[:1] * 2 and are_numbers:
            source = source.rename_axis(["Hour", "Minute"])
        source = source.reset_index(allow_duplicates=True)
    parts = source.values() if isinstance(source, Mapping) else [source]
    sized = [p for p in parts if isinstance(p, Sized) and (is_listed(p) or is_frame(p))]
    size = max(map(len, sized), default=0)
    if size > MAX_CELLS or (
        is_whole and len(sized) == 1 and len(getattr(source, "columns", ())) < 3
    ):
        check_periods(size - 1, origin)  # a list of rows may have a header
    return labelled_sheet(source, origin, decimal), size


def _has_periods_as_keys(table: Mapping[Any, Any]) -> bool:
    keys = [cell_text(key) for key in table]
    is_numbered = all(map(str.isdigit, keys)) and not any(map(is_listed, table.values()))
    return is_numbered or are_times(keys)


def _upright(
    grid: Sheet, names: set[str], heads: Callable[[str], bool]
) -> tuple[PeriodTable, list[Row]]:
    """The table with a row per period, without totals, and the lines of text around it."""
    grid, titles = without_titles(grid, lambda cells: len(cells) > 1 and any(map(heads, cells)))
    corner, rows = grid.rows[0].cells[0], _without_totals(grid.rows)
    if table := len(rows) > 1 and lengthened(replace(grid, rows=rows)):
        titles.append(Row(0, [corner]))
    else:
        if _runs_across(grid):
            rows = _without_totals((grid := grid.turn(grid.rows)).rows)
        table = period_table(replace(grid, rows=rows), names)
        table.check_widths()
    if not table.times and len(table.columns) > 1:
        first, *others = table.columns
        text, cells = table.header.cell(first), table.cells(first)
        if text and not heads(text) and bare_name(text) not in names and counts_up(cells):
            table = table._replace(times={first: "Period"}, columns=others)
        elif len(others) == 1 and not table.header.cells and counts_up(cells[:2]):
            table = table._replace(times={first: ""}, columns=others)
    for index in table.columns:  # a column of one word, such as kW or PT15M, is as good as a title
        words = {row.cell(index) for row in table.rows[:_SAMPLE]}
        if len(words) < 4 and not any(is_number(word) or len(word) > 20 for word in words):
            titles += [Row(0, [word]) for word in words]
    if (naming := naming_column(table)) is not None:
        values = numeric_columns(table)
        table = widened(table, naming, [i for i in values if heads(table.header.cell(i))] or values)
    return table, titles


def _without_totals(rows: list[Row]) -> list[Row]:
    """Without sums, nor the likes of "Peak" at the end. The first row stays."""
    labels = [next(filter(None, row.cells)) for row in rows]
    kept = [
        i for i, text in enumerate(labels) if not i or text[0].isdigit() or not is_summary(text)
    ]
    # Where each record starts with a letter for its kind, the last may have another.
    is_lettered = len(labels) > 3 and len(labels[-1]) == 1 and labels[-3] == labels[-2] == "D"
    while kept[1:] and (
        labels[kept[-1]].casefold().strip(" :.") in _STATISTICS
        or (is_lettered and labels[kept[-1]] != "D")
    ):
        kept.pop()
    return [rows[i] for i in kept]


def _runs_across(grid: Sheet) -> bool:
    """Whether the periods are the table's columns."""
    top, *below = ([cell for cell in row.cells if cell] for row in grid.rows[:MAX_COLUMNS])
    if not below:
        return len(top) > 1
    if len(below) > 2 and 2 * len({row[0] for row in below}) <= len(below):
        return False  # a label that repeats, such as "Demand", is a record's kind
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
