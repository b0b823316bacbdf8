"""Finds the measurements, their headers and the text above them in a log of the weather."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from msgo_jax.errors import InputError, note, warn
from msgo_jax.formats.raw.dataframe import cell_text, memory_sheet
from msgo_jax.formats.raw.numerals import is_blank, is_number, readings
from msgo_jax.formats.raw.sheet import SPACES, Row, Sheet
from msgo_jax.formats.series.moments import parse_moment
from msgo_jax.formats.series.wind.words import bare_unit, is_mean_speed, names_speed, stated_units
from msgo_jax.formats.tabular.headers import with_measure
from msgo_jax.formats.tabular.layout import MAX_COLUMNS, MAX_TITLE_ROWS, is_summary
from msgo_jax.formats.tabular.words import says, spells

_MAX_TABLES = 100  # in one file
# A height with its unit: "80 m", "10m".
_HEIGHT = re.compile(r"\d+(?:[.,]\d+)? ?(?:m|ft)")
# A space inside one header: those of "Wind speed (m/s)".
_INNER_SPACE = re.compile(r"(?<=\bwind) (?=speed|dir)| (?=[(\[])", re.IGNORECASE)


class Log(NamedTuple):
    """Rows of measurements, a header for each of their columns, and the lines of text above."""

    grid: Sheet
    headers: list[str]
    titles: list[str]


def is_gap(cell: str) -> bool:
    """Whether a cell stands for a missing measurement."""
    return is_blank(cell) or bool(spells("wind.gap", cell))


def sheet_log(grid: Sheet) -> Log:
    """The table in `grid`. Of several, the longest that has speeds, joined with its like."""
    if len(grid.rows) == 1:
        grid = grid.turn(grid.rows)
    parts = _tables(grid, [row for row in grid.rows if not is_summary(row.cells[0])])
    logs = [_log(grid, rows) for rows in parts]
    best = max(logs, key=lambda log: (any(map(is_mean_speed, log.headers)), len(log.grid.rows)))
    rows, titles = [], []
    for log in logs:
        if log.headers == best.headers:
            rows += log.grid.rows
        elif len(log.grid.rows) > 2:
            warn(f"{grid.origin}: another table, from row {log.grid.rows[0].number}, is left out.")
        titles += log.titles
    return Log(replace(grid, rows=rows), best.headers, titles)


def document_log(document: Any, origin: str) -> Log:
    """The series in a JSON document, at any depth, with the units that it states for them."""
    members = list(_members({"": document}))
    series = [(name, values) for name, value in members if (values := _series(value))]
    for _, value in members:
        if isinstance(value, list) and len(value) > 1 and all(type(v) is dict for v in value):
            records = [dict(_members(record)) for record in value]
            series += [(key, [record.get(key) for record in records]) for key in records[0]]
    series = [(name, values) for name, values in series if not isinstance(values[0], dict | list)]
    if not series:
        raise InputError(f"{origin}: found no list of numbers to read as wind speeds.")
    size = max((is_mean_speed(name), len(values)) for name, values in series)[1]
    series = [(name, values) for name, values in series if len(values) == size]
    units: dict[str, Any] = {}
    titles = []
    for name, value in members:
        if isinstance(value, dict) and "unit" in name.lower():
            units |= value
        elif isinstance(value, dict) and (unit := value.get("units", value.get("unit"))):
            units[name] = unit
        elif isinstance(value, str) and "unit" in name.lower():
            titles.append(f"{name} {value}")
    headers = [with_measure(name, cell_text(units.get(name))) for name, _ in series]
    rows = list(zip(*(values for _, values in series), strict=True))
    grid = memory_sheet([(number, *row) for number, row in enumerate(rows)], origin)
    measured = [Row(row.number, row.cells[1:]) for row in grid.rows]  # rows of nulls too
    return Log(replace(grid, rows=measured), headers, titles)


def _members(document: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in document.items():
        yield name, value
        if isinstance(value, dict):
            yield from _members(value)


def _series(value: Any) -> list[Any]:
    """The entries of a list, or of an object whose keys are times."""
    if isinstance(value, dict) and all(key[:1].isdigit() for key in value):
        return list(value.values())
    return value if isinstance(value, list) else []


def _is_text(grid: Sheet, row: Row) -> bool:
    words = [cell for cell in row.cells if not is_gap(cell) and not cell[0].isdigit()]
    numbers = sum(map(is_number, row.cells))
    wordy = sum(not is_number(word) for word in words)
    is_prose = grid.separator == SPACES and wordy > numbers
    if len(row.cells) > 1 and all(map(is_blank, row.cells)):
        return True
    return is_prose or (wordy > 0 and not numbers and not row.cells[0][:1].isdigit())


def _is_wordless(row: Row) -> bool:
    return any(map(is_number, row.cells)) and not any(cell[:1].isalpha() for cell in row.cells)


def _tables(grid: Sheet, rows: list[Row]) -> list[list[Row]]:
    """`rows`, cut before each further header that follows measurements."""
    starts, measured = [0], False
    for index, row in enumerate(rows if grid.separator != SPACES else ()):
        if any(map(is_number, row.cells)):
            measured = measured or _is_wordless(row)
        elif measured and sum(not is_gap(cell) for cell in row.cells) > 1 and _is_text(grid, row):
            apart = row.number > rows[index - 1].number + 1
            first = rows[starts[-1] : min(index, starts[-1] + MAX_TITLE_ROWS)]
            is_new = len(starts) < _MAX_TABLES and all(row.cells != old.cells for old in first)
            if is_new and (apart or any(map(names_speed, row.cells))):
                starts, measured = [*starts, index], False
    parts = [rows[start:end] for start, end in itertools.pairwise([*starts, len(rows)])]
    return [parts[0], *(part for part in parts[1:] if not all(_is_text(grid, r) for r in part))]


def _log(grid: Sheet, rows: list[Row]) -> Log:
    start = _first_measurement(grid, rows[: 2 * MAX_TITLE_ROWS])
    while start < min(len(rows) - 1, 2 * MAX_TITLE_ROWS) and _describes(grid, rows, start):
        if not _is_text(grid, rows[start]):
            note(f"{grid.origin}: row {rows[start].number} is read as part of the header.")
        start += 1
    repeated = {tuple(row.cells) for row in rows[:start]}  # as in files joined end to end
    data = [row for row in rows[start:] if tuple(row.cells) not in repeated] or rows[start:]
    below = []
    while len(data) > 1 and _is_text(grid, data[-1]) and stated_units(" ".join(data[-1].cells)):
        below.append(data.pop())
    widths = [len(row.cells) for row in data]
    width = max(widths) if not grid.separator else int(np.bincount(widths).argmax())
    if width > MAX_COLUMNS:
        raise InputError(f"{grid.origin}: the table has over {MAX_COLUMNS:,} columns, the limit.")
    above = [Row(row.number, _fitted(grid, row.cells, width)) for row in rows[:start]]
    at = _header_line(above, width)
    if above and len(above[at].cells) == 1 < width and not _is_fraction(data[0].cells[0]):
        at = len(above)  # a title, since the first column holds times
    lines, titles = above[at:], rows[:at]
    if at and lines and len(above[at - 1].cells) == width > 1 and _is_row_of_units(above[at - 1]):
        lines, titles = [*lines, above[at - 1]], titles[:-1]
    headers = [lines[0].cell(i) if lines else "" for i in range(width)]
    for line in lines[1:]:
        headers = [with_measure(text, _remark(line.cell(i))) for i, text in enumerate(headers)]
    titles += [row for row, line in zip(rows[at:], above[at:], strict=False) if not line.cells]
    _check_widths(grid, lines[0].cells if lines else [], data, width)
    return Log(replace(grid, rows=data), headers, [" ".join(row.cells) for row in titles + below])


def _remark(cell: str) -> str:
    """A cell under a header, as it adds to it. A height has its plain digits."""
    value = readings(cell).point
    return "" if is_gap(cell) else cell if value is None else f"{value:g}"


def _is_fraction(cell: str) -> bool:
    return is_number(cell) and not cell.isdigit()


def _header_line(above: list[Row], width: int) -> int:
    """The last line that names a speed over its column, or else the last that has words."""

    def merit(index: int) -> tuple[bool, bool, int]:
        cells = above[index].cells
        spans = sum(map(bool, cells)) > 1 or width == 1 or (width == 2 and len(cells) == 2)
        named = spans and any(map(names_speed, cells))
        is_remark = any(map(is_number, cells)) or any(map(bare_unit, cells))
        return named, spans and not is_remark and len(cells) >= width, index

    best = max(range(len(above)), key=merit, default=0)
    if above and not any(merit(best)[:2]):
        return len(above) - 1
    return best


def _is_row_of_units(row: Row) -> bool:
    """Whether each unit stands over its column, unlike that of "Units,mph"."""
    return any(map(bare_unit, row.cells)) and sum(map(bool, row.cells[1:])) > 1


def _check_widths(grid: Sheet, header: list[str], data: list[Row], width: int) -> None:
    grid.check_widths(data, width, "the usual row")
    if grid.separator == "," and 1 < len(header) < width:
        raise InputError(
            f"{grid.origin}, row {data[0].number}: it has more cells than the header. Put numbers "
            "that have a comma in quotes."
        )


def _fitted(grid: Sheet, words: list[str], width: int) -> list[str]:
    """A header's cells. Split at spaces, they count only if there is one for each column."""
    if grid.separator != SPACES or len(words) == width:
        return words
    text = " ".join(words)
    if width == 1:
        return [text]
    cells = _INNER_SPACE.sub("\0", text).split()
    return [cell.replace("\0", " ") for cell in cells] if len(cells) == width else []


def _first_measurement(grid: Sheet, rows: list[Row]) -> int:
    """Where the numbers start: under the last header of speeds, if there is one."""
    top = itertools.takewhile(lambda row: not _is_wordless(row), rows)
    named = [i for i, r in enumerate(top) if _is_text(grid, r) and any(map(names_speed, r.cells))]
    for index in range(named[-1] if named else 0, len(rows)):
        if not _is_text(grid, rows[index]):
            return index
    raise InputError(f"{grid.origin}: found no numbers to read as wind speeds.")


def _describes(grid: Sheet, rows: list[Row], index: int) -> bool:
    """Whether a row above the measurements tells of their columns, as a row of heights does."""
    row, below = rows[index], rows[index + 1 :][-20:]
    if _is_text(grid, row):
        return True
    cells = (*row.cells, " ".join(row.cells))
    marks = {cell for cell in cells if _HEIGHT.fullmatch(cell)}
    marks |= {cell for cell in row.cells if says("wind.height", cell) or bare_unit(cell)}
    if marks:  # unless the rows below have the like
        has_units = any(map(bare_unit, below[-1].cells))
        return not has_units and not any(marks & set(other.cells) for other in below)
    measured = [other for other in below if not _is_text(grid, other)]
    for column in range(len(row.cells) if measured else 0):
        cell, others = row.cells[column], [other.cell(column) for other in measured]
        if all(map(parse_moment, others)) and not parse_moment(cell):
            return True
    label = row.cells[0]
    is_word = label[:1].isalpha() and not is_gap(label) and len(row.cells) > 1
    if is_word and measured and all(other.cells[0][:1].isdigit() for other in measured):
        return True
    # Heights without a label, as in SAM's files: whole numbers, some alike, under the units.
    return (
        index > 0
        and any(map(bare_unit, rows[index - 1].cells))
        and all(cell.removesuffix(".0").isdigit() for cell in row.cells)
        and _has_equal_speed(rows[index - 1], row, below)
    )


def _has_equal_speed(units: Row, row: Row, below: list[Row]) -> bool:
    """Whether each speed in `row` equals another cell, and others have decimals or are lower."""
    columns = [i for i, cell in enumerate(units.cells) if bare_unit(cell)]
    if not all(row.cells.count(row.cell(i)) > 1 and row.cell(i) != "0" for i in columns):
        return False
    if len(set(row.cells)) == 1:
        return True
    is_dated = any(len(cell) == 4 and cell[:2] in ("19", "20") for cell in row.cells)
    return not is_dated and not all(o.cell(i).isdigit() for o in below for i in columns)
