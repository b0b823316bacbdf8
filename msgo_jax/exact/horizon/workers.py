"""The general model's two threads, with the tree in place of the MILP.

The tree loads JAX, which a convex day does without, so it is imported late.
"""

import time
from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.exact.general.delivery import enclosure
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.windows import Window, tilings
from msgo_jax.exact.general.workers import Workers

if TYPE_CHECKING:
    from msgo_jax.exact.horizon.split.tree import Tree

_PERIODS, _UNITS = 8, 10  # of a neighbourhood
_PLUNGE = 30
_PACE = 0.007  # a shift's seconds, for each root of the seconds left, up to 300
_LOOKING = 3  # seconds spent on looking, for each root of the seconds since the last gain


class TreeWorkers(Workers):
    """With valve points or several fuels, the split bound is far higher than the MILP's."""

    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self._pace = _PACE * self._seconds**0.5
        self._tree: Tree | None = None

    def assist(self) -> None:
        """Look for better schedules while that gains, and then by turns with the tree."""
        incumbent = self._incumbent
        self._relaxed.wait()
        # The tree only prices a store's levels. Where they bind, the MILP does far better.
        if len(incumbent.day.constraints.signed):
            super()._branch()
        periods, units = incumbent.day.shape
        patience = max(periods / _PERIODS, 1) * max(units / _UNITS, 1)
        places = tilings(incumbent.day.shape, _PERIODS, _UNITS)
        gained, looked, misses = time.monotonic(), 0.0, 0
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
        if tree is None:
            super()._branch()
        while tree and not incumbent.done() and not tree.frontier.spent():
            if not tree.visit():
                time.sleep(0.01)  # the other thread holds the only node

    def _look(self, place: Window | None) -> None:
        """Search a neighbourhood, or else the whole day."""
        from msgo_jax.exact.horizon.neighbourhoods import improve

        incumbent, (periods, units) = self._incumbent, self._incumbent.day.shape
        if place is not None:
            improve(incumbent, self._prices, *place)
        elif enclosure(incumbent.day, incumbent.schedule).most.any():  # the tree's losses are loose
            improve(incumbent, self._prices, slice(0, periods), np.arange(units), self._pace / 2)
        elif self._tree:
            self._tree.visit(_PLUNGE)
