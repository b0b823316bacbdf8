"""Where to cut a node: at the output whose cuts have raised both children's bounds the most."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from msgo_jax.exact.horizon.split.nodes import Ascent, Cut, Node

_TEMPERATURE = 0.02  # the share of the gap within which states count as good
_CANDIDATES = 40  # the outputs of the widest spread, among which one is cut
_NEIGHBOURS = 0.7  # the spread, in steps, up to which good states count as adjoining
_TRIAL_SHIFTS, _TRIAL_SHARE = 4, 2 / 3  # so many shifts gain about this share of all
_FLOOR = 0.01  # the share of the gap that any child is taken to gain


class Brancher:
    """Remembers what cutting each output has gained on either side, for each MW of its spread."""

    def __init__(self, outputs: int) -> None:
        self._gains, self._spreads = np.zeros((2, 2, outputs))

    def learn(self, cut: Cut, bound: float) -> None:
        """A child with this `cut` has reached `bound`."""
        self._gains[cut.side, cut.output] += max(bound - cut.before, 0.0)
        self._spreads[cut.side, cut.output] += cut.spread

    def try_out(
        self, node: Node, excess: np.ndarray, gap: float, trials: int, late: Callable[[], bool]
    ) -> None:
        """Learn from a short ascent of up to `trials` cuts that have no record yet."""
        good = _GoodStates(node, excess, gap)
        for output in good.widest[self._spreads[:, good.widest].min(axis=0) == 0][:trials]:
            for child in [] if late() else good.children(output):
                ascent = Ascent(child)
                gain = max(ascent.shift() for _ in range(_TRIAL_SHIFTS)) - node.bound
                assert child.cut is not None
                self.learn(child.cut, node.bound + min(gain / _TRIAL_SHARE, gap))

    def children(self, node: Node, excess: np.ndarray, gap: float) -> list[Node]:
        """Two halves of `node`, the likelier first; none if all good states adjoin."""
        good = _GoodStates(node, excess, gap)
        if not len(good.widest):
            return []
        typical = self._gains.sum() / (self._spreads.sum() or 1.0) or 1.0
        gains, spreads = self._gains[:, good.widest], self._spreads[:, good.widest]
        rates = np.divide(gains, spreads, out=np.full(gains.shape, typical / 2), where=spreads > 0)
        expected = rates * good.spread[good.widest] * node.lattice.step + _FLOOR * gap
        return good.children(good.widest[expected.prod(axis=0).argmax()])


class _GoodStates:
    """Each output's states, weighted by how little excess they have."""

    def __init__(self, node: Node, excess: np.ndarray, gap: float) -> None:
        self._node = node
        excess, self._alive = (table.reshape(-1, table.shape[-1]) for table in (excess, node.alive))
        self._state = np.arange(excess.shape[1], dtype=np.float32)
        above = (excess - excess.min(axis=1, keepdims=True)) / (_TEMPERATURE * gap)
        weight = np.exp(-np.minimum(above, 60).astype(np.float32))
        self._weight = weight / weight.sum(axis=1, keepdims=True)
        self._mean = (self._weight * self._state).sum(axis=1)
        variance = (self._weight * (self._state - self._mean[:, None]) ** 2).sum(axis=1)
        self.spread = np.sqrt(variance) * (self._alive.sum(axis=1) > 1)
        widest = np.argsort(-self.spread)[:_CANDIDATES]
        self.widest = widest[self.spread[widest] > _NEIGHBOURS]

    def children(self, output: int) -> list[Node]:
        """The node with the intervals of `output` below its mean, and with those above."""
        node, live, both = self._node, np.flatnonzero(self._alive[output]), []
        lower = self._state < np.clip(round(self._mean[output]), live[0] + 1, live[-1])
        for side, kept in enumerate((lower, ~lower)):
            alive = self._alive.copy()
            alive[output] &= kept
            cut = Cut(output, side, self.spread[output] * node.lattice.step, node.bound)
            both.append(replace(node, alive=alive.reshape(node.alive.shape), cut=cut, root=False))
        return both if self._weight[output, lower].sum() > 0.5 else both[::-1]
