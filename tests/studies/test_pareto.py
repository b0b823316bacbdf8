"""Fronts, and their measures against values worked out by hand and by counting cells."""

import itertools

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax.data.cases import CASES
from msgo_jax.studies.measures.fronts import membership, non_dominated
from tests.rules import allowed
from tests.systems import bundled

STAIRS = [(1, 4), (2, 2), (4, 1)]


def test_hypervolume_by_hand():
    assert mj.hypervolume(STAIRS, (5, 5)) == 1 * 1 + 2 * 3 + 1 * 4
    assert mj.hypervolume([*STAIRS, (3, 3), (2, 2), (6, 0)], (5, 5)) == 11
    assert mj.hypervolume([(0, 0)]) == pytest.approx(1.21)


def test_hypervolume_by_counting_cells():
    points = np.random.default_rng(0).integers(0, 60, (25, 2))
    cells = np.array(list(itertools.product(range(50), repeat=2)))
    covered = (points[None] <= cells[:, None]).all(axis=2).any(axis=1).sum()
    assert mj.hypervolume(points, (50, 50)) == covered


def test_c_metric_by_hand():
    other = [(1, 5), (2, 2), (3, 1.5), (5, 5)]  # dominated, equal, neither, dominated
    assert mj.c_metric(STAIRS, other) == 0.5
    assert mj.c_metric(other, STAIRS) == 0


def test_membership_by_hand():
    assert membership(STAIRS) == pytest.approx([0.3, 0.4, 0.3])
    assert membership([(7, 7)]) == [1]


def test_near_duplicates_are_one_point():
    points = [(2, 2), (1, 4), (2 + 1e-9, 2 - 1e-9), (3, 3), (1 - 1e-9, 9)]
    assert non_dominated(points, 1e-6).tolist() == [1, 0]


@pytest.mark.parametrize("refine", [False, True])
def test_c1c_finds_the_papers_compromise(refine):
    front = mj.pareto(case="C1c", refine=refine)
    assert front.compromise.cost == pytest.approx(112_913.85, abs=5)
    assert front.compromise.emission == pytest.approx(4_173.09, abs=1)
    assert front.search.values.shape == (23, 50)
    assert (np.diff([point.cost for point in front.points]) > 0).all()
    assert (np.diff([point.emission for point in front.points]) < 0).all()
    assert sum(point.membership for point in front.points) == pytest.approx(1)
    assert all(allowed(front.system, point.dispatch) for point in front.points)


def test_the_papers_weights():
    assert [len(CASES[f"C{i}c"]["weights"]) for i in (1, 2, 3, 4)] == [23, 14, 11, 11]


def test_each_point_can_be_proven():
    front = mj.pareto(case="C1c", weights=np.array([0, 0.5, 1]), runs=2, certify=True)
    assert [point.certificate.status for point in front.points] == ["optimal"] * 3


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_without_a_conflict_the_front_is_one_point(refine):
    document = bundled("loss10").to_dict()
    for unit in document["units"]:
        unit |= {"valve_amplitude": 0, "emission_exp_amplitude": 0}
        for term in ("quadratic", "linear", "constant"):
            unit[f"emission_{term}"] = 0.3 * unit[f"cost_{term}"]
    front = mj.pareto(document, case="C1c", runs=3, refine=refine)
    assert [point.membership for point in front.points] == [1]
    assert np.isfinite(mj.solve(document, case="C1c", runs=3, refine=refine).best.value)
