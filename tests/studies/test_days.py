"""Every algorithm and every study on several periods, without refinement and proof."""

import shutil
import warnings
from pathlib import Path

import jax
import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.search.registry import ALGORITHMS
from tests.batch.test_checkpoint import break_off, computed  # noqa: F401
from tests.rules import allowed_day
from tests.systems import days_of_one_shape, plain, random_day

CONFIGS = Path(__file__).parents[2] / "configs"
SAMPLES = Path(__file__).parents[1] / "formats" / "samples"
DE = {"algorithm": "de"}  # one phase, so it compiles fastest
SMALL = {"population": 6, "iterations": 4, "runs": 3}
QUICK = {"xla_backend_optimization_level": 0}  # compiles in half the time
ALONE = {"refine": False, "certify": False}


def step(key, state, task, params, progress):
    move_key, repair_key = jax.random.split(key)
    noise = 30 * jax.random.normal(move_key, state.population.shape)
    return pure.advance(repair_key, state, task, state.best[None] + noise, greedy=False)


OWN = pure.Algorithm("own", pure.initialize, step)


def search_all(algorithm, systems):
    def run(key, task):
        return pure.minimize(key, algorithm, task, population=6, iterations=4).solution

    compiled = jax.jit(run, compiler_options=QUICK)
    for seed, system in enumerate(systems):
        task = pure.dispatch_task(pure.make_problem(system))
        solution = np.array(compiled(jax.random.key(seed), task))
        assert allowed_day(system, solution.reshape(system.shape))


@pytest.mark.parametrize("algorithm", ALGORITHMS.values(), ids=ALGORITHMS)
def test_every_algorithm_keeps_random_days_feasible(algorithm, x64):
    features = "valves", "ramps", "available"
    search_all(algorithm, [random_day(n, 5, 8, features, tight=n % 3 > 0) for n in range(9)])


def test_so_does_an_algorithm_of_ones_own_with_losses_and_zones(x64):
    search_all(OWN, [day for tight in (False, True) for day, _ in days_of_one_shape(5, tight)])


@pytest.fixture(scope="module")
def day():
    """The cheaper a unit, the more it emits."""
    keys = {"cost_quadratic": 1e-3, "emission_quadratic": 1e-3, "ramp_up": 40, "ramp_down": 40}
    units = [(10, 150, keys | {"emission_linear": rate}) for rate in (3, 2, 1)]
    return plain([150, 240, 300, 220], *units)


def solve(day, **settings):
    result = mj.solve(day, **SMALL | ALONE | DE | settings)
    assert all(allowed_day(day, schedule) for schedule in result.search.dispatches)
    return result


def totals(day, schedule, quantity):
    """From the system's own keys."""
    keys = [f"{quantity}_{term}" for term in ("quadratic", "linear", "constant")]
    terms = ([getattr(unit, key) for key in keys] for unit in day.units)
    return sum(np.polyval(*pair).sum() for pair in zip(terms, schedule.T, strict=True))


@pytest.mark.parametrize("objective", ["cost", "emission", "weighted", "combined"])
def test_solve_takes_every_objective(day, objective):
    result = solve(day, objective=objective)
    best = result.best
    assert best.cost == pytest.approx(totals(day, best.dispatch, "cost"), rel=1e-12)
    assert best.emission == pytest.approx(totals(day, best.dispatch, "emission"), rel=1e-12)
    np.testing.assert_allclose(result.search.history[:, -1], result.search.values, rtol=1e-9)


def test_a_cap_holds_for_the_total_emission(day):
    cap = 1.01 * totals(day, np.outer(day.demand, [1 / 3] * 3), "emission")
    assert solve(day).best.emission > cap
    schedules = solve(day, emission_cap=cap).search.dispatches
    assert all(totals(day, schedule, "emission") <= cap for schedule in schedules)


@pytest.mark.filterwarnings("ignore:With 5 runs")
def test_pareto_compare_and_tune(day):
    front = mj.pareto(day, **SMALL | ALONE | DE)
    assert len(front.points) > 1
    assert all(allowed_day(day, point.dispatch) for point in front.points)

    def sampler(problem, rng):
        while problem.remaining:
            problem.evaluate(rng.uniform(problem.lower, problem.upper))

    searches = mj.compare(
        day, algorithms=["de", sampler], **SMALL | {"iterations": 2, "runs": 5}
    ).algorithms
    assert all(allowed_day(day, x) for search in searches.values() for x in search.dispatches)
    tuned = mj.tune(day, params="cr=0.1,0.9", **SMALL | DE)
    assert len({trial.mean for trial in tuned.trials}) > 1


def test_a_broken_off_day_resumes(day, tmp_path):
    study = {"system": day, **SMALL, **ALONE, **DE, "runs": 60}
    assert break_off(mj.solve, tmp_path, 1, **study)
    assert mj.solve(**study, out=tmp_path).search.to_dict() == mj.solve(**study).search.to_dict()


@pytest.mark.parametrize(("version", "keys"), [(2, {}), (3, {"reserve": 100})])
def test_a_stored_checkpoint_resumes(version, keys, day, tmp_path, computed):  # noqa: F811
    sample = SAMPLES / f"format{version}" / "checkpoint"
    shutil.copytree(sample, tmp_path / "checkpoint")
    with warnings.catch_warnings(action="ignore"):  # that it was started elsewhere
        result = solve(day, runs=60, out=tmp_path, **keys)
    (path,) = sample.glob("*.npz")
    with np.load(path, allow_pickle=False) as chunk:
        first, stored = int(chunk["first"]), chunk["dispatches"]
    assert computed
    assert first not in computed
    assert np.array_equal(result.search.dispatches[first:][: len(stored)].ravel(), stored.ravel())


def test_the_days_in_configs_can_be_met():
    table = mj.load_system(CONFIGS / "my_units.csv", profile=CONFIGS / "my_day.csv")
    for system in table, mj.load_system(CONFIGS / "my_day.toml"):
        assert allowed_day(system, pure.make_problem(system).least)
