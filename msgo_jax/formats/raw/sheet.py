"""Rows of cells, the form in which tables of every kind reach their readers."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from msgo_jax.errors import InputError, counted
from msgo_jax.formats.raw.numerals import Notation, notation

MAX_CELLS = 30_000_000
SPACES = " "


class Row(NamedTuple):
    """The cells of a row that is not empty, and its number in the file."""

    number: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """The cell at `index`, which is blank beyond the row's end."""
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A text table or a sheet. If `turned`, its rows are the file's columns."""

    origin: str
    rows: list[Row]
    separator: str = ""  # none in a workbook
    decimal: str | None = None  # as --decimal gave it
    turned: tuple[int, ...] = ()  # the file's row for each column

    def row_name(self, row: Row) -> str:
        """Where `row` is in the file, such as "row 7"."""
        return f"{'column' if self.turned else 'row'} {row.number}"

    def column_name(self, index: int) -> str:
        """Where the column at `index` is in the file, such as "column 3"."""
        return f"row {self.turned[index]}" if self.turned else f"column {index + 1}"

    def place(self, row: Row, index: int, label: str = "") -> str:
        """The file, row and column of a cell, to begin a message."""
        parts = sorted((self.row_name(row), self.column_name(index)), reverse=True)
        return f"{self.origin}, {', '.join(parts)}{f' ({label[:80]})' if label else ''}"

    def notation(self, cells: Iterable[str]) -> Notation:
        """The notation of `cells`, which are the ones that will be read as numbers."""
        return notation(cells, self.decimal, self.separator)

    def number(self, row: Row, index: int, style: Notation, label: str = "") -> float:
        """The number in a cell."""
        try:
            return style.value(row.cell(index))
        except ValueError as error:
            raise InputError(f"{self.place(row, index, label)}: {error}") from None

    def check_widths(self, rows: Iterable[Row], width: int, model: str, remedy: str = "") -> None:
        """A cell too many may be a number's decimals, and one too few shifts those after it."""
        for row in rows if self.separator and not self.turned else ():
            if any(row.cells[width:]) or (self.separator == SPACES and len(row.cells) < width):
                raise self.wrong_width(row, width, model, remedy)

    def wrong_width(self, row: Row, width: int, model: str, remedy: str = "") -> InputError:
        """The error for a row that has not the `width` of `model`, such as "the header"."""
        if self.separator == SPACES:
            usual = "Write - for a blank, and put names and headers that have spaces in quotes."
        elif len(row.cells) < width:
            usual = "Keep the separators of blank cells."
        elif self.separator == ",":
            usual = "Put names and numbers that have a comma in quotes."
        else:
            usual = "Give every column a header."
        return InputError(
            f"{self.origin}, {self.row_name(row)}: it has {counted(len(row.cells), 'cell')}, but "
            f"{model} has {width}. {remedy or usual}"
        )

    def turn(self, rows: list[Row]) -> "Sheet":
        """`rows` with rows and columns exchanged."""
        width = max(len(row.cells) for row in rows)
        check_cells(width * len(rows), self.origin)
        columns = [Row(i + 1, [row.cell(i) for row in rows]) for i in range(width)]
        filled = [column for column in columns if any(column.cells)]
        numbers = tuple(row.number for row in rows)
        return Sheet(self.origin, filled, self.separator, self.decimal, numbers)


def clean(cell: str) -> str:
    """A cell on one line, without outer spaces and invisible characters."""
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    visible = (char for char in cell if char.isspace() or unicodedata.category(char)[0] != "C")
    return unicodedata.normalize("NFC", " ".join("".join(visible).split()))


def check_cells(count: int, origin: str) -> None:
    """Refuse a table of over `MAX_CELLS` cells."""
    if count > MAX_CELLS:
        raise InputError(f"{origin}: the table has over {MAX_CELLS:,} cells, which is the limit.")
