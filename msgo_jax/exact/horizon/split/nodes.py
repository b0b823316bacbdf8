"""A part of the schedules on a lattice, with a split of its costs and the bound that this gives."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import numpy as np

from msgo_jax.exact.horizon.split import sweeps
from msgo_jax.exact.horizon.split.compiled import run
from msgo_jax.exact.horizon.split.lattice import OVERHANG, SNAP, Lattice
from msgo_jax.exact.horizon.split.minplus import DEAD
from msgo_jax.exact.horizon.split.sweeps import STEEPEST, Links, Sweep
from msgo_jax.exact.units.pieces import ROUNDING

_SKIP, _MEASURE, _SHIFT = range(3)
_QUANTA = 2**23  # in the gap that the periods' prices alone leave
_DAMPING = 0.7  # of the turn of a line through a breakpoint


class IntegerLattice:
    """A lattice in whole multiples of a quantum, rounded down, as the kernels take it."""

    def __init__(self, lattice: Lattice, value: float, quantum: float | None = None) -> None:
        """The quantum suits a best known goal of `value`, unless it is given."""
        self.breakpoints = breakpoints = lattice.breakpoints
        self.step, self.power, states = lattice.step, lattice.power, lattice.states
        ends = lattice.ends.copy()
        ends.reshape(2, -1)[:, breakpoints.state] = breakpoints.ends(
            np.clip(0.0, breakpoints.least, breakpoints.most)
        )
        floor = ends.min(axis=(0, 3))
        need, surplus, constant = lattice.sums()
        self.base = constant + floor.sum() - ROUNDING * np.abs(floor).sum()
        self.quantum = quantum or max(value - self.base, 1e-6 * abs(value), 1e-30) / _QUANTA
        self.intervals: np.ndarray = np.isfinite(ends[0]) | np.isfinite(ends[1])
        self.ends = self._whole(lattice.ends - floor[..., None])
        # With the widest units at both ends, the partial sums between them are fewest.
        widest = np.argsort(-self.intervals.sum(axis=(0, 2)), kind="stable").astype(np.int32)
        order = np.concatenate((widest[::2], widest[1::2][::-1]))
        self.links = jax.device_put(Links(lattice.reach(), need, self._whole(surplus), order))
        # A breakpoint's line turns only so far that its lower end stays within int32's room.
        level, room = np.clip(0.0, breakpoints.least, breakpoints.most), STEEPEST * self.quantum / 4
        self.slopes = np.clip([breakpoints.least, breakpoints.most], level - room, level + room)
        self._breakpoint_floor = floor.ravel()[breakpoints.state // states]
        with np.errstate(invalid="ignore"):
            rises = np.abs(ends[1] - ends[0])
        self.turn = float(np.median(rises[rises < np.inf])) if (rises < np.inf).any() else 0.0
        """A typical slope: the most by which the line through a breakpoint turns at once."""

    def root(self) -> "Node":
        """All schedules, with each cost split evenly."""
        slopes = np.clip(0.0, *self.slopes)
        table = Table(self, self.intervals).at(slopes)
        shares = np.where(table < DEAD, np.maximum(table, 0) // 2, 0).astype(np.int32)
        return Node(self, -np.inf, self.intervals, shares, slopes, root=True)

    def inherit(self, node: "Node") -> "Node":
        """`node`, from a lattice of the same map and quantum and a multiple of the step."""
        old, factor = node.lattice, round(node.lattice.step / self.step)
        states, size = node.alive.shape[-1], self.intervals.shape[-1]
        below, part = np.divmod(np.arange(size), factor)
        below, above = np.minimum([below, below + 1], states - 1)
        shares = node.shares[..., below] * (1 - part / factor) + node.shares[..., above] * (
            part / factor
        )
        # An output on a state can be in either interval beside it, so the neighbours stay too.
        alive = node.alive[..., below]
        alive = (alive | np.roll(alive, 1, axis=-1) | np.roll(alive, -1, axis=-1)) & self.intervals
        slopes = np.zeros(node.alive.size)
        slopes[old.breakpoints.state] = node.slopes / factor
        output, state = np.divmod(self.breakpoints.state, size)
        slopes = np.clip(slopes[output * states + below[state]], *self.slopes)
        return replace(
            node, lattice=self, alive=alive, shares=shares.astype(np.int32), slopes=slopes
        )

    def breakpoint_ends(self, slopes: np.ndarray) -> np.ndarray:
        """`Breakpoints.ends`, in quanta."""
        return self._whole(self.breakpoints.ends(slopes) - self._breakpoint_floor)

    def _whole(self, costs: np.ndarray) -> np.ndarray:
        whole = np.minimum(np.floor(costs / self.quantum - 1e-6), STEEPEST)
        return np.where(np.isinf(costs), DEAD, whole).astype(np.int32)


class Table:
    """The states' costs in a node: for each, the lowest end of a live interval's line."""

    def __init__(self, lattice: IntegerLattice, alive: np.ndarray) -> None:
        lower, upper = np.where(alive, lattice.ends, DEAD).reshape(2, -1)
        np.minimum(lower[1:], upper[:-1], out=lower[1:])
        self._lattice, self._fixed, self._shape = lattice, lower, alive.shape
        self._live = alive.ravel()[lattice.breakpoints.state]

    def at(self, slopes: np.ndarray) -> np.ndarray:
        """With these slopes at the breakpoints."""
        table, state = self._fixed.copy(), self._lattice.breakpoints.state[self._live]
        for end, costs in enumerate(self._lattice.breakpoint_ends(slopes)[:, self._live]):
            table[state + end] = np.minimum(table[state + end], costs)
        return table.reshape(self._shape)


class Cut(NamedTuple):
    """How a node came from its parent."""

    output: int
    side: int  # 0 if it has the lower outputs
    spread: float  # of the parent's good states, in MW
    before: float  # the parent's bound


@dataclass
class Node:
    """No schedule whose outputs all lie in `alive` intervals has a goal below `bound`."""

    lattice: IntegerLattice
    bound: float
    alive: np.ndarray
    shares: np.ndarray
    slopes: np.ndarray  # of the lattice's breakpoints
    cut: Cut | None = None
    root: bool = False  # whether no cut has been made yet
    solved_at: float = np.inf  # the gap at which the MILP last failed to close it or a forebear

    def ranges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each live interval's output, and its least and most MW."""
        state, power = np.flatnonzero(self.alive), self.lattice.power.ravel()
        most = power[state + 1] + OVERHANG * self.lattice.step
        return state // self.alive.shape[-1], power[state], most

    def effort(self, factor: int = 1) -> float:
        """About how many seconds a shift takes on one core, on a lattice `factor` times as fine."""
        live = int(self.alive.sum())
        return 8e-8 * self.alive.size * factor + 1e-10 * (live * factor) ** 2 / len(self.alive)

    def breaks(self) -> int:
        """How many gaps there are between the live intervals of single outputs."""
        starts = self.alive & ~np.roll(self.alive, 1, axis=-1)
        return int(starts.sum()) - self.alive[..., 0].size


class Ascent:
    """Raises a node's bound."""

    def __init__(self, node: Node) -> None:
        self.node, self.lattice = replace(node), node.lattice
        self._table = Table(self.lattice, node.alive)
        periods, units, _ = node.alive.shape
        rows, chains = np.zeros((periods, 2), np.int64), np.zeros(units, np.int32)
        self._state = Sweep(node.shares, rows, chains, node.shares)
        self.table = self._table.at(node.slopes)
        self.value = -np.inf
        self._rates, self._lead = (
            np.full(len(node.slopes), _DAMPING / 2),
            np.zeros(len(node.slopes)),
        )
        # The chance that a row's or a chain's rounding holds: see docs/day-proof.md.
        self._sure = 1 - SNAP * (units + 3 * periods + 2)

    def shift(self) -> float:
        """Sweep to and fro, then turn the breakpoints' lines. Gives the present split's bound."""
        self._sweep([_SKIP, _SHIFT, _SHIFT])
        node, state = self.node, self.lattice.breakpoints.state
        excess = np.asarray(self._state.excess).ravel()
        lead = (excess[state].astype(float) - excess[state + 1]) * self.lattice.quantum
        spread = self.lattice.slopes[1] - self.lattice.slopes[0]
        limit = np.minimum(spread / 2, self.lattice.turn)
        # A line that swings back and forth is damped.
        self._rates = np.minimum(self._rates * np.where(lead * self._lead < 0, 0.5, 1.2), _DAMPING)
        turned, self._lead = node.slopes + self._rates * np.clip(lead, -limit, limit), lead
        node.slopes = np.clip(turned, *self.lattice.slopes)
        self.table = self._table.at(node.slopes)
        return self.value

    def excess(self) -> np.ndarray:
        """By how much the best row and chain through each state exceed `value`."""
        self._sweep([_SKIP, _MEASURE])
        return np.asarray(self._state.excess) * (self.lattice.quantum * self._sure)

    def decode(self, way: int) -> np.ndarray:
        """A schedule, perhaps infeasible, chosen forwards (0) or backwards (1) by the split."""
        states = run(
            sweeps.decode, self.lattice.links, self.table, self._state.shares, np.int32(way)
        )
        return np.take_along_axis(self.lattice.power, np.asarray(states)[..., None], axis=2)[..., 0]

    def _sweep(self, orders: list[int]) -> None:
        plan = np.zeros((3, len(self.table)), np.int32)
        plan[: len(orders)] = np.array(orders)[:, None]
        state = run(
            sweeps.ascend, self.lattice.links, self.table, self._state, plan, np.int32(len(orders))
        )
        self._state, self.node.shares = state, np.asarray(state.shares)
        rows, chains = np.asarray(state.rows), np.asarray(state.chains)
        least = rows[:, 1].sum() + chains.sum(dtype=np.int64)
        self.value = self.lattice.base + self.lattice.quantum * float(
            rows[:, 0].sum() + self._sure * least
        )
        self.node.bound = max(self.node.bound, self.value)
