"""`search.base.assess` for the NumPy arrays of a plain function, a few rows at a time."""

import functools
import pickle
import time
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from msgo_jax.batch.dispatch_task import dispatch_task, is_decoded, ranked
from msgo_jax.batch.jobs import Batch, Timing
from msgo_jax.model.fast import tabulate
from msgo_jax.model.objectives import COST, EMISSION, Goal, goal_value
from msgo_jax.model.repair_one import repair_one
from msgo_jax.model.uncertain import farms as uncertain
from msgo_jax.search.base import Task, assess

_BLOCKS = (1, 4, 16, 64, 256)  # rows of one compiled call; each size that is used compiles once
_FEW = 4  # up to this many rows of one period are faster in NumPy
_TAIL = 4  # numbers behind the rows: the goal's three, and one whose bits are the repair's key


class Assessor:
    """Clips, repairs and prices candidates of the batch's problem. Call it in float64."""

    def __init__(self, batch: Batch, timing: Timing) -> None:
        self._batch, self._timing, problem = batch, timing, batch.problem
        self._programs: dict[int, Callable] = {}
        self.compiling = 0.0  # seconds
        compiled = isinstance(problem, Task) or problem.horizon is not None or is_decoded(problem)
        self._few = 0 if compiled else _FEW
        if self._few:
            self._thermal = problem._replace(wind=None, other_farms=())
            with jax.enable_x64(True), timing("compile"):
                self._farms = [(farms, *_tabulated(farms)) for farms in problem.farms]
        self.lower, self.upper = problem.lower, problem.upper
        if self.lower.ndim > 1:  # the task of several periods has flat bounds, and narrower ones
            with jax.enable_x64(True), timing("compile"):
                bounds = jax.jit(lambda given: dispatch_task(given)[1:3])(problem)
            self.lower, self.upper = jax.device_get(bounds)

    def __call__(
        self, goal: Goal, rng: np.random.Generator, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The repaired `rows` and their values. `rng` serves the repair."""
        if len(rows) <= self._few:
            repaired, values = rows.copy(), np.full(len(rows), np.inf)
            for i, row in enumerate(rows):
                if not np.isnan(row).any():
                    repaired[i] = power = repair_one(self._batch.problem, rng, row)
                    values[i] = min(np.inf, self._score(goal, power))  # and so not NaN
            return repaired, values
        if len(rows) > _BLOCKS[-1]:
            blocks = np.split(rows, range(_BLOCKS[-1], len(rows), _BLOCKS[-1]))
            parts = zip(*(self(goal, rng, block) for block in blocks), strict=True)
            repaired, values = map(np.concatenate, parts)
            return repaired, values
        size = next(size for size in _BLOCKS if size >= len(rows))
        packed = np.zeros(size * rows.shape[1] + _TAIL)
        packed[: rows.size] = rows.ravel()
        packed[-_TAIL:] = *(factor or 0.0 for factor in goal), rng.random()
        outcome = np.asarray(self._program(size)(packed))[: len(rows)]
        return outcome[:, :-1].copy(), outcome[:, -1].copy()

    def _score(self, goal: Goal, power: np.ndarray) -> float:
        value = self._value(goal, power)
        return ranked(self._batch.problem, value, power, lambda _, x: self._value(EMISSION, x))

    def _value(self, goal: Goal, power: np.ndarray) -> float:
        """`goal_value`, with the compiled search's table of each farm."""
        value = goal_value(self._thermal, goal, power)
        for farms, shortfall_at, mean in self._farms:
            scheduled = power[farms.unit]
            shortfall = shortfall_at(scheduled)
            surplus = uncertain.expected_surplus(mean, scheduled, shortfall)
            if goal.cost:
                value += goal.cost * uncertain.farm_cost(farms, scheduled, shortfall, surplus).sum()
            if goal.emission:
                value += goal.emission * uncertain.farm_emission(farms, shortfall, surplus).sum()
        return value

    def _program(self, size: int) -> Callable:
        if size not in self._programs:
            batch, start = self._batch, time.perf_counter()
            with self._timing("compile"):
                if isinstance(task := batch.problem, Task):
                    self._programs[size] = _compiled(lambda _: task, size, len(task.lower))
                else:
                    used = [factor is not None for factor in batch.variants[0].goal]
                    study = pickle.dumps((batch.problem, used))
                    self._programs[size] = _for_dispatch(study, size)
            self.compiling += time.perf_counter() - start
        return self._programs[size]


def _tabulated(farms: uncertain.Farms) -> tuple[Callable, np.ndarray]:
    """`fast.interpolated_shortfall` in NumPy, and the farms' mean outputs."""
    from scipy.interpolate import CubicHermiteSpline

    table, rated = jax.device_get(jax.jit(tabulate)(farms)), farms.p_rated
    shares = np.linspace(0, 1, len(table.shortfall))
    spline = CubicHermiteSpline(shares, table.shortfall, table.slope * rated)
    return lambda power: spline(power / rated).diagonal(), table.mean_output


@functools.lru_cache(maxsize=8)
def _for_dispatch(study: bytes, size: int) -> Callable:
    """`study` is pickled only to serve as the cache's key."""
    problem, used = pickle.loads(study)
    built = jax.jit(dispatch_task)(problem, COST)  # once: it tabulates the farms

    def task(numbers: Array) -> Task:
        goal = Goal(*(numbers[i] if given else None for i, given in enumerate(used)))
        return jax.tree.map(lambda x: goal if _is_goal(x) else x, built, is_leaf=_is_goal)

    return _compiled(task, size, problem.lower.size)


def _is_goal(node: object) -> bool:
    return isinstance(node, Goal)


def _compiled(task: Callable[[Array], Task], size: int, dimensions: int) -> Callable:
    """`assess` with one array in and one out. Each further array would cost as much as the work."""

    def program(packed: Array) -> Array:
        key = jax.random.wrap_key_data(
            lax.bitcast_convert_type(packed[-1], jnp.uint32), impl="threefry2x32"
        )
        given = packed[:-_TAIL].reshape(size, dimensions)
        rows, values = assess(key, task(packed[-_TAIL:-1]), given)
        return jnp.column_stack([rows, jnp.where(jnp.isnan(given).any(axis=1), jnp.inf, values)])

    return jax.jit(program).lower(np.zeros(size * dimensions + _TAIL)).compile()
