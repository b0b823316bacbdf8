"""The cap in the general model."""

import numpy as np

from msgo_jax.components.component import Columns
from msgo_jax.components.emission_cap.rules import EmissionCap
from msgo_jax.lp.programme import Builder


def add_rows(builder: Builder, columns: Columns, cap: EmissionCap) -> None:
    """emission <= limit"""
    row = builder.rows(cap.name, -np.inf, cap.limit, where=cap.limit < np.inf)
    builder.add(row, columns.emission, 1.0)
