"""The repair: always feasible, and the same as the plain loop over units."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from msgo_jax import draws, pure
from msgo_jax.model.balance.loop import balance_by_device
from msgo_jax.model.balance.sums import _prefix_sums
from msgo_jax.model.repair import rebalance
from tests.rules import allowed
from tests.systems import bundled, plain, random_of_one_shape, random_system

KEY = jax.random.key(1)
repair = jax.jit(pure.repair)


@jax.jit
def repair_by_loop(problem, key, power):
    inside = jnp.clip(power, problem.lower[None], problem.upper[None])
    return rebalance(problem, key, inside, balance_by_device)


def candidates(problem, size=40):
    """Some beyond the limits, and one at either end."""
    shares = np.random.default_rng(0).uniform(-0.3, 1.3, (size, len(problem.lower)))
    shares[:2] = [[0], [1]]
    return problem.lower + shares * (problem.upper - problem.lower)


def assert_repairs(system):
    problem = pure.make_problem(system)
    with jax.enable_x64(True):
        repaired = np.asarray(repair(problem, KEY, candidates(problem)))
        looped = np.asarray(repair_by_loop(problem, KEY, candidates(problem)))
    assert all(allowed(system, dispatch) for dispatch in [*repaired, *looped])
    np.testing.assert_allclose(looped, repaired, atol=1e-8)


@pytest.mark.parametrize("name", ["valve40", "loss40"])
def test_it_is_the_plain_loop(name, x64):
    problem = pure.make_problem(bundled(name))
    order_key, start_key = draws.split(KEY, 2)
    order = draws.permutation(order_key, 40).tolist()
    starts = draws.integers(start_key, (40,), 40).tolist()
    expected = np.clip(candidates(problem), problem.lower, problem.upper)
    for power, start in zip(expected, starts, strict=True):
        short = pure.imbalance(problem, power) < 0
        for unit in order[start:] + order[:start][::-1]:

            def imbalance(output, power=power, unit=unit):
                power[unit] = output
                return pure.imbalance(problem, power)

            before, limit = power[unit], (problem.upper if short else problem.lower)[unit]
            if (imbalance(limit) < 0) != short:
                power[unit] = optimize.brentq(imbalance, before, limit, xtol=1e-12)
                break
    np.testing.assert_allclose(repair(problem, KEY, candidates(problem)), expected, atol=1e-8)


class TestVariants(chex.TestCase):
    @chex.variants(with_jit=True, without_jit=True)
    def test_shape_type_and_balance(self):
        system = bundled("valve3")
        problem = pure.make_problem(system)
        with jax.enable_x64(True), jax.numpy_rank_promotion("raise"):
            repaired = self.variant(pure.repair)(problem, KEY, candidates(problem))
        chex.assert_shape(repaired, (40, 3))
        chex.assert_type(repaired, np.float64)
        assert all(allowed(system, dispatch) for dispatch in np.asarray(repaired))


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 9]))
def test_random_systems_with_losses_and_ramps(seed, size):
    assert_repairs(random_system(seed, size, ("losses", "ramps")))


@given(st.integers(0, 10**6))
def test_random_systems_with_every_feature(seed):
    assert_repairs(random_of_one_shape(seed))


ZONE = {"prohibited_zones": [[0, 100]]}
STEEP = {"B": [[0.009, 0], [0, 0.009]]}  # each unit delivers most at 55.6 MW


@pytest.mark.parametrize(
    "system",
    [
        plain(30, (10, 50), (20, 60)),
        plain(110, (10, 50), (20, 60)),
        plain(70, (10, 50), (40, 40)),
        plain(50, (10, 10), (40, 40)),
        plain(0, (-30, 0), (10, 60)),
        plain(50, (10, 50), (20, 60), losses={"B0": [0.1, 0.2], "B00": 1}),
        plain(55, (0, 100), (0, 100), losses=STEEP),
        plain(50, (0, 100), (0, 100), losses={"B": [[1e-4, -9e-4], [-9e-4, -2e-4]]}),
        plain(1500, *[(0, 100, ZONE)] * 30),
    ],
    ids=["least", "most", "fixed", "all fixed", "load", "no B", "steep", "indefinite", "on or off"],
)
@pytest.mark.filterwarnings("ignore:.*implausible")
def test_systems_at_the_edge(system):
    assert_repairs(system)


@pytest.mark.parametrize("form", [pure.repair, repair_by_loop], ids=["sums", "loop"])
def test_a_batch_of_demands_and_nan_for_one_out_of_reach(form, x64):
    problem = pure.make_problem(bundled("valve3"))
    at = jax.vmap(lambda d: form(problem._replace(demand=d), KEY, candidates(problem)))
    totals = jax.jit(at)(jnp.array([400.0, 1100.0, 1300.0])).sum(axis=-1)
    np.testing.assert_allclose(totals, np.repeat([[400], [1100], [np.nan]], 40, axis=1))


def test_the_loop_takes_constants_and_has_a_derivative(x64):
    problem = pure.make_problem(bundled("valve3"))

    def total(demand):
        return repair_by_loop(problem._replace(demand=demand), KEY, candidates(problem, 2)).sum()

    assert jax.jit(lambda: total(725.0))() == pytest.approx(2 * 725)
    assert jax.jit(jax.grad(total))(725.0) == pytest.approx(2)  # no unit just reaches a limit


def test_only_a_cpu_gets_the_loop(x64):
    problem = pure.make_problem(bundled("valve3"))
    traced = repair_by_loop.trace(problem, KEY, candidates(problem))
    cpu, cuda = (traced.lower(lowering_platforms=(name,)).as_text() for name in ("cpu", "cuda"))
    assert "stablehlo.while" in cpu
    assert "stablehlo.while" not in cuda


@pytest.mark.parametrize("length", [1, 7, 8, 9, 64, 515])
def test_the_fast_prefix_sum_is_cumsum(length, x64):
    rows = np.random.default_rng(0).normal(size=(3, length))
    np.testing.assert_allclose(jax.jit(_prefix_sums)(rows), rows.cumsum(axis=1), atol=1e-12)
