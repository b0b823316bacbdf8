"""What users see of a site: kW, times, stores and ties."""

import csv
import datetime
import io

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax.model.units import Fuel
from msgo_jax.plant.kinds import KINDS
from msgo_jax.report.bundle import all_files, possible_files
from msgo_jax.report.summaries import tables
from msgo_jax.report.table import as_csv
from msgo_jax.report.tables.system import key_measures, system_blocks
from msgo_jax.report.terminal import as_text
from msgo_jax.report.times import shortened
from tests.report.examples import day, microgrid, solved, stored

TIMES = ["2031-06-18T11:00", "2031-06-18T11:30"]
# In kW, for PV, Battery, Diesel, Grid and Unserved. The demand is 57 and 150 kW.
OUTPUTS = np.array([[157, -80, 0, -20, 0], [10, 36, 40, 60, 4]]) / 1e3


def site(**keys):
    document = microgrid(demand=[0.057, 0.15], times=TIMES, period_hours=0.5) | keys
    sun, battery, _, grid = document["units"]
    sun["available"] = [0.3, 0.01]  # its p_max is 250 kW
    battery |= {"efficiency_charge": 1, "efficiency_discharge": 0.9}
    grid |= {"price_buy": [110, 340], "price_sell": -40}
    return mj.load_system(document, shedding_price=9000)


def columns(result, name):
    content = as_csv(tables(result)[name]).decode("utf-8-sig")
    return {key: cells for key, *cells in zip(*csv.reader(io.StringIO(content)), strict=True)}


def words(text):
    return [" ".join(line.split()) for line in str(text).splitlines()]


def steps(axes):
    return {patch.get_label().strip(): patch.get_data().values for patch in axes.patches}


def test_the_schedule_has_times_kw_levels_and_prices_per_kwh():
    result = solved(site(), OUTPUTS, (-40.0, 50.5321))
    found = columns(result, "schedule")
    units = [f"{name} (kW)" for name in ("PV", "Battery", "Diesel", "Grid", "Unserved")]
    figures = ["Demand (kW)", "Loss (kW)", "Cost ($)", "Emission (kg)", "Battery level (kWh)"]
    assert list(found) == ["Period", "Time", *units, *figures, "Price ($/kWh)"]
    assert (found["Time"], found["Demand (kW)"]) == (TIMES, ["57.0", "150.0"])
    assert found["Battery level (kWh)"] == ["240.0", "220.0"]
    assert found["Price ($/kWh)"] == ["-0.04", "0.0505321"]
    assert ("0.050532\n" in str(result), "MW" in str(result)) == (True, False)
    files = all_files(result, "svg")
    assert set(files) <= set(possible_files("solve"))
    assert not any(b"MW" in content for name, content in files.items() if ".svg" not in name)


def test_a_range_of_prices_says_if_some_are_missing():
    assert "0.34 $/kWh (known in 1 of 2 periods)" in str(solved(site(), OUTPUTS, (None, 340.0)))


def test_totals_net_nothing_off():
    lines = words(mj.evaluate(site(), OUTPUTS))
    totals = {"Demand": 103.5, "Generation": 103.5, "Bought": 30, "Sold": 10, "Discharged": 18}
    totals |= {"Charged": 40, "Unserved": 2, "Sun curtailed": 46.5}
    assert {f"{name}: {value:.4f} kWh" for name, value in totals.items()} <= set(lines)
    assert "Battery 18.0000 40.0000 200.0000 220.0000 200.0000 240.0000" in lines


def test_gw_has_enough_digits_and_prices_per_mwh():
    system, outputs = day(1, 2, power_unit="GW")
    result = solved(system, outputs, (10.0, 10.0))
    found = columns(result, "schedule")
    assert (found["Loss (GW)"][0], found["Price ($/MWh)"][0]) == ("0.004", "10.0")
    assert " 0.00400 " in str(result)


def test_one_period_and_a_front_in_kw():
    front = stored("pareto")
    front = front.model_copy(
        update={"system": front.system.model_copy(update={"power_unit": "kW"})}
    )
    best = front.compromise
    for name, key in (("dispatch", "Output"), ("front_dispatches", f"Weight {best.weight:g}")):
        assert np.array(columns(front, name)[f"{key} (kW)"], float) == pytest.approx(
            1e3 * best.dispatch
        )
    axes = mj.plot(front, "dispatch").axes[0]
    assert (axes.get_ylabel(), "MW" in str(front)) == ("Output (kW)", False)
    assert axes.lines[1].get_ydata()[0] == pytest.approx(1e3 * best.dispatch[0])


def test_violations_of_levels_are_energy():
    outputs = OUTPUTS.copy()
    outputs[1, 1:3] = 0.09, -0.014
    found = columns(mj.evaluate(site(), outputs), "violations")
    rows = zip(*(found[key] for key in ("Constraint", "Missed by", "In", "Time")), strict=True)
    assert {(kind, round(float(size), 9), *rest) for kind, size, *rest in rows} == {
        ("p_min", 14, "kW", TIMES[1]),
        ("energy_final", 10, "kWh", TIMES[1]),
    }
    outputs[1, 2:4] = 0, 0.046
    assert "Limit (MWh)" in columns(mj.evaluate(site(power_unit="MW"), outputs), "violations")


@pytest.mark.parametrize(
    ("times", "first", "short"),
    [
        (TIMES, "2031-06-18 11:00:00", ["11:00", "11:30"]),
        (["2031-06-18", "2031-06-19"], "2031-06-18 00:00:00", ["2031-06-18", "2031-06-19"]),
        ([f"{t}+02:00" for t in TIMES], "2031-06-18 11:00:00+02:00", ["11:00", "11:30"]),
        (
            ["2031-10-26T02:30+02:00", "2031-10-26T02:00+01:00"],
            "2031-10-26 00:30:00+00:00",
            ["02:30+0200", "02:00+0100"],
        ),
        (["23:30", "00:00:30"], "23:30:00", ["23:30:00", "00:00:30"]),
    ],
)
def test_frames_have_timestamps_and_the_screen_drops_only_what_is_shared(times, first, short):
    assert shortened(times) == short
    pytest.importorskip("pandas")
    audit = mj.evaluate(site(times=times), OUTPUTS)
    for frame in (audit.to_frame(), audit.to_frame("schedule")):
        assert str(frame["Time"][0]) == first
        assert frame["Time"].dtype.kind == "M" or isinstance(frame["Time"][0], datetime.time)
    kinds = ["solar", "storage", "thermal", "grid", "unserved"]
    assert audit.to_frame()["Kind"].tolist() == kinds * 2
    assert audit.to_frame()["Output (kW)"].tolist()[:2] == [157, -80]


def test_systems_lists_stores_and_ties_in_the_users_units():
    lines = words("\n".join(map(as_text, system_blocks(site()))))
    assert {"Thermal units", "Sun, as forecast", "Stores", "Grid ties"} <= set(lines)
    assert "Diesel 0 150 0.378 0.72" in lines
    assert lines[lines.index("Stores") + 3].startswith("Battery -100 100 storage 400 40 200")
    assert "2 11:30 150 10 0.34 150" in lines


def test_every_key_with_mw_in_its_unit_is_converted():
    keys = {key for model in (*KINDS.values(), Fuel) for key in model.model_fields}
    free = ("name", "kind", "carrier", "fuels", "weibull", "v_", "lognormal", "beta", "irradiance")
    free += ("efficiency", "standing_loss", "cost_constant", "emission_constant")
    free += ("valve_amplitude", "emission_exp_amplitude")
    measures = key_measures(site())
    assert {key for key in keys if not key.startswith(free)} == set(measures) - {
        "demand",
        "reserve",
    }
    assert measures["cost_quadratic"].of(2.0) == 2e-6


def test_the_plot_has_the_stack_the_levels_and_the_prices():
    power, level, price = mj.plot(solved(site(), OUTPUTS, (None, 340.0)), "schedule").axes
    tops = {"PV (solar)": [157, 50], "Battery discharge": [157, 86], "Battery charge": [-80, 0]}
    tops |= {"Grid, sold": [-100, 0], "Grid, bought": [157, 146], "Unserved demand": [157, 150]}
    for name, top in tops.items():
        assert steps(power)[name] == pytest.approx(top)
    assert level.lines[0].get_ydata() == pytest.approx([200, 240, 220])
    prices = {"Grid buy price": [0.11, 0.34], "Grid sell price": [-0.04, -0.04]}
    prices["Marginal price"] = [np.nan, 0.34]
    assert steps(price) == {k: pytest.approx(v, nan_ok=True) for k, v in prices.items()}
    assert (level.get_ylabel(), price.get_ylabel()) == ("Level (kWh)", r"Price (\$/kWh)")


def test_daily_means_do_not_hide_a_stores_cycle():
    outputs = np.zeros((24 * 30, 4))
    outputs[:, 1] = np.tile([-0.01, 0.009], 360)
    drawn = steps(mj.plot(mj.evaluate(microgrid(30), outputs)).axes[0])
    assert drawn["Battery charge"] == pytest.approx([-5] * 30)
    assert drawn["Battery discharge"] == pytest.approx([4.5] * 30)


def stamps(start, count, hours):
    return [str(t) for t in np.datetime64(start) + int(60 * hours) * np.arange(count)]


@pytest.mark.parametrize(
    ("times", "hours", "ticks"),
    [
        (stamps("2031-06-18T00:00", 24, 1), 1, {0: "00:00\n18 Jun 2031", 6: "06:00", 24: "00:00"}),
        (stamps("2031-06-18T00:00", 168, 1), 1, {0: "18 Jun\n2031", 48: "20 Jun"}),
        (stamps("2031-01-01T00:00", 365, 24), 24, {0: "Jan\n2031", 59: "Mar"}),
        ([f"{h % 24:02}:00" for h in range(6, 30)], 1, {0: "06:00\nDay 1", 18: "00:00\nDay 2"}),
        (["2031-03-30T01:00+01:00", "2031-03-30T03:00+02:00"], 1, {1: "03:00"}),
        (["12:00"], 0.25, {0: "12:00", 1: "12:15"}),
    ],
)
def test_ticks_stand_at_the_start_of_the_period_that_they_name(times, hours, ticks):
    system, outputs = day(1, len(times), times=times, period_hours=hours)
    axes = mj.plot(mj.evaluate(system, outputs)).axes[-1]
    found = {text.get_position()[0] - 0.5: text.get_text() for text in axes.get_xticklabels()}
    assert ticks.items() <= found.items()
