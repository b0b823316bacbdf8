"""Integers that count how many arches alike units have climbed together.

Units that are nearly alike give many near ties, which branching on single units visits one by one.
A branch on their tally divides them all at once. It is a sum of integers, so it rules out nothing.
"""

import numpy as np

from msgo_jax.exact.units.target import Target
from msgo_jax.lp.programme import Builder


def add_tallies(
    builder: Builder, target: Target, counters: np.ndarray, kind: np.ndarray, outputs: np.ndarray
) -> bool:
    """Add a tally for each spacing of valve points that kinds share. Says whether there is any.

    Each of `counters` counts the units of a `kind` that took a step between `outputs`, (2, steps).
    """
    fleet, added = target.fleet, False
    valves = target.valves(fleet.first[kind], np.zeros_like(kind))
    below, above = np.round(valves.number(outputs))
    arches = np.where(valves.amplitude > 0, above - below, 0.0)
    for period in np.unique(valves.period[arches > 0]):
        own = (arches > 0) & (valves.period == period)
        if np.ptp(kind[own]):
            most = arches[own] @ fleet.count[kind[own]]
            row, added = builder.rows(f"tally {period}", 0.0, 0.0), True
            builder.add(row, counters[own], arches[own])
            builder.add(row, builder.columns(f"tally {period}", 0.0, 0.0, most, whole=True), -1.0)
    return added
