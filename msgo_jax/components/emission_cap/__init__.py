"""A cap on the total emission. It is a study's setting, so a system has no key for it."""

from msgo_jax.components.component import Component
from msgo_jax.components.emission_cap.rows import add_rows
from msgo_jax.components.emission_cap.rules import NAME

EMISSION_CAP = Component(NAME, add_rows, restricts=True)
