"""The MILP with units that carry losses of their own, with twins under B, and with tallies."""

import numpy as np
import pytest

from msgo_jax.exact import certify, refine
from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.milp import close_gap
from msgo_jax.exact.period.subproblem import make_subproblem
from msgo_jax.exact.units.fleet import Fleet
from msgo_jax.model.feasibility import any_dispatch
from msgo_jax.model.objectives import COST, EMISSION, total_emission
from tests.exact.oracles import HARD, alike_problem, brute_force, hard_problem, problem_of


@pytest.mark.parametrize("seed", range(20))
def test_brute_force_finds_nothing_below_the_bound(seed, monkeypatch):
    """Without refinement, so that a bound which is too high has no optimum to contradict it."""
    monkeypatch.setattr(close_gap, "_EASY_NODES", 200 * (seed % 2))
    problem = alike_problem(seed, 2 + seed // 10)
    start = any_dispatch(problem)
    cap = total_emission(problem, start) if seed % 3 == 0 else None
    incumbent = Incumbent(make_subproblem(Fleet(problem), COST, start, cap), start)
    close_gap.close_gap(incumbent, np.inf)
    assert incumbent.closed
    assert incumbent.bound <= brute_force(problem, COST, cap)


@pytest.mark.parametrize("seed", range(20))
def test_the_split_adds_up_to_b(seed):
    fleet = Fleet(alike_problem(seed, 6))
    own, rest = fleet.split
    axes, free = rest.axes[fleet.first][fleet.kind], fleet.problem.lower < fleet.problem.upper
    whole = np.diag(own[fleet.kind]) + axes * rest.values @ axes.T
    assert whole[free][:, free] == pytest.approx(fleet.matrix[free][:, free], abs=1e-16)


def test_units_are_twins_only_if_a_swap_leaves_b_as_it_is():
    units = [{"p_min": 0, "p_max": 100, "cost_linear": 10}] * 4
    blocks = np.kron(np.eye(2), np.ones((2, 2))) + np.eye(4)
    path = np.eye(4) * 3 + np.eye(4, k=1) + np.eye(4, k=-1)
    for matrix, kinds in (np.eye(4) + 1, [0] * 4), (blocks, [0, 0, 1, 1]), (path, [0, 1, 2, 3]):
        problem = problem_of(200, *units, losses={"B": (matrix * 1e-5).tolist()})
        assert Fleet(problem).kind.tolist() == kinds


@pytest.fixture
def few_nodes(monkeypatch):
    """Holds each MILP to a count of nodes, which unlike a time limit is the same everywhere."""
    solve = close_gap.minimise

    def minimise(programme, options, *rest):
        answer = solve(programme, {"mip_max_nodes": 5000, **options}, *rest)
        assert answer.status == "optimal" or "mip_max_nodes" in options
        return answer

    monkeypatch.setattr(close_gap, "minimise", minimise)


def proven(problem, cap=None):
    start = any_dispatch(problem)
    start = start if cap is None else refine(problem, EMISSION, start)
    proof = certify(problem, COST, start, time_limit=600, emission_cap=cap)
    assert proof.status == "optimal"
    return proof.lower_bound


@pytest.mark.usefixtures("few_nodes")
@pytest.mark.parametrize(
    ("name", "cost"),
    [("uniform_b", 18_229.7345), ("network_b", 36_627.1598), ("near_twins", 16_972.4410)],
)
def test_hard_systems_close(name, cost):
    assert proven(hard_problem(name), HARD[name]) == pytest.approx(cost, rel=1e-7)
