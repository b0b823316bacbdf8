"""Settles the meaning and the scale of every column, or raises a doubt."""

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_blank, misplaced_group
from msgo_jax.formats.system.table.coefficients import read_letters
from msgo_jax.formats.system.table.columns import (
    COST,
    EMISSION,
    FORMULAS,
    LISTED,
    PAIRS,
    WORDED,
    Column,
    Table,
)
from msgo_jax.formats.system.table.formulas import formula_numbers
from msgo_jax.formats.system.table.fuel import price_fuel
from msgo_jax.formats.system.table.kinds import tell_kinds
from msgo_jax.formats.system.table.naming import name_the_rest
from msgo_jax.formats.system.table.scales import scale_columns
from msgo_jax.formats.system.table.segments import scale_segments
from msgo_jax.formats.system.table.store_columns import claim_efficiency, scale_store_columns
from msgo_jax.formats.system.table.strays import judge_strays
from msgo_jax.formats.tabular.headers import IGNORE

# A table needs one of these.
_CURVES = (*COST, *EMISSION, *FORMULAS, "fuel_price", "variable_om")
_WEATHER = ("weibull_shape", "lognormal_mu", "beta_alpha")


def resolve_columns(table: Table) -> None:
    """Take the steps in order. Rows that only continue a list beside the units are dropped."""
    tell_kinds(table)
    name_the_rest(table)
    claim_efficiency(table)
    read = [c for c in table.columns if c.is_read or (c.header.symbol and not c.key)]
    rows = [row for row in table.rows if not all(is_blank(row.cell(c.index)) for c in read)]
    table.rows = rows or table.rows
    _set_notation(table, [column for column in read if column.key not in WORDED])
    with np.errstate(over="ignore", invalid="ignore"):
        read_letters(table)
        judge_strays(table)
        _check_missing(table)
        (scale_segments if table.having("segment_rate") else price_fuel)(table)
        scale_columns(table)
        scale_store_columns(table)
    _check_repeats(table)


def _set_notation(table: Table, numeric: list[Column]) -> None:
    grid = table.grid
    typed = [n for c in table.having(*FORMULAS) for cell in c.cells for n in formula_numbers(cell)]
    cells = (row.cell(column.index) for row in table.rows for column in numeric)
    style = grid.notation([*(c[:-1].strip() if c.endswith("%") else c for c in cells), *typed])
    for column in table.columns:
        column.style = style
    for column in numeric if style.decimal and not grid.decimal else ():
        texts = [row.cell(column.index) for row in table.rows]
        if (at := misplaced_group(texts, style)) is not None:
            raise InputError(
                f"{grid.place(table.rows[at], column.index, column.header.text)}: {texts[at]!r} "
                f"reads as {style.value(texts[at]):.10g}, far above the rest of its column. Mend "
                f"it, or confirm it with --decimal={style.decimal}."
            )


def _check_missing(table: Table) -> None:
    """A table needs a capacity, a curve, and both halves of each pair."""
    missing = [] if table.having("p_max") or table.is_site else ["p_max"]
    # A letter that is still open may be a cost.
    if not table.having(*_CURVES, *_WEATHER, "") and not table.is_site:
        missing.append("a cost")
    if missing:
        headers = ", ".join(repr(c.header.text[:30]) for c in table.columns[:30] if c.header.text)
        seen = f". The headers are {headers}" if headers else ""
        remedy = "" if table.doubts else ". Add a column, or name one with --columns"
        table.doubt([], f"no column gives {' or '.join(missing)}{seen}{remedy}")
    for pair in (*PAIRS.values(), ("zone_start", "zone_end")):
        for present, absent in (pair, pair[::-1]):
            if single := table.having(present)[len(table.having(absent)) :]:
                cause = f"it gives {present}, but none gives {absent} to go with it"
                table.doubt(single, f"{cause}. Name that with --columns")


def _check_repeats(table: Table) -> None:
    """No two columns may give the same key."""
    for key in dict.fromkeys(c.key for c in table.columns if c.is_read and c.key not in LISTED):
        same = table.having(key)
        if len(same) > 1:
            cause = f"each also reads as {key}. Give each unit a row of its own, or keep one"
            table.keep_one(same, cause)
        elif parts := table.having(*{*same[0].unit_keys} - {key}):
            cause = f"the first also gives {parts[0].key}"
            table.doubt(same + parts, cause, {same[0]: IGNORE}, dict.fromkeys(parts, IGNORE))
