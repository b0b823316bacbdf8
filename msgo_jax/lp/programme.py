"""A mixed-integer linear programme, built from named blocks of columns and rows."""

from typing import NamedTuple

import numpy as np

Bounds = np.ndarray | float

ABSENT = -1
"""The number of a column or a row that a block leaves out."""


class Programme(NamedTuple):
    """Minimise cost @ x for lower <= x <= upper and row_lower <= A @ x <= row_upper."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray  # which columns are integers
    row_lower: np.ndarray
    row_upper: np.ndarray
    row: np.ndarray  # the entries of A; those of one place add up
    column: np.ndarray
    entry: np.ndarray
    columns: dict[str, np.ndarray]  # the numbers of each block, in its shape
    rows: dict[str, np.ndarray]

    def summed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The row, the column and the value of each entry of A that is not 0, column by column."""
        rows = max(len(self.row_lower), 1)
        places, place = np.unique(self.column * rows + self.row, return_inverse=True)
        entries = np.bincount(place, self.entry, len(places))
        column, row = np.divmod(places[entries != 0], rows)
        return row, column, entries[entries != 0]

    def activity(self, x: np.ndarray) -> np.ndarray:
        """A @ x"""
        return np.bincount(self.row, self.entry * x[self.column], len(self.row_lower))


class Builder:
    """Collects the blocks of a `Programme`. The arguments of each call are broadcast together.

    A block gives its numbers in that shape, with `ABSENT` outside `where`.
    """

    def __init__(self) -> None:
        self._columns = _Blocks(float, float, float, bool)
        self._rows, self._entries = _Blocks(float, float), _Blocks(int, int, float)

    def columns(
        self,
        name: str,
        cost: Bounds,
        lower: Bounds,
        upper: Bounds,
        whole: bool = False,
        where: np.ndarray | bool = True,
    ) -> np.ndarray:
        """Add variables."""
        return self._columns.append(name, where, cost, lower, upper, whole)

    def rows(
        self, name: str, lower: Bounds, upper: Bounds, where: np.ndarray | bool = True
    ) -> np.ndarray:
        """Add empty rows."""
        return self._rows.append(name, where, lower, upper)

    def block(self, name: str) -> np.ndarray:
        """The columns that were added under `name`."""
        return self._columns.named[name]

    def add(self, row: np.ndarray, column: np.ndarray, entry: Bounds) -> None:
        """Add entries to the matrix, where both the row and the column exist."""
        self._entries.append(None, (row != ABSENT) & (column != ABSENT), row, column, entry)

    def elastic(self, name: str, rows: np.ndarray, penalty: float) -> np.ndarray:
        """Let `rows` be missed at `penalty` per unit. Gives what is added and taken, (2, ...)."""
        there = np.array([rows, rows]) != ABSENT
        added, taken = columns = self.columns(name, penalty, 0.0, np.inf, where=there)
        self.add(rows, added, 1.0)
        self.add(rows, taken, -1.0)
        return columns

    def programme(self) -> Programme:
        """All that was added."""
        arrays = [*self._columns.joined(), *self._rows.joined(), *self._entries.joined()]
        return Programme._make([*arrays, self._columns.named, self._rows.named])


def taken(values: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """A solution's values or multipliers for a block, with 0 for what is `ABSENT`."""
    return np.append(values, 0.0)[numbers]


class _Blocks:
    """Parallel arrays that grow block by block."""

    def __init__(self, *types: type) -> None:
        self._fields: list[list[np.ndarray]] = [[np.zeros(0, kind)] for kind in types]
        self._size = 0
        self.named: dict[str, np.ndarray] = {}

    def append(self, name: str | None, where: np.ndarray | bool, *fields: Bounds) -> np.ndarray:
        there, *arrays = np.broadcast_arrays(where, *fields)
        for blocks, array in zip(self._fields, arrays, strict=True):
            blocks.append(array[there])
        if name is None:
            return there
        if name in self.named:
            raise ValueError(f"The programme already has a block {name!r}.")
        numbers, count = np.full(there.shape, ABSENT), len(self._fields[0][-1])
        numbers[there] = self._size + np.arange(count)
        self._size, self.named[name] = self._size + count, numbers
        return numbers

    def joined(self) -> list[np.ndarray]:
        return [np.concatenate(blocks) for blocks in self._fields]
