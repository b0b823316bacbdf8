"""Measured wind speeds, from a logger's or a weather service's table."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, note, warn
from msgo_jax.formats.raw.dataframe import is_frame, is_series, memory_sheet
from msgo_jax.formats.raw.documents import finite_numbers, plain
from msgo_jax.formats.raw.numerals import check_decimal, is_number
from msgo_jax.formats.raw.sheet import SPACES, Sheet
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.raw.text import path_name, refuse_options
from msgo_jax.formats.series.moments import with_joined_dates
from msgo_jax.formats.series.wind import words
from msgo_jax.formats.series.wind.log import Log, document_log, is_gap, sheet_log
from msgo_jax.formats.tabular.headers import find_column, parse_header
from msgo_jax.formats.tabular.layout import MAX_COLUMNS, MAX_TITLE_ROWS

MAX_SPEED = 95.0  # m/s, above any mean wind on record

_IN_MEMORY = "speeds"
# A run of nines, with which loggers mark a gap: -999, 99.0, 999.9.
_SENTINEL = re.compile(r"-?9{2,}(?:[.,]9*0*)?")


def read_speeds(
    path: Any,
    *,
    column: str | int | None = None,
    speed_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> np.ndarray:
    """Wind speeds in m/s, with NaN for gaps.

    Args:
        path: A file's path; or a list, an array, a series, a data frame or a dict of columns.
        column: The header of the speeds, or their column's number from 1, where several could be.
        speed_unit: m/s, km/h, knots, mph or ft/s, where the table does not say.
        decimal: "point" or "comma", where the numbers leave doubt.
        encoding: The encoding of a text file that is neither UTF-8 nor UTF-16.
        sheet: The name of a workbook's sheet, or its number from 1.

    >>> read_speeds({"hour": [0, 1], "speed (km/h)": [18, 36]}).tolist()
    [5.0, 10.0]
    """
    unit = words.chosen_unit(speed_unit)
    if isinstance(path, str | os.PathLike):
        source = Source(path_name(path), decimal, encoding, sheet)
        if not source.kind:
            return _from_log(
                sheet_log(source.grid(_has_speeds, with_joined_dates(source.text))), column, unit
            )
        document = source.document()
        if isinstance(document, list) and not any(isinstance(e, dict) for e in document):
            refuse_options(source.origin, "a list", column=column)
            return _from_list(document, source.origin, unit)
        return _from_log(document_log(document, source.origin), column, unit)
    is_records = isinstance(path, list) and any(isinstance(entry, Mapping) for entry in path[:1])
    if not (is_frame(path) or isinstance(path, Mapping) or is_records):
        options = {"column": column, "decimal": decimal, "encoding": encoding, "sheet": sheet}
        for name in (name for name, value in options.items() if value is not None):
            raise InputError(f"{name} applies only to a file of speeds, or to a table of them.")
        return _from_numbers(path, unit)
    refuse_options(_IN_MEMORY, "a table in memory", encoding=encoding, sheet=sheet)
    check_decimal(decimal)
    if is_frame(path):
        return _from_log(sheet_log(memory_sheet(path, _IN_MEMORY, decimal)), column, unit)
    refuse_options(_IN_MEMORY, "a dict", decimal=decimal)
    return _from_log(document_log(plain(path, _IN_MEMORY), _IN_MEMORY), column, unit)


def _from_numbers(speeds: Any, unit: str | None) -> np.ndarray:
    """Numbers in memory, whose range the fit checks. A series' name serves as their header."""
    if is_series(speeds) and isinstance(speeds.name, str):
        unit = words.header_unit(speeds.name, _IN_MEMORY, unit, strict=False) or unit
        if unit not in (None, "m/s"):
            note(f"{_IN_MEMORY}: {speeds.name!r} is converted from {unit}.")
    try:
        measured: np.ndarray = np.ma.filled(np.ma.asarray(speeds, dtype=float), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError("The wind speeds must be numbers, with NaN for gaps.") from None
    return measured * words.METRES_A_SECOND[unit or "m/s"]


def _from_list(entries: list[Any], origin: str, unit: str | None) -> np.ndarray:
    gaps = [entry is None or entry != entry for entry in entries]
    filled = [0 if gap else entry for gap, entry in zip(gaps, entries, strict=True)]
    given = np.where(gaps, np.nan, finite_numbers(filled, origin, "the speeds"))
    speeds = given * words.METRES_A_SECOND[unit or "m/s"]
    for index in np.flatnonzero((speeds < 0) | (speeds > MAX_SPEED))[:1]:
        raise InputError(
            f"{origin}: entry {index + 1}, {given[index]:g}, is no wind speed in {unit or 'm/s'}. "
            "Write null for a gap."
        )
    return speeds


def _has_speeds(grid: Sheet) -> bool:
    cells = (cell for row in grid.rows[:20] for cell in row.cells[:MAX_COLUMNS])
    return any(map(words.is_mean_speed, cells))


def _from_log(log: Log, column: str | int | None, chosen: str | None) -> np.ndarray:
    grid = log.grid
    if column is None:
        index = _likely(log)
    else:
        index = find_column(str(column).strip(), log.headers, grid.origin, "--column")
    title, place = log.headers[index], f"{grid.origin}, {grid.column_name(index)}"
    stated = (
        words.header_unit(title, place, chosen)
        or _column_unit(log, index, chosen)
        or words.title_unit(log.titles, title, place, chosen)
    )
    if chosen and stated and stated != chosen:
        warn(f"{grid.origin}: the file says {stated}, but --speed_unit says {chosen} and is used.")
    unit = chosen or stated
    speeds, sentinels = _values(grid, index, title, words.METRES_A_SECOND[unit or "m/s"])
    how = {None: "taken to be in m/s", "m/s": "in m/s"}.get(unit, f"converted from {unit}")
    marks = f" {', '.join(sorted(sentinels)[:5])} marks a gap." if sentinels else ""
    name = repr(title) if title else grid.column_name(index)
    note(f"{grid.origin}: the speeds are read from {name}, {how}.{marks}")
    if column is None and not (unit or words.names_speed(title) or words.is_neutral(title)):
        warn(f"{place}: nothing shows that {title[:60]!r} holds wind speeds. Check that it does.")
    if len(log.headers) == 1:  # an empty line is then an empty cell
        positions = np.array([row.number for row in grid.rows]) - grid.rows[0].number
        with_gaps = np.full(positions[-1] + 1, np.nan)
        with_gaps[positions] = speeds
        return with_gaps
    return speeds


def _likely(log: Log) -> int:
    """The only column whose header says speed, or else the only one that may hold speeds."""
    grid, headers = log.grid, log.headers
    sample = grid.rows[:: max(1, len(grid.rows) // 1000)]
    numeric = [i for i in range(len(headers)) if any(is_number(row.cell(i)) for row in sample)]
    if not numeric:
        raise InputError(f"{grid.origin}: found no numbers to read as wind speeds.")
    stems = [parse_header(text).stem for text in headers]
    # The u10 and v10 of a weather model are the wind's parts to the east and to the north.
    parts = {f"{a}{s[1:]}" for s in stems for a in "uv" if {f"u{s[1:]}", f"v{s[1:]}"} <= {*stems}}
    named = [i for i, text in enumerate(headers) if words.is_mean_speed(text)]
    named = [i for i in named if stems[i] not in parts]
    if len(named) > 1:
        named = [i for i in named if i in numeric] or named
    measured = [i for i in numeric if len(numeric) == 1 or not _counts_rows(grid, i)] or numeric
    if grid.separator == SPACES:  # the title "Wind data" has a word over the rows' numbers
        named = [i for i in named if i in measured or i not in numeric]
    possible = [i for i in measured if not words.is_other_quantity(headers[i])]
    possible = [i for i in possible if stems[i] not in parts]
    unnamed = [i for i in possible if words.may_be_mean_speed(headers[i])]
    if len(candidates := named or unnamed) == 1:
        return candidates[0]
    if not (candidates or possible):
        cause = f"no column holds wind speeds. It has {_listed(headers, measured)}"
        raise words.not_speeds(grid.origin, cause)
    raise InputError(
        f"{grid.origin}: cannot tell which column has the wind speeds. Give its header or number "
        f"with --column. Candidates: {_listed(headers, candidates or possible)}."
    )


def _listed(headers: list[str], columns: list[int]) -> str:
    return ", ".join(f"{i + 1} {headers[i][:40]}".strip() for i in columns[:20])


def _counts_rows(grid: Sheet, index: int) -> bool:
    cells = [row.cell(index) for row in grid.rows]
    return cells in ([str(i + start) for i in range(len(cells))] for start in (0, 1))


def _column_unit(log: Log, speeds: int, chosen: str | None) -> str | None:
    """The unit in a column of its own, which must be the same for all measurements."""
    grid = log.grid
    rows = [row for row in grid.rows if not is_gap(row.cell(speeds))]
    for index, header in enumerate(log.headers):
        first = next((r for r in rows[:MAX_TITLE_ROWS] if words.bare_unit(r.cell(index))), None)
        if first is None:
            continue
        unit, place = words.bare_unit(first.cell(index)), grid.place(first, index)
        if header and "unit" not in header.lower():
            if unit != "m/s" and not chosen:
                raise words.unit_in_doubt(place, f"{first.cell(index)!r} may be the speeds' unit")
            continue
        others = [c for c in {row.cell(index) for row in rows} if c and words.bare_unit(c) != unit]
        if others:
            raise InputError(
                f"{place}: the column has both {first.cell(index)!r} and {min(others)[:40]!r}. "
                "Keep only the rows of wind speeds, in one unit."
            )
        return unit
    return None


def _values(grid: Sheet, index: int, title: str, factor: float) -> tuple[np.ndarray, set[str]]:
    """The speeds in m/s, and the numbers that were taken to mark gaps."""
    style = grid.notation(row.cell(index) for row in grid.rows)
    speeds, sentinels = np.full(len(grid.rows), np.nan), set()
    for position, row in enumerate(grid.rows):
        if is_gap(cell := row.cell(index)):
            continue
        value = grid.number(row, index, style, title)
        if 0 <= value * factor <= MAX_SPEED:
            speeds[position] = value * factor
        elif _SENTINEL.fullmatch(f"{value:.10g}"):
            sentinels.add(f"{value:.10g}")
        else:
            cause = "negative" if value < 0 else f"over {MAX_SPEED:g} m/s"
            raise InputError(
                f"{grid.place(row, index, title)}: {cell} is {cause}, so it is no wind speed. "
                "Leave the cell blank for a gap, or choose another column with --column."
            )
    _refuse_height(grid, index, speeds, factor)
    return speeds, sentinels


def _refuse_height(grid: Sheet, index: int, speeds: np.ndarray, factor: float) -> None:
    """A height without a label would pass for the first speed, and spoil the fit."""
    others = speeds[1:][speeds[1:] > 0]
    first = round(speeds[0] / factor, 6)
    if others.size >= 10 and first % 1 == 0 and speeds[0] > 2 * others.max():
        raise InputError(
            f"{grid.place(grid.rows[0], index)}: {first:g} is over twice every other speed. If it "
            f"is the height, write '{first:g} m'. If not, move it further down."
        )
