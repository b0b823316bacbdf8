"""Where the two halves meet: a dispatch problem as a task for the search."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax.tree_util import Partial

from msgo_jax import draws
from msgo_jax.components.emission_cap.rules import with_cap
from msgo_jax.components.registry import COMPONENTS
from msgo_jax.fusion import stored
from msgo_jax.model.balance.loop import balance_by_device
from msgo_jax.model.balance.sums import balance_by_sums
from msgo_jax.model.fast import FarmTable, fast_value, tabulate
from msgo_jax.model.feasibility import Emission, residuals
from msgo_jax.model.objectives import COST, EMISSION, Goal
from msgo_jax.model.problem import Problem
from msgo_jax.model.repair import rebalance
from msgo_jax.model.repair import repair as balanced
from msgo_jax.numerics import Array, namespace, require_float64
from msgo_jax.search.base import Task

UNMET = 1e100
"""A dispatch that misses a rule scores at least this, and more the further it misses."""

_KEPT = 1e-9  # MW by which a candidate may miss a rule, which covers rounding


def dispatch_task(problem: Problem, goal: Goal = COST, emission_cap: Array | None = None) -> Task:
    """The task of minimising `goal` over the dispatches of `problem`. It is a pytree.

    Every dispatch that keeps the reserve and the `emission_cap` ranks ahead of every one that does
    not, which scores 1e100 or more. With several periods, the task's vectors are schedules laid
    flat, period after period.
    """
    return _task(with_cap(problem, emission_cap), goal, balance_by_sums)


def tile_task(problem: Problem, goal: Goal) -> Task:
    """`dispatch_task` for a program on one device, with the repair that is fastest there."""
    return _task(problem, goal, balance_by_device)


def ranked(problem: Problem, value: Array, power: Array, emission: Emission) -> Array:
    """`value`, unless `power` misses a rule."""
    if not problem.rules:
        return value
    missed = sum(residual.beyond(_KEPT) for residual in residuals(problem, power, emission))
    return namespace(missed, value).where(missed > 0, UNMET * (1 + missed), value)


def is_decoded(problem: Problem) -> bool:
    """Whether any rule moves candidates, beyond their repair."""
    return any(COMPONENTS[rule.name].decode for rule in problem.rules)


def repair(problem: Problem, key: Array, power: Array) -> Array:
    """Dispatches near the candidates `power`, of shape (candidates, units), in MW.

    With several periods the shape is (candidates, periods, units). Each is balanced, and keeps all
    limits, zones, ramps and levels. It is moved towards the reserve, but may still miss it. A
    candidate comes back with a NaN only if the demand was replaced by one that `problem.least` and
    `problem.most` do not bracket.
    """
    return _decoded(balanced, problem, key, power)


def _task(problem: Problem, goal: Goal, form: Callable[..., Array]) -> Task:
    require_float64()
    problem = jax.tree.map(jnp.asarray, problem)
    objective = Partial(_objective, problem, tuple(map(tabulate, problem.farms)), goal)
    lower, upper = problem.corridor
    mend = _REPAIRS[form] if problem.horizon is None else _repair_flat
    return Task(objective, lower.ravel(), upper.ravel(), Partial(mend, problem))


def _decoded(balance: Callable[..., Array], problem: Problem, key: Array, power: Array) -> Array:
    """Preset units, `balance`, each rule's own moves, and `balance` again for what those upset."""
    limits = problem.corridor
    if problem.horizon is not None and any(COMPONENTS[rule.name].preset for rule in problem.rules):
        power, held = _preset(problem, power)
        balance = partial(balance, held=held)
    else:
        held = None
    if not is_decoded(problem):
        return balance(problem, key, power)
    first, order_key, last = draws.split(key, 3)
    rows = problem.rows(stored(balance(problem, first, power)))
    order = draws.permutation(order_key, power.shape[-1])
    if held is not None:
        limits = jnp.where(held, rows, limits[0]), jnp.where(held, rows, limits[1])
    for rule in problem.rules:
        if decode := COMPONENTS[rule.name].decode:
            rows = decode(rule, limits, order, rows)
    moved = jnp.clip(rows.reshape(power.shape), problem.lower[None], problem.upper[None])
    return balance(problem, last, stored(moved))


def _preset(problem: Problem, power: Array) -> tuple[Array, Array]:
    """Candidates that keep each rule which presets units, and a mask of those units.

    Where a rule's own outputs still miss it, those of the known schedule stand in.
    """
    power, held = jnp.asarray(power, float), jnp.zeros(power.shape[-1], bool)
    for rule in problem.rules:
        if preset := COMPONENTS[rule.name].preset:
            units, outputs = preset(rule, problem, power)
            found = residuals(problem._replace(rules=(rule,)), power.at[..., units].set(outputs))
            kept = jnp.array([residual.beyond(_KEPT) == 0 for residual in found]).all(axis=0)
            outputs = jnp.where(kept[:, None, None], outputs, problem.least[None][..., units])
            power, held = power.at[..., units].set(outputs), held.at[units].set(True)
    return stored(power), held


# Made once, so that two tasks of one problem are the same to `jit`.
_REPAIRS = {
    form: partial(_decoded, partial(rebalance, form=form))
    for form in (balance_by_sums, balance_by_device)
}


def _repair_flat(problem: Problem, key: Array, vectors: Array) -> Array:
    return repair(problem, key, vectors.reshape(-1, *problem.lower.shape)).reshape(vectors.shape)


def _objective(problem: Problem, tables: tuple[FarmTable, ...], goal: Goal, power: Array) -> Array:
    def emission(problem: Problem, power: Array) -> Array:
        return fast_value(problem, tables, EMISSION, power)

    power = power.reshape(problem.lower.shape)
    return ranked(problem, fast_value(problem, tables, goal, power), power, emission)
