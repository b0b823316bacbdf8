"""Takes apart a table with a row for each period: titles, headers, times and other columns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_blank, is_number
from msgo_jax.formats.raw.sheet import SPACES, Row, Sheet
from msgo_jax.formats.series.moments import parse_moment
from msgo_jax.formats.series.periods.times import are_times, tells_time, time_role
from msgo_jax.formats.tabular.headers import parse_header, with_measure
from msgo_jax.formats.tabular.layout import MAX_COLUMNS, MAX_TITLE_ROWS
from msgo_jax.formats.tabular.unit_names import bare_name, counts_up
from msgo_jax.formats.tabular.words import regex, says

_SAMPLE = 2000  # rows at either end that show the width


class PeriodTable(NamedTuple):
    """Rows of numbers under a header, which is blank if there is none."""

    grid: Sheet
    header: Row
    rows: list[Row]
    times: dict[int, str]  # the columns that tell the periods, with their headers
    columns: list[int]  # the others that are not empty
    whole_days: bool = False  # whether each date has all its periods

    def check_widths(self) -> None:
        """Refuse a row that does not fit the header, or else the first row."""
        model = self.header if self.header.cells else self.rows[0]
        self.grid.check_widths(self.rows, len(model.cells), f"row {model.number}")

    def time(self, row: Row) -> str:
        """A row's time, as it is written."""
        return " ".join(filter(None, map(row.cell, self.times)))[:60]

    def cells(self, index: int) -> list[str]:
        """The cells of a column."""
        return [row.cell(index) for row in self.rows]


def is_demand(header: str) -> bool:
    """Whether a header names the demand."""
    stem = parse_header(header).stem
    return bool(says("profile.demand", stem)) and not says("profile.not_demand", stem)


def without_titles(grid: Sheet, is_header: Callable[[list[str]], bool]) -> tuple[Sheet, list[Row]]:
    """The table alone, which can then be turned, and the lines of text around it.

    Of several lines above the numbers, the header is the last one, or the last that `is_header`.
    """
    spaced = grid.separator == SPACES
    rows = [_with_whole_times(row) for row in grid.rows] if spaced else grid.rows
    sample = rows[:_SAMPLE] + rows[_SAMPLE:][-_SAMPLE:]
    sizes = Counter(len(row.cells) for row in sample if any(map(is_number, row.cells)))
    width = max(sizes, key=lambda size: (sizes[size], size), default=0)
    first = _first_data(rows, width, is_header)
    if first is None or not sizes:
        raise InputError(f"{grid.origin}: found no numbers.")
    while first and any(timed := _timed(rows[first])) and _timed(rows[first - 1]) == timed:
        first -= 1  # a period whose value is no number is no title
    if first > MAX_TITLE_ROWS:
        raise InputError(f"{grid.origin}: over {MAX_TITLE_ROWS} rows stand above the numbers.")
    last = len(rows)
    while last > first + 1 and _is_footnote(rows[last - 1], width, spaced):
        last -= 1
    above = [_fitted(row, width) for row in rows[:first]] if spaced else rows[:first]
    lines = [row for row in above if _spans(row, width, spaced)]
    if _heads_by_numbers(rows[first].cells[0]):
        lines = []
    elif worded := [row for row in lines if row is lines[0] or not _has_measures(row)]:
        header = max(worded, key=lambda row: (is_header(row.cells), row.number))
        lines = [header, *(r for r in lines if r.number > header.number and _has_measures(r))]
    titles = [row for row in above if row not in lines] + rows[last:]
    return replace(grid, rows=lines + rows[first:last]), titles


def _timed(row: Row) -> list[bool]:
    return [are_times([cell]) for cell in row.cells[:MAX_COLUMNS]]


def _first_data(rows: list[Row], width: int, is_header: Callable[[list[str]], bool]) -> int | None:
    """Where the numbers start. Lines such as "Base,100" may stand above a header."""
    start = 0
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if not any(map(is_number, row.cells)):
            start = index if not start and is_header(row.cells) else start
        elif _is_data(row, width) and not (len(row.cells) == 2 and _is_word(row.cells[0])):
            break
    return next((i for i in range(start, len(rows)) if _is_data(rows[i], width)), None)


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha() and not are_times([cell])


def _spans(row: Row, width: int, spaced: bool) -> bool:
    """Whether a line above the numbers may have a cell for each column."""
    if regex("row.footnote").match(row.cells[0]) and (spaced or len(row.cells) != width):
        return False
    if any(map(is_number, row.cells)):  # units' names, or the 2 of the title "Case 2"
        return len(row.cells) == width > 2 and all(row.cells)
    return len(row.cells) == width if spaced else width == 1 or any(row.cells[1:])


def _is_footnote(row: Row, width: int, spaced: bool) -> bool:
    words = [cell for cell in row.cells if cell and not is_number(cell)]
    if regex("row.footnote").match(row.cells[0]):
        return True
    if width == 1 or are_times(row.cells[:1]) or is_number(row.cells[0]):
        return False
    return 2 * len(words) > len(row.cells) != width if spaced else not any(row.cells[1:])


def period_table(grid: Sheet, names: set[str]) -> PeriodTable:
    """`grid`, which has no titles, as a row per period. `names` are the units' bare names."""
    rows = grid.rows
    header = Row(0, [])
    if len(rows) > 1 and _is_header(rows[0], rows[1], names):
        header, rows = rows[0], rows[1:]
        while len(rows) > 1 and _has_measures(rows[0]):
            cells = [with_measure(text, rows[0].cell(i)) for i, text in enumerate(header.cells)]
            header, rows = Row(header.number, cells), rows[1:]
        rows = [row for row in rows if row.cells != header.cells] or rows
    width = max(len(row.cells) for row in (header, *rows))
    filled = [i for i in range(width) if header.cell(i) or any(row.cell(i) for row in rows)]
    times = {}
    for index in filled:
        text, cells = header.cell(index), [row.cell(index) for row in rows[:50]]
        is_first = index == filled[0]
        if bare_name(text) in names and not (is_first and time_role(text)):
            continue
        is_index = is_first and not text and bool(header.cells) and all(map(str.isdigit, cells))
        if tells_time(text, cells) or is_index:
            times[index] = text
    columns = [i for i in filled if i not in times]
    if len(times) > 1 and not header.cell(filled[0]) and is_number(rows[0].cell(filled[0])):
        times.pop(filled[0], None)  # pandas' row numbers, beside the times themselves
    return PeriodTable(grid, header, rows, times, columns)


def _is_data(row: Row, width: int) -> bool:
    """Whether a row has numbers, and is not a title or a line such as "Date, 2031"."""
    if are_times(row.cells[:1]) and not any(cell[:1].isalpha() for cell in row.cells[1:]):
        return True
    numbers = sum(map(is_number, row.cells))
    if (
        numbers
        and len(row.cells) == width > 2
        and any(":" in c and parse_moment(c) for c in row.cells)
    ):
        return True
    words = sum(cell[:1].isalpha() and not is_blank(cell) for cell in row.cells)
    filled = sum(map(bool, row.cells))
    if words and (filled > width or (filled <= 2 < width and row.cells[0][:1].isalpha())):
        return False
    return numbers > 0 and (
        words <= numbers + 1 or are_times(row.cells[:1]) or row.cells[0].isdigit()
    )


def _has_measures(row: Row) -> bool:
    """Whether a row gives the units of the headers above it. The first column's may be any word."""
    first, *others = row.cells
    if is_number(first) or are_times([first]):
        return False
    return all(map(regex("row.measure").fullmatch, others if any(others) else [first]))


def _is_header(row: Row, below: Row, names: set[str]) -> bool:
    """Whether the first row labels the columns: by words, by times, or by counting them."""
    corner, *labels = row.cells
    numbers = [cell for cell in labels if is_number(cell)]
    if not numbers:
        is_period = is_number(corner) or bool(parse_moment(corner))
        return not is_period
    if is_number(corner) or are_times([corner]):
        return False
    if _heads_by_numbers(corner):
        return True
    is_counted = all(map(str.isdigit, numbers)) and (not corner or counts_up(numbers))
    is_like_below = corner.rstrip("0123456789") == below.cells[0].rstrip("0123456789")
    return (
        is_counted
        and bare_name(corner) not in names
        and not (corner and is_like_below)
        and (bool(below.cells[0]))
    )


def _heads_by_numbers(corner: str) -> bool:
    """Whether a row of numbers after this cell labels the columns, as in "Hour,1,2,3"."""
    return bool(time_role(corner)) or parse_header(corner).key == "name"


def _fitted(row: Row, width: int) -> Row:
    """A line that was split at spaces, as a header: of one column, or without a corner."""
    if row.cells[0] == "#" and len(row.cells) == width + 1:  # as NumPy writes a header
        return Row(row.number, row.cells[1:])
    if width == 1:
        return Row(row.number, [" ".join(row.cells)])
    lacks_corner = len(row.cells) == width - 1 and not any(map(is_number, row.cells))
    return Row(row.number, ["", *row.cells]) if lacks_corner else row


def _with_whole_times(row: Row) -> Row:
    """A row that was split at spaces, with "2031-03-01 07:00" and "7 pm" in one cell again."""
    cells: list[str] = []
    for cell in row.cells:
        is_part = cells and not is_number(cell) and not is_blank(cell)
        if is_part and cells[-1][:1].isdigit() and parse_moment(f"{cells[-1]} {cell}"):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return Row(row.number, cells)
