"""A mixed-integer linear programme as plain arrays."""

from typing import NamedTuple

import numpy as np

Bounds = np.ndarray | float


class Programme(NamedTuple):
    """Minimise cost @ x for lower <= x <= upper and row_lower <= A @ x <= row_upper."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray  # which variables are integers
    row_lower: np.ndarray
    row_upper: np.ndarray
    row: np.ndarray  # the entries of A
    column: np.ndarray
    entry: np.ndarray


class Builder:
    """Collects the blocks of a `Programme`."""

    def __init__(self) -> None:
        self._variables: list[tuple[np.ndarray, ...]] = []
        self._rows: list[tuple[np.ndarray, ...]] = []
        self._entries: list[tuple[np.ndarray, ...]] = []

    def variables(
        self, cost: np.ndarray, lower: Bounds, upper: Bounds, whole: bool = False
    ) -> np.ndarray:
        """Add variables, and give their numbers."""
        return _append(self._variables, cost, lower, upper, whole)

    def rows(self, count: int, lower: Bounds, upper: Bounds) -> np.ndarray:
        """Add empty rows, and give their numbers."""
        return _append(self._rows, lower + np.zeros(count), upper)

    def add(self, row: np.ndarray, column: np.ndarray, entry: Bounds) -> None:
        """Add entries to the matrix. The arguments are broadcast together."""
        _append(self._entries, row, column, entry)

    def programme(self) -> Programme:
        """All that was added."""
        tables = self._variables, self._rows, self._entries
        return Programme(*(np.concatenate(f) for table in tables for f in zip(*table, strict=True)))


def _append(blocks: list[tuple[np.ndarray, ...]], *fields: Bounds) -> np.ndarray:
    before = sum(len(block[0]) for block in blocks)
    blocks.append(tuple(field.ravel() for field in np.broadcast_arrays(*fields)))
    return before + np.arange(len(blocks[-1][0]))
