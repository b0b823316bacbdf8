"""Gives the columns of a table the keys that `--columns` and their headers spell."""

import re

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_number, readings
from msgo_jax.formats.system.table.columns import (
    COST,
    EMISSION,
    FORMULAS,
    GRID,
    LEVELS,
    SEGMENTS,
    SWITCH,
    Column,
    Table,
)
from msgo_jax.formats.system.table.formulas import has_formulas
from msgo_jax.formats.system.table.fuel import name_fuel
from msgo_jax.formats.tabular.headers import IGNORE, find_column, parse_header
from msgo_jax.formats.tabular.layout import Layout
from msgo_jax.formats.tabular.words import factors, meaning, says, spells, spelt_key

_SERIAL = ("", "no", "nr", "number", "index", "i", "id")
_ENERGY = factors("energy")
_RANGE = re.compile(r"\W*\d[\d.]*\D+\d")  # "210-240", "[210, 240]"


def name_columns(layout: Layout, choices: dict[str, str]) -> list[Column]:
    """The columns, each with its key unless its header is unknown or a letter."""
    columns = [
        Column(i, parse_header(text), [row.cell(i) for row in layout.rows])
        for i, text in enumerate(layout.headers)
    ]
    for name, said in choices.items():
        column = columns[find_column(name, layout.headers, layout.grid.origin, "--columns")]
        if column.given:
            raise InputError(f"{layout.grid.origin}: --columns names {column.header.text!r} twice.")
        given = parse_header(said)
        column.key, column.given, column.reasons = given.key or IGNORE, said, ["from --columns"]
        column.header = column.header._replace(measure=given.measure or column.header.measure)
    _choose_names(columns)
    for column in columns:
        column.key = name_fuel(column) or column.key or _spelt(column)
        column.family = column.header.family
    shares = ("%", "share", "pu") if is_pypsa(columns) else ("%", "share")
    for column in columns:
        if column.key == "p_max" and column.header.amount in shares:
            column.key = "p_max_share"
    _read_groups(layout.groups, columns)
    return columns


def is_pypsa(columns: list[Column]) -> bool:
    """Whether the table is PyPSA's, whose limits and ramps are shares of `p_nom`."""
    return any(column.header.stem == "pnom" and column.key in ("", "p_max") for column in columns)


def has_pypsa_size(table: Table) -> bool:
    """Whether the table has the size of PyPSA's storage units or of its stores, as it spells it."""
    return sum(column.header.text in ("p_nom", "e_nom") for column in table.columns) == 1


def site_key(column: Column) -> str:
    """The column's key in a table with a store or a grid. Its unit tells energy from power."""
    header = column.header
    key, is_energy = meaning("site", header.stem) or "", header.amount in _ENERGY
    if column.given or (column.key and not (is_energy and key in ("energy_max", *LEVELS))):
        key = column.key
    elif key in ("import_max", "export_max") and header.per_power:
        key = "price_buy" if key == "import_max" else "price_sell"
    elif key == "energy_max" and not is_energy and header.amount not in ("%", "share", "pu"):
        key = key if not header.amount and spells("kind.energy", header.stem) else ""
    return "soc_max" if key == "energy_max" and header.amount in ("%", "share", "pu") else key


def name_the_rest(table: Table) -> None:
    """Give the keys that depend on the kinds of the rows, and on which keys are still free."""
    columns, has_stores = table.columns, "storage" in table.kinds.values()
    for column in columns if table.is_site else ():
        if (key := site_key(column)) in GRID or has_stores:
            column.key = key
    _read_loosely(table)
    ratings = table.having("p_rated") or [
        c for c in table.having("") if table.kinds and spells("kind.rating", c.header.stem)
    ]
    if len(ratings) == 1 and not table.having("p_max"):
        ratings[0].key = "p_max"
    # Among power plants, an emission per MWh may as well be per MWh of fuel.
    emissions = [c for c in table.having("") if c.header.mass and c.header.order == 1]
    emissions = [c for c in emissions if spells("stray.emission_rate", c.header.stem)]
    of_fuel = not table.is_site and any(c.header.per_power != "kw" for c in emissions)
    lettered = any(c.header.symbol and c.family == "emission" for c in columns)
    if len(emissions) == 1 and not (of_fuel or lettered or table.having(*EMISSION, FORMULAS[1])):
        emissions[0].key, emissions[0].reasons = "emission_linear", ["of the output"]


def _spelt(column: Column) -> str:
    """The key that the header spells, unless its unit or its cells show that it means another."""
    header, cells, key = column.header, column.cells, column.header.key or ""
    if has_formulas(cells):
        spelt = (formula for formula in FORMULAS[::-1] if says(f"stray.{formula}", header.stem))
        return key if key == "cost_formula" else next(spelt, "")
    if key == "fuel" and header.per:
        return "fuel_price"
    if header.stem == "zone" and cells and not any(map(is_number, cells)):
        return "prohibited_zones" if all(_RANGE.match(cell[:100]) for cell in cells) else ""
    if header.stem in ("om", "omcost", "oandm") and header.order == 1:
        return "variable_om"
    empty = not cells and key in ("fuel_price", "variable_om", "heat_rate", "efficiency")
    fractions = key == "fuel" and any((a or b or 0) % 1 for a, b in map(readings, cells))
    switches = key == "available" and all(cell.lower() in SWITCH for cell in cells)
    return "" if key in ("count", "name", *FORMULAS) or empty or fractions or switches else key


def _read_loosely(table: Table) -> None:
    """Read a header such as "Cost" or "p_nom" if it is the only one that could give its key."""
    columns = table.columns
    taken = {column.key for column in columns}
    burns = "heat_rate" in taken and not table.is_site
    if burns or "cost_formula" in taken or any(c.header.symbol and not c.key for c in columns):
        taken |= set(COST)
    if "fuel_price" not in taken:
        taken |= {"heat_rate", "efficiency"}
    loose: dict[str, list[Column]] = {}
    for column in columns:
        key = None if column.key else spelt_key(column.header.stem, loosely=True)
        if key and (column.cells or key in SEGMENTS):
            loose.setdefault(key, []).append(column)
    for key, found in loose.items():
        clear = loose.keys() >= set(SEGMENTS) if key in SEGMENTS else len(found) == 1
        for column in found if clear and key not in taken else ():
            column.key = key


def _choose_names(columns: list[Column]) -> None:
    """Of columns such as "No." and "Unit", the most telling names the units; else the first."""
    candidates = [column for column in columns if not column.key and column.header.key == "name"]
    first = next((column for column in columns if column.cells), columns[0])
    if not (first.key or first.header.known or has_formulas(first.cells)):
        words = not any(map(is_number, first.cells)) and len(set(first.cells)) == len(first.texts)
        if (words and not candidates) or not first.header.text:
            candidates.append(first)

    def merit(column: Column) -> tuple[bool, bool, int, bool]:
        cells = column.cells
        words = not all(map(is_number, cells))
        return bool(cells), column.header.stem not in _SERIAL, len(set(cells)), words

    for column in candidates:  # a second column "Units" may count them
        counts = column.header.stem == "units" and all(map(is_number, column.cells))
        column.key = "" if counts else IGNORE
    if candidates and all(column.key != "name" for column in columns):
        max(candidates, key=merit).key = "name"


def _read_groups(groups: list[str], columns: list[Column]) -> None:
    """Where letters repeat, the row above them may say which are of cost and which of emission."""
    symbols = [column.header.symbol for column in columns if column.header.symbol]
    if len(set(symbols)) == len(symbols):
        return
    family = None
    for column in columns:
        if column.index < len(groups) and (group := groups[column.index].lower()):
            family = "emission" if "emis" in group else "cost" if "cost" in group else None
        column.family = column.family or family
