"""The best dispatch and the best bound so far, and the cells in which a better one can lie."""

from collections.abc import Callable

import numpy as np

from msgo_jax.exact.period.lagrangian import (
    Dual,
    Lagrangian,
    Mixture,
    Tangent,
    constants,
    reduced_actual,
    reduced_under,
    rounded,
    tangent_at,
)
from msgo_jax.exact.period.local.newton import Prices
from msgo_jax.exact.period.local.polish import polish
from msgo_jax.exact.period.subproblem import Subproblem
from msgo_jax.exact.proof import OPTIMAL_GAP
from msgo_jax.exact.units.enclosures import ROUNDING, divide, first_cells, trim
from msgo_jax.exact.units.pieces import starts_of

_MAX_CELLS = 30_000  # and 40 for each kind
_NARROW_CELLS = 2000
_MAX_ROUNDS = 30
_ROUNDS_WHEN_LATE = 8


class Incumbent:
    """The optimum lies between `bound` and `value`, and its outputs lie in `cells`.

    Both hold after every statement, so that an interrupt leaves a usable result.
    `on_change` is called whenever either end moves, and `late` says whether time is up.
    Work ends at a relative `gap`.
    """

    def __init__(
        self,
        task: Subproblem,
        dispatch: np.ndarray,
        on_change: Callable[[], None] = lambda: None,
        late: Callable[[], bool] = lambda: False,
        gap: float = OPTIMAL_GAP,
    ) -> None:
        self._gap = gap
        self.task, self._on_change, self.late = task, on_change, late
        self.suggestion = dispatch  # what the last dual would do; it need not be a solution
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
        noise = 100 * ROUNDING * float(self.task.fleet.count @ sizes)
        return max(self._gap * abs(self.value), noise, 1e-30)

    @property
    def closed(self) -> bool:
        """Whether the gap is within the tolerance."""
        return self.gap <= self.tolerance

    def offer(self, start: np.ndarray) -> bool:
        """Polish `start`, and keep the outcome if it is the best. Says if it gained notably."""
        task, before = self.task, self.value
        found = polish(task, start, self.prices, before, self.late)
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

    def ascend(self, share: float, tangent: Tangent | None = None) -> Dual:
        """Solve the dual, dividing cells until their error costs less than `share` of the gap.

        Without a `tangent`, the losses are linearised at the best dispatch.
        """
        task = self.task
        tangent = tangent or tangent_at(task, task.fleet.mean(self.dispatch))
        for number in range(1, _MAX_ROUNDS + 1):
            cells = self.cells
            precision = 0.01 * self.tolerance + (1e-4 * self.gap if self.bound > -np.inf else 0.0)
            lagrangian = Lagrangian(task, cells, tangent, self.offsets)
            dual, mixture = lagrangian.best(self.prices, precision)
            self.prices = dual.prices
            self.raise_bound(dual.bound)
            allowed = max(share * (self.value - dual.bound), self.tolerance / 5)
            divided = not self.closed and self.divide(self._coarse(dual, mixture, allowed), 4)
            self._trim(dual)
            if not divided or (number >= _ROUNDS_WHEN_LATE and self.late()):
                break
        self.suggestion = rounded(task, cells, dual, mixture)
        return dual

    def probe(self, dual: Dual) -> None:
        """Trim at other prices too. Their bounds are lower, but they rule out other outputs."""
        gap, (price, emission_price) = self.value - dual.bound, dual.prices
        steps = np.array([0.3, 1.5, 8, 100]) * gap
        reach = np.ptp(self.cells.power, axis=0).max()
        spread = np.ptp(self.cells.actual[1], axis=0).max()
        others = [Prices(price + s / reach, emission_price) for s in (*steps, *-steps) if reach]
        others += [Prices(price, emission_price + step / spread) for step in steps if spread]
        for prices in others:
            if not self.late():
                self._trim(Lagrangian(self.task, self.cells, dual.tangent, self.offsets).at(prices))

    def narrow(self, dual: Dual, share: float, most_valves: float) -> None:
        """Divide and trim until each cell's error is within `share` of the gap.

        Cells that hold more than `most_valves` valve points are left whole.
        """
        fleet = self.task.fleet
        allowed = max(share * (self.value - dual.bound), self.tolerance / fleet.size)
        for _ in range(_MAX_ROUNDS):
            cells = self.cells
            valves = self.task.valves(fleet.first[cells.kind], cells.fuel)
            chosen = cells.error(dual.prices.emission) > allowed
            chosen &= valves.inside(*cells.power[::2])[1] <= most_valves
            crowded = len(chosen) > _NARROW_CELLS + 4 * len(fleet.first)
            if crowded or self.late() or not self.divide(chosen, 2):
                break
            self._trim(dual)
        self._trim(dual)

    def coarsen(self) -> None:
        """Start again from one cell a piece."""
        self.cells = first_cells(self.task)

    def divide(self, chosen: np.ndarray, parts: int) -> bool:
        """Divide the chosen cells, as far as memory allows. Says whether any was."""
        before = len(self.cells.kind)
        room = (_MAX_CELLS + 40 * len(self.task.fleet.first) - before) // 8
        chosen = chosen & (self.cells.width > 1e-8)
        if chosen.any():
            self.cells = divide(self.task, self.cells, chosen & (chosen.cumsum() <= room), parts)
        return len(self.cells.kind) > before

    def _coarse(self, dual: Dual, mixture: Mixture, allowed: float) -> np.ndarray:
        """The cells that hold the bound down, or none if that is by less than `allowed`."""
        task, cells, fleet = self.task, self.cells, self.task.fleet
        actual, under = reduced_actual(task, cells, dual), reduced_under(task, cells, dual)
        under += 2 * (cells.noise[0] + dual.prices.emission * cells.noise[1])
        errors = np.maximum(actual - under, 0.0)[mixture.point, mixture.cell]
        if mixture.shares @ errors @ fleet.count <= allowed:
            return np.zeros(len(cells.kind), dtype=bool)
        known = np.minimum.reduceat(actual.min(axis=0), starts_of(cells.kind))[cells.kind]
        coarse = under.min(axis=0) < known - allowed / fleet.size
        coarse[mixture.cell[errors > allowed / fleet.size]] = True
        return coarse

    def _trim(self, dual: Dual) -> None:
        """Drop the outputs whose reduced cost alone exceeds the gap."""
        limit = max(self.value - dual.bound, 0.0) + self.tolerance
        self.cells = trim(self.task, self.cells, reduced_under(self.task, self.cells, dual), limit)
