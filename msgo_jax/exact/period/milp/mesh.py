"""Where the MILP needs more knots: around the best dispatch, and where its solutions lay."""

import numpy as np

from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.lagrangian import Dual
from msgo_jax.exact.period.local.free_ranges import possible_moves
from msgo_jax.exact.period.milp.loss_axes import Axis
from msgo_jax.exact.period.milp.relaxation import Relaxation
from msgo_jax.exact.units.derivatives import Curves
from msgo_jax.exact.units.enclosures import split


class Mesh:
    """Adds knots to the incumbent's cells and to the axes. No bound depends on where."""

    def __init__(self, incumbent: Incumbent, dual: Dual) -> None:
        self.incumbent, self.tangent = incumbent, dual.tangent
        fleet = incumbent.task.fleet
        self.axes = [Axis() for _ in fleet.split.rest.values]
        self.accuracy = 0.4 * incumbent.tolerance / (fleet.size + len(self.axes))
        self._focused = np.inf
        # A constraint whose multiplier is 0 can still decide, so its errors count too.
        cells, gap = incumbent.cells, incumbent.value - dual.bound
        self._loss_price = max(abs(dual.prices.power), gap / max(cells.width.max(), 1e-9))
        spread = np.ptp(cells.actual[1], axis=0).sum()
        self._emission_price = max(dual.prices.emission, gap / spread if spread else 0.0)

    def focus_on_best(self) -> None:
        """Make the model exact around the best dispatch, if that is new."""
        incumbent = self.incumbent
        if incumbent.value >= self._focused - incumbent.tolerance:
            return
        self._focused, fleet, power = incumbent.value, incumbent.task.fleet, incumbent.dispatch
        moves = possible_moves(incumbent.task, power, 1e-7)
        bends = moves.bends[0] + incumbent.prices.emission * moves.bends[1]
        cells = incumbent.cells
        ends = cells.actual[0, :, cells.locate(fleet.kind, power)].T
        convex = (bends > 0).all(axis=0) & (ends[1] <= (ends[0] + ends[2]) / 2)
        chosen = ~moves.kinked | convex
        self._grade(fleet.kind[chosen], power[chosen])
        places = fleet.count * (fleet.mean(power) - self.tangent.power)
        places = places @ fleet.split.rest.axes[fleet.first]
        for axis, place, value in zip(self.axes, places, fleet.split.rest.values, strict=True):
            weight = self._loss_price * abs(value)
            axis.grade(place, np.sqrt(incumbent.gap / weight) / 2, self._finest(weight), cut=False)

    def dispatch(self, model: Relaxation, solution: np.ndarray) -> np.ndarray:
        """The outputs that a solution of the MILP stands for."""
        return self._read(model, np.maximum(solution[: len(model.vertices.owner)], 0.0))[0]

    def follow(self, model: Relaxation, solution: np.ndarray) -> bool:
        """Polish a solution of the MILP, and add knots where it gained from an error."""
        weights = np.maximum(solution[: len(model.vertices.owner)], 0.0)
        power, modelled, mixed = self._read(model, weights)
        improved = self.incumbent.offer(power)
        refined = self._refine_units(power, modelled, mixed)
        return self._refine_axes(model, weights) or refined or improved

    def _read(self, model: Relaxation, weights: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each unit's output, its curves in the model, and the mean of the true ones it mixes.

        The curves are the goal, the emission and the square of the change of output.
        The units of a kind take the weights in turn, one whole each.
        """
        fleet, vertices = self.incumbent.task.fleet, model.vertices
        used = np.flatnonzero((weights > 1e-9) & (vertices.owner < len(fleet.first)))
        owner, group, weights = vertices.owner[used], vertices.group[used], weights[used]
        totals = np.bincount(group, weights)[group]
        weights = weights * np.round(totals) / totals
        place = vertices.place[used] + self.tangent.power[owner]
        rows = np.array([place, vertices.value[used], vertices.emission[used]])
        squares = vertices.square[used], vertices.place[used] ** 2
        rows = np.vstack((rows, squares[0], vertices.actual[used].T, squares[1]))
        sums = _deal(weights, rows, fleet.size)[
            :, np.argsort(np.argsort(fleet.kind, kind="stable"))
        ]
        return sums[0], sums[1:4], sums[4:]

    def _refine_units(self, power: np.ndarray, modelled: np.ndarray, mixed: np.ndarray) -> bool:
        incumbent, fleet = self.incumbent, self.incumbent.task.fleet
        cells, cuts = incumbent.cells, incumbent.cells.cut.sum()
        cell = cells.locate(fleet.kind, power + 1e-9)
        power = np.clip(power, *cells.power[::2, cell])
        actual = Curves(incumbent.task, fleet.first[fleet.kind], cells.fuel[cell]).values(power)
        weights = np.array([1.0, self._emission_price])
        square, own = (power - self.tangent.power[fleet.kind]) ** 2, fleet.split.own[fleet.kind]

        def inexact(rows: np.ndarray) -> np.ndarray:
            lost = np.abs(own * (rows[2] - square))
            error = weights @ np.maximum(actual - rows[:2], 0.0)
            return error + self._loss_price * lost * (lost > 1e-9) > self.accuracy

        wrong = inexact(modelled)
        bulging = inexact(mixed) & (wrong | (own == 0))
        self._grade(fleet.kind[wrong], power[wrong])
        new = incumbent.cells
        new.cut[new.locate(fleet.kind[bulging], power[bulging] + 1e-9)] = True
        return len(new.kind) > len(cells.kind) or new.cut.sum() > cuts

    def _refine_axes(self, model: Relaxation, weights: np.ndarray) -> bool:
        fleet, vertices, changed = self.incumbent.task.fleet, model.vertices, False
        places, losses = (
            np.bincount(vertices.owner, weights * field)[len(fleet.first) :]
            for field in (vertices.place, -vertices.delivery)
        )
        for axis, place, loss, value, (low, high) in zip(
            self.axes, places, losses, fleet.split.rest.values, model.ranges, strict=True
        ):
            weight, excess = self._loss_price * abs(value), loss / value - place**2
            if weight * abs(excess) > self.accuracy and abs(value * excess) > 1e-9:
                cut = excess > 0
                axis.grade(place, axis.span(place, low, high, cut), self._finest(weight), cut)
                changed = True
        return changed

    def _finest(self, weight: float) -> float:
        return max(2 * np.sqrt(self.accuracy / weight), 1e-6)

    def _grade(self, kind: np.ndarray, power: np.ndarray) -> None:
        """Put a knot at each output, and halve inexact cells that are wider than they are far."""
        incumbent = self.incumbent
        if not len(kind):
            return
        cells = incumbent.cells
        cell = cells.locate(kind, power)
        apart = np.minimum(power - cells.power[0, cell], cells.power[2, cell] - power) > 1e-7
        incumbent.cells = split(incumbent.task, cells, cell[apart], power[apart])
        foci = np.sort(kind + 1j * power)
        for _ in range(40):
            cells = incumbent.cells
            after = foci.searchsorted(cells.kind + 1j * cells.power[1])
            nearest = foci[np.clip([after - 1, after], 0, len(foci) - 1)]
            distance = np.abs(nearest.imag - cells.power[1]) - cells.width / 2
            near = ((nearest.real == cells.kind) & (1.1 * distance < cells.width)).any(axis=0)
            lost = np.abs(incumbent.task.fleet.split.own[cells.kind]) * cells.width**2 / 2
            error = cells.error(self._emission_price) + self._loss_price * lost
            if not incumbent.divide(near & (error > self.accuracy), 2):
                break


def _deal(weights: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """Cut `weights` into `count` consecutive wholes, and give the mean of `rows` over each."""
    edges = np.concatenate(([0.0], np.cumsum(weights)))
    edges = np.where(np.abs(edges - np.round(edges)) < 1e-9, np.round(edges), edges)
    marks = np.union1d(edges, np.arange(count + 1))
    source = np.minimum(edges.searchsorted(marks[:-1], side="right"), len(weights)) - 1
    whole = np.minimum(marks[:-1], count - 1).astype(int)
    return np.array([np.bincount(whole, row[source] * np.diff(marks)) for row in rows])
