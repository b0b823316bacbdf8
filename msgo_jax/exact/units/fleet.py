"""What the exact methods know of a system whatever the goal: its pieces, twins and loss axes."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from msgo_jax.exact.units.loss_split import own_diagonal, swappable
from msgo_jax.exact.units.pieces import EPSILON, allowed_pieces
from msgo_jax.model.problem import Problem

_MAX_DECOMPOSED = 1500  # units; the decomposition takes cubic time and cannot be interrupted


class Spectrum(NamedTuple):
    """What bounds d'Bd, for any difference d of two dispatches."""

    least: float  # least * |d|² <= d'Bd <= most * |d|²
    most: float
    values: np.ndarray  # d'Bd is the sum of values * (d @ axes)², within error * |d|²
    axes: np.ndarray  # (units, values)
    error: float


class Split(NamedTuple):
    """d'Bd is the sum of own * d² over the units, plus a `rest` that sees only kinds' totals."""

    own: np.ndarray  # (kinds,)
    rest: Spectrum


class Fleet:
    """A problem with its units sorted into kinds. Units of one kind can swap their outputs."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.size = len(problem.lower)
        self.pieces = allowed_pieces(problem)
        self.matrix = None if problem.losses is None else problem.losses.quadratic
        # Each unit's group among the problem's farms, or -1, and its place in that group.
        self.group, self.place = np.full((2, self.size), -1)
        for group, farms in enumerate(problem.farms):
            self.group[farms.unit], self.place[farms.unit] = group, np.arange(len(farms.unit))
        numbers: dict[bytes, int] = {}
        self.kind = np.array([numbers.setdefault(r.tobytes(), len(numbers)) for r in self._rows()])
        if self.matrix is not None:
            self.kind = np.unique(swappable(self.matrix, self.kind), return_inverse=True)[1]
        # `first` is the unit that stands for each kind.
        _, self.first, self.count = np.unique(self.kind, return_index=True, return_counts=True)

    def mean(self, power: np.ndarray) -> np.ndarray:
        """The mean output of each kind."""
        return np.bincount(self.kind, power) / self.count

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues of B over the units that can move, with room for rounding."""
        return self._decompose(np.zeros(self.size))

    @cached_property
    def split(self) -> Split:
        """B as a diagonal and a rest."""
        own, whole = np.zeros(self.size), self.spectrum
        if self.matrix is not None and len(whole.values):
            free = np.flatnonzero(self.problem.lower < self.problem.upper)
            least = whole.values[0] if whole.least > 0 else 0.0
            own[free] = own_diagonal(self.matrix[np.ix_(free, free)], self.kind[free], least)
        return Split(own[self.first], self._decompose(own) if own.any() else whole)

    def _decompose(self, own: np.ndarray) -> Spectrum:
        """The spectrum of B less the diagonal `own`."""
        free = np.flatnonzero(self.problem.lower < self.problem.upper)
        no_axes = np.zeros(0), np.zeros((self.size, 0))
        if self.matrix is None or not len(free):
            return Spectrum(0.0, 0.0, *no_axes, 0.0)
        matrix = self.matrix[np.ix_(free, free)]
        rows, diagonal = np.abs(matrix).sum(axis=1), matrix.diagonal()
        noise = 16 * len(free) * EPSILON * (rows + np.abs(own[free])).max()
        if len(free) > _MAX_DECOMPOSED:
            discs = (diagonal + np.abs(diagonal) - rows).min() - noise  # Gershgorin's
            least = max(discs, -2 * noise) if _is_definite(matrix, noise) else discs
            return Spectrum(least, rows.max() + noise, *no_axes, np.inf)
        values, vectors = np.linalg.eigh(matrix - np.diag(own[free]))
        kept = np.abs(values) > noise
        axes = np.zeros((self.size, kept.sum()))
        axes[free] = vectors[:, kept]
        return Spectrum(values[0] - noise, values[-1] + noise, values[kept], axes, 2 * noise)

    def _rows(self) -> np.ndarray:
        """All that describes each unit, except a constant added to its whole curve."""
        problem, cost = self.problem, self.problem.cost
        tables = [problem.lower, problem.upper, *(problem.segments or ())]
        # With several fuels the differences of the constants matter, and they would be rounded.
        several = np.isfinite(cost.end[0])
        tables += cost._replace(constant=np.where(several, cost.constant, 0.0))
        if problem.emission is not None:
            tables += problem.emission._replace(constant=np.zeros(self.size))
        if problem.bought_emission is not None:
            tables.append(problem.bought_emission)
        for group, (_, *fields) in enumerate(problem.farms):
            own = self.group == group
            tables += [np.where(own, field[self.place * own], 0.0) for field in fields]
        if problem.losses is not None:
            tables.append(problem.losses.linear)
        if self.matrix is not None:  # a digest of each row that no swap changes
            tables += [self.matrix.diagonal(), self.matrix.min(axis=1), self.matrix.max(axis=1)]
        return np.vstack(tables).T


def _is_definite(matrix: np.ndarray, shift: float) -> bool:
    try:
        np.linalg.cholesky(matrix + shift * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True
