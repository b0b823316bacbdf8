"""Spinning reserve, from its keys to its price. `tests/exact/horizon` checks its bounds."""

import re

import jax
import numpy as np
import pytest
from scipy.optimize import linprog

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.exact.general.start.diagnosis import first_dispatch, make_problem
from tests.rules import allowed, allowed_day, held
from tests.systems import DAY_FEATURES, add_reserve, bundled, plain, random_day_and_schedule

pytestmark = pytest.mark.filterwarnings("ignore:.*have no effect")

# They cost 10, 11 and 12 $/MWh.
UNITS = (0, 100, {"reserve_max": 20}), (0, 100, {"reserve_max": 30}), (0, 50, {"reserve_max": 0})


def solved(system, **settings):
    result = mj.solve(system, search=False, **settings)
    assert result.certificate.status == "optimal"
    assert allowed_day(result.system, np.atleast_2d(result.best.dispatch))
    return result.best


def linear_day(seed, rule):
    """Linear costs that change by the period, and a reserve that may be too much."""
    rng, periods = np.random.default_rng(seed), 1 + seed % 5
    units = [
        {
            "p_min": 10,
            "p_max": 100,
            "cost_linear": rng.uniform(5, 40, periods).tolist(),
            "available": rng.uniform(80, 120, periods).tolist(),
            "reserve_max": rng.uniform(10, 60),
            "ramp_up": rng.uniform(20, 40),
            "ramp_down": 50,
            **({"p_previous": 50} if rng.random() < 0.5 else {}),
        }
        for _ in range(3)
    ]
    series = {"demand": rng.uniform(140, 180, periods), "reserve": rng.uniform(30, 90, periods)}
    keys = {key: values.tolist() for key, values in series.items()}
    return {"units": units, "period_hours": 0.5, "reserve_rule": rule, **keys}


def least_cost(document, periods):
    """A plain linear programme in p and r, on the first `periods`. None if it is infeasible."""
    units, rows, limits, bounds = document["units"], [], [], []
    p, r = np.eye(6 * periods).reshape(2, periods, 3, -1)
    for t in range(periods):
        rows.append(-r[t].sum(axis=0))
        limits.append(-document["reserve"][t])
        for i, unit in enumerate(units):
            rows.append(p[t, i] + r[t, i])
            limits.append(min(unit["p_max"], unit["available"][t]))
            if t or "p_previous" in unit:
                step, start = p[t, i] - bool(t) * p[t - 1, i], 0 if t else unit["p_previous"]
                rows += [step + r[t, i] * (document["reserve_rule"] == "ramp"), -step]
                limits += [start + unit["ramp_up"], unit["ramp_down"] - start]
    bounds = [(10, 100)] * 3 * periods + [(0, unit["reserve_max"]) for unit in units] * periods
    prices = np.array([unit["cost_linear"][:periods] for unit in units]).T
    cost = document["period_hours"] * np.tensordot(prices, p)
    return linprog(cost, rows, limits, p.sum(axis=1), document["demand"][:periods], bounds).fun


def test_reserve_moves_output_to_a_dearer_unit_and_has_that_price():
    best = solved(plain(160, *UNITS), reserve=45)
    assert (best.cost, best.reserve) == pytest.approx((1680, 45))  # 85, 70 and 5 MW
    assert (best.marginal_price, best.reserve_price) == pytest.approx((12, 2))


def test_a_reserve_that_is_there_anyway_costs_nothing():
    best = solved("valve13", reserve="10%")
    assert best.cost == pytest.approx(solved("valve13").cost)
    assert (best.reserve, best.reserve_price) == pytest.approx((2960 - 1800, 0))


def test_a_reserve_that_cannot_grow_has_no_price():
    assert solved(plain(100, *UNITS), reserve=50).reserve_price is None


@pytest.mark.parametrize("rule", ["headroom", "ramp"])
@pytest.mark.parametrize("seed", range(15))
def test_optimum_prices_and_refusal_agree_with_a_plain_programme(seed, rule):
    document = linear_day(seed, rule)
    periods = len(document["demand"])
    first = next((t for t in range(1, periods + 1) if least_cost(document, t) is None), None)
    if first is not None:
        with pytest.raises(mj.InputError, match=rf"period {first}: .*cannot be") as refusal:
            solved(document)
        if short := re.search(r"which is (\S+) MW short", str(refusal.value)):
            for eased, possible in ((-0.002, False), (0.004, True)):
                document["reserve"][first - 1] -= float(short[1]) * (not possible) + eased
                assert (least_cost(document, first) is not None) == possible
        return
    best, least = solved(document), least_cost(document, periods)
    assert best.cost == pytest.approx(least, rel=1e-7)
    for key, prices in (("demand", best.marginal_price), ("reserve", best.reserve_price)):
        for t, price in enumerate(prices):
            more = document | {key: document[key] + 1e-3 * (np.arange(periods) == t)}
            assert price == pytest.approx((least_cost(more, periods) - least) / 5e-4, abs=1e-4)


@pytest.mark.parametrize("rule", ["headroom", "ramp"])
def test_a_day_that_holds_its_reserve_by_construction_gets_a_schedule(rule):
    for seed in range(12):
        shape = 2 + seed % 5, (1, 3, 12)[seed % 3]
        system, schedule = random_day_and_schedule(seed, *shape, DAY_FEATURES)
        add_reserve(document := system.to_dict(), schedule, np.random.default_rng(seed), rule)
        document["reserve"] = [0.99 * amount for amount in document["reserve"]]
        system = mj.load_system(document)
        assert allowed_day(system, first_dispatch(system, make_problem(system)))


def test_periods_that_nothing_ties_are_proven_alone():
    document = bundled("valve3").to_dict()
    for unit in document["units"]:
        unit["reserve_max"] = 60
    alone = [solved(document, demand=demand, reserve=150) for demand in (850, 1000)]
    both = solved(document | {"period_hours": 2}, demand=[850, 1000], reserve=150)
    assert both.cost == pytest.approx(2 * sum(best.cost for best in alone), rel=1e-7)
    assert both.cost > solved(document | {"period_hours": 2}, demand=[850, 1000]).cost + 1


def test_a_fixed_output_before_a_period_still_limits_its_reserve():
    zoned = {"ramp_up": 40, "available": [50, 100], "prohibited_zones": [[80, 110]]}
    rippled = {"reserve_max": 0, "valve_amplitude": 100, "valve_frequency": 0.1, "cost_linear": 50}
    units = (50, 120, zoned), (0, 200, rippled)
    best = solved(plain([100, 160], *units, reserve=[0, 30], reserve_rule="ramp"))
    assert best.dispatch[1, 0] == pytest.approx(60)


def test_a_long_day_has_the_same_prices_in_windows(monkeypatch):
    units = (
        (0, 100, {"ramp_up": 20, "cost_linear": 5}),
        (0, 200, {"reserve_max": 0, "cost_linear": 1}),
    )
    system = plain([100] * 6, *units, reserve=[0, 0, 0, 10, 0, 0], reserve_rule="ramp")
    whole = solved(system, reserve=[0, 0, 0, 20, 0, 0]).reserve_price
    monkeypatch.setattr("msgo_jax.exact.general.price._WHOLE", 2)
    assert solved(system, reserve=[0, 0, 0, 20, 0, 0]).reserve_price == pytest.approx(whole)
    assert whole[3] == pytest.approx(4)


def test_a_refusal_blames_no_demand_that_can_be_met(monkeypatch):
    monkeypatch.setattr("msgo_jax.exact.general.start.programmes.least_shortfall", lambda *_: None)
    with pytest.raises(mj.InputError, match="demand 100 MW cannot be met with the reserve"):
        solved(plain(100, *UNITS), reserve=60)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"reserve": -1}, "reserve must be at least 0"),
        ({"reserve": "-5%"}, "reserve must be at least 0"),
        ({"reserve": "a tenth"}, "reserve must be MW, such as 80"),
        ({"reserve": [1, 2]}, "reserve has 2 entries, but demand is 1 number"),
        ({"reserve": [1, 2], "demand": [9, 9, 9]}, "reserve has 2 entries, but demand has 3"),
        ({"reserve": 1, "reserve_rule": "n-1"}, "reserve_rule must be 'headroom' or 'ramp'"),
        ({"reserve_rule": "ramp"}, "reserve_rule needs a reserve"),
        ({"reserve": 60}, "reserve 60 MW cannot be held.* 10 MW short"),
        ({"reserve": 50.0106}, r"at most 50\.0006 MW, which is 0\.01 MW short"),
        ({"reserve": 50, "demand": [99, 210]}, "period 2: reserve 50 MW .* 10 MW short"),
        ({"reserve": 10, "demand": [99, 260]}, "period 2: demand 260 MW"),
    ],
)
def test_bad_input_is_refused_by_its_key(keys, cause):
    with pytest.raises(mj.InputError, match=cause):
        mj.solve(plain(100, *UNITS), search=False, **keys)


def test_a_share_is_of_each_periods_demand():
    assert mj.load_system("valve3", demand=[500, 800], reserve="10%").reserve == (50, 80)


def test_evaluate_names_the_period_and_what_missing_it_saves():
    system, schedule = plain([100, 160], *UNITS, reserve=45), [[80, 20, 0], [90, 70, 0]]
    audit = mj.evaluate(system, schedule, certify=True)
    (miss,) = audit.violations
    assert (miss.kind, miss.period, miss.limit, audit.feasible) == ("reserve", 2, 45, False)
    assert (miss.size, miss.saving) == pytest.approx((5, 10))
    assert audit.reserve.tolist() == [50, 40]


def test_tables_and_profiles_give_it(tmp_path):
    units, profile = tmp_path / "units.csv", tmp_path / "profile.csv"
    units.write_text("Unit,Pmin,Pmax,Marginal cost,Max reserve (kW)\nA,0,90,10,20000\nB,0,90,20,\n")
    profile.write_text("Hour,Load,Spinning reserve (kW),A.cost_linear\n1,50,7000,9\n2,60,8000,30\n")
    system = mj.load_system(units, profile=profile)
    assert (system.reserve, system.units[0].cost_linear) == ((7, 8), (9, 30))
    assert [unit.reserve_max for unit in system.units] == [20, None]


def test_the_command_writes_a_schedule_that_it_reads_back(msgo, tmp_path):
    flags = "day4", "--reserve=5%", "--reserve_rule=ramp"
    assert msgo("solve", *flags, "--nosearch", f"--out={tmp_path}").code == 0
    assert "Reserve price" in str(mj.load_result(tmp_path))
    assert msgo("evaluate", *flags, tmp_path / "schedule.csv").code == 0
    assert msgo("evaluate", *flags, "--reserve=25%", tmp_path / "schedule.csv").code == 1


def test_every_run_of_a_search_holds_it():
    system = plain(160, *UNITS, reserve=45)
    search = mj.solve(system, algorithm="de", runs=3, population=6, iterations=20).search
    assert search.unmet == () and all(allowed(system, found) for found in search.dispatches)


def test_a_run_that_never_holds_it_is_listed_and_counts_at_a_feasible_dispatch():
    def lazy(problem, rng):
        problem.evaluate(np.array([0.0, 100.0]))

    # Its zone keeps the second unit from giving way by a little.
    units = (0, 100, {"reserve_max": 0}), (0, 100, {"prohibited_zones": [[10, 100]]})
    system = plain(100, *units, reserve=5)
    with pytest.warns(mj.InputWarning, match="2 of 2 runs never met the reserve"):
        result = mj.solve(system, algorithm=lazy, runs=2)
    assert result.search.unmet == (0, 1) and "missed a rule" in str(result)
    assert all(allowed(system, found) for found in result.search.dispatches)


def test_the_pure_layer_moves_candidates_to_it_and_ranks_the_rest_last(x64):
    system = plain([160, 120], *UNITS, reserve=45)
    problem, key = pure.make_problem(system), jax.random.key(0)
    found = jax.jit(pure.repair)(problem, key, 100 * np.random.default_rng(0).random((20, 2, 3)))
    assert all(allowed_day(system, schedule) for schedule in found)
    short = np.array([[100.0, 60, 0], [80, 40, 0]])
    assert held(system.to_dict(), 0, None, short[0]) < 45
    objective = pure.dispatch_task(problem).objective
    assert objective(short.ravel()) >= 1e100 > objective(found[0].ravel())
