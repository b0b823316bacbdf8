"""Grid ties and unserved demand, against closed forms. `test_storage` has random sites."""

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.errors import InputError
from msgo_jax.model.fast import fast_value

ENGINE = {"name": "Engine", "p_min": 0, "p_max": 100, "cost_linear": 30, "emission_linear": 0.7}
TIE = {"name": "Grid", "kind": "grid", "p_min": -20, "p_max": 60}


def solve(demand, *units, **settings):
    return mj.solve({"demand": demand, "units": units}, search=False, **settings)


def test_it_buys_below_the_engines_cost_and_sells_above():
    result = solve(
        [50, 50, 50], ENGINE, TIE | {"price_buy": [10, 40, 60], "price_sell": [5, 20, 50]}
    )
    assert result.best.dispatch[:, 1] == pytest.approx([50, 0, -20])
    assert result.best.cost == pytest.approx(500 + 1500 + 2100 - 1000)
    assert result.best.marginal_price == pytest.approx((10, 30, 30))
    assert result.certificate.status == "optimal"


@pytest.mark.parametrize("demand", [50, [50]])
def test_it_never_buys_to_sell_again(demand):
    result = solve(demand, ENGINE, TIE | {"price_buy": 25, "price_sell": 45})
    assert result.best.cost == pytest.approx(min(50 * 25, 70 * 30 - 20 * 45))
    assert result.certificate.status == "optimal"


@pytest.mark.parametrize("demand", [50, [50]])
def test_only_what_is_bought_emits(demand):
    tie = TIE | {"price_buy": 90, "price_sell": 50, "emission_linear": 0.9}
    assert solve(demand, ENGINE, tie).best.emission == pytest.approx(70 * 0.7)
    cleanest = solve(demand, ENGINE, tie, objective="emission")
    assert (cleanest.best.value, cleanest.certificate.status) == (pytest.approx(35), "optimal")


def test_ties_that_differ_only_in_emission_are_told_apart():
    ties = (TIE | {"name": f"T{e}", "price_buy": 9, "emission_linear": e} for e in (0.5, 0.2))
    assert solve(50, *ties, objective="emission").best.value == pytest.approx(10)


def test_the_search_counts_the_same_emission(x64):
    tie = TIE | {"price_buy": 9, "emission_linear": [0.2, 0.4]}
    problem = pure.make_problem(mj.load_system({"demand": [50, 50], "units": [ENGINE, tie]}))
    power = np.array([[60.0, -10.0], [20.0, 30.0]])
    assert fast_value(problem, (), pure.EMISSION, power) == pytest.approx(80 * 0.7 + 30 * 0.4)


def test_a_demand_beyond_the_units_names_its_shortfall_and_can_be_shed():
    with pytest.raises(InputError, match=r"period 2: .* 30 MW short. --shedding_price"):
        solve([50, 130], ENGINE)
    result = solve([50, 130], ENGINE, shedding_price=500)
    assert result.system.units[-1].name == "Unserved"
    assert result.best.cost == pytest.approx(150 * 30 + 30 * 500)
    assert result.best.marginal_price == pytest.approx((30, 500))


def test_a_refusal_names_the_periods_time():
    day = {"demand": [50, 130], "times": ["07:00", "08:00"], "units": [ENGINE]}
    with pytest.raises(InputError, match=r"period 2 \(08:00\): demand 130 MW"):
        mj.solve(day, search=False)


def test_a_shedding_price_that_may_be_meant_per_kwh_is_flagged():
    site = {"demand": 50, "power_unit": "kW", "units": [ENGINE]}
    with pytest.warns(mj.InputWarning, match="at 30, .* For 5 per kWh, give 5000"):
        mj.load_system(site, shedding_price=5)
    assert mj.load_system(site, shedding_price=5000).units[-1].price_buy == 5000


def test_no_more_goes_unserved_than_is_demanded():
    result = solve([10, 50], ENGINE, TIE | {"price_buy": 99, "price_sell": 20}, shedding_price=1)
    assert result.best.dispatch[:, 2] == pytest.approx([10, 50])


def test_shedding_follows_a_new_demand_and_leaves_the_losses(msgo):
    system = mj.load_system("loss10", shedding_price=1000)
    assert mj.solve(system, search=False).best.cost == pytest.approx(111_497.63, abs=0.01)
    shed = mj.solve(system, demand=9000, search=False).best
    assert shed.dispatch[-1] == pytest.approx(9000 + shed.loss - 2365)
    found = msgo("solve", "valve3", "--demand=1300", "--shedding_price=99", "--nosearch", "--json")
    assert found.json["best"]["dispatch"][-1] == pytest.approx(100)


@pytest.mark.parametrize("price", [-1, float("nan"), "dear", True])
def test_a_bad_shedding_price_is_refused(price):
    with pytest.raises(InputError, match="shedding_price must be"):
        mj.load_system("valve3", shedding_price=price)


def test_a_price_of_the_wrong_length_is_refused_by_unit_and_key():
    with pytest.raises(InputError, match="Grid: price_buy has 3 entries"):
        solve([50, 50], ENGINE, TIE | {"price_buy": [1, 2, 3]})
