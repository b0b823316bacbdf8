"""The balance repair: it makes every candidate meet its limits, zones and the balance.

Units are visited in random order, and each takes as much of the imbalance as its limits allow.
That moves few units and leaves the others on their valve points, on which the paper's results
depend. One order is drawn for a population, which saves a sort for each candidate. Each starts at a
random place in it, goes to its end, and then backwards from the start.
"""

from collections.abc import Callable

import chex
import jax
import jax.numpy as jnp
from jax import Array

from msgo_jax import draws
from msgo_jax.fusion import stored
from msgo_jax.model.balance.equation import shortage
from msgo_jax.model.balance.sums import balance_by_sums
from msgo_jax.model.horizon.repair import repair_schedules
from msgo_jax.model.problem import Problem
from msgo_jax.model.reach import Segments
from msgo_jax.numerics import require_float64


def repair(problem: Problem, key: Array, power: Array, held: Array | None = None) -> Array:
    """Balanced dispatches near the candidates `power`, of shape (candidates, units), in MW.

    With several periods the shape is (candidates, periods, units), and the units that are `held`
    take no part. A candidate comes back with a NaN only if the demand was replaced by one that
    `problem.least` and `problem.most` do not bracket.
    """
    require_float64()
    chex.assert_shape(power, (None, *problem.lower.shape))
    if problem.horizon is not None:
        return repair_schedules(problem, problem.horizon, key, jnp.asarray(power, float), held)
    return rebalance(problem, key, jnp.clip(power, problem.lower[None], problem.upper[None]))


@jax.named_scope("repair")
def rebalance(
    problem: Problem, key: Array, power: Array, form: Callable[..., Array] = balance_by_sums
) -> Array:
    """`repair`, for candidates of one period that are already inside the limits.

    `form` computes the balance: one of the functions in `model.balance`.
    """

    def balance(key: Array, power: Array, least: Array, most: Array) -> Array:
        size, units = power.shape
        order_key, start_key = draws.split(key, 2)
        order = draws.permutation(order_key, units)  # the unit at each place
        return form(problem, order, draws.integers(start_key, (size,), units), power, least, most)

    if problem.segments is None:
        return balance(key, power, problem.least[None], problem.most[None])
    # Balance as if there were no zones, so that the nearest segments can mostly meet the demand.
    free_key, key = draws.split(key, 2)
    free = stored(balance(free_key, power, problem.lower[None], problem.upper[None]))
    free = jnp.where(jnp.isnan(free), power, free)
    lower, upper = stored(_nearest_segments(problem.segments, free))
    fits = (shortage(problem, lower)[0] >= 0) & (shortage(problem, upper)[0] <= 0)
    lower = jnp.where(fits, lower, problem.least[None])
    upper = jnp.where(fits, upper, problem.most[None])
    return balance(key, *stored((jnp.clip(free, lower, upper), lower, upper)))


def _nearest_segments(segments: Segments, power: Array) -> tuple[Array, Array]:
    lower, upper = segments.lower[:, None], segments.upper[:, None]
    passed = power[None] > (upper[:-1] + lower[1:]) / 2
    return (
        jnp.where(passed, lower[1:], lower[:1]).max(axis=0),
        jnp.where(passed, upper[1:], upper[:1]).max(axis=0),
    )
