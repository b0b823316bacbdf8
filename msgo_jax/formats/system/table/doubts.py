"""Gathers all that is unclear about a table's columns into one message with one flag."""

import itertools
import math
import shlex
from collections import Counter

from msgo_jax.errors import InputError
from msgo_jax.formats.system.table.columns import ANY_KEY, Doubt, Reading, Table

_MOST_LINES, _MOST_FLAGS = 40, 4


def stop_at_doubts(table: Table) -> None:
    """Stop if anything is in doubt."""
    if not table.doubts:
        return
    doubts = sorted(table.doubts, key=lambda doubt: doubt.columns[0].index if doubt.columns else -1)
    lines = [_line(table, doubt) for doubt in doubts[:_MOST_LINES]]
    if len(doubts) > _MOST_LINES:
        lines.append(f"{len(doubts) - _MOST_LINES:,} more are in doubt.")
    joint, end = "," if doubts[0].columns else ":", "\n" if len(lines) > 1 else " "
    causes = "\n  ".join(lines)
    raise InputError(f"{table.grid.origin}{joint} {causes}{end}{_remedy(table, doubts)}".rstrip())


def flag(table: Table, *readings: Reading) -> str:
    """The whole flag that adds `readings` to what `--columns` already says."""
    keys = {column: column.given for column in table.columns if column.given}
    for reading in readings:
        keys |= {column: key for column, key in reading.items() if keys.get(column) != "ignore"}
    value = ",".join(keys.values()) if table.in_order else _pairs(table, keys)
    plain = all(char.isalnum() or char in "_=,/" for char in value)
    return f"--columns={value if plain else shlex.quote(value)}"


def _pairs(table: Table, reading: Reading) -> str:
    """`reading` as it is written after `--columns=`."""
    stems, pairs = Counter(column.header.stem for column in table.columns), []
    for column, key in reading.items():
        stem = column.header.stem
        usable = stem.isalnum() and not stem.isdigit() and stems[stem] == 1
        pairs.append(f"{stem if usable else column.index + 1}={key}")
    return ",".join(pairs)


def _line(table: Table, doubt: Doubt) -> str:
    parts = [", ".join(map(table.label, doubt.columns[:_MOST_LINES])), doubt.cause]
    if len(table.doubts) > 1 and len(doubt.readings) > 1:  # a lone doubt's are in the flags
        parts.append(" or ".join(_pairs(table, reading) for reading in doubt.readings))
    return ": ".join(filter(None, parts)) + "."


def _remedy(table: Table, doubts: list[Doubt]) -> str:
    offers = [doubt.readings for doubt in doubts if doubt.readings]
    if not offers:
        return ""
    if math.prod(map(len, offers)) > _MOST_FLAGS:
        offers = [o if len(o) == 1 else (dict.fromkeys(o[0], ANY_KEY),) for o in offers]
    flags = " or ".join(dict.fromkeys(flag(table, *each) for each in itertools.product(*offers)))
    mend = "Mend what no flag settles. " * any(d.columns and not d.readings for d in doubts)
    if ANY_KEY in flags:
        keys = "cost_linear, cost_constant, cost_formula, fuel_price or p_min_share"
        return f"{mend}Put ignore, or a key such as {keys}, for each {ANY_KEY} in {flags}"
    return f"{mend}{'Choose' if max(map(len, offers)) > 1 else 'If so, use'} {flags}"
