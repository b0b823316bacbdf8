"""Columns with unknown headers: ignored, unless they could change the answer."""

import difflib
import re

import numpy as np

from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.system.table.columns import COST, EMISSION, SWITCH, Column, Table
from msgo_jax.formats.system.table.doubts import flag
from msgo_jax.formats.system.table.formulas import has_formulas, is_formula
from msgo_jax.formats.system.table.fuel import HEAT
from msgo_jax.formats.system.table.scales import is_ramp_unit
from msgo_jax.formats.tabular.headers import IGNORE, TERMS, spaced_words
from msgo_jax.formats.tabular.words import KEYS, TABLE, says, spells, spelt_key

_VALUE = re.compile(r"[-+\[($€£ ]*[.,]?\d")  # how a cell with figures starts: "40%", "[110 120]"
_STEMS = {key.replace("_", ""): key for key in KEYS if len(key) > 5}
_PRICES = (*COST, "cost_formula", "fuel_price", "variable_om", "cost_direct")
_SEE_COLUMNS = "If it belongs in the problem, see --columns."


def judge_strays(table: Table) -> None:
    """Ignore every column that has no key or letter, and raise a doubt for each that may matter."""
    strays = [column for column in table.having("") if not column.header.symbol]
    unexplained = []
    for column in strays:
        column.key = IGNORE
        words = spaced_words(column.header.text)
        if spells("stray.status", column.header.stem):
            _judge_status(table, column)
        elif not _has_values(column):
            continue
        elif _may_limit_site(table, column):
            cause = "the header is unknown, but may matter to a store or a grid, whose keys include"
            table.unknown([column], f"{cause} {', '.join(TABLE['site'])}")
        elif not says("stray.outside", words) and not _judge_header(table, column, strays):
            unexplained += [] if says("stray.unrelated", words) else [column]
    if unexplained:
        _judge_gaps(table, unexplained)


def _has_values(column: Column) -> bool:
    """Whether the column has figures, other than zeros."""
    zeros = len(column.numbers) == len(column.cells) and not column.numbers.any()
    if zeros and column.header.text and not says("stray.derating", column.header.stem):
        return False
    return any(is_number(cell) or _VALUE.match(cell) or is_formula(cell) for cell in column.cells)


def _may_limit_site(table: Table, column: Column) -> bool:
    words = spaced_words(column.header.text)
    filled = table.fills(column, "storage") or table.fills(column, "grid")
    return filled and bool(says("stray.site", words)) and not says("stray.lifetime", words)


def _warn(table: Table, column: Column, advice: str) -> None:
    table.warn(f"{table.label(column)} is ignored. {advice}")


def _judge_status(table: Table, column: Column) -> None:
    states = {SWITCH.get(cell.lower()) for cell in column.cells}
    if None in states:
        _warn(table, column, "It does not hold just 0 and 1. Every unit runs.")
    elif False in states:
        cause = "it marks some units as off. They can be left out, or all can run"
        table.ask(column, cause, "in_service", IGNORE)


def _judge_header(table: Table, column: Column, strays: list[Column]) -> bool:
    """Raise the doubt or the warning that the header calls for. Returns whether it did either."""
    header, stem = column.header, column.header.stem
    taken = {other.key for other in table.columns}
    free = {spelling: key for spelling, key in _STEMS.items() if key not in taken}
    of_cost = header.in_money or header.amount in HEAT or header.amount == "rad"
    rival = spelt_key(stem, loosely=True) in ("p_min", *COST)  # of a column that has the key
    if not header.text:
        if any(map(is_number, column.cells)):
            table.unknown([column], "it has numbers but no header")
    elif has_formulas(column.cells):
        table.unknown([column], "it holds formulas, for cost_formula or emission_formula")
    elif spells("stray.loss", stem):
        cause = "it may be the diagonal of the losses' B, or their B0"
        table.ask(column, cause, "loss_quadratic", "loss_linear")
    elif says("stray.cubic", stem):
        table.unknown([column], "a cubic term cannot be represented, only ignored")
    elif says("stray.derating", stem) or says("stray.count", stem):
        _judge_factor(table, column)
    elif near := difflib.get_close_matches(stem, free, n=1, cutoff=0.87):
        table.suggest(column, "the header may be misspelt", free[near[0]], IGNORE)
    elif term := _only_term(table, column, strays):
        table.suggest(column, "by its unit, it is a term of the cost", term, IGNORE)
    elif of_cost or rival or (says("stray.telltale", stem) and not header.mass):
        table.unknown([column], "the header is unknown, but may matter")
    elif is_ramp_unit(header):
        table.unknown([column], "by its unit it is a ramp, for ramp_up, ramp_down or ramp")
    elif "?" in stem:
        _warn(table, column, "If it was a Greek letter, save the table as CSV UTF-8 or xlsx.")
    elif header.order:
        _warn(table, column, _SEE_COLUMNS)
    else:
        return False
    return True


def _judge_factor(table: Table, column: Column) -> None:
    values = column.numbers
    if len(values) == len(column.cells) and (values == 1).all():
        return
    if says("stray.count", column.header.stem) and (values >= 0).all():
        cause = "each row may stand for that many units, or for their sum"
        table.ask(column, cause, "count", IGNORE)
    elif (values >= 0).all() and ((values <= 1).all() or column.header.amount == "%"):
        use = flag(table, {column: "p_max_share" if (values <= 1).all() else "p_max_percent"})
        _warn(table, column, f"If it is the share of the capacity that can be used, use {use}")
    else:
        _warn(table, column, _SEE_COLUMNS)


def _only_term(table: Table, column: Column, strays: list[Column]) -> str | None:
    """The missing term of the cost that this column, and no other, has the unit of."""
    order = column.header.order
    if order is None or not column.header.in_money or not column.header.per:
        return None
    rivals = [c for c in strays if c.header.in_money and c.header.per == column.header.per]
    key = f"cost_{TERMS[order]}"
    return None if len(rivals) > 1 or table.having(key, "cost_formula", "fuel_price") else key


def _judge_gaps(table: Table, unexplained: list[Column]) -> None:
    """A term that no column gives counts as 0, so it must not hide under an unknown header."""
    absent = [key for key in COST if not table.having(key, "cost_formula")]
    gaps = absent + [key for key in EMISSION if table.having(*EMISSION) and not table.having(key)]
    foreign = any(column.given and not column.header.known for column in table.having(*COST))
    capacity = table.first("p_max")
    suspects = [column for column in unexplained if gaps and says("stray.term", column.header.stem)]
    if not capacity or not table.having(*_PRICES) or (absent and foreign):
        emission_only = capacity and table.having("emission_linear") and not foreign
        suspects = [] if emission_only else unexplained
    elif not table.having("p_min"):
        most = np.max(capacity.numbers, initial=100)
        suspects = [c for c in unexplained if c in suspects or (np.abs(c.numbers) <= most).all()]
    if table.is_site:
        suspects = [column for column in suspects if table.fills(column, "thermal")]
    if suspects:
        lacking = [key for key in ("p_max", "p_min") if not table.having(key)] + gaps
        cause = f"unknown, and no column gives {' or '.join(lacking)}"
        table.unknown(suspects, cause)
    gaps = [] if table.is_site else gaps
    zero = f"no column gives {' or '.join(gaps)}, which counts as 0. These are " if gaps else ""
    names = ", ".join(repr(column.header.text[:40]) for column in unexplained[:40])
    table.warn(
        f"{zero}unknown, and ignored: {names}. If one is a cost, a ramp or a share of the "
        "capacity, give it a key such as fuel_price, ramp_up or p_max_percent with --columns."
    )
