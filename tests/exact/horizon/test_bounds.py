"""Each bound against brute force, with the best schedule hidden so that nothing clips it."""

import functools

import numpy as np
import pytest

from msgo_jax.exact import certify, methods
from msgo_jax.exact.general.close_gap import cells_within, close_gap
from msgo_jax.exact.general.delivery import enclosure, narrow_enclosure
from msgo_jax.exact.general.refinement import first_bound, relax
from msgo_jax.exact.horizon.split import lattice, tree
from msgo_jax.exact.horizon.split.minplus import DEAD
from msgo_jax.model.objectives import COST, goal_value
from msgo_jax.plant.arrays import unchecked_problem
from tests.exact.horizon.oracles import Blind, _balanced, brute_force, small_day
from tests.rules import allowed_day
from tests.systems import plain

DAYS = [(seed, 2 + seed // 4 % 2) for seed in range(28)]
each_day = pytest.mark.parametrize(("seed", "units"), DAYS)


@functools.cache
def solved(seed, units):
    """The day, its proof, and the least value without the offset of any schedule that was seen."""
    system, start, goal, cap = day = small_day(seed, units)
    problem = unchecked_problem(system)
    proof = certify(problem, goal, start, time_limit=60, emission_cap=cap)
    best = brute_force(system, goal, np.array([start, proof.dispatch]), cap)
    return day, proof, goal_value(problem, goal, best) - goal.offset


def tree_bound(seed, units, margin, visits=6):
    """The tree's bound less the least value, in shares of it, if it believes in `margin` more."""
    (system, start, goal, cap), _, least = solved(seed, units)
    incumbent = Blind(system, goal, start, cap, least + margin * abs(least))
    prices = relax(Blind(system, goal, start, cap))
    nodes = tree.make_tree(incumbent, prices, 0.0, tree.STATES)
    while nodes.visits < visits and nodes.visit():
        pass
    return (incumbent.bound - least) / abs(least)


@each_day
def test_the_proof_ends_optimal_and_brute_force_finds_nothing_better(seed, units):
    (system, _, goal, _), proof, least = solved(seed, units)
    assert allowed_day(system, proof.dispatch)
    assert proof.lower_bound <= least + goal.offset + 1e-12 * abs(least)
    assert proof.status == "optimal"


@each_day
def test_the_general_model_alone_proves_the_same_optimum(seed, units, monkeypatch):
    (system, start, goal, cap), proof, least = solved(seed, units)
    monkeypatch.setattr(methods, "METHODS", (methods.Method(),))
    alone = certify(unchecked_problem(system), goal, start, time_limit=60, emission_cap=cap)
    assert alone.status == "optimal" and allowed_day(system, alone.dispatch)
    assert alone.lower_bound == pytest.approx(proof.lower_bound, abs=2e-7 * abs(least))


@each_day
def test_the_lagrangian_and_the_milp_bound_a_hidden_optimum(seed, units):
    (system, start, goal, cap), _, least = solved(seed, units)
    incumbent = Blind(system, goal, start, cap)
    first_bound(incumbent)
    relax(incumbent)
    assert -np.inf < incumbent.bound <= least
    exact = close_gap(Blind(system, goal, start, cap), None, np.inf, 300)
    assert least - 0.01 * abs(least) < exact <= least


@each_day
@pytest.mark.parametrize("margin", [0.2, 1e-4])
def test_the_split_bounds_a_hidden_optimum(seed, units, margin):
    assert -0.2 < tree_bound(seed, units, margin) <= 0


@pytest.mark.parametrize("seed", [4, 5, 6, 7])
def test_finer_lattices_and_the_milp_of_a_node_bound_a_hidden_optimum(seed):
    (system, start, goal, cap), _, least = solved(seed, 3)
    incumbent = Blind(system, goal, start, cap, least + 1e-3 * abs(least))
    nodes = tree.make_tree(incumbent, relax(Blind(system, goal, start, cap)), 0.0, tree.STATES)
    nodes.visit()
    bounds = [np.inf]
    while node := nodes.frontier.take():
        finer = nodes.finer(node.lattice, 2).inherit(node)
        ascent = tree.Ascent(finer)
        bounds.append(max(ascent.shift() for _ in range(20)))
        exact = close_gap(Blind(system, goal, start, cap), finer.ranges(), np.inf, 300)
        bounds[-1] = max(bounds[-1], exact)
    assert min(bounds) <= least


def test_a_band_that_reaches_far_below_the_least_outputs_loses_no_row(monkeypatch):
    """Heavy losses among some hundred units give such a band to a period of low demand."""

    def wide(day, schedule):
        delivery = narrow_enclosure(day, schedule)
        return delivery._replace(band=delivery.band + np.array([4 * day.spans.sum(), 0, 0]))

    monkeypatch.setattr(tree, "narrow_enclosure", wide)
    system, start, goal, cap = small_day(4, 3)
    incumbent = Blind(system, goal, start, cap)
    lattice = tree.make_tree(incumbent, first_bound(incumbent)).frontier.take().lattice
    need, surplus = map(np.asarray, lattice.links[1:3])
    assert need.min() >= 0  # the kernels take it as an index
    assert (surplus[0, : lattice.intervals[0].sum()] < DEAD).all()


def test_a_node_gives_the_milp_a_lone_output_just_above_a_state():
    top = 2**17 + 1e-5
    system = plain([1.5e5] * 2, (0, top, {"prohibited_zones": [[1e5, top]]}), (0, 1e5))
    incumbent = Blind(system, COST, np.array([[9e4, 6e4]] * 2), None)
    root = tree.make_tree(incumbent, first_bound(incumbent)).frontier.take()
    assert cells_within(incumbent.day, *root.ranges()).power.max() == top


@pytest.mark.parametrize("fault", ["ramps", "costs"])
def test_a_small_planted_error_is_caught(fault, monkeypatch):
    for day in DAYS[:16]:
        solved(*day)
    if fault == "ramps":  # rounded inwards
        reach = lattice.Lattice.reach
        inwards = np.array([1, -1], np.int32)[:, None, None, None]
        monkeypatch.setattr(lattice.Lattice, "reach", lambda self: reach(self) + inwards)
    else:  # the line through a kink a little too high
        ends = lattice.Breakpoints.ends
        monkeypatch.setattr(
            lattice.Breakpoints, "ends", lambda self, slope: ends(self, slope) + 0.1
        )
    assert any(tree_bound(*day, 1e-4) > 0 for day in DAYS[:16])


@pytest.mark.parametrize("enclose", [enclosure, narrow_enclosure])
@pytest.mark.parametrize("seed", range(1, 12))
def test_the_enclosure_holds_every_balanced_dispatch(seed, enclose):
    system, start, goal, _ = small_day(seed, 3)
    day = Blind(system, goal, start, None).day
    delivery = enclose(day, start)
    for t in range(3):
        change = _balanced(day.problem.period(t), start[t : t + 1], 3000) - start[t]
        most, least = (change @ delivery.gain[t] - change**2 @ bend for bend in delivery[2:4])
        assert (most >= delivery.missing[t] - delivery.band[t]).all()
        assert (least <= delivery.missing[t] + delivery.band[t]).all()
