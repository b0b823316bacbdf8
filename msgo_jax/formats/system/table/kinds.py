"""Stops at a row that is plainly no generator which must run: a store, or a committable unit."""

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_blank, readings
from msgo_jax.formats.system.table.columns import SWITCH, Table
from msgo_jax.formats.tabular.headers import spaced_words
from msgo_jax.formats.tabular.words import says, spells

_STORE = (
    "this unit is a store, and stores are not modelled yet. As a generator it would give power "
    "that it never took. Delete it, or if it is a generator, change this cell."
)
_COMMITTABLE = (
    "this unit may switch off, which is not modelled yet. If it is to run in every period, write "
    "False here."
)


def refuse_other_kinds(table: Table) -> None:
    """Units that are out of service do not count, nor do columns that --columns drops."""
    switch = table.first("in_service")
    rows = [r for r in table.rows if not switch or SWITCH.get(r.cell(switch.index).lower(), True)]
    for column in (column for column in table.columns if column.key == "name" or not column.given):
        header, cells, cause = column.header, [row.cell(column.index) for row in rows], _STORE
        if spells("kind.committable", header.stem):
            marked = [not is_blank(cell) and SWITCH.get(cell.lower(), True) for cell in cells]
            cause = _COMMITTABLE
        elif spells("kind.energy", header.stem + header.measure * (header.stem == "capacity")):
            marked = [any(readings(cell.removesuffix("%"))) for cell in cells]
        else:
            tells = column.key == "name" or says("kind.type", header.stem)
            test = says if tells else spells
            marked = [bool(test("kind.store", spaced_words(cell[:200]))) for cell in cells]
        if header.stem == "mustrun" and False in (SWITCH.get(cell.lower()) for cell in cells):
            table.warn(f"{header.text[:60]!r} is ignored. Every unit runs.")
        if any(marked):
            place = table.grid.place(rows[marked.index(True)], column.index, header.text)
            raise InputError(f"{place}: {cause}")
