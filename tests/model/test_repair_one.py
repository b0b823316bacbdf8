"""The loop for one candidate is the compiled repair."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from msgo_jax import draws, pure
from msgo_jax.model.repair_one import repair_one
from tests.rules import allowed
from tests.systems import random_of_one_shape, random_system


class Ordered:
    def __init__(self, order):
        self.permutation = lambda _: order


def test_the_same_order_gives_the_same_dispatch(x64, monkeypatch):
    @jax.jit
    def compiled(problem, order, power):
        monkeypatch.setattr(draws, "permutation", lambda *_: order.astype(jnp.int32))
        monkeypatch.setattr(draws, "integers", lambda _, shape, n: jnp.zeros(shape, jnp.int32))
        return pure.repair(problem, jax.random.key(0), power[None])[0]

    rng = np.random.default_rng(0)
    for seed in range(10):
        problem = pure.make_problem(random_of_one_shape(seed))
        assert problem.segments is not None and problem.losses is not None
        for power in rng.uniform(problem.lower - 20, problem.upper + 20, (20, len(problem.lower))):
            order = rng.permutation(len(power))
            expected = compiled(problem, order, power)
            np.testing.assert_allclose(
                repair_one(problem, Ordered(order), power), expected, atol=1e-9
            )


@pytest.mark.parametrize("features", [(), ("losses",), ("zones",), ("wind", "ramps", "losses")])
def test_every_candidate_becomes_feasible(features):
    rng = np.random.default_rng(0)
    for seed in range(20):
        system = random_system(seed, 1 + seed % 6, features)
        problem = pure.make_problem(system)
        inside = rng.uniform(problem.lower, problem.upper)
        for power in (inside, problem.lower, np.full_like(inside, np.inf)):
            assert allowed(system, repair_one(problem, rng, power))
