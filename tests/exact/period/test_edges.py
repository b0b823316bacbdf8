"""Decimal data whose sums round to just beside an edge."""

import numpy as np
import pytest

from msgo_jax.exact import certify, refine
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.feasibility import any_dispatch
from msgo_jax.model.objectives import COST, total_cost
from tests.rules import allowed
from tests.systems import plain


def least_cost(system):
    problem = make_problem(system)
    proof = certify(problem, COST, refine(problem, COST, any_dispatch(problem)), time_limit=5)
    assert proof.status == "optimal"
    assert allowed(system, proof.dispatch)
    return total_cost(problem, proof.dispatch)


@pytest.mark.parametrize(("demand", "cost"), [(220.2, 2601), (320.2, 4601)])
def test_a_ramp_that_ends_on_a_zone(demand, cost):
    keys = {"cost_linear": 5, "p_previous": 100.1, "ramp_up": 20.1, "ramp_down": 40}
    keys["prohibited_zones"] = [[105, 120.2]]
    system = plain(demand, (50, 200, keys), (0, 200, {"cost_linear": 20}))
    assert least_cost(system) == pytest.approx(cost)


def test_a_ramp_that_ends_on_a_cheaper_fuel():
    fuels = [{"p_min": 50, "p_max": 120.2, "cost_linear": 9}, {"p_min": 120.2, "p_max": 200}]
    keys = {"cost_linear": 0, "p_previous": 100.1, "ramp_up": 20.1, "fuels": fuels}
    assert least_cost(plain(220.2, (50, 200, keys), (0, 200))) == pytest.approx(1100)


@pytest.mark.parametrize("by", ["zone", "fuel"])
@pytest.mark.parametrize("seed", range(12))
def test_a_demand_that_is_a_sum_of_edges(seed, by):
    """Only with every cheap unit on its edge can the dear one stay at 0."""
    edges = np.random.default_rng(seed).uniform(60, 190, 3).round(1).tolist()

    def cheap(edge):
        if by == "zone":
            return 0, 200, {"cost_linear": 5, "prohibited_zones": [[0, edge]]}
        fuels = [{"p_min": 0, "p_max": edge, "cost_linear": 5, "cost_constant": 1e4}]
        fuels.append({"p_min": edge, "p_max": 200, "cost_linear": 5})
        return 0, 200, {"cost_linear": 0, "fuels": fuels}

    demand = round(sum(edges), 1)
    system = plain(demand, *map(cheap, edges), (0, 600, {"cost_linear": 20}))
    assert least_cost(system) == pytest.approx(5 * demand)


ABOVE, BELOW = np.nextafter(120.2, [200, 0]).tolist()


def fuels(end, start, top=200):
    """The first is the cheap one."""
    cheap, dear = {"p_min": 0, "p_max": end}, {"p_min": start, "p_max": top, "cost_linear": 30}
    return {"cost_linear": 0, "fuels": [cheap | {"cost_linear": 5}, dear]}


@pytest.mark.parametrize(
    ("p_max", "keys"),
    [
        (200, fuels(BELOW, 120.2)),
        (200, fuels(ABOVE, 120.2)),
        (200, fuels(120.2, 120.2, top=200 - 3e-14)),
        (200, fuels(120.2, 120.2) | {"prohibited_zones": [[50, ABOVE]]}),
        (120.2, {"prohibited_zones": [[50, ABOVE]]}),
        (200, {"prohibited_zones": [[50, ABOVE]], "available": 120.2}),
        (200, {"prohibited_zones": [[50, ABOVE], [120.2, 250]]}),
    ],
)
def test_edges_that_differ_by_rounding_are_one(p_max, keys):
    problem = make_problem(plain(220.2, (0, p_max, {"cost_linear": 5} | keys), (0, 200)))
    proof = certify(problem, COST, any_dispatch(problem), time_limit=5)
    assert total_cost(problem, proof.dispatch) == pytest.approx(5 * 120.2 + 11 * 100)
