"""The balance of each period, enclosed by sums over its outputs.

With d the change from a schedule, a period balances if sum(gain * d) - d'Bd = missing.
"""

from typing import NamedTuple

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.exact.units.enclosures import Cells
from msgo_jax.exact.units.pieces import EPSILON, ROUNDING
from msgo_jax.model.losses import incremental_loss
from msgo_jax.model.objectives import imbalance

_MAX_DECOMPOSED = 400  # units


class Delivery(NamedTuple):
    """Each solution has sum(y) >= missing - band at the `least` bends, and <= at the `most`.

    Here y = gain * d - bend * d², and d is an output less `power`.
    """

    power: np.ndarray  # (periods, units)
    gain: np.ndarray
    least: np.ndarray  # (units,): sum(least * d²) <= d'Bd <= sum(most * d²)
    most: np.ndarray
    missing: np.ndarray  # (periods,)
    band: np.ndarray

    def points(self, cells: Cells, bend: np.ndarray) -> np.ndarray:
        """y for the three points of each cell, (3, cells). `bend` has the shape of `power`."""
        change = cells.power - self.power.ravel()[cells.kind]
        square = change[[0, 0, 2]] * change[[0, 2, 2]]
        bend = np.broadcast_to(bend, self.power.shape).ravel()
        return self.gain.ravel()[cells.kind] * change - bend[cells.kind] * square


def estimate(day: Day, schedule: np.ndarray) -> Delivery:
    """The balance with B's diagonal alone. That encloses nothing, and serves searches only."""
    problem, own = day.problem, np.zeros(day.shape[1])
    gain = 1 - incremental_loss(problem.losses, schedule)
    size = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    terms = ((1 + np.abs(gain)) * size).sum(axis=1)
    if (matrix := _matrix(day)) is not None:
        terms += len(matrix) * ((size @ np.abs(matrix)) * size).sum(axis=1)
        own = matrix.diagonal()
    return Delivery(
        schedule, gain, own, own, -imbalance(problem, schedule), day.band + ROUNDING * terms
    )


def enclosure(day: Day, schedule: np.ndarray) -> Delivery:
    """An enclosure around `schedule`. If B is semidefinite, `least` is 0 or more, to rounding."""
    delivery, matrix = estimate(day, schedule), _matrix(day)
    if matrix is None:
        return delivery
    least, most = (sign * _under(sign * matrix, day.spans, 0 * day.spans) for sign in (1, -1))
    return delivery._replace(least=least, most=most)


def narrow_enclosure(day: Day, schedule: np.ndarray) -> Delivery:
    """An enclosure whose two bends lie nearer together, at the price of a wider band."""
    delivery, matrix = estimate(day, schedule), _matrix(day)
    if matrix is None:
        return delivery
    least, most, extra = _without_common_part(day, schedule, delivery.gain, matrix, day.spans)
    return delivery._replace(least=least, most=most, band=delivery.band + extra)


def _matrix(day: Day) -> np.ndarray | None:
    """B, if there is one and any unit can move."""
    losses = day.problem.losses
    return losses.quadratic if losses is not None and day.spans.any() else None


def _without_common_part(
    day: Day, schedule: np.ndarray, gain: np.ndarray, matrix: np.ndarray, spans: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Bends for B - c * 11', and the most that c * sum(d)² can be. The balance keeps it small."""
    problem = day.problem
    far = np.maximum(problem.upper - schedule, schedule - problem.lower)
    missing = np.abs(imbalance(problem, schedule)) + day.band
    # sum(d) = (missing + d'Bd + sum((mean - gain) * d)) / mean
    mean = gain.mean(axis=1)
    total = missing + ((far @ np.abs(matrix) + np.abs(gain - mean[:, None])) * far).sum(axis=1)
    total = np.minimum(1.01 * total / np.maximum(mean, 1e-9), far.sum(axis=1))
    weights = np.outer(spans, spans) * (1 - np.eye(len(spans)))
    options = []
    for common in (0.0, float((matrix * weights).sum() / (weights.sum() or 1.0))):
        rest = matrix - common
        least, most = _under(rest, spans, rest.diagonal()), -_under(-rest, spans, -rest.diagonal())
        options.append((least, most, abs(common) * total**2))
    return min(options, key=lambda o: (o[1] - o[0]) @ spans**2 / 16 + 2 * o[2].mean())


def _under(matrix: np.ndarray, spans: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Bends with sum(bend * d²) <= d'Md: `start`, shifted by an eigenvalue in units of `spans`."""
    free = np.flatnonzero(spans > 0)
    scale = np.sqrt(np.maximum(spans[free], 1e-3 * spans.max()))
    scaled = (matrix - np.diag(start))[np.ix_(free, free)] * np.outer(scale, scale)
    rows = np.abs(scaled).sum(axis=1)
    if len(free) > _MAX_DECOMPOSED:  # Gershgorin's discs
        shift = (scaled.diagonal() + np.abs(scaled.diagonal()) - rows).min()
    else:
        shift = np.linalg.eigvalsh(scaled)[0]
    bends = np.zeros(len(spans))
    bends[free] = start[free] + (shift - 16 * len(free) * EPSILON * rows.max()) / scale**2
    return bends
