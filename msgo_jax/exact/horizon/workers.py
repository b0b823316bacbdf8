"""How two threads share the work on a day until its gap closes or time is up.

The tree loads JAX, which a convex day does without, so it is imported late.
"""

import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.exact.general.close_gap import close_gap
from msgo_jax.exact.general.constraints import Prices
from msgo_jax.exact.general.delivery import enclosure
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.horizon.refinement import TINY, WHOLE, polish_in_windows, relax

if TYPE_CHECKING:
    from msgo_jax.exact.horizon.split.tree import Tree

_PERIODS, _UNITS = 8, 10  # of a neighbourhood
_PLUNGE = 30
_PACE = 0.007  # a shift's seconds, for each root of the seconds left, up to 300
_LOOKING = 3  # seconds spent on looking, for each root of the seconds since the last gain


class Workers:
    """`lead` and `assist` each run in a thread, and return when they can do no more."""

    def __init__(self, incumbent: Incumbent, prices: Prices) -> None:
        self._incumbent, self._prices = incumbent, prices
        self._seconds = float(np.clip(incumbent.deadline - time.monotonic(), 0, 300))
        self._pace = _PACE * self._seconds**0.5
        self._tree: Tree | None = None
        self._relaxed, self._led = threading.Event(), threading.Event()

    def lead(self) -> None:
        """Raise the bound, by ever dearer means."""
        incumbent = self._incumbent
        try:
            if incumbent.schedule.size <= WHOLE:
                self._prices = relax(incumbent)
            else:
                polish_in_windows(incumbent)
            if incumbent.schedule.size <= TINY and not incumbent.done():
                incumbent.raise_bound(
                    close_gap(incumbent, None, time.monotonic() + self._seconds / 5)
                )
            self._relaxed.set()
            if not incumbent.done():
                self._branch()
        finally:
            self._relaxed.set()
            self._led.set()

    def assist(self) -> None:
        """Look for better schedules while that gains, and then by turns with the tree."""
        incumbent = self._incumbent
        self._relaxed.wait()
        periods, units = incumbent.day.shape
        patience = max(periods / _PERIODS, 1) * max(units / _UNITS, 1)
        places, gained, looked, misses = self._neighbourhoods(), time.monotonic(), 0.0, 0
        while not incumbent.done() and not (self._led.is_set() and misses > 3 * patience):
            tree, now, value = self._tree, time.monotonic(), incumbent.value
            stalled = tree is not None and misses > patience
            if tree and stalled and looked > _LOOKING * (now - gained) ** 0.5 and tree.visit():
                continue
            self._look(None if stalled and misses % 3 == 1 else next(places))
            looked, misses = looked + time.monotonic() - now, misses + 1
            if incumbent.value < value - incumbent.tolerance:
                gained, looked, misses = time.monotonic(), 0.0, 0

    def _branch(self) -> None:
        from msgo_jax.exact.horizon.split.tree import make_tree

        incumbent = self._incumbent
        tree = self._tree = make_tree(incumbent, self._prices, self._pace)
        if tree is None and incumbent.schedule.size <= WHOLE:
            incumbent.raise_bound(close_gap(incumbent, None, incumbent.deadline))
        while tree and not incumbent.done() and not tree.frontier.spent():
            if not tree.visit():
                time.sleep(0.01)  # the other thread holds the only node

    def _look(self, place: tuple[slice, np.ndarray] | None) -> None:
        """Search a neighbourhood, or else the whole day."""
        from msgo_jax.exact.horizon.neighbourhoods import improve

        incumbent, (periods, units) = self._incumbent, self._incumbent.day.shape
        if place is not None:
            improve(incumbent, self._prices, *place)
        elif enclosure(incumbent.day, incumbent.schedule).most.any():  # the tree's losses are loose
            improve(incumbent, self._prices, slice(0, periods), np.arange(units), self._pace / 2)
        elif self._tree:
            self._tree.visit(_PLUNGE)

    def _neighbourhoods(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Random tilings of the day, one after another."""
        (periods, units), rng = self._incumbent.day.shape, np.random.default_rng(0)
        length, size = min(_PERIODS, periods), min(_UNITS, units)
        while True:
            starts = np.arange(-rng.integers(length), periods, length)
            for start in np.unique(starts.clip(0, periods - length)).tolist():
                order = np.resize(rng.permutation(units), -(-units // size) * size)
                for chosen in order.reshape(-1, size):
                    yield slice(start, start + length), np.sort(chosen)
