"""The one loop that runs every algorithm."""

from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
from jax import Array, lax

from msgo_jax.errors import InputError
from msgo_jax.numerics import require_float64
from msgo_jax.search.base import Algorithm, State, Task


class Run(NamedTuple):
    """The outcome of one run."""

    solution: Array  # (dimensions,): the best that was ever evaluated
    value: Array  # infinite if no candidate was valid
    history: Array  # (iterations + 1,): the best value so far, the initial population's first
    evaluations: Array


def minimize(
    key: Array,
    algorithm: Algorithm,
    task: Task,
    params: Any = None,
    *,
    population: int = 50,
    iterations: int = 350,
) -> Run:
    """One run of `algorithm` on `task`. Only `population` and `iterations` must be static.

    >>> import jax
    >>> from msgo_jax import pure
    >>> task = pure.Task(lambda x: ((x - 0.5) ** 2).sum(), lower=[-1, -1], upper=[1, 1])
    >>> with jax.enable_x64(True):
    ...     run = jax.jit(lambda key: pure.minimize(key, pure.DE, task))(jax.random.key(0))
    >>> [round(x, 6) for x in run.solution.tolist()]
    [0.5, 0.5]
    """
    require_float64()
    if population < algorithm.min_population:
        raise InputError(
            f"{algorithm.name} needs a population of at least {algorithm.min_population}, "
            f"not {population}."
        )
    params = algorithm.params if params is None else params
    task = task._replace(lower=jnp.asarray(task.lower, float), upper=jnp.asarray(task.upper, float))
    chex.assert_rank(task.lower, 1)
    chex.assert_equal_shape([task.lower, task.upper])

    def iterate(
        carry: tuple[State, Array, Array], inputs: tuple[Array, Array]
    ) -> tuple[tuple[State, Array, Array], Array]:
        (state, solution, value), (step_key, progress) = carry, inputs
        state = algorithm.step(step_key, state, task, params, progress)
        least = state.values.min()
        solution = jnp.where(least < value, state.best, solution)
        value = jnp.fmin(least, value)
        return (state, solution, value), value

    keys = jax.random.split(key, iterations + 1)
    state = algorithm.init(keys[0], task, population, params)
    first = state.values.min()
    progress = jnp.arange(1, iterations + 1) / max(iterations, 1)
    (state, solution, value), history = lax.scan(
        iterate, (state, state.best, first), (keys[1:], progress)
    )
    return Run(solution, value, jnp.concatenate([first[None], history]), state.evaluations)
