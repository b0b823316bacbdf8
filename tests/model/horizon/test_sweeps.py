"""The repair of schedules, and a day in the pure layer."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from msgo_jax import pure
from msgo_jax.plant.validation import with_keys
from tests.rules import allowed_day
from tests.systems import bundled, days_of_one_shape, plain, random_day_and_schedule

pytestmark = pytest.mark.usefixtures("x64")

QUICK = {"xla_backend_optimization_level": 0}  # compiles in half the time

repair = jax.jit(pure.repair)


def candidates(problem, seed, count=12):
    """Random schedules, many of whose outputs lie beyond the limits."""
    share = np.random.default_rng(seed).uniform(-0.3, 1.3, (count, *problem.lower.shape))
    return problem.lower + share * (problem.upper - problem.lower)


@pytest.mark.parametrize("tight", [False, True])
def test_every_candidate_becomes_feasible_and_a_feasible_one_stays(tight):
    plain_days = [
        random_day_and_schedule(s, 19, 6, ["ramps", "available"], tight) for s in range(8)
    ]
    for seed, (system, walk) in enumerate([*days_of_one_shape(10, tight), *plain_days]):
        problem = pure.make_problem(system)
        power = candidates(problem, seed)
        power[:3] = walk, problem.lower, problem.upper
        with jax.numpy_rank_promotion("raise"):
            repaired = np.array(repair(problem, jax.random.key(seed), power))
        assert all(allowed_day(system, schedule) for schedule in repaired)
        np.testing.assert_allclose(repaired[0], walk, rtol=0, atol=1e-6)


def nineteen(demand, **keys):
    return plain(demand, *[(0, 100, keys)] * 19)


def test_few_units_move():
    problem = pure.make_problem(nineteen([950] * 6, ramp_up=40, ramp_down=40))
    power = np.full((12, 6, 19), 50.0)
    power[:, 3, 0] += 5
    moved = np.array(repair(problem, jax.random.key(0), power)) != power
    assert (moved.sum(axis=2) == [0, 0, 0, 1, 0, 0]).all()
    assert len(set(moved[:, 3].argmax(axis=1))) > 3


def test_a_dead_end_does_not_reduce_the_candidates_to_one_schedule():
    system = nineteen([950, 950, 1140, 1330, 1140, 950], ramp_up=10, ramp_down=10)
    problem = pure.make_problem(system)
    repaired = np.array(repair(problem, jax.random.key(0), candidates(problem, 0)))
    assert all(allowed_day(system, schedule) for schedule in repaired)
    assert len(np.unique([*repaired, problem.least], axis=0)) == len(repaired) + 1
    assert np.ptp(repaired, axis=0).mean() > 20  # the width of the ramps


def least_cost(problem, key, demand):
    task = pure.dispatch_task(problem._replace(demand=demand))
    return pure.minimize(key, pure.DE, task, population=6, iterations=2)


def test_demands_can_be_mapped_over_and_a_new_profile_compiles_nothing():
    chex.clear_trace_counter()
    search = jax.jit(
        jax.vmap(chex.assert_max_traces(least_cost, n=1), (None, 0, 0)), compiler_options=QUICK
    )
    day, keys = bundled("day4"), jax.random.split(jax.random.key(0), 3)
    for profile in np.array(day.demand), np.array(day.demand[::-1]) - 30:
        demands = profile * np.array([[1], [0.9], [2]])
        runs = search(pure.make_problem(with_keys(day, demand=profile)), keys, demands)
        for demand, solution in zip(demands[:2], runs.solution, strict=False):
            assert allowed_day(with_keys(day, demand=demand), solution.reshape(24, 4))
        assert runs.value[2] == np.inf


def test_the_gradient_through_the_repair_is_that_of_differences():
    problem, key = pure.make_problem(bundled("day5")), jax.random.key(0)
    rng = np.random.default_rng(0)
    power, along = problem.least + rng.normal(size=(2, 24, 5)), rng.normal(size=(2, 24, 5))

    def cost(step):
        moved = problem._replace(demand=problem.demand + step)
        return pure.total_cost(moved, pure.repair(moved, key, power + step * along)[0])

    priced = jax.jit(jax.value_and_grad(cost), compiler_options=QUICK)
    difference = (priced(1e-5)[0] - priced(-1e-5)[0]) / 2e-5
    assert float(priced(0.0)[1]) == pytest.approx(float(difference), rel=1e-6)


def test_a_day_lowers_for_cuda_without_a_call_to_the_host():
    ((system, _),) = days_of_one_shape(1, tight=False)
    problem = pure.make_problem(system)
    traced = jax.jit(least_cost).trace(problem, jax.random.key(0), jnp.array(system.demand))
    program = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert "stablehlo.while" in program
    assert "callback" not in program
