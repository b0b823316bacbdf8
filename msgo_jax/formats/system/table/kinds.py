"""Tells what each row is: a store, a tie to the grid, sun, wind or another generator."""

from pathlib import PurePath

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_blank, readings
from msgo_jax.formats.raw.sheet import Row
from msgo_jax.formats.system.table.columns import GRID, SIZES, SWITCH, Column, Table
from msgo_jax.formats.system.table.naming import has_pypsa_size, is_pypsa, site_key
from msgo_jax.formats.tabular.headers import spaced_words
from msgo_jax.formats.tabular.words import says, spells
from msgo_jax.plant.kinds import KINDS

_COMMITTABLE = (
    "this unit may switch off, which is not modelled yet. If it is to run in every period, write "
    "False here."
)
_NO_CAPACITY = (
    "this unit is a store, and has no energy capacity. Give it in a column 'Capacity (kWh)', "
    "'Capacity (MWh)' or 'Duration (h)'. If it is a generator, change this cell."
)
_NO_SOURCE = (
    "this is no source of power. Delete it: a load goes in --demand or --profile, an inverter's "
    "loss in the store's efficiency, and exports in the grid's 'Export limit (kW)'."
)
# In the order in which they prevail: a "Solar battery" is a store.
_WORDS = ("storage", "thermal", "grid", "solar", "wind")


def tell_kinds(table: Table) -> None:
    """Fill `table.kinds`. Units out of service do not count, nor columns that --columns drops."""
    switch = table.first("in_service")
    rows = [r for r in table.rows if not switch or SWITCH.get(r.cell(switch.index).lower(), True)]
    columns = [c for c in table.columns if c.is_read or not c.given]
    for column in columns:
        _refuse_commitment(table, column, rows)
    types = [c for c in columns if c.key != "name" and says("kind.type", c.given or c.header.stem)]
    worded = [*types, *table.having("name")]
    signs = {column: kind for column in columns if (kind := _shown_by(column))}
    others = [column for column in columns if column not in worded and not column.is_read]
    sizes = [column for column in columns if site_key(column) in SIZES]
    in_file = is_pypsa(columns) and PurePath(table.grid.origin).stem == "storage_units"
    for row in rows:
        said = {column: kind for column in worded if (kind := _said(table, row, column))}
        said |= {c: "storage" for c in others if spells("kind.storage", _words(row, c))}
        shown = {column: kind for column, kind in signs.items() if _is_filled(row, column)}
        if in_file or (
            has_pypsa_size(table) and any(spells("kind.pypsa", c.header.text) for c in shown)
        ):
            table.kinds[row.number] = "storage"
        elif kind := _kind(table, row, said, shown):
            table.kinds[row.number] = kind
            if kind == "storage" and not any(_is_filled(row, column) for column in sizes):
                telling = next(c for c, its in (*said.items(), *shown.items()) if its == kind)
                raise _refusal(table, row, telling, _NO_CAPACITY)
    for column in types:
        tells = any(_said(table, row, column) not in ("", "thermal") for row in rows)
        if column.key == "carrier" or (tells and not column.key):
            column.key = "kind"
    if table.is_site and any(site_key(column) in (*SIZES, *GRID) for column in columns):
        _refuse_equipment(table, [row for row in rows if row.number not in table.kinds], worded)


def _refuse_equipment(table: Table, rows: list[Row], worded: list[Column]) -> None:
    """A load would be read as a generator, unless a p_min says that it takes power."""
    for row in rows:
        for column in () if any(_is_filled(row, c) for c in table.having("p_min")) else worded:
            if spells("kind.other", _words(row, column)):
                raise _refusal(table, row, column, _NO_SOURCE)


def _kind(table: Table, row: Row, said: dict[Column, str], shown: dict[Column, str]) -> str:
    """What the row's words say, or else what its numbers show. A type prevails over a name."""
    kind = "storage" if "storage" in said.values() else next(iter(said.values()), "")
    for column, its in shown.items():
        kind = kind or its
        if its == "storage" != kind:
            cause = "only a store has this. Clear the cell, or give the type as battery."
            raise _refusal(table, row, column, cause)
    for column in () if kind else table.having("kind"):
        if not is_blank(cell := row.cell(column.index)):
            cause = f"kind must be one of {', '.join(KINDS)}, not {cell[:40]!r}."
            raise _refusal(table, row, column, cause)
    return kind


def _is_filled(row: Row, column: Column) -> bool:
    """Whether the cell is neither blank, nor 0, nor a no."""
    cell = row.cell(column.index)
    is_zero = 0 in readings(cell.removesuffix("%").strip())
    return not is_blank(cell) and not is_zero and SWITCH.get(cell.lower(), True)


def _words(row: Row, column: Column) -> str:
    return spaced_words(row.cell(column.index)[:200]).strip()


def _said(table: Table, row: Row, column: Column) -> str:
    """The kind that a name or a type says."""
    words = _words(row, column)
    kinds = [kind for kind in _WORDS if says(f"kind.{kind}", words)]
    if kinds[1:] and kinds[0] == "storage" and says("kind.hybrid", row.cell(column.index)):
        raise _refusal(table, row, column, "give the store and the generator a row each.")
    return kinds[0] if kinds else ""


def _shown_by(column: Column) -> str:
    """The kind of a row that has a number in this column."""
    key, stem = site_key(column), column.header.stem
    if key in ("price_buy", "import_max"):
        return "grid"
    is_capacity = key == "energy_max" and ("cap" in stem or column.given)
    of_store = spells("kind.energy", stem) or spells("kind.pypsa", column.header.text)
    return "storage" if is_capacity or of_store else ""


def _refuse_commitment(table: Table, column: Column, rows: list[Row]) -> None:
    header = column.header
    if spells("kind.committable", header.stem) and not column.given:
        for row in rows:
            if not is_blank(cell := row.cell(column.index)) and SWITCH.get(cell.lower(), True):
                raise _refusal(table, row, column, _COMMITTABLE)
    states = (SWITCH.get(row.cell(column.index).lower()) for row in rows)
    if header.stem == "mustrun" and not column.given and False in states:
        table.warn(f"{header.text[:60]!r} is ignored. Every unit runs.")


def _refusal(table: Table, row: Row, column: Column, cause: str) -> InputError:
    return InputError(f"{table.grid.place(row, column.index, column.header.text)}: {cause}")
