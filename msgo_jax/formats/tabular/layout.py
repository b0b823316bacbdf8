"""Finds the header and the units' rows among titles, notes and totals, whichever way they run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_blank, is_number
from msgo_jax.formats.raw.sheet import SPACES, Row, Sheet
from msgo_jax.formats.tabular.headers import parse_header, with_measure
from msgo_jax.formats.tabular.stacked import stacked_headers
from msgo_jax.formats.tabular.titles import (
    check_titles,
    is_remark,
    is_summary,
    row_label,
    states_demand,
)
from msgo_jax.formats.tabular.words import meaning, says, spells, spelt_key
from msgo_jax.model.fields import MAX_UNITS

MAX_COLUMNS = 1000
MAX_TITLE_ROWS = 200


@dataclass(frozen=True)
class Layout:
    """A table with a row for each unit."""

    grid: Sheet
    headers: list[str]
    groups: list[str]  # the row above the headers, such as "Cost" over a, b and c
    rows: list[Row]
    skipped: list[Row]  # totals and remarks
    demands: list[Row]  # rows such as "Demand, 850", wherever they stand


def has_header(grid: Sheet) -> bool:
    """Whether `grid` looks like a table of units, by the headers of its limits and costs."""
    return any(is_whole for is_whole, _ in _scores(grid, lambda text: False))


def find_layout(grid: Sheet, is_named: Callable[[str], bool]) -> Layout | None:
    """The table under the best header, if any. `is_named` tells headers that `--columns` names."""
    demands = [row for row in grid.rows if states_demand(row)]
    if 0 < len(demands) < min(len(grid.rows), MAX_TITLE_ROWS):
        grid = replace(grid, rows=[row for row in grid.rows if row not in demands])
    if grid.separator == SPACES:
        top = [Row(row.number, _rejoined(row.cells)) for row in grid.rows[:MAX_TITLE_ROWS]]
        grid = replace(grid, rows=top + grid.rows[MAX_TITLE_ROWS:])
    *across, down = _scores(grid, is_named)
    at = across.index(max(across))
    if max(across[at], down) < (False, 2):  # a capacity alone will do, in a row of several words
        heads = [_heads_capacity(row) for row in grid.rows[:MAX_TITLE_ROWS]]
        if not any(heads):
            return None
        at = heads.index(True)
    elif down > across[at]:
        grid, at = _turned(grid, is_named), 0
    elif at + 1 < len(across) and across[at + 1][1] > 1 and not _has_numbers(grid.rows[at + 1]):
        at += 1  # the lower half of a header of two rows
    header, rows = grid.rows[at], grid.rows[at + 1 :]
    above = grid.rows[at - 1] if at else Row(0, [])
    headers = stacked_headers(above, header, MAX_COLUMNS + 1)
    if rows and _holds_measures(rows[0], headers):
        headers = _with_measures(grid, headers, rows.pop(0))
    stacked = headers[: len(header.cells)] != header.cells and sum(map(bool, above.cells)) > 1
    check_titles(grid, grid.rows[:at], above if stacked else None)
    if at > 1 and any(parse_header(cell).symbol for cell in above.cells):
        above = grid.rows[at - 2]  # letters over their units, under their groups
    repeated = [row.cells for row in grid.rows[at : len(grid.rows) - len(rows)]]
    rows = [row for row in rows if row.cells not in repeated]  # as after a page break
    if grid.separator and rows and not grid.turned:
        headers = _aligned(grid, headers, rows)
    return replace(_layout(grid, headers, above.cells, rows), demands=demands)


def headerless_layout(grid: Sheet, width: int) -> Layout:
    """The table that starts at the first row with several numbers, and has `width` columns."""
    counts = (sum(map(is_number, row.cells)) for row in grid.rows)
    start = next((i for i, count in enumerate(counts) if count > 1), len(grid.rows))
    check_titles(grid, grid.rows[:start])
    return _layout(grid, [""] * width, [], grid.rows[start:])


def check_units(rows: int, origin: str, spare: int = MAX_TITLE_ROWS) -> None:
    """Refuse a table with more rows than the most units, and `spare` titles, can fill."""
    if rows > MAX_UNITS + spare:
        raise InputError(f"{origin}: the table has over {MAX_UNITS:,} units, which is the limit.")


def _scores(grid: Sheet, is_named: Callable[[str], bool]) -> Iterator[tuple[bool, int]]:
    """How well each top row would serve as the header, and last the first column.

    That is whether it has limits, or a capacity and a cost; and how many of its labels are known.
    """
    rows = grid.rows[:MAX_TITLE_ROWS]
    for labels in (*(row.cells[:MAX_COLUMNS] for row in rows), map(row_label, rows)):
        headers = {parse_header(label) for label in labels if label and not is_number(label)}
        known = {h.key or h.stem for h in headers if h.known or is_named(h.text)}
        known |= {key for h in headers if (key := spelt_key(h.stem, loosely=True))}
        site = {key for h in headers if not h.known and (key := meaning("site", h.stem))}
        has_more = bool(known & {"p_min", "cost_linear", "fuel_price", "b"} or site)
        rated = "p_rated" in known or any(spells("kind.rating", h.stem) for h in headers)
        is_whole = ("p_max" in known or (rated and bool(known))) and has_more
        yield is_whole, len(known | site) + (rated and not known & {"p_max", "p_rated"})


def _heads_capacity(row: Row) -> bool:
    headers = [parse_header(cell) for cell in row.cells[:MAX_COLUMNS] if cell]
    return len(headers) > 1 and not _has_numbers(row) and any(h.key == "p_max" for h in headers)


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _rejoined(words: list[str]) -> list[str]:
    """The cells of a space-separated row, with headers such as "P min" in one piece."""
    cells, start = [], 0
    while start < len(words):
        size = next((n for n in (4, 3, 2) if _is_one_header(words[start : start + n], n)), 1)
        cells.append(" ".join(words[start : start + size]))
        start += size
    return cells


def _is_one_header(words: list[str], size: int) -> bool:
    if len(words) < size or any(map(is_number, words)):
        return False
    whole, first = parse_header(" ".join(words)), parse_header(words[0])
    if whole.measure != parse_header(words[-1]).measure:  # a unit without brackets: "Pmin MW"
        is_pair = size == 2 and words[1].lower() == whole.measure
        return is_pair and whole.known and not first.measure
    return bool(whole.key) and not any(parse_header(word).measure for word in words[:-1])


def _turned(grid: Sheet, is_named: Callable[[str], bool]) -> Sheet:
    """A table with a column for each unit, turned. The row above its first header has names."""
    labels = [parse_header(row_label(row)) for row in grid.rows[:MAX_TITLE_ROWS]]
    known = [i for i, label in enumerate(labels) if label.familiar or is_named(label.text)]
    start = next((i for i in known if sum(map(bool, grid.rows[i].cells)) > 1), known[0])
    while start and _continues_upwards(grid.rows[start - 1], grid.rows[start], labels[start].key):
        start -= 1
    first = grid.rows[start]
    totals = is_summary(grid.rows[0].cells[-1])
    check_units(sum(map(bool, first.cells)) - 1 - totals, grid.origin, spare=0)
    rows = [row for row in grid.rows[start:] if not is_remark(grid, row)]
    if start and all(label.key != "name" for label in labels[start:]):
        names = grid.rows[start - 1]
        corner = first.cells.index(row_label(first))
        cells = names.cells
        if grid.separator == SPACES and len(cells) == len(first.cells) - 1:
            cells = ["", *cells]
        if len(cells) == len(first.cells) and all(cells[corner + 2 :]) and cells[-1]:
            rows.insert(0, Row(names.number, [*cells[:corner], "name", *cells[corner + 1 :]]))
    for row in rows if grid.separator else ():
        if len(row.cells) != len(first.cells) and _has_numbers(row):
            raise grid.wrong_width(row, len(first.cells), f"row {first.number}")
    check_titles(grid, [*grid.rows[:start], *(row for row in grid.rows if is_remark(grid, row))])
    return grid.turn(rows)


def _continues_upwards(above: Row, first: Row, key: str | None) -> bool:
    """Whether `above` is a row of a turned table that only has an unknown header."""
    values = [cell for cell in above.cells if cell][1:]
    alike = [*map(bool, above.cells)] == [*map(bool, first.cells)]
    return key != "name" and alike and all(map(is_number, values)) and not _are_serial(values)


def _are_serial(cells: list[str]) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _aligned(grid: Sheet, headers: list[str], rows: list[Row]) -> list[str]:
    """The header without its comment mark, or with the blank over the names that it left out."""
    first = rows[0].cells
    if grid.separator == SPACES and headers[0] in ("#", "%") and len(first) < len(headers):
        return headers[1:]
    longer = [row.cells for row in rows if len(row.cells) == len(headers) + 1]
    if len(first) != len(headers) + 1 or not any(cells[-1] for cells in longer):
        return headers
    corner = parse_header(headers[0])
    has_values = corner.key != "name" and corner.familiar
    if is_number(first[0]):  # an index, as pandas and R print it
        indexed = len(longer) > 1 and _are_serial([cells[0] for cells in longer])
        lacks_corner = indexed and (has_values or not is_number(first[1]))
    else:
        lacks_corner = has_values and is_number(first[1])
    return ["", *headers] if lacks_corner else headers


def _holds_measures(row: Row, headers: list[str]) -> bool:
    """Whether `row` gives units of measure: no number, and more than just a unit's name."""
    filled = [i for i, cell in enumerate(row.cells[: len(headers)]) if not is_blank(cell)]
    named = len(filled) == 1 and (filled[0] == 0 or parse_header(headers[filled[0]]).key == "name")
    named |= any(says(f"kind.{kind}", row_label(row)) for kind in ("grid", "storage"))
    return not named and not _has_numbers(row)


def _with_measures(grid: Sheet, headers: list[str], row: Row) -> list[str]:
    measures = row.cells
    if grid.separator == SPACES and len(measures) == len(headers) - 1:
        measures = ["", *measures]  # names have no unit
    elif grid.separator == SPACES and len(measures) != len(headers):
        raise grid.wrong_width(row, len(headers), "the header")
    return [with_measure(text, Row(0, measures).cell(i)) for i, text in enumerate(headers)]


def _layout(grid: Sheet, headers: list[str], groups: list[str], rows: list[Row]) -> Layout:
    if len(headers) > MAX_COLUMNS:
        raise InputError(f"{grid.origin}: the table has over {MAX_COLUMNS:,} columns, the limit.")
    check_units(len(rows), grid.origin)
    naming = [index for index, text in enumerate(headers) if parse_header(text).key == "name"]
    units: list[Row] = []
    skipped: list[Row] = []
    for row in rows:
        labels = (row_label(row), *(row.cell(index) for index in naming))
        (skipped if any(map(is_summary, labels)) or is_remark(grid, row) else units).append(row)
    check_units(len(units), grid.origin, spare=0)
    check_titles(grid, [row for row in skipped if is_remark(grid, row)])
    if not units:
        raise InputError(f"{grid.origin}: the table has no units under its header.")
    if grid.separator == SPACES and not grid.turned:
        units = [_with_whole_name(row, len(headers)) for row in units]
    _check_widths(grid, units, headers)
    return Layout(grid, headers, groups, units, skipped, [])


def _with_whole_name(row: Row, width: int) -> Row:
    """A space-separated row whose extra cells are the further words of its name."""
    words = len(row.cells) - width + 1
    if words < 2 or any(map(is_number, row.cells[:words])):
        return row
    return Row(row.number, [" ".join(row.cells[:words]), *row.cells[words:]])


def _check_widths(grid: Sheet, rows: list[Row], headers: list[str]) -> None:
    """A cell too many or too few shifts the numbers after it into the wrong columns."""
    width, model = len(headers), "the header" if any(headers) else "--columns"
    needed = max((i + 1 for i, text in enumerate(headers) if text), default=width)
    padded = len({len(row.cells) for row in rows}) == 1
    for row in rows:
        too_long = len(row.cells) > width and (any(row.cells[width:]) or not padded)
        if too_long or (grid.separator and len(row.cells) < needed):
            raise grid.wrong_width(row, width, model)
