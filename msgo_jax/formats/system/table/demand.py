"""The demand that a table states beside its units, in a column or under a label."""

import re

import numpy as np

from msgo_jax.errors import figure, note
from msgo_jax.formats.raw.numerals import is_number, scaled
from msgo_jax.formats.system.table.columns import Column, Table
from msgo_jax.formats.system.table.scales import limit_unit
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.layout import Layout
from msgo_jax.formats.tabular.titles import stated_demand

_PERIOD = re.compile(r"(?:hour|hr|time|period|interval|timeperiod|timestep)s?|[ht]")  # "Hours"


def table_demand(table: Table, layout: Layout) -> float | list[float] | None:
    """The demand in MW, or one for each numbered hour. One that is unclear is left out."""
    labelled = (stated_demand(" ".join(filter(None, row.cells))) for row in layout.demands)
    stated = [(parse_header(label), cell) for label, cell in filter(None, labelled)]
    for column in table.having("demand"):
        beside = filter(is_number, layout.headers[column.index + 1 : column.index + 2])
        stated += [(column.header, cell) for cell in column.cells or beside]
    if not stated:
        return None
    grid, style = table.grid, table.columns[0].style
    if not style.reason:
        style = grid.notation(cell for _, cell in stated)
    try:
        demands = []
        for header, cell in stated:
            if not (factor := table.megawatts(header.amount or limit_unit(table))):
                raise ValueError(f"{header.text[:60]!r} is not in MW.")
            demands.append(scaled(style.value(cell), factor))
        hourly = len(demands) > 1 and any(_counts_periods(c, len(demands)) for c in table.columns)
        if len(set(demands)) > 1 and not hourly:
            raise ValueError("it lists several, and no column Hour shows that they are of periods.")
    except ValueError as error:
        note(f"{grid.origin}: its demand is not read: {error}")
        return None
    if hourly:
        note(f"{grid.origin}: it states the demands of {len(demands):,} periods.")
        return demands
    note(f"{grid.origin}: it states a demand of {figure(demands[0])} MW.")
    return demands[0]


def _counts_periods(column: Column, count: int) -> bool:
    steps = np.diff(column.numbers)
    return bool(_PERIOD.fullmatch(column.header.stem)) and steps.tolist() == [1] * (count - 1)
