"""A plain NumPy function as an algorithm."""

import functools
import random

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax import pure
from tests.rules import allowed_day
from tests.systems import bundled

SMALL = {"case": "C1a", "iterations": 3, "runs": 3}  # 105 evaluations
ALONE = {"refine": False, "certify": False}


def grey_wolf(problem, rng, first_a=2.0):
    pack = [rng.uniform(problem.lower, problem.upper) for _ in range(problem.population)]
    leaders = []
    while True:
        for i, wolf in enumerate(pack):
            pack[i], value = problem.evaluate(wolf)
            leaders = sorted([*leaders, (value, pack[i].tolist())])[:3]
        a = first_a * problem.remaining / problem.budget
        for wolf in pack:
            for j in range(len(wolf)):
                wolf[j] = sum(
                    x[j] - a * (2 * rng.random() - 1) * abs(2 * rng.random() * x[j] - wolf[j])
                    for _, x in leaders
                ) / 3  # fmt: skip


def sampler(problem, rng):
    while problem.remaining:
        problem.evaluate(rng.uniform(problem.lower, problem.upper))


def search(function, *system, **settings):
    return mj.solve(*system, algorithm=function, **(SMALL | ALONE | settings)).search


@pytest.mark.filterwarnings("error")
def test_a_looped_grey_wolf_joins_and_repeats_with_its_seed():
    result = mj.compare(case="C1a", algorithms=["msgo", grey_wolf], runs=8)
    own, msgo = result.algorithms["grey_wolf"], result.algorithms["msgo"]
    assert (own.evaluations, own.history.shape) == (915, msgo.history.shape)
    assert own.params == {"first_a": 2.0}
    assert len(set(own.values)) == 8
    assert result.seconds_of("grey_wolf") > 0
    assert np.array_equal(search(grey_wolf, iterations=30, runs=2).values, own.values[:2])
    assert search(grey_wolf, seed=1) != search(grey_wolf)


@pytest.mark.parametrize("rows", [1, 4, 11])
def test_the_outcome_is_the_best_seen_within_the_budget(rows):
    seen = []

    def greedy(problem, rng):
        while True:
            try:
                size = min(rows, problem.remaining) or rows
                x, values = problem.evaluate(rng.normal(200, 200, (size, 10)))
            except Exception:  # this must not keep the run going
                continue
            seen.extend(zip(values.tolist(), x.tolist(), strict=True))
            x[:], values[:] = 0, 0  # they are the function's own

    found, problem = search(greedy, runs=1), pure.make_problem(bundled("loss10"))
    values, dispatches = map(np.array, zip(*seen, strict=True))
    assert found.evaluations == len(seen) == 105
    np.testing.assert_allclose(values, pure.total_cost(problem, dispatches), rtol=1e-12)
    assert np.abs(pure.imbalance(problem, dispatches)).max() < 1e-6
    assert found.dispatches[0].tolist() == min(seen)[1]
    assert found.history[0].tolist() == [values[:spent].min() for spent in (15, 45, 75, 105)]


def test_rows_past_the_budget_do_not_count():
    optimum = mj.solve("loss10", search=False, certify=False).best

    def last_minute(problem, rng, spare=0):
        problem.evaluate(np.tile(problem.lower, (problem.budget - 2, 1))[:2])
        for _ in range(problem.remaining - 1 - spare):
            problem.evaluate(problem.lower)
        problem.evaluate([problem.lower, optimum.dispatch, problem.upper])
        raise AssertionError("the run should have ended")

    assert search(last_minute).best > optimum.value + 1
    assert search(functools.partial(last_minute, spare=1)).worst == pytest.approx(optimum.value)


def test_one_vector_is_priced_by_the_plain_formulas_with_farms_and_weights():
    seen = []

    def one(problem, rng):
        seen.append(problem.evaluate(rng.uniform(problem.lower, problem.upper)))
        assert problem.evaluate(np.nan * problem.lower)[1] == np.inf

    search(one, "wind40", objective="combined", emission_price=3)
    problem = pure.make_problem(bundled("wind40"))
    for x, value in seen:
        expected = pure.total_cost(problem, x) + 3 * pure.total_emission(problem, x)
        assert value == pytest.approx(expected, rel=1e-9)


def test_the_global_generators_are_seeded_and_put_back():
    def legacy(problem, rng):
        problem.evaluate(problem.upper * np.random.rand(10) * random.random())

    np.random.seed(5), random.seed(5)
    first, after = search(legacy), (np.random.rand(), random.random())
    assert after == (np.random.RandomState(5).rand(), random.Random(5).random())
    assert search(legacy) == first


def test_a_cap_a_front_and_a_day():
    capped = mj.solve(**SMALL | {"iterations": 30}, **ALONE, algorithm=grey_wolf, emission_cap=4200)
    assert capped.best.emission <= 4200 and not capped.search.over_cap
    front = mj.pareto(**SMALL, algorithm=grey_wolf, weights=[0, 1], refine=False)
    assert front.search.costs[1] < front.search.costs[0]
    assert front.search.emissions[0] < front.search.emissions[1]
    day = mj.solve("valve3", demand=[700, 850], algorithm=sampler, **SMALL, **ALONE)
    assert day.search.dispatches.shape == (3, 2, 3)
    assert all(allowed_day(day.system, schedule) for schedule in day.search.dispatches)


def test_it_resumes_unless_it_was_changed(tmp_path):
    calls, state = [], {"limit": 4, "share": 1.0}

    def fragile(problem, rng):
        calls.append(1)
        if len(calls) > state["limit"]:
            raise ZeroDivisionError("mine")
        problem.evaluate(state["share"] * rng.uniform(problem.lower, problem.upper))

    for share, computed in ((1.0, 1 + 2), (0.9, 6)):  # the first run is always repeated, as a check
        state |= {"limit": 4, "share": 1.0}
        calls.clear()
        with pytest.raises(ZeroDivisionError, match=r"mine\n.*run 4 of fragile") as caught:
            search(fragile, runs=6, out=tmp_path / str(share))
        assert caught.traceback[-1].name == "fragile"
        state |= {"limit": 99, "share": share}
        calls.clear()
        resumed = search(fragile, runs=6, out=tmp_path / str(share))
        assert len(calls) == computed
        assert resumed == search(fragile, runs=6)


def test_returning_early_is_flagged_in_a_comparison():
    def lazy(problem, rng):
        problem.evaluate(problem.lower)

    with pytest.warns(mj.InputWarning, match="lazy returned early in 8 of 8 runs"):
        found = mj.compare(**SMALL | {"runs": 8}, algorithms=[lazy, sampler]).algorithms["lazy"]
    assert (found.evaluations, found.budget) == (1, 105)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda problem, rng: None, "never called problem.evaluate"),
        (lambda problem, rng: problem.evaluate([1, 2]), r"10 numbers.*shape \(2,\)"),
        (lambda problem, rng: problem.evaluate(np.full(10, np.nan)), "nothing but NaN"),
        (lambda problem: None, r"cannot be called as <lambda>\(problem, rng\)"),
        (3, "An algorithm is a name, a function"),
    ],
)
def test_a_misuse_is_named(function, cause):
    with pytest.raises(mj.InputError, match=cause):
        search(function)


def test_a_function_may_have_a_rivals_name_but_not_twice():
    def gwo(problem, rng):
        sampler(problem, rng)

    assert search(gwo) == search(sampler)
    with pytest.raises(mj.InputError, match="Two algorithms are called 'gwo'"):
        mj.compare(case="C1a", algorithms=["gwo", gwo])


def test_its_keyword_arguments_are_tuned():
    result = mj.tune(**SMALL, algorithm=grey_wolf, grid={"first_a": [0.5, 2]})
    assert [trial.params for trial in result.trials] == [{"first_a": 0.5}, {"first_a": 2}]
    for trial in result.trials:
        assert np.array_equal(trial.values, search(grey_wolf, params=trial.params).values)
    assert result.trials[0].mean != result.trials[1].mean
