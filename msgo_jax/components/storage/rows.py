"""Stores in the general model: a column for each level."""

import numpy as np

from msgo_jax.components.component import Columns
from msgo_jax.components.storage.rules import Storage
from msgo_jax.lp.programme import Builder

LEVELS = "level"
"""The block of columns, (periods, stores)."""


def add_rows(builder: Builder, columns: Columns, storage: Storage) -> None:
    """`Storage.gain` is linear in the net output and its positive part, which is the discharge."""
    power, discharged = columns.power[:, storage.unit], columns.positive(storage.unit)
    least, most = storage.limits(len(power))
    level = builder.columns(LEVELS, 0.0, least, most)
    initial = builder.columns("first level", 0.0, *storage.initial_range)

    # retention * the last level + gain - level = 0
    energy = builder.rows("energy", np.zeros(power.shape), 0.0)
    builder.add(energy, np.vstack((initial, level[:-1])), storage.retention)
    builder.add(energy, power, -storage.hours * storage.charge)
    builder.add(energy, discharged, -storage.hours * (1 / storage.discharge - storage.charge))
    builder.add(energy, level, -1.0)

    cycle = builder.rows("cycle", 0.0, np.inf, where=storage.cyclic)
    builder.add(cycle, level[-1], 1.0)
    builder.add(cycle, initial, -1.0)
