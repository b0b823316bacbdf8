"""A column of a profile, and the flag that says what it gives."""

import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.tabular.headers import find_column

DEMAND, AVAILABLE, RESERVE = POWERS = "demand", "available", "reserve"
BUY, SELL, COST = PRICES = "price_buy", "price_sell", "cost_linear"
EMISSION = "emission_linear"
FLAG = "--profile_columns"

_LISTED = 30  # columns in a message


class Column(NamedTuple):
    """A column of a profile."""

    position: int
    unit: int | None  # its place among the system's; None for the demand and the reserve
    key: str
    measure: str  # in lower case; blank if none is stated


def numeric_columns(table: PeriodTable) -> list[int]:
    """Those that hold any number, other than the times."""
    rows = table.rows[:: len(table.rows) // 2000 + 1]
    return [i for i in table.columns if any(is_number(row.cell(i)) for row in rows)]


def labels(table: PeriodTable, indices: list[int]) -> list[str]:
    """What a message calls these columns, or the first of very many."""
    names = [table.header.cell(i)[:60] or table.grid.column_name(i) for i in indices[:_LISTED]]
    return names + [f"and {len(indices) - _LISTED:,} more"] * (len(indices) > _LISTED)


def flag(table: PeriodTable, index: int, *targets: str) -> str:
    """The flag that gives a column these meanings: by its header if that will do."""
    text = table.header.cell(index)
    is_plain = text and "=" not in text and table.header.cells.count(text) == 1
    pairs = (f"{text if is_plain else index + 1}={target}" for target in targets)
    return f"{FLAG}={shlex.quote(','.join(pairs))}"


def flagged_columns(table: PeriodTable, given: Any) -> list[tuple[int, str]]:
    """The columns that the flag names, each with a meaning. One column may have several."""
    if isinstance(given, str):
        pairs, rest = [], ""
        for item in filter(str.strip, given.split(",")):  # a header may have a comma
            header, equals, target = (rest + item).rpartition("=")
            rest = "" if equals else f"{target},"
            pairs += [(header, target)] * bool(equals)
        if rest:
            raise InputError(f"{FLAG}: {rest[:-1][:60]!r} has no =. Give HEADER=UNIT.key pairs.")
    elif given is None or isinstance(given, Mapping):
        pairs = [
            (str(header), str(target))
            for header, entry in (given or {}).items()
            for target in (entry if isinstance(entry, list | tuple) else [entry])
        ]
    else:
        raise InputError("profile_columns must be a string, or a mapping from headers to units.")
    return [(position(table, header, FLAG), target.strip()) for header, target in pairs]


def position(table: PeriodTable, name: str, option: str) -> int:
    """The column that an `option` calls `name`."""
    headers = [table.header.cell(i) for i in range(max([*table.columns, *table.times]) + 1)]
    index = find_column(name.strip(), headers, table.grid.origin, option)
    if index in table.times:
        raise InputError(
            f"{table.grid.origin}: {option} names {name.strip()[:60]!r}, which holds times."
        )
    return index
