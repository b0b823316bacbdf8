"""The rows of a table that are no units: titles, remarks, totals and a stated demand."""

import re

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.raw.sheet import SPACES, Row, Sheet
from msgo_jax.formats.tabular.headers import parse_header, with_measure
from msgo_jax.formats.tabular.words import regex, says, spells

# A label, a number and perhaps a unit: "Demand = 850 MW", "Load (kW): 1,200"
_LABELLED_NUMBER = re.compile(r"([^\d:=]*[^\d:= ])[ :=]+(\d[\d.,]*) ?([A-Za-z.]*)")


def row_label(row: Row) -> str:
    """The first cell that is not empty."""
    return next(filter(None, row.cells))


def stated_demand(text: str) -> tuple[str, str] | None:
    """The header and the number of a text such as "Demand = 850 MW"."""
    found = _LABELLED_NUMBER.fullmatch(text[:200])
    if not found or parse_header(found[1]).key != "demand" or not is_number(found[2]):
        return None
    return with_measure(found[1], found[3]), found[2]


def is_summary(label: str) -> bool:
    """Whether a row with this label is a total or the like."""
    return bool(spells("row.summary", label.casefold().partition("(")[0].strip(" :*.")))


def states_demand(row: Row) -> bool:
    """Whether `row` has only a word for the demand, one number, and perhaps their unit."""
    if len(row.cells) - row.cells.count("") > 5 or not row_label(row)[0].isalpha():
        return False
    return stated_demand(" ".join(filter(None, row.cells))) is not None


def is_remark(grid: Sheet, row: Row) -> bool:
    """Whether `row` is a note among the units."""
    filled = [cell for cell in row.cells if cell]
    numbers = sum(map(is_number, filled))
    if len(filled) > 1 and parse_header(filled[0]).known:
        return False
    if grid.separator == SPACES:
        is_prose = 3 * numbers < len(filled) and numbers < 3
        return is_prose and bool(regex("row.remark").match(" ".join(filled)))
    has_values = any(cell.lstrip("[(")[:1].isdigit() for cell in filled[1:])
    return numbers == 0 and not has_values and bool(regex("row.remark").match(filled[0]))


def check_titles(grid: Sheet, titles: list[Row], read: Row | None = None) -> None:
    """Titles and footnotes are not read, so they must not change what the numbers mean.

    `read` is one whose units of measure have gone into the headers.
    """
    for row in titles:
        place, text = f"{grid.origin}, {grid.row_name(row)}", " ".join(row.cells)
        if says("row.factor", text):
            raise InputError(
                f"{place}: it seems to scale some values by a power of ten. Multiply them out, and "
                "remove the factor."
            )
        labelled = text if grid.separator == SPACES else ":".join(row.cells)
        if says("row.fuel_price", labelled[:2000]):
            raise InputError(
                f"{place}: it gives a price of fuel, which only a column can. Add a column "
                "fuel_price if the costs lack it, and delete this row."
            )
        if row is not read and (found := says("row.other_power", text)):
            warn(f"{place} mentions {found[0]!r}, but only the units in the headers apply.")
        if sum(map(is_number, row.cells)) > 2 and grid.separator != SPACES:
            warn(f"{place} has numbers, but stands above the header and is not read.")
