"""The outputs of one period, in a column or a row of a table."""

from msgo_jax.errors import InputError, counted, note, warn
from msgo_jax.formats.raw.numerals import is_number, scaled
from msgo_jax.formats.raw.sheet import SPACES, Row, Sheet
from msgo_jax.formats.series.outputs.words import (
    check_title,
    in_megawatts,
    is_figure,
    is_output,
    stated_power,
    unit_label,
    unit_positions,
)
from msgo_jax.formats.tabular.headers import MEGAWATTS, parse_header, with_measure
from msgo_jax.formats.tabular.layout import MAX_TITLE_ROWS
from msgo_jax.formats.tabular.unit_names import bare_name, counts_up, unit_numbers

_ONE_LINE = "A dispatch is one column or one row."


def table_outputs(grid: Sheet, names: list[str]) -> tuple[list[float], list[str]]:
    """The outputs in a table, in its order, and their labels if it has any."""
    known = {bare_name(name) for name in names}
    titles: list[Row] = []
    if across := _named_across(grid, names) or _rows_across(grid, known, len(names)):
        titles = [row for row in grid.rows if row.number < across[0].number]
        grid = grid.turn(across)
    header, rows = _header_and_rows(grid, known)
    width = max(len(row.cells) for row in rows)
    _check_widths(grid, header if any(map(is_output, header.cells)) else rows[0], rows)
    filled = [i for i in range(width) if any(row.cell(i) for row in rows)]
    output = _output_column(grid, header, rows, filled, known)
    title = header.cell(output)
    whole = stated_power(title, grid.place(header, output)) if title else None
    if not grid.turned:
        titles = [row for row in grid.rows if row.number < (header.number or rows[0].number)]
        titles += [header] if sum(map(bool, header.cells)) != len(filled) else []
    columns = {i: [row.cell(i) for row in rows] for i in (output, *filled)}
    # Among equals the first counts, so a column headed Unit goes before pandas' row numbers.
    others = sorted(set(filled) - {output}, key=lambda i: (not _heads_names(header.cell(i)), i))
    labels = _labels([columns[i] for i in others], known)
    style = grid.notation(
        cell for cells in columns.values() if cells is not labels for cell in cells
    )
    outputs = [grid.number(row, output, style, title) for row in rows]
    stated = [
        stated_power(label, f"{grid.origin}, {grid.row_name(row)}", known)
        for row, label in zip(rows, labels or [""] * len(rows), strict=True)
    ]
    for row in titles if whole is None and None in stated else ():
        check_title(" ".join(row.cells), f"{grid.origin}, row {row.number}")
    if len(filled) > 2:
        note(f"{grid.origin}: the outputs are read from {title or grid.column_name(output)!r}.")
    factors = in_megawatts(stated, whole, grid.origin)
    return [*map(scaled, outputs, factors)], [unit_label(label, known) for label in labels]


def _heads_names(header: str) -> bool:
    return parse_header(header).key == "name"


def _named_across(grid: Sheet, names: list[str]) -> list[Row]:
    """If a row names all units: it and the rows of numbers below, without the other columns."""
    for at, header in enumerate(grid.rows[:MAX_TITLE_ROWS] if len(names) > 1 else ()):
        units = unit_positions(header.cells, names) if len(header.cells) >= len(names) else []
        rows = [r for r in grid.rows[at + 1 :] if any(map(is_number, r.cells))] if units else []
        if len(units) == len(names) and rows and not any(map(is_number, header.cells)):
            break
    else:
        return []
    if grid.separator == SPACES and len(header.cells) == len(rows[0].cells) - 1:
        header, units = Row(header.number, ["", *header.cells]), [i + 1 for i in units]
    elif grid.separator == SPACES and header.cells[0] == "#" and header.cells[len(rows[0].cells) :]:
        header, units = Row(header.number, header.cells[1:]), [i - 1 for i in units]  # NumPy's
    rows = [row for row in rows if not is_figure(row.cells[0])] or rows
    if len(rows) > 1 and sum(is_output(row.cells[0]) for row in rows) != 1:
        raise InputError(
            f"{grid.origin}: it has {counted(len(rows), 'row')} of outputs, but the system has one "
            "period. Keep one row, or label it Output."
        )
    grid.check_widths(rows, len(header.cells), f"row {header.number}", _ONE_LINE)
    for line in grid.rows[at + 1 :]:
        if line.number < rows[0].number and line.cell(units[0]).strip("()[]").lower() in MEGAWATTS:
            cells = [with_measure(text, line.cell(i)) for i, text in enumerate(header.cells)]
            header = Row(header.number, cells)
        elif line.number < rows[0].number:
            check_title(line.cell(units[0]), grid.place(line, units[0]))
    kept = {*units, *([] if is_number(rows[0].cells[0]) else [0])}
    for index, label in enumerate(header.cells):
        is_extra = index not in kept and index and is_number(rows[0].cell(index))
        if is_extra and label and not is_figure(label):
            warn(f"{grid.place(header, index)}: {label[:60]!r} is no unit, and is left out.")
    return [
        Row(row.number, [cell if i in kept else "" for i, cell in enumerate(row.cells)])
        for row in (header, *rows)
    ]


def _check_widths(grid: Sheet, model: Row, rows: list[Row]) -> None:
    """An extra cell may be the decimals of an output, cut off at their comma."""
    if not grid.separator or grid.turned:
        return
    if len(model.cells) == 1 or grid.separator == SPACES:  # a title, or a header without a corner
        model = rows[0]
    for row in rows:
        if any(row.cells[len(model.cells) :]):
            raise InputError(
                f"{grid.origin}, row {row.number}: it has more cells than row {model.number}. A "
                "dispatch is one column or one row of outputs."
            )


def _rows_across(grid: Sheet, known: set[str], size: int) -> list[Row]:
    """If the outputs stand in a row: that row, after the one that names the units, if any."""
    numeric = [i for i, row in enumerate(grid.rows) if _has_numbers(grid, row)]
    if not numeric or len(numeric) > 2:
        return []
    last = grid.rows[numeric[-1]]
    above = grid.rows[numeric[-1] - 1] if numeric[-1] else Row(0, [])
    count = sum(map(is_number, last.cells))
    named = size > 1 and known <= {bare_name(cell) for cell in above.cells}
    labelled = bare_name(last.cells[0]) in known and not is_number(last.cells[0])
    top = grid.rows[numeric[0] - 1].cells if numeric[0] else []
    titled = len(top) == len(last.cells) and sum(map(is_output, top)) == 1
    if not named and (count < 2 or labelled or titled or len(numeric) == size):
        return []
    if grid.separator == SPACES and len(above.cells) == len(last.cells) - 1:
        above = Row(above.number, ["", *above.cells])
    is_indexed = not above.cell(0) and last.cells[0] == "0"  # as pandas writes one row
    if is_indexed and sum(map(bool, above.cells)) == count - 1:
        last, count = Row(last.number, ["", *last.cells[1:]]), count - 1
    if sum(map(bool, above.cells)) >= count and len(above.cells) == len(last.cells):
        return [above, last]
    if named or len(numeric) == 2:
        raise grid.wrong_width(last, len(above.cells), f"row {above.number}", _ONE_LINE)
    return [last]


def _has_numbers(grid: Sheet, row: Row) -> bool:
    """Whether a row has numbers, and is not a sentence such as "Best of 30 runs"."""
    numbers = sum(map(is_number, row.cells))
    return numbers > 0 and not (grid.separator == SPACES and len(row.cells) > 2 * numbers + 1)


def _header_and_rows(grid: Sheet, known: set[str]) -> tuple[Row, list[Row]]:
    """The header, which may be empty, and the rows under it without totals, costs and losses."""

    def is_data(row: Row) -> bool:
        numbers = sum(map(is_number, row.cells))
        if not numbers and any(is_output(c) and bare_name(c) not in known for c in row.cells):
            return False
        return any(bare_name(cell) in known for cell in row.cells) or _has_numbers(grid, row)

    def is_total(row: Row) -> bool:
        label = next(filter(None, row.cells))
        if is_number(label) or bare_name(label) in known:
            return False
        return is_figure(label)

    rows = [row for row in grid.rows if not (is_total(row) and is_data(row))]
    data = [i for i, row in enumerate(rows) if is_data(row)]
    if data[1:] and _numbers_the_columns(rows[data[0]], rows[data[1]]):
        data = data[1:]
    if not data:
        raise _no_outputs(grid)
    above = rows[: data[0]]
    titled = [row for row in above if any(map(is_output, row.cells))]
    header = (titled or above or [Row(0, [])])[-1]
    for row in above[above.index(header) + 1 :] if above else ():
        for index, cell in enumerate(row.cells):
            label = f"Output ({cell.strip('()[]')})"
            if is_output(header.cell(index)) and stated_power(label, grid.place(row, index)):
                cells = [label if i == index else text for i, text in enumerate(header.cells)]
                header = Row(header.number, cells)
    return header, rows[data[0] : data[-1] + 1]


def _numbers_the_columns(row: Row, below: Row) -> bool:
    """Whether `row` is the header that pandas writes for columns without names, such as ",0"."""
    return (
        not row.cells[0]
        and bool(below.cells[0])
        and row.cell(1) == "0"
        and counts_up(row.cells[1:])
    )


def _output_column(
    grid: Sheet, header: Row, rows: list[Row], filled: list[int], known: set[str]
) -> int:
    numeric = [i for i in filled if any(is_number(row.cell(i)) for row in rows)]
    aligned = grid.separator != SPACES or len(header.cells) == len(rows[0].cells)
    titled = [i for i in filled if aligned and is_output(header.cell(i))]
    if len(titled) == 1:
        return titled[0]
    if not numeric:
        raise _no_outputs(grid)
    if len(numeric) > 1:
        numeric = [i for i in numeric if not _are_labels([row.cell(i) for row in rows], known)]
    if len(numeric) != 1:
        raise InputError(
            f"{grid.origin}: cannot tell where the outputs are. Keep one column or one row of "
            "numbers, or give one column the header Output."
        )
    if parse_header(header.cell(numeric[0])).key in ("p_min", "p_max") or (
        aligned and is_figure(header.cell(numeric[0]))
    ):
        raise InputError(
            f"{grid.place(header, numeric[0])}: {header.cell(numeric[0])[:60]!r} does not seem to "
            "head outputs. If it does, call it Output."
        )
    return numeric[0]


def _no_outputs(grid: Sheet) -> InputError:
    return InputError(f"{grid.origin}: found no outputs. A dispatch has a number for each unit.")


def _are_labels(cells: list[str], known: set[str]) -> bool:
    """Whether a column of numbers holds the units' names, or counts them."""
    given = {bare_name(cell) for cell in cells}
    numbers = {str(number) for number in unit_numbers(list(known))}
    return given in (known, numbers) or counts_up(sorted(cells, key=lambda c: (len(c), c)))


def _labels(columns: list[list[str]], known: set[str]) -> list[str]:
    """The column that names the units, if any: by the system's names, or else by words."""

    def merit(cells: list[str]) -> tuple[int, bool]:
        return len(known & {bare_name(cell) for cell in cells}), not any(map(is_number, cells))

    naming = [
        cells
        for cells in columns
        if merit(cells)[0] or _are_labels(cells, known) or (merit(cells)[1] and len(set(cells)) > 1)
    ]
    return max(naming, key=merit, default=[])
