"""Weights on points, of which each owner mixes one group: the rows that both proofs share."""

import numpy as np

from msgo_jax.lp.programme import Builder


def add_choices(
    builder: Builder, weights: np.ndarray, group: np.ndarray, owner: np.ndarray, count: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's `weights` add up to the whole number of its owner's `count` that take it.

    `group` numbers the weights in rising order, and `owner` the groups. An integer counts those in
    a group and above it, so that a branch halves a range. Gives the integers, and each one's group.
    """
    later = np.flatnonzero(owner[1:] == owner[:-1]) + 1
    total = count[owner].astype(float)
    total[later] = 0.0
    sums = builder.rows("choice", total, total)
    builder.add(sums[group], weights, 1.0)
    above = builder.columns("above", 0.0, 0.0, count[owner[later]], whole=True)
    builder.add(sums[later], above, -1.0)
    builder.add(sums[later - 1], above, 1.0)
    return above, later
