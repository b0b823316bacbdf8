"""The best dispatch and the best bound so far, and the cells in which a better one can lie."""

from collections.abc import Callable

import numpy as np

from msgo_jax.exact.cells import ROUNDING, divide, first_cells, trim
from msgo_jax.exact.dual import (
    Dual,
    constants,
    reduced_actual,
    reduced_under,
    solve_dual,
    tangent_at,
)
from msgo_jax.exact.pieces import starts_of
from msgo_jax.exact.polish import polish
from msgo_jax.exact.steps import Prices
from msgo_jax.exact.task import OPTIMAL_GAP, Task

MAX_CELLS = 200_000

_MAX_ROUNDS = 30


class Bracket:
    """The optimum lies between `bound` and `value`, and its outputs lie in `cells`.

    Both hold after every statement, so that an interrupt leaves a usable result.
    `on_change` is called whenever either end moves.
    """

    def __init__(
        self, task: Task, dispatch: np.ndarray, on_change: Callable[[], None] = lambda: None
    ) -> None:
        self.task, self._on_change = task, on_change
        self._best = dispatch, float(task.value(dispatch))
        self.bound = -np.inf
        self.prices = Prices()
        self.cells = first_cells(task)
        self.offsets = constants(task)

    @property
    def dispatch(self) -> np.ndarray:
        """The best dispatch known."""
        return self._best[0]

    @property
    def value(self) -> float:
        """Its goal, without the offset."""
        return self._best[1]

    @property
    def gap(self) -> float:
        """How much better a dispatch might be."""
        return max(self.value - self.bound, 0.0)

    @property
    def tolerance(self) -> float:
        """The gap at which work ends. Where terms cancel to a value near 0, rounding sets it."""
        sizes = np.minimum.reduceat(np.abs(self.cells.actual[0, 0]), starts_of(self.cells.kind))
        noise = 100 * ROUNDING * (self.task.fleet.count @ sizes)
        return max(OPTIMAL_GAP * abs(self.value), noise, 1e-30)

    @property
    def closed(self) -> bool:
        """Whether the dispatch is proven optimal."""
        return self.gap <= self.tolerance

    def offer(self, start: np.ndarray) -> bool:
        """Polish `start`, and keep the outcome if it is the best. Says if it gained notably."""
        task, before = self.task, self.value
        found = polish(task, start, self.prices)
        # Checked again alone, as a caller would: a batch may round differently.
        if found is not None and task.admits(found) and (value := task.value(found)) < before:
            self._best = found, float(value)
            self.task = task.around(found)
            self._on_change()
        return before - self.value > 0.01 * self.tolerance

    def raise_bound(self, bound: float) -> None:
        """Take a bound that holds for every solution inside the cells."""
        if self.bound < bound < np.inf:
            self.bound = bound
            self._on_change()

    def price(self, at: np.ndarray) -> Dual:
        """Solve the dual with the losses linearised at each kind's output `at`, and trim."""
        task = self.task
        precision = 0.01 * self.tolerance + (1e-4 * self.gap if self.bound > -np.inf else 0.0)
        tangent = tangent_at(task, at)
        dual = solve_dual(task, self.cells, tangent, self.offsets, self.prices, precision)
        self.prices = dual.prices
        self.raise_bound(dual.bound)
        self._trim(dual)
        return dual

    def ascend(self, at: np.ndarray, share: float) -> Dual:
        """Divide cells until their error costs the bound less than `share` of the gap."""
        task, count = self.task, self.task.fleet.count
        for _ in range(_MAX_ROUNDS):
            dual, cells = self.price(at), self.cells
            allowed = max(share * (self.value - dual.bound), 0.2 * self.tolerance)
            actual = reduced_actual(task, cells, dual).min(axis=0)
            lost = np.minimum.reduceat(actual, starts_of(cells.kind))
            under = reduced_under(task, cells, dual).min(axis=0)
            coarse = under < lost[cells.kind] - allowed / task.fleet.size
            if self.closed or count @ lost <= allowed or not self.divide(coarse, 4):
                break
        return dual

    def narrow(self, dual: Dual, share: float, most: int) -> None:
        """Divide and trim until each cell's error is within `share` of the gap, or `most` exist."""
        allowed = max(share * (self.value - dual.bound), self.tolerance / self.task.fleet.size)
        for _ in range(_MAX_ROUNDS):
            error = self.cells.error(dual.prices.emission)
            if len(error) > most or not self.divide(error > allowed, 2):
                break
            self._trim(dual)
        self._trim(dual)

    def divide(self, chosen: np.ndarray, parts: int) -> bool:
        """Divide the chosen cells, as far as memory allows. Says whether any was."""
        before = len(self.cells.kind)
        room = (MAX_CELLS + 20 * self.task.fleet.size - before) // 8
        chosen = chosen & (self.cells.width > 1e-8)
        if chosen.any():
            self.cells = divide(self.task, self.cells, chosen & (chosen.cumsum() <= room), parts)
        return len(self.cells.kind) > before

    def _trim(self, dual: Dual) -> None:
        """Drop the outputs whose reduced cost alone exceeds the gap."""
        limit = max(self.value - dual.bound, 0.0) + self.tolerance
        self.cells = trim(self.task, self.cells, reduced_under(self.task, self.cells, dual), limit)
