"""Owners that must choose among their columns: one group of weights, or one direction."""

import numpy as np

from msgo_jax.lp.highs import Simplex, Vertex
from msgo_jax.lp.programme import Builder

_MOST_SOLVES = 100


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


def solve_one_way(
    solver: Simplex, columns: np.ndarray, owner: np.ndarray, amount: np.ndarray, deadline: float
) -> tuple[Vertex, Vertex] | None:
    """The optimum, and a solution in which no owner uses `columns` with amounts of both signs.

    An owner that does is held to its greater side. If that leaves no solution, the last one counts.
    """
    if (first := solver.solve(deadline)) is None:
        return None
    last = first
    for _ in range(_MOST_SOLVES if len(columns) else 0):
        used = last.variables[columns] * amount
        up, down = (np.bincount(owner, np.maximum(sign * used, 0.0)) for sign in (1, -1))
        both = np.minimum(up, down) > 1e-13 * np.abs(amount).max()
        if not both.any():
            break
        solver.bar(columns[both[owner] & (np.where(up >= down, 1, -1)[owner] * amount < 0)])
        if (found := solver.solve(deadline)) is None:
            break
        last = found
    return first, last
