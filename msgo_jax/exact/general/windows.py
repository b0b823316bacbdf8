"""Better schedules, by the MILP of a few units over a few periods with the rest held."""

from collections.abc import Iterator

import numpy as np

from msgo_jax.exact.general.close_gap import close_gap
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.parts import padded
from msgo_jax.exact.general.refinement import first_bound

Window = tuple[slice, np.ndarray]
"""Periods, and units in rising order."""

_NODES, _LARGEST = 200, 2000  # of a window: nodes of each solve, and outputs
_SHARE = 0.02  # of the whole day's gap for as many outputs, at which a window's search ends


def tilings(shape: tuple[int, int], length: int, size: int) -> Iterator[Window]:
    """Random tilings of a day by `length` periods and `size` units, one after another."""
    (periods, units), rng = shape, np.random.default_rng(0)
    length, size = min(length, periods), min(size, units)
    while True:
        starts = np.arange(-rng.integers(length), periods, length)
        for start in np.unique(starts.clip(0, periods - length)).tolist():
            order = np.resize(rng.permutation(units), -(-units // size) * size)
            for chosen in order.reshape(-1, size):
                yield slice(start, start + length), np.sort(chosen)


class Windows:
    """Searches one window after another. They grow when a whole tiling has gained nothing."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._misses, self._count = incumbent, 0, 0
        # Each arch of a valve point is a choice, so far fewer such outputs suit one MILP.
        self._lay(24 if incumbent.day.concave else 240)

    def search(self) -> bool:
        """Search the next window, with work that is bounded by counts. Says if that gained."""
        gained = _improve(self._incumbent, next(self._places))
        self._misses = 0 if gained else self._misses + 1
        if self._misses > 2 * self._count:
            self._lay(2 * self._outputs)
        return gained

    def _lay(self, outputs: int) -> None:
        periods, units = shape = self._incumbent.day.shape
        size = min(units, max(round(outputs**0.5), outputs // periods))
        self._places = tilings(shape, max(outputs // size, 1), size)
        self._outputs, self._misses = outputs, 0
        self._count = -(-periods * units // outputs)  # of one tiling
        self.spent = outputs >= min(periods * units, _LARGEST)  # the whole day is the proof's


def _improve(incumbent: Incumbent, window: Window) -> bool:
    (schedule, value), (periods, units) = incumbent.best, window
    part, periods = padded(incumbent.day, schedule, periods, units)
    own = Incumbent(part, schedule[periods], incumbent.deadline)
    gap = min((value - incumbent.bound) / (abs(value) or 1.0), 0.01)
    own.precision = max(_SHARE * gap * len(units) / schedule.shape[1], own.precision)
    before = own.value
    first_bound(own)
    close_gap(own, None, incumbent.deadline, _NODES)
    if not own.value < before:
        return False
    merged = incumbent.schedule.copy()  # another thread may have moved it since
    merged[periods] = own.schedule
    return incumbent.keep(merged)
