"""Settles the meaning and the scale of every column, or stops with all that is in doubt."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import Notation, is_blank, misplaced_group
from msgo_jax.formats.system.table.coefficients import Symbols
from msgo_jax.formats.system.table.columns import COST, Column, by_key, name_columns
from msgo_jax.formats.system.table.doubts import Doubts
from msgo_jax.formats.system.table.formulas import formula_numbers
from msgo_jax.formats.system.table.fuel import price_fuel
from msgo_jax.formats.system.table.kinds import refuse_other_kinds
from msgo_jax.formats.system.table.rows import FORMULAS, WORDED
from msgo_jax.formats.system.table.scales import Scales, currency
from msgo_jax.formats.system.table.segments import SEGMENT_KEYS, scale_segments
from msgo_jax.formats.system.table.strays import judge_strays
from msgo_jax.formats.tabular.headers import IGNORE, TERMS
from msgo_jax.formats.tabular.layout import Layout

_REPEATABLE = {IGNORE, None, "prohibited_zones", "zone_start", "zone_end", "demand", *SEGMENT_KEYS}
# The keys that one column gives at once.
_WHOLES = {
    "ramp": ("ramp_up", "ramp_down"),
    **{key: tuple(key.replace("formula", term) for term in TERMS) for key in FORMULAS},
}
_PAIRS = (("valve_amplitude", "valve_frequency"), ("emission_exp_amplitude", "emission_exp_rate"))
# A table needs one of these.
_CURVES = {
    *COST,
    *FORMULAS,
    "fuel_price",
    "variable_om",
    "weibull_shape",
    "lognormal_mu",
    "beta_alpha",
}
_CURVES |= {f"emission_{term}" for term in TERMS}


class Settled(NamedTuple):
    """A table whose columns are ready to be read."""

    layout: Layout  # without the rows that only continue a list beside the units
    columns: list[Column]
    style: Notation
    scales: Scales
    currency: str


def resolve_columns(
    layout: Layout, choices: dict[str, str], in_order: bool, base_mva: float | None
) -> Settled:
    """The meaning of every column, and the notation of the numbers in them."""
    grid, columns = layout.grid, name_columns(layout, choices)
    read = [c for c in columns if c.key not in (IGNORE, "demand") and (c.key or c.header.symbol)]
    rows = [row for row in layout.rows if not all(is_blank(row.cell(c.index)) for c in read)]
    layout = replace(layout, rows=rows or layout.rows)
    refuse_other_kinds(layout, columns)
    style = _notation(layout, read)
    for column in columns:
        column.style = style
        vars(column).pop("numbers", None)  # read before the notation was known

    def values(column: Column) -> np.ndarray:
        index, label = column.index, column.header.text
        return np.array(
            [
                np.nan if is_blank(row.cell(index)) else grid.number(row, index, style, label)
                for row in layout.rows
            ]
        )

    doubts = Doubts(grid, columns, in_order)
    scales = Scales(columns, doubts, base_mva)
    with np.errstate(over="ignore", invalid="ignore"):
        if capacity := by_key(columns).get("p_max"):
            Symbols(doubts, columns, values, values(capacity) * scales.capacity_scale()).resolve()
        letters = [c for c in columns if not capacity and not c.key and c.header.symbol]
        judge_strays([column for column in columns if column not in letters], doubts)
        _check_missing(columns, doubts, bool(letters))
        (scale_segments if "segment_rate" in by_key(columns) else price_fuel)(columns, doubts)
        scales.apply()
    _check_repeats(columns, doubts)
    money = currency(columns, doubts)
    doubts.resolve()
    return Settled(layout, columns, style, scales, money)


def _notation(layout: Layout, columns: list[Column]) -> Notation:
    grid, numeric = layout.grid, [column.index for column in columns if column.key not in WORDED]
    typed = [n for c in columns if c.key in FORMULAS for f in c.cells for n in formula_numbers(f)]
    cells = (row.cell(index) for row in layout.rows for index in numeric)
    style = grid.notation([*(c[:-1].strip() if c.endswith("%") else c for c in cells), *typed])
    for index in numeric if style.decimal and not grid.decimal else ():
        position = misplaced_group([row.cell(index) for row in layout.rows], style)
        if position is not None:
            row = layout.rows[position]
            raise InputError(
                f"{grid.place(row, index, layout.headers[index])}: {row.cell(index)!r} reads as "
                f"{style.value(row.cell(index)):.10g}, far above the rest of its column. Mend it, "
                f"or confirm it with --decimal={style.decimal}."
            )
    return style


def _check_missing(columns: list[Column], doubts: Doubts, has_letters: bool) -> None:
    """A table needs a capacity, a curve, and both halves of each term."""
    keys = [column.key for column in columns]
    has_letters = has_letters or any(c.header.symbol and c in doubts for c in columns)
    missing = ["p_max"] * ("p_max" not in keys)
    missing += ["a cost"] * (not has_letters and _CURVES.isdisjoint(keys))
    if missing:
        headers = ", ".join(repr(c.header.text[:30]) for c in columns[:30] if c.header.text)
        seen = f". The headers are {headers}" if headers else ""
        remedy = "" if doubts.found else ". Add a column, or name one with --columns"
        doubts.fault([], f"no column gives {' or '.join(missing)}{seen}{remedy}")
    for pair in _PAIRS:
        for present, absent in (pair, pair[::-1]):
            if present in keys and absent not in keys:
                cause = f"it gives {present}, but none gives {absent}. Name that with --columns"
                doubts.fault([columns[keys.index(present)]], cause)
    if keys.count("zone_start") != keys.count("zone_end"):
        doubts.fault([], "each column of zone_start needs one of zone_end")


def _check_repeats(columns: list[Column], doubts: Doubts) -> None:
    """No two columns may give the same key."""
    used = [column for column in columns if column.key not in _REPEATABLE]
    for key in dict.fromkeys(column.key or "" for column in used):
        same = [column for column in used if column.key == key]
        parts = [column for column in used if column.key in _WHOLES.get(key, ())]
        if len(same) > 1:
            cause = f"each also reads as {key}. Give each unit a row of its own, or keep one"
            readings = [{other: IGNORE for other in same if other is not c} for c in same[:5]]
            doubts.either(same, cause, *readings)
        elif parts:
            cause = f"the first also gives {parts[0].key}"
            doubts.either(same + parts, cause, {same[0]: IGNORE}, dict.fromkeys(parts, IGNORE))
