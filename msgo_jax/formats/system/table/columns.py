"""Gives the columns of a table the keys that `--columns` and their headers spell."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import Notation, is_blank, is_number, readings
from msgo_jax.formats.system.table.formulas import is_formula
from msgo_jax.formats.tabular.headers import IGNORE, Header, find_column, parse_header
from msgo_jax.formats.tabular.layout import Layout
from msgo_jax.formats.tabular.words import says, spelt_key

COST = ("cost_quadratic", "cost_linear", "cost_constant")
SWITCH = {
    **dict.fromkeys(("1", "1.0", "on", "online", "yes", "y", "true"), True),
    **dict.fromkeys(("0", "0.0", "off", "offline", "no", "n", "false", "falsch"), False),
}

_SERIAL = ("", "no", "nr", "number", "index", "i", "id")
_RANGE = re.compile(r"\W*\d[\d.]*\D+\d")  # "210-240", "[210, 240]"


@dataclass(eq=False)
class Column:
    """A table's column and its meaning: a key, `IGNORE`, or None while that is open."""

    index: int
    header: Header  # with the unit of measure that --columns gives, if any
    cells: list[str] = field(repr=False)  # those that are not blank
    key: str | None = None
    reason: str = ""
    given: str = ""  # what --columns says of it
    family: str | None = None  # "cost" or "emission", where the table says so
    style: Notation = field(default=Notation(None), repr=False)
    scale: float = 1  # from its unit of measure to that of its key
    power: float = 1  # the MW in the unit of P that it multiplies
    periods: int = 1  # of a ramp: how many of its units of time make an hour
    hourly: bool | None = None  # of a ramp that states its time: False if that is a period
    share: bool = False  # of the unit's capacity
    priced: bool = False  # it is an amount of fuel, which `fuel_price` multiplies

    @cached_property
    def numbers(self) -> np.ndarray:
        """The cells that are plain numbers, for judging what the column is."""
        step = -1 if self.style.decimal == "comma" else 1
        both = (readings(cell)[::step] for cell in self.cells)
        return np.array([b if a is None else a for a, b in both if (a, b) != (None, None)])

    def remark(self, text: str) -> None:
        """Add to what the user is told of how the column was read."""
        self.reason = f"{self.reason}; {text}" if self.reason else text


def by_key(columns: list[Column]) -> dict[str | None, Column]:
    """The first column that has each key."""
    return {column.key: column for column in reversed(columns)}


def name_columns(layout: Layout, choices: dict[str, str]) -> list[Column]:
    """The columns, each with its key unless its header is unknown or a letter."""
    headers = [parse_header(text) for text in layout.headers]
    columns = [
        Column(i, header, [c for row in layout.rows if not is_blank(c := row.cell(i))])
        for i, header in enumerate(headers)
    ]
    for name, said in choices.items():
        column = columns[find_column(name, layout.headers, layout.grid.origin, "--columns")]
        if column.given:
            raise InputError(f"{layout.grid.origin}: --columns names {column.header.text!r} twice.")
        given = parse_header(said)
        column.key, column.given, column.reason = given.key or IGNORE, said, "from --columns"
        column.header = column.header._replace(measure=given.measure or column.header.measure)
    _choose_names(layout, columns)
    for column in columns:
        column.key = column.key or _spelt(column)
        column.family = column.header.family
    _find_capacity(columns)
    _read_loosely(columns)
    _read_groups(layout, columns)
    return columns


def _has_formulas(column: Column) -> bool:
    return any(map(is_formula, column.cells[:100]))


def _spelt(column: Column) -> str | None:
    """The key that the header spells, unless its unit or its cells show that it means another."""
    header, cells = column.header, column.cells
    if header.key != "cost_formula" and _has_formulas(column):
        if says("stray.emission_formula", header.stem):
            return "emission_formula"
        return "cost_formula" if says("stray.cost_formula", header.stem) else None
    if header.key == "fuel" and header.per:
        return "fuel_price"
    if header.stem == "zone" and cells and not any(map(is_number, cells)):
        return "prohibited_zones" if all(_RANGE.match(cell[:100]) for cell in cells) else None
    if header.stem in ("om", "omcost", "oandm") and header.order == 1:
        return "variable_om"
    if not cells and header.key in ("fuel_price", "variable_om", "heat_rate", "efficiency"):
        return None
    fractions = header.key == "fuel" and (column.numbers % 1).any()
    switches = header.key == "available" and all(cell.lower() in SWITCH for cell in cells)
    wordy = header.key in ("cost_formula", "emission_formula") and not _has_formulas(column)
    return None if header.key in ("count", "name") or fractions or switches or wordy else header.key


def is_pypsa(columns: list[Column]) -> bool:
    """Whether the table is PyPSA's, whose limits and ramps are shares of `p_nom`."""
    stems = {column.header.stem for column in columns if column.key in (None, "p_max")}
    return "pnom" in stems


def _find_capacity(columns: list[Column]) -> None:
    """Set a maximum that is a share of the capacity apart from the capacity itself."""
    shares = ("%", "share", "pu") if is_pypsa(columns) else ("%", "share")
    for column in columns:
        if column.key == "p_max" and column.header.amount in shares:
            column.key = "p_max_share"


def _read_loosely(columns: list[Column]) -> None:
    """Read a header such as "Cost" or "p_nom" if it is the only one that could give its key."""
    taken = {column.key for column in columns}
    if taken & {"cost_formula", "heat_rate"} or any(c.header.symbol and not c.key for c in columns):
        taken |= set(COST)
    if "fuel_price" not in taken:
        taken |= {"heat_rate", "efficiency"}
    loose: dict[str, list[Column]] = {}
    for column in columns:
        key = None if column.key else spelt_key(column.header.stem, loosely=True)
        if key and (column.cells or key.startswith("segment")):
            loose.setdefault(key, []).append(column)
    has_segments = {"segment_end", "segment_rate"} <= loose.keys()
    for key, found in loose.items():
        is_segment = key.startswith("segment")
        for column in found if (has_segments if is_segment else len(found) == 1) else ():
            column.key = key if key not in taken else None


def _choose_names(layout: Layout, columns: list[Column]) -> None:
    """Of columns such as "No." and "Unit", the most telling names the units; else the first."""
    free = [column for column in columns if not column.key]
    candidates = [column for column in free if column.header.key == "name"]
    first = next((column for column in columns if column.cells), columns[0])
    if first in free and not first.header.known and not _has_formulas(first):
        cells = first.cells
        words = not any(map(is_number, cells)) and len(set(cells)) == len(layout.rows)
        if (words and not candidates) or not first.header.text:
            candidates.append(first)

    def merit(column: Column) -> tuple[bool, bool, int, bool]:
        cells = column.cells
        words = not all(map(is_number, cells))
        return bool(cells), column.header.stem not in _SERIAL, len(set(cells)), words

    for column in candidates:  # a second column "Units" may count them
        counts = column.header.stem == "units" and all(map(is_number, column.cells))
        column.key = None if counts else IGNORE
    if candidates and all(column.key != "name" for column in columns):
        max(candidates, key=merit).key = "name"


def _read_groups(layout: Layout, columns: list[Column]) -> None:
    """Where letters repeat, the row above them may say which are of cost and which of emission."""
    symbols = [column.header.symbol for column in columns if column.header.symbol]
    if len(set(symbols)) == len(symbols):
        return
    family = None
    for column in columns:
        if column.index < len(layout.groups) and (group := layout.groups[column.index].lower()):
            family = "emission" if "emis" in group else "cost" if "cost" in group else None
        column.family = column.family or family
