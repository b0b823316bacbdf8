"""Spinning reserve: the MW by which the running units together could raise their output."""

from msgo_jax.components.component import Component
from msgo_jax.components.reserve import decode, keys, rows, tables
from msgo_jax.components.reserve.rules import NAME

RESERVE = Component(
    NAME,
    rows.add_rows,
    restricts=True,
    rule=keys.rule_of,
    decode=decode.shift_output,
    outcome=tables.outcome,
    figures=tables.FIGURES,
    shortfall=tables.shortfall,
)
