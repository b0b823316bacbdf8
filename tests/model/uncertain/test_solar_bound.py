"""Brute force finds nothing below the bound of random one-period systems with solar."""

import itertools

import pytest

from msgo_jax.exact import certify
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.feasibility import any_dispatch
from msgo_jax.model.objectives import goal_value
from tests.exact.oracles import GOALS, brute_force
from tests.rules import allowed
from tests.systems import FEATURES, random_system


@pytest.mark.parametrize("seed", range(18))
def test_brute_force_finds_nothing_below_the_bound(seed):
    size, goal = 2 + seed % 2, GOALS[seed % 3]
    systems = (random_system([seed, n], size, (*FEATURES, "solar")) for n in itertools.count())
    system = next(system for system in systems if "solar" in system.features)
    problem = make_problem(system)
    proof = certify(problem, goal, any_dispatch(problem), time_limit=600)
    least = brute_force(problem, goal, points=400)
    assert proof.status == "optimal"
    assert allowed(system, proof.dispatch)
    assert proof.lower_bound <= least < float("inf")
    assert goal_value(problem, goal, proof.dispatch) <= least + 1e-7 * abs(least)
