"""Branch and bound on the split bound. Several threads can work on one tree."""

import math
import threading
import time
from dataclasses import replace

import numpy as np

from msgo_jax.exact.general.close_gap import close_gap
from msgo_jax.exact.general.constraints import Prices
from msgo_jax.exact.general.delivery import estimate, narrow_enclosure
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.horizon.split.branching import Brancher
from msgo_jax.exact.horizon.split.frontier import Frontier
from msgo_jax.exact.horizon.split.lattice import DeliveryMap, Lattice, make_delivery_map, suits
from msgo_jax.exact.horizon.split.nodes import Ascent, IntegerLattice, Node

STATES = 192
"""The most states of an output on the first lattice."""

_FEWEST_STATES, _MOST_STATES = 24, 32 * STATES  # of an output on any lattice
_MAX_STATES = 3_000_000  # of all outputs together
_MAX_SUMS = 250_000_000  # units² x states: about the entries of one row's table
_STALL = 0.01  # the share of the gap that two shifts must gain for an ascent to go on
_ROOT_SHIFTS, _NODE_SHIFTS = 60, 25
_TRIALS = 32  # cuts that are tried out at the root
# A node goes to the MILP if it has few breaks, and a gap like two outputs' on the first lattice.
_FEW_BREAKS, _RIPE, _MILP_SECONDS = 30, 2, 2.0


def make_tree(
    incumbent: Incumbent, prices: Prices, pace: float = 0.0, room: int = 0, heuristic: bool = False
) -> "Tree | None":
    """The tree of the incumbent's day; None if no lattice suits it. See `Tree` and `Lattice`."""
    day = incumbent.day
    states = min(STATES, _most_states(*day.shape))
    # One unit or one period leaves nothing to split, and XLA aborts on kernels of that shape.
    if states < _FEWEST_STATES or not day.spans.any() or 1 in day.shape:
        return None
    # A power of two, so that whole MW stay whole.
    step = 2.0 ** math.ceil(math.log2(day.spans.max() / (0.95 * states - 3)))
    delivery = (estimate if heuristic else narrow_enclosure)(day, incumbent.schedule)
    if not suits(day, delivery, step):
        return None
    return Tree(
        incumbent, prices, make_delivery_map(day, delivery, step), step, pace, room, heuristic
    )


def _most_states(periods: int, units: int) -> int:
    """How many states of an output the memory allows."""
    return min(_MOST_STATES, _MAX_STATES // (periods * units), _MAX_SUMS // units**2)


class Tree:
    """The nodes that can still hold a schedule below the incumbent's cutoff.

    A node moves to a finer lattice if its effort there is under `pace`. With no pace, it stays on
    the first and never goes to the MILP. A `heuristic` only looks for schedules: it estimates the
    losses, so its bounds prove nothing.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        prices: Prices,
        delivery_map: DeliveryMap,
        step: float,
        pace: float,
        room: int,
        heuristic: bool,
    ) -> None:
        self._incumbent, self._prices, self._delivery_map = incumbent, prices, delivery_map
        self._pace, self._room, self._proves = pace, room, pace > 0 and not heuristic
        self._lattices: dict[float, IntegerLattice] = {}
        self._building, self._tried = threading.Lock(), set[int]()
        self._brancher = Brancher(incumbent.schedule.size)
        self.step, self.visits = step, 0
        root = IntegerLattice(
            Lattice(incumbent.day, delivery_map, step, prices, room), incumbent.value
        ).root()
        self._ripe = _RIPE * root.lattice.turn
        self.frontier = Frontier(root)

    def visit(self, plunge: int = 0) -> bool:
        """Divide the node of the least bound, and follow the likelier child up to `plunge` times.

        Says whether there was a node.
        """
        if (node := self.frontier.take()) is None:
            return False
        for left in range(plunge, -1, -1):
            children = self._divide(node)
            follow = bool(children) and left > 0 and not self._incumbent.done()
            self.frontier.put(children[follow:], children[0] if follow else None)
            self._report()
            if not follow:
                break
            node = children[0]
        return True

    def finer(self, lattice: IntegerLattice, factor: int) -> IntegerLattice | None:
        """The lattice with `factor` times as many states, unless that is too many."""
        day, step = self._incumbent.day, lattice.step / factor
        if lattice.intervals.shape[-1] * factor > _most_states(*day.shape):
            return None
        if not suits(day, self._delivery_map.delivery, step):
            return None
        with self._building:
            if step not in self._lattices:
                room = self._room * round(self.step / step)
                exact = Lattice(day, self._delivery_map, step, self._prices, room)
                self._lattices[step] = IntegerLattice(exact, self._incumbent.value, lattice.quantum)
        return self._lattices[step]

    def _report(self) -> None:
        self._incumbent.raise_bound(min(self.frontier.bound(), self._incumbent.cutoff))

    def _divide(self, node: Node) -> list[Node]:
        """Nodes that hold all of `node`'s schedules below the cutoff, the likelier first."""
        incumbent, root = self._incumbent, node.root
        if node.bound >= incumbent.cutoff:
            return []
        self.visits += 1
        ascent = self._ascend(node)
        if ascent.node.bound >= incumbent.cutoff:
            return []
        if incumbent.done():
            return [ascent.node]
        excess = ascent.excess()
        self._decode(ascent)
        gap = incumbent.cutoff - ascent.value
        good = excess < gap
        node = replace(
            ascent.node, alive=node.alive & (good | np.roll(good, -1, axis=-1)), cut=None
        )
        if node.bound >= incumbent.cutoff or not node.alive.any(axis=-1).all():
            return []
        ripe = gap < min(self._ripe, node.solved_at / 3) and node.breaks() <= _FEW_BREAKS
        if (
            self._proves
            and ripe
            and (node := self._solve(node, _MILP_SECONDS)).bound >= incumbent.cutoff
        ):
            return []
        factor = next((factor for factor in (4, 2) if node.effort(factor) < self._pace), 0)
        if self._proves and root and factor == 2 and 3 * node.effort() < self._pace:
            self._brancher.try_out(node, excess, gap, _TRIALS, incumbent.done)  # it is cheap yet
        if factor and (finer := self.finer(node.lattice, factor)):
            return [finer.inherit(node)]
        if children := self._brancher.children(node, excess, gap):
            return children
        if self._pace and (finer := self.finer(node.lattice, 2)):
            return [finer.inherit(node)]
        node = self._solve(node, np.inf) if self._proves else node
        self.frontier.set_aside(node.bound)
        return []

    def _ascend(self, node: Node) -> Ascent:
        """Shift until the bound stalls."""
        incumbent, ascent, values = self._incumbent, Ascent(node), list[float]()
        most, least, stall = (
            (_ROOT_SHIFTS, 9, _STALL / 4) if node.root else (_NODE_SHIFTS, 4, _STALL)
        )
        while len(values) < most and ascent.node.bound < incumbent.cutoff and not incumbent.done():
            values.append(ascent.shift())
            self.frontier.hold(ascent.node.bound)
            self._report()
            if len(values) >= least and values[-1] - values[-3] < stall * (
                incumbent.value - values[-1]
            ):
                break
        if node.cut:
            self._brancher.learn(node.cut, min(ascent.node.bound, incumbent.cutoff))
        return ascent

    def _solve(self, node: Node, seconds: float) -> Node:
        """`node` with the bound that the MILP finds within `seconds`."""
        bound = max(
            close_gap(self._incumbent, node.ranges(), time.monotonic() + seconds), node.bound
        )
        return replace(node, bound=bound, solved_at=self._incumbent.value - bound)

    def _decode(self, ascent: Ascent) -> None:
        schedule = ascent.decode(self.visits % 2)
        if (key := hash(schedule.tobytes())) not in self._tried:
            self._tried.add(key)
            self._incumbent.offer(schedule, 4 * ascent.lattice.step)
