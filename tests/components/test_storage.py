"""Stores, against closed forms, a plain MILP and dynamic programming."""

import copy
import re

import jax
import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.errors import InputError
from msgo_jax.exact.general import price, refinement
from msgo_jax.exact.general.workers import Workers
from msgo_jax.exact.horizon.split.tree import make_tree
from msgo_jax.model.objectives import COST
from tests.exact.horizon.oracles import Blind
from tests.rules import allowed_day
from tests.sites import plain_optimum, random_site

BATTERY = {"name": "Battery", "kind": "storage", "p_min": -20, "p_max": 20, "energy_max": 40}
LOSSY = BATTERY | {"efficiency_charge": 0.9, "efficiency_discharge": 0.8}
ENGINE = {"name": "Engine", "p_min": 0, "p_max": 100}


def site(demand, prices, store=LOSSY, **keys):
    return {"demand": demand, "units": [ENGINE | {"cost_linear": prices}, store | keys]}


def solve(document, **settings):
    return mj.solve(document, search=False, **settings)


def test_a_store_buys_cheaply_and_sells_dearly():
    best = solve(site([50, 50], [10, 100], energy_initial=0)).best
    assert best.dispatch[:, 1] == pytest.approx([-20, 20 * 0.9 * 0.8])
    assert best.cost == pytest.approx(70 * 10 + (50 - 14.4) * 100)
    (store,) = best.storage
    assert (store.name, store.energy_initial) == ("Battery", 0)
    assert store.energy == pytest.approx([18, 0])


def test_a_level_follows_the_periods_length_and_its_standing_loss():
    document = site([50, 50], 10, energy_initial=20, energy_final=0, standing_loss=0.1)
    audit = mj.evaluate(document | {"period_hours": 0.5}, [[60, -10], [42, 8]])
    first = 20 * 0.9**0.5 + 0.5 * 0.9 * 10
    assert audit.storage[0].energy == pytest.approx([first, first * 0.9**0.5 - 0.5 * 8 / 0.8])


def test_a_free_first_level_is_chosen_and_returned_to():
    best = solve(site([50, 50], [100, 10])).best
    assert best.dispatch[:, 1] == pytest.approx([14.4, -20])
    assert best.storage[0].energy[-1] == pytest.approx(best.storage[0].energy_initial)


def test_no_surplus_is_burnt_by_charging_and_discharging_at_once():
    base = {"p_min": 50, "p_max": 100, "cost_linear": 10}
    with pytest.raises(InputError, match=r"period 1: .* no room .* at least 0.777 MW"):
        solve({"demand": [47, 47, 47], "units": [base, LOSSY | {"energy_initial": 38}]})


def test_a_full_store_at_a_negative_price_discharges_to_charge_again():
    result = solve(site([30, 30], [-40, -40], energy_initial=40))
    assert result.certificate.status == "optimal"
    assert result.best.cost == pytest.approx(-40 * (60 + 20 - 14.4))


@pytest.mark.parametrize(("name", "cost"), [("store4", 645_525.33), ("store4wind", 223_360.06)])
def test_soroudis_days(name, cost):
    result = solve(name)
    assert (round(result.best.cost, 2), result.certificate.status) == (cost, "optimal")
    assert allowed_day(result.system, result.best.dispatch)


@pytest.mark.parametrize("seed", range(48))
def test_the_optimum_or_the_refusal_agrees_with_a_plain_milp(seed):
    document, goal = random_site(seed), [(1, 0), (0, 1), (1, 50)][seed % 3]
    size, settings = document["units"][0]["p_max"], {}
    if goal != (1, 0):
        settings = (
            {"objective": "combined", "emission_price": 50}
            if goal[0]
            else {"objective": "emission"}
        )
    elif seed % 2 and (cleanest := plain_optimum(document, (0, 1))) is not None:
        settings = {"emission_cap": 1.1 * cleanest + 1e-3 * size}
    optimum = plain_optimum(document, goal, settings.get("emission_cap"))
    if optimum is None:
        with pytest.raises(InputError, match=r"cannot be (met|held|reached)"):
            solve(document, **settings)
        return
    result = solve(document, **settings)
    assert allowed_day(result.system, result.best.dispatch)
    assert result.best.value == pytest.approx(optimum, rel=1e-6, abs=1e-6 * size)
    assert result.certificate.status == "optimal"


def test_a_refusal_names_the_first_period_that_a_plain_milp_cannot_meet():
    named = 0
    for seed in range(100, 160):
        document = random_site(seed, 6)
        document["units"] = [unit for unit in document["units"] if unit.get("kind") != "grid"]
        try:
            pure.make_problem(mj.load_system(document))
        except InputError as error:
            if found := re.search(r"period (\d+):", str(error)):
                period, named = int(found[1]), named + 1
                assert plain_optimum(document, periods=period) is None
                assert period == 1 or plain_optimum(document, periods=period - 1) is not None
    assert named > 10


def test_a_day_that_runs_out_of_energy_names_the_shortfall_and_the_remedy():
    document = site([100, 110, 110, 50], 10, BATTERY, energy_initial=15, energy_final=0)
    with pytest.raises(InputError, match=r"period 3: .* at least 5 MW short. --shedding_price"):
        solve(document)
    assert solve(document, shedding_price=1000).best.dispatch[:, 2].sum() == pytest.approx(5)


def test_a_last_level_that_the_units_cannot_charge_names_the_energy():
    document = site([99, 99, 1], 10, BATTERY, energy_initial=0, energy_final=30)
    with pytest.raises(InputError, match=r"period 3: .*energy_final.* at least 8 MWh short"):
        solve(document)


@pytest.mark.parametrize("at_once", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_each_price_is_what_a_little_more_demand_costs(seed, at_once, monkeypatch):
    rng = np.random.default_rng(seed)
    document = site(rng.uniform(60, 100, 6).tolist(), rng.uniform(10, 90, 6).tolist())
    document["demand"][3] = 105 + 5 * seed  # which needs the stores
    document["units"].append(LOSSY | {"name": "Other", "standing_loss": 0.02, "cost_linear": 3})
    monkeypatch.setattr(price, "_WHOLE", 0 if at_once else 6000)
    best = solve(document).best
    for t, found in enumerate(best.marginal_price):
        more = copy.deepcopy(document)
        more["demand"][t] += 0.01
        assert found == pytest.approx((plain_optimum(more) - best.cost) / 0.01, rel=1e-4)


@pytest.mark.parametrize("at_once", [False, True])
def test_a_period_that_can_give_no_more_has_no_price(at_once, monkeypatch):
    monkeypatch.setattr(price, "_WHOLE", 0 if at_once else 6000)
    best = solve(site([50, 120, 50], 10, BATTERY)).best
    assert best.marginal_price == (pytest.approx(10), None, pytest.approx(10))


def test_a_day_too_long_to_polish_has_the_same_optimum(monkeypatch):
    for module in ("day", "refinement", "workers"):
        monkeypatch.setattr(f"msgo_jax.exact.general.{module}.POLISHED", 50)
    result = solve("store4")
    assert result.certificate.status == "optimal"
    assert result.best.cost == pytest.approx(645_525.33, rel=1e-7)


def rippled_day(seed):
    """Two units with valve points, and a store whose levels can be whole MWh."""
    rng = np.random.default_rng(seed)
    units = [
        {"p_min": 10, "p_max": 60, "cost_quadratic": 0.05, "cost_linear": rng.uniform(-5, 20)}
        | {"valve_amplitude": 80, "valve_frequency": rng.uniform(0.1, 0.3)}
        for _ in range(2)
    ]
    store = BATTERY | {"energy_max": 16, "energy_initial": 8, "efficiency_discharge": 0.75}
    return {"demand": rng.uniform(30, 110, 4).round().tolist(), "units": [*units, store]}


def by_levels(document):
    """The least cost with levels at every 0.25 MWh, and the first unit at every 0.05 MW."""
    level, first = np.arange(0, 16.1, 0.25), np.arange(10, 60.01, 0.05)[:, None]
    drawn, where = np.unique(level[:, None] - level, return_inverse=True)
    output, total = np.where(drawn > 0, 0.75 * drawn, drawn), np.where(level == 8, 0, np.inf)

    def cost(unit, p):
        ripple = unit["valve_amplitude"] * np.sin(unit["valve_frequency"] * (10 - p))
        value = 0.05 * p**2 + unit["cost_linear"] * p + np.abs(ripple)
        return np.where((p >= 10) & (p <= 60), value, np.inf)

    for demand in document["demand"]:
        second = demand - output - first
        costs = cost(document["units"][0], first) + cost(document["units"][1], second)
        total = (total[:, None] + costs.min(axis=0)[where]).min(axis=0)
    return total[level >= 8].min()


@pytest.mark.parametrize("seed", range(6))
def test_with_valve_points_no_bound_passes_a_schedule_that_the_prover_never_sees(seed):
    document = rippled_day(seed)
    system, cost = mj.load_system(document), by_levels(document)
    result = solve(document)
    assert result.certificate.status == "optimal"
    assert allowed_day(system, result.best.dispatch) and result.best.cost <= cost + 1e-9
    start = pure.make_problem(system).least
    blind = Blind(system, COST, start, None)
    prices = refinement.relax(blind)
    Workers(blind)._branch()
    assert result.best.cost - 0.05 * abs(cost) < blind.bound <= result.best.cost + 1e-6
    blind = Blind(system, COST, start, None)
    tree = make_tree(blind, prices)
    for _ in range(3):
        tree.visit()
    assert -np.inf < blind.bound <= result.best.cost + 1e-6


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"efficiency_charge": 0}, "efficiency_charge must be above 0"),
        ({"efficiency_discharge": 90}, "efficiency_discharge must be at most 1"),
        ({"standing_loss": 1}, "standing_loss must be below 1"),
        ({"energy_initial": 41}, "energy_initial 41 MWh lies outside"),
        ({"energy_min": 50}, "energy_min 50 MWh is above energy_max"),
        ({"energy_final": 41}, "energy_final 41 MWh is above energy_max"),
        (
            {"energy_initial": 0, "energy_final": 37},
            "energy_final 37 MWh cannot be reached.* 36 MWh",
        ),
        (
            {"energy_initial": 40, "standing_loss": 0.5},
            "energy_final 40 MWh, by default the initial",
        ),
        ({"energy_min": 39, "standing_loss": 0.5}, "energy_min 39 MWh cannot be reached"),
        ({"p_min": 5}, "p_min is the most that the unit can take"),
    ],
)
def test_bad_input_is_refused_by_unit_and_key(keys, cause):
    with pytest.raises(InputError, match=f"Battery.*{cause}"):
        mj.load_system(site([50, 50], 10, **keys))


def test_evaluate_names_each_level_that_is_missed():
    document = site([50, 50, 50], 10, BATTERY, energy_initial=30, energy_min=5)
    audit = mj.evaluate(document, [[65, -15], [30, 20], [30, 20]])
    found = [(v.kind, v.unit, v.period, v.size, v.limit) for v in audit.violations]
    assert found == [("energy_max", "Battery", 1, 5, 40), ("energy_final", "Battery", 3, 25, 30)]
    (low,) = mj.evaluate(
        site([50], 10, BATTERY, energy_initial=9, energy_final=0), [[40, 10]]
    ).violations
    assert (low.kind, low.size) == ("energy_min", 1)


def test_rounded_outputs_miss_a_free_level_by_no_more_than_their_rounding():
    document = site([50] * 6, [10, 90, 20, 80, 30, 70], standing_loss=1e-4, energy_max=15)
    rounded = solve(document).best.dispatch + np.array([-0.001, 0.001])
    assert not mj.evaluate(document, rounded, tolerance=0).feasible
    assert mj.evaluate(document, rounded, tolerance=0.01).feasible


def test_a_store_holds_no_more_reserve_than_its_energy_gives():
    document = site([100], 10, energy_initial=10, reserve_max=15) | {"reserve": 0}
    assert mj.evaluate(document, [[100, 0]]).reserve == pytest.approx([8])


def test_in_one_period_a_store_gives_what_its_levels_allow():
    result = solve(site(50, 10, energy_initial=12, energy_final=2))
    assert result.best.dispatch == pytest.approx([42, 8])
    assert result.best.storage[0].energy == pytest.approx(2)
    assert result.certificate.status == "optimal"


def test_a_store_beside_a_unit_with_two_fuels_is_proven():
    # The store holds the unit at the start of its cheap fuel, where the cost jumps.
    fuels = [
        {"p_min": 28, "p_max": 52, "cost_linear": 38, "cost_quadratic": 0.065},
        {"p_min": 52, "p_max": 103, "cost_linear": 29, "cost_quadratic": 0.002},
    ]
    unit = {"p_min": 28, "p_max": 103, "fuels": fuels, "ramp_up": 37, "ramp_down": 23}
    demand = (65 + 30 * np.sin(np.arange(24) / 4 - 1.37)).round(1).tolist()
    store = LOSSY | {"energy_max": 90, "energy_initial": 90}
    result = solve({"demand": demand, "units": [unit, store]})
    assert result.certificate.status == "optimal"
    assert allowed_day(result.system, np.array(result.best.dispatch))
    assert np.isclose(result.best.dispatch[:, 0], 52).sum() > 3


def test_the_repair_keeps_every_level_and_leaves_a_feasible_schedule_alone(x64):
    repair, repaired = (
        jax.jit(pure.repair, compiler_options={"xla_backend_optimization_level": 0}),
        0,
    )
    for seed in range(400):
        document = random_site(seed, 5)
        stores = [unit for unit in document["units"] if unit.get("kind") == "storage"]
        document.pop("reserve", None)
        document["units"] = [document["units"][0], stores[0] | {"energy_initial": None}, stores[-1]]
        try:
            system = mj.load_system(document)
            problem = pure.make_problem(system)
        except InputError:
            continue
        size = problem.upper.max()
        candidates = np.random.default_rng(seed).uniform(-size, size, (8, 5, 3))
        candidates[0] = problem.least
        found = np.asarray(repair(problem, jax.random.key(seed), candidates))
        assert all(allowed_day(system, schedule) for schedule in found)
        assert found[0] == pytest.approx(problem.least, abs=1e-9)
        if (repaired := repaired + 1) == 25:
            return
    pytest.fail("Too few of the sites have a schedule.")


def test_msgo_ends_near_store4s_optimum_in_every_run():
    result = mj.solve("store4", runs=4, refine=False, certify=False)
    assert all(allowed_day(result.system, found) for found in result.search.dispatches)
    assert not result.search.unmet and 645_525.32 < result.search.mean < 1.005 * 645_525.33
