"""The most and the least that a box of outputs delivers where losses can outgrow output.

That is a quadratic programme without convexity, so it is solved by branch and bound.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msgo_jax.model.losses import Losses, delivered, incremental_loss

Box = tuple[np.ndarray, np.ndarray]

_PRECISION = 1e-8  # MW
_ROUNDING = 64 * float(np.finfo(np.float64).eps)
_SWEEPS = 1000, 20  # over all units: in the whole box, and in its parts
_MAX_DECOMPOSED = 1500  # units


class Peak(NamedTuple):
    """What is known of the most, or the least, delivery."""

    power: np.ndarray  # the dispatch that goes furthest
    found: float  # the MW that it delivers
    bound: float  # no dispatch in the box goes further


class Peaks:
    """Finds peaks, until all calls together have moved single units `work` times."""

    def __init__(self, losses: Losses, work: int) -> None:
        self.work, self._losses, size = work, losses, len(losses.linear)
        self._matrix = losses.quadratic
        if self._matrix is not None and size <= _MAX_DECOMPOSED:
            values = np.linalg.eigvalsh(self._matrix)
            noise = size * _ROUNDING * np.abs(values).max()
            self._least = {1: values[0] - noise, -1: -values[-1] - noise}
        else:
            self._least = {}

    def find(self, box: Box, sign: int, wanted: float, exactly: bool = False) -> Peak:
        """Look for the most (`sign` 1) or the least (-1), until `wanted` MW are reached.

        It also ends when they are shown to be out of reach, unless the peak is wanted `exactly`.
        """
        best, wanted = self._climb(box, box[sign > 0], sign, _SWEEPS[0]), sign * wanted
        height, order = self._height(best, sign), itertools.count()
        heap = [(-self._bound(box, best, sign), next(order), box, best)]
        while height < wanted and self.work > 0:
            top = -heap[0][0]
            if top <= height + _PRECISION or (top < wanted and not exactly):
                break
            _, _, parent, start = heapq.heappop(heap)
            for part in self._parts(parent, sign):
                power = self._climb(part, np.clip(start, *part), sign, _SWEEPS[1])
                if (reached := self._height(power, sign)) > height:
                    best, height = power, reached
                bound = min(self._bound(part, power, sign), top)
                heapq.heappush(heap, (-bound, next(order), part, power))
        return Peak(best, sign * height, sign * max(height, -heap[0][0]))

    def _height(self, power: np.ndarray, sign: int) -> float:
        return sign * float(delivered(self._losses, power))

    def _climb(self, box: Box, start: np.ndarray, sign: int, sweeps: int) -> np.ndarray:
        """A local peak, by moving one unit at a time."""
        power, matrix, (lower, upper) = start.copy(), self._matrix, box
        for _ in range(sweeps):
            before, gain = power.copy(), 1 - incremental_loss(self._losses, power)
            free = np.flatnonzero(lower < upper)
            self.work -= len(free) + 5
            for i in free:
                bend, now = 0.0 if matrix is None else matrix[i, i], power[i]
                top = min(max(now + (gain[i] / (2 * bend) if bend else 0.0), lower[i]), upper[i])
                options = now, lower[i], upper[i], top
                rises = [sign * (p - now) * (gain[i] - bend * (p - now)) for p in options]
                power[i] = options[rises.index(max(rises))]
                if matrix is not None and power[i] != now:
                    gain -= 2 * matrix[i] * (power[i] - now)
            if np.abs(power - before).max() < 1e-7 or self.work <= 0:
                break
        return power

    def _bound(self, box: Box, power: np.ndarray, sign: int) -> float:
        """No height in the box exceeds this.

        A change d from `power` adds slope @ d - d'Qd, with Q = sign * B. And d'Qd is at least a sum
        of bend * d², for the least eigenvalue of Q as well as for Gershgorin's discs.
        """
        ends, width = np.array(box) - power, box[1] - box[0]
        slope = sign * (1 - incremental_loss(self._losses, power))
        choices = [np.zeros_like(power)]
        if self._matrix is not None:
            own = sign * self._matrix.diagonal()
            radii = np.abs(self._matrix) @ width / np.where(width > 0, width, np.inf)
            choices = [own + np.abs(own) - radii]
        if self._least:
            choices.append(np.full_like(power, self._least[sign]))
        rises = []
        for bend in choices:
            top = np.clip(slope / np.where(bend > 1e-200, 2 * bend, np.inf), *ends)
            changes = np.vstack((ends, top))
            rises.append((changes * (slope - bend * changes)).max(axis=0).sum())
        return self._height(power, sign) + min(rises) + _ROUNDING * np.abs(power).sum()

    def _parts(self, box: Box, sign: int) -> Iterator[Box]:
        """Smaller boxes, of which one holds a peak of `box`."""
        (lower, upper), matrix = box, self._matrix
        slope = sign * (1 - incremental_loss(self._losses, (lower + upper) / 2))
        sway = np.zeros_like(slope) if matrix is None else np.abs(matrix) @ (upper - lower)
        # A unit whose slope keeps its sign belongs at one end.
        lower, upper = np.where(slope >= sway, upper, lower), np.where(slope < -sway, lower, upper)
        i = np.argmax((upper - lower) * sway)
        if matrix is None or lower[i] == upper[i]:
            yield lower, upper
            return
        # So does a unit along whose output the height is convex, but either end may be the one.
        middle = (lower[i] + upper[i]) / 2
        inner = (middle, middle) if sign * matrix[i, i] > 0 else (lower[i], upper[i])
        for ends in (lower[i], inner[0]), (inner[1], upper[i]):
            part = lower.copy(), upper.copy()
            part[0][i], part[1][i] = ends
            yield part
