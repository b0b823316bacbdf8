"""The paper's statistics at Table 1's settings, with 50 unrefined runs."""

import functools

import pytest

import msgo_jax as mj
from msgo_jax.data import printed
from tests.rules import allowed
from tests.systems import LEAST_COST


@functools.cache
def search(case, algorithm="msgo"):
    result = mj.solve(case=case, algorithm=algorithm, refine=False, certify=False)
    assert all(allowed(result.system, dispatch) for dispatch in result.search.dispatches)
    assert result.best.value == result.search.best
    assert result.certificate is None
    if result.settings.objective == "cost":
        assert result.search.best >= LEAST_COST[result.system.name] - 1e-4
    return result.search


def paper(case, algorithm="msgo"):
    return printed("statistics", case=case, algorithm=algorithm)["mean"]


@pytest.mark.parametrize("case", ["C2a", "C3a", "C4a"])
@pytest.mark.parametrize(("algorithm", "band"), [("msgo", 150), ("sgo", 300)])
def test_mean_cost(case, algorithm, band):
    found = search(case, algorithm)
    assert found.mean == pytest.approx(paper(case, algorithm), abs=band)
    assert found.evaluations == 35_050
    assert len(set(found.values)) == 50


@pytest.mark.parametrize("case", ["C2b", "C3b", "C4b"])
def test_mean_emission(case):
    assert search(case).mean == pytest.approx(paper(case), abs=0.05)


@pytest.mark.parametrize("case", ["C1a", "C1b"])
def test_median_of_the_small_system(case):
    assert search(case).median == pytest.approx(paper(case), abs=0.05)


def test_msgo_beats_sgo_on_c4a():
    (test,) = mj.compare(case="C4a", algorithms=["msgo", "sgo"]).tests
    assert (test.winner, test.p_value < 0.01) == ("msgo", True)


def test_the_rivals_spend_the_same_budget_on_c4a():
    result = mj.compare(case="C4a", algorithms=["pso", "de", "sca"], runs=10)
    for found in result.algorithms.values():
        assert found.evaluations == 35_050
        assert all(allowed(result.system, dispatch) for dispatch in found.dispatches)


def test_the_whole_of_solve_proves_c4a():
    result = mj.solve(case="C4a", time_limit=300)
    assert result.search == search("C4a")
    assert result.best.cost == pytest.approx(LEAST_COST["wind40"], abs=1e-4)
    assert result.certificate.status == "optimal"
    assert result.certificate.lower_bound <= result.best.cost < result.search.best


@pytest.mark.parametrize("case", ["C2c", "C3c", "C4c"])
def test_the_refined_front_beats_the_papers_compromise(case):
    front = mj.pareto(case=case, weights=[0.5], runs=1, iterations=5)
    s, theirs = front.scaling, printed("compromises", case=case, algorithm="msgo")

    def phi(point):
        cost = (point["cost"] - s.cost_min) / (s.cost_max - s.cost_min)
        return cost + (point["emission"] - s.emission_min) / (s.emission_max - s.emission_min)

    assert phi(dict(front.compromise)) < phi(theirs)
