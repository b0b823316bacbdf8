"""`solve` from Python. Most tests share C1's compiled programs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

import msgo_jax as mj
from tests.rules import allowed
from tests.systems import LEAST_COST, LEAST_EMISSION, plain, random_of_one_shape

RAW = {"refine": False, "certify": False}


def test_a_seed_fixes_the_result_and_runs_do_not_depend_on_their_number():
    many, again, few, other = (
        mj.solve(case="C1a", runs=runs, seed=seed, **RAW).search
        for runs, seed in ((60, 3), (60, 3), (7, 3), (7, 4))
    )
    assert many == again
    for key in ("values", "dispatches", "history"):
        assert np.array_equal(getattr(few, key), getattr(many, key)[:7])
    assert not set(other.values) & set(few.values)


def test_the_statistics_are_those_of_the_values():
    result = mj.solve(case="C1a", runs=9)
    search = result.search
    values = [mj.evaluate("loss10", dispatch).cost for dispatch in search.dispatches]
    assert search.values.tolist() == values
    assert (search.best, search.worst, search.median) == (
        min(values),
        max(values),
        np.median(values),
    )
    assert (search.mean, search.std) == pytest.approx((np.mean(values), np.std(values, ddof=1)))
    np.testing.assert_allclose(search.history[:, -1], values, rtol=1e-13)
    assert result.best.cost == pytest.approx(LEAST_COST["loss10"], abs=1e-4)
    assert mj.solve(case="C1a", runs=1).search.std == 0


def test_results_are_frozen():
    result = mj.solve(case="C1a", runs=2, **RAW)
    with pytest.raises(ValidationError):
        result.best.cost = 0
    with pytest.raises(ValueError, match="read-only"):
        result.search.values[0] = 0


def test_the_marginal_price_is_the_cost_of_more_demand():
    base, more = (mj.solve(case="C1a", runs=1, demand=d, certify=False) for d in (2000, 2000.01))
    assert base.best.marginal_price == pytest.approx((more.best.cost - base.best.cost) * 100, 1e-3)


def test_the_weighted_objective_is_equation_20():
    result = mj.solve(case="C1c", weight=0.3, runs=5)
    s, best = result.scaling, result.best
    assert s.cost_min == pytest.approx(LEAST_COST["loss10"], abs=1e-4)
    assert s.emission_min == pytest.approx(LEAST_EMISSION["loss10"], abs=1e-4)
    cost = (best.cost - s.cost_min) / (s.cost_max - s.cost_min)
    emission = (best.emission - s.emission_min) / (s.emission_max - s.emission_min)
    assert best.value == pytest.approx(0.3 * cost + 0.7 * emission)
    assert result.certificate.status == "optimal"


def test_an_emission_cap():
    compromise = mj.solve(case="C1c", runs=5).best  # on the front, so the cheapest under its own
    result = mj.solve(case="C1a", runs=5, emission_cap=compromise.emission)
    assert result.best.emission <= compromise.emission
    assert result.best.cost == pytest.approx(compromise.cost, abs=0.01)
    assert result.certificate.status == "optimal"
    assert all(
        mj.evaluate("loss10", x).emission <= compromise.emission for x in result.search.dispatches
    )


def test_a_cap_below_the_least_emission_names_it_and_that_cap_can_be_met():
    with pytest.raises(mj.InputError, match=r"least emission, 3,932\.243\d* lb/h") as refusal:
        mj.solve(case="C1a", emission_cap=3900)
    cap = float(str(refusal.value).split()[-2].replace(",", ""))
    with pytest.warns(mj.InputWarning, match="never met the emission cap"):
        result = mj.solve(case="C1a", runs=20, emission_cap=cap)
    assert result.search.over_cap
    assert result.best.emission <= cap
    assert result.search.history.max() < 2e5


@pytest.mark.parametrize("name", ["zones6", "zones15", "fuels10", "korea140"])
def test_every_run_is_feasible_after_five_iterations(name):
    result = mj.solve(name, iterations=5, certify=False)
    assert all(allowed(result.system, dispatch) for dispatch in result.search.dispatches)
    assert result.search.best >= LEAST_COST[name] * (1 - 1e-8)
    assert result.best.cost == pytest.approx(LEAST_COST[name], rel=2e-8)


@pytest.mark.parametrize("algorithm", ["msgo", "sca"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_random_systems_with_every_feature(algorithm, seed):
    system = random_of_one_shape(seed)
    result = mj.solve(system, algorithm=algorithm, runs=10, population=6, iterations=5, seed=seed)
    assert all(allowed(system, x) for x in (*result.search.dispatches, result.best.dispatch))
    assert result.best.cost <= result.search.best
    # The proof cuts its bound to the best cost, so only a proof from another start can test it.
    other = mj.solve(system, search=False)
    assert result.certificate.status == other.certificate.status == "optimal"
    assert result.certificate.lower_bound <= other.best.cost * (1 + 1e-12)
    assert other.certificate.lower_bound <= result.best.cost * (1 + 1e-12)


@pytest.mark.parametrize("limits", [(10, 80), (40, 40), (10, 40), (40, 90)])
def test_one_unit(limits):
    result = mj.solve(plain(40, limits), runs=2, population=2, iterations=2)
    assert result.best.dispatch == pytest.approx([40], abs=1e-9)
    assert result.best.emission is None
    assert result.certificate.status == "optimal"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"run": 5}, "Did you mean 'runs'"),
        ({"runs": 2.5}, "runs must be a whole number"),
        ({"runs": True}, "runs must be a whole number"),
        ({"demand": float("nan")}, "demand must be a finite number"),
        ({"algorithm": mj.pure.MSGO._replace(phases=3)}, "'msgo' is taken"),
        ({"distributed": True}, "jax.distributed.initialize"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(mj.InputError, match=cause):
        mj.solve(mj.load_system("valve3"), **arguments)
