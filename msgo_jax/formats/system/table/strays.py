"""Columns with unknown headers: ignored, unless they could change the answer."""

import difflib
import re

import numpy as np

from msgo_jax.errors import warn
from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.system.table.columns import COST, SWITCH, Column, by_key
from msgo_jax.formats.system.table.doubts import Doubts
from msgo_jax.formats.system.table.formulas import is_formula
from msgo_jax.formats.system.table.fuel import HEAT
from msgo_jax.formats.system.table.scales import is_ramp_unit
from msgo_jax.formats.tabular.headers import IGNORE, TERMS, spaced_words
from msgo_jax.formats.tabular.words import KEYS, says, spells, spelt_key

_VALUE = re.compile(r"[-+\[($€£ ]*[.,]?\d")  # how a cell with figures starts: "40%", "[110 120]"
_STEMS = {key.replace("_", ""): key for key in KEYS if len(key) > 5}
_PRICES = {*COST, "cost_formula", "fuel_price", "variable_om", "cost_direct"}


def judge_strays(columns: list[Column], doubts: Doubts) -> None:
    """Ignore every column that has no key yet, and raise a doubt for each that may matter."""
    keys = by_key(columns)
    strays = [column for column in columns if not column.key]
    unexplained = []
    for column in strays:
        column.key = IGNORE
        words = spaced_words(column.header.text)
        if column in doubts or not column.cells:
            continue
        if spells("stray.status", column.header.stem):
            _judge_status(column, doubts)
        elif not _has_values(column):
            _judge_words(column, keys, doubts)
        elif not says("stray.outside", words) and not _judge_header(column, keys, strays, doubts):
            unexplained += [] if says("stray.unrelated", words) else [column]
    _judge_gaps(unexplained, keys, doubts)


def _has_values(column: Column) -> bool:
    """Whether the column has figures, other than zeros."""
    zeros = len(column.numbers) == len(column.cells) and not column.numbers.any()
    if zeros and column.header.text:
        return bool(says("stray.derating", column.header.stem))
    return any(is_number(cell) or _VALUE.match(cell) or is_formula(cell) for cell in column.cells)


def _place(column: Column, doubts: Doubts) -> str:
    grid = doubts.grid
    return f"{grid.origin}, {grid.column_name(column.index)} ({column.header.text[:60]})"


def _judge_status(column: Column, doubts: Doubts) -> None:
    states = {SWITCH.get(cell.lower()) for cell in column.cells}
    if None in states:
        warn(
            f"{_place(column, doubts)} is ignored, since it does not hold just 0 and 1. Every unit "
            "runs."
        )
    elif False in states:
        cause = "it marks some units as off. They can be left out, or all can run"
        doubts.either([column], cause, {column: "in_service"}, {column: IGNORE})


def _judge_words(column: Column, keys: dict[str | None, Column], doubts: Doubts) -> None:
    if "p_rated" not in keys and any(cell.lower() in ("wind", "solar") for cell in column.cells):
        warn(
            f"{_place(column, doubts)}: without the distribution of its wind or sun, a farm is "
            "read as firm, like any other unit."
        )


def _judge_header(
    column: Column, keys: dict[str | None, Column], strays: list[Column], doubts: Doubts
) -> bool:
    """Raise the doubt or the warning that the header calls for. Returns whether it did either."""
    header, stem = column.header, column.header.stem
    free = {spelling: key for spelling, key in _STEMS.items() if key not in keys}
    of_cost = header.in_money or header.amount in HEAT
    rival = spelt_key(stem, loosely=True) in ("p_min", *COST)  # of a column that has the key
    if not header.text:
        if any(map(is_number, column.cells)):
            doubts.unknown([column], "it has numbers but no header")
    elif any(map(is_formula, column.cells[:100])):
        doubts.unknown([column], "it holds formulas, which cost_formula or emission_formula reads")
    elif spells("stray.loss", stem):
        cause = "it may be the diagonal of the losses' B, or their B0"
        doubts.either([column], cause, {column: "loss_quadratic"}, {column: "loss_linear"})
    elif says("stray.cubic", stem):
        doubts.unknown([column], "a cubic term cannot be represented, only ignored")
    elif says("stray.derating", stem) or says("stray.count", stem):
        _judge_factor(column, doubts)
    elif near := difflib.get_close_matches(stem, free, n=1, cutoff=0.87):
        doubts.likely(column, "the header may be a misspelt key", free[near[0]], IGNORE)
    elif term := _only_term(column, keys, strays):
        doubts.likely(column, "by its unit, it is a term of the cost", term, IGNORE)
    elif (
        of_cost
        or rival
        or header.amount == "rad"
        or (says("stray.telltale", stem) and not header.mass)
    ):
        doubts.unknown([column], "the header is unknown, but may matter")
    elif is_ramp_unit(header):
        doubts.unknown([column], "by its unit it is a ramp, which ramp_up, ramp_down or ramp reads")
    elif "?" in stem:
        warn(
            f"{_place(column, doubts)} is ignored. If it was a Greek letter, save the table as "
            "CSV UTF-8 or xlsx."
        )
    elif header.order:
        warn(f"{_place(column, doubts)} is ignored. If it belongs in the problem, see --columns.")
    else:
        return False
    return True


def _judge_factor(column: Column, doubts: Doubts) -> None:
    values = column.numbers
    if len(values) == len(column.cells) and (values == 1).all():
        return
    if says("stray.count", column.header.stem) and (values >= 0).all():
        cause = "each row may stand for that many units, or for their sum"
        doubts.either([column], cause, {column: "count"}, {column: IGNORE})
    elif (values >= 0).all() and ((values <= 1).all() or column.header.amount == "%"):
        key = "p_max_share" if (values <= 1).all() else "p_max_percent"
        warn(
            f"{_place(column, doubts)} is ignored. If it is the share of the capacity that can be "
            f"used, use {doubts.flag({column: key})}"
        )
    else:
        warn(f"{_place(column, doubts)} is ignored. If it belongs in the problem, see --columns.")


def _only_term(column: Column, keys: dict[str | None, Column], strays: list[Column]) -> str | None:
    """The missing term of the cost that this column, and no other, has the unit of."""
    order = column.header.order
    if order is None or not column.header.in_money or not column.header.per:
        return None
    rivals = [c for c in strays if c.header.in_money and c.header.per == column.header.per]
    key = f"cost_{TERMS[order]}"
    missing = not keys.keys() & {key, "cost_formula", "fuel_price"}
    return key if missing and len(rivals) == 1 else None


def _judge_gaps(unexplained: list[Column], keys: dict[str | None, Column], doubts: Doubts) -> None:
    """A term that no column gives counts as 0, so it must not hide under an unknown header."""
    absent = [key for key in COST if key not in keys and "cost_formula" not in keys]
    foreign = any(keys[key].given and not keys[key].header.known for key in COST if key in keys)
    gaps = absent + _absent_emission(keys)
    terms = [column for column in unexplained if gaps and says("stray.term", column.header.stem)]
    if "p_max" not in keys or not keys.keys() & _PRICES or (absent and foreign):
        emission_only = "p_max" in keys and "emission_linear" in keys and not foreign
        suspects = [] if emission_only else unexplained
        cause = "unknown, and may give a limit or a term of the cost that the table lacks"
    elif "p_min" in keys:
        suspects = terms
        cause = f"unknown, and no column gives {' or '.join(gaps)}"
    else:
        capacity = np.max(keys["p_max"].numbers, initial=0)
        suspects = [
            column
            for column in unexplained
            if (np.abs(column.numbers) <= max(capacity, 100)).all() or column in terms
        ]
        cause = f"unknown, and no column gives {' or '.join(['p_min', *gaps * bool(terms)])}"
    names = ", ".join(repr(column.header.text[:40]) for column in unexplained[:40])
    if suspects:
        doubts.unknown(suspects, cause)
    elif unexplained and gaps and not doubts.found:
        warn(
            f"{doubts.grid.origin}: no column gives {' or '.join(gaps)}, which counts as 0. If one "
            f"of {names} does, name it with --columns."
        )
    elif unexplained and not doubts.found:
        warn(
            f"{doubts.grid.origin}: unknown, and ignored: {names}. If one is a price, a ramp or a "
            "share of the capacity, give it a key such as fuel_price, ramp_up or p_max_percent "
            "with --columns."
        )


def _absent_emission(keys: dict[str | None, Column]) -> list[str]:
    """The terms that an emission curve lacks, if the table has one."""
    absent = [key for term in TERMS[::-1] if (key := f"emission_{term}") not in keys]
    return absent if len(absent) < len(TERMS) else []
