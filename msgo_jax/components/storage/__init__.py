"""Stores of energy. A store's output is its net one, so it never charges and discharges at once."""

from msgo_jax.components.component import Component
from msgo_jax.components.storage import decode, keys, rows, tables
from msgo_jax.components.storage.rules import NAME

STORAGE = Component(
    NAME,
    rows.add_rows,
    restricts=True,
    rule=keys.rule_of,
    narrow=decode.one_period_limits,
    preset=decode.within_levels,
    outcome=tables.outcome,
    unserved=tables.unserved,
)
