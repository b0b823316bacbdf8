"""What users see of several periods."""

import csv
import io

import numpy as np
import pytest

import msgo_jax as mj
from msgo_jax.plant.objective_units import amount_unit
from msgo_jax.report.flag_file import system_file
from msgo_jax.report.summaries import tables
from msgo_jax.report.table import as_csv
from tests.report.examples import day, solved


def test_the_file_has_every_digit_and_amounts_for_the_length_of_a_period():
    system, outputs = day(2, 4, period_hours=0.5, currency="€")
    result = solved(system, outputs, (11.0, None, 12.0, 13.0))
    content = as_csv(tables(result)["schedule"]).decode("utf-8-sig")
    header, *rows = csv.reader(io.StringIO(content))
    figures = ["Demand (MW)", "Loss (MW)", "Cost (€)", "Emission (lb)", "Price (€/MWh)"]
    assert header == ["Period", "G1", "G2", *figures]
    assert [row.pop() for row in rows] == ["11.0", "", "12.0", "13.0"]
    periods, first, second, demand, loss, cost, emission = np.array(rows, dtype=float).T
    assert (periods.tolist(), np.c_[first, second].tolist()) == ([1, 2, 3, 4], outputs.tolist())
    assert demand + loss == pytest.approx(first + second)
    assert cost == pytest.approx((10 * first + 11 * second) / 2)
    assert emission == pytest.approx(first + second)
    text = str(result)
    assert f"Cost:           {cost.sum():,.4f} €\n" in text
    assert f"Generation:     {outputs.sum() / 2:,.4f} MWh" in text
    assert not any(wrong in text for wrong in ("$", "/h"))


@pytest.mark.parametrize(
    "names",
    [["G1", "G2", "G3"], ["=1", "a,b", "北京"], ["3", "1", "2"], ["a\nb", "Loss", "Cost"]],
)
@pytest.mark.parametrize("periods", [1, 5])
def test_evaluate_reads_the_file_back(tmp_path, names, periods):
    system, outputs = day(names, periods, farms=True)
    path = tmp_path / "schedule.csv"
    path.write_bytes(as_csv(tables(solved(system, outputs, (20.0,) * periods))["schedule"]))
    audit = mj.evaluate(system, path, tolerance=1e-9)
    assert (audit.feasible, audit.dispatch.tolist()) == (True, outputs.tolist())


@pytest.mark.parametrize(("units", "periods"), [(10, 24), (40, 24), (140, 24), (2, 8760)])
def test_the_screen_stays_readable(units, periods):
    result = solved(*day(units, periods, farms=True))
    lines = str(result).splitlines()
    assert len(lines) < 230
    assert max(len(line) for line in lines[1:]) <= 110
    assert any(f"G{units}" in line for line in lines)
    assert ("schedule.csv" in str(result)) == (units == 140 or periods > 24)
    axes = mj.plot(result, "schedule").axes[0]
    assert len(axes.get_legend_handles_labels()[1]) <= 14
    steps = {patch.get_label().strip(): patch.get_data() for patch in axes.patches}
    assert len(steps["Demand"].values) <= 200
    assert steps["Field"].values == pytest.approx(steps["Demand"].values + 4)  # the top band
    energy = steps["Demand"].values @ np.diff(steps["Demand"].edges)
    assert energy == pytest.approx(sum(result.system.demand))


def test_pumping_stacks_below_zero():
    units = [{"name": "Pump", "p_min": -50, "p_max": 50}, {"name": "G", "p_min": 0, "p_max": 200}]
    audit = mj.evaluate({"demand": [60, 130], "units": units}, [[-40, 100], [30, 100]])
    bands = [patch.get_data().values.tolist() for patch in mj.plot(audit).axes[0].patches]
    assert bands == [[0, 30], [-40, 0], [100, 130], [60, 130]]


def test_farms_are_listed_by_kind_in_energy():
    system, outputs = day(1, 48, farms=True, period_hours=0.5)
    found = tables(solved(system, outputs))
    for kind, name, column in (("wind", "Hill", 1), ("solar", "Field", 2)):
        ((farm, scheduled, *_),) = found[kind].rows
        assert (farm, found[kind].header[1]) == (name, "Scheduled (MWh)")
        assert scheduled.value == pytest.approx(outputs[:, column].sum() / 2)


def test_violations_name_period_and_unit_and_the_screen_keeps_the_largest():
    system, outputs = day(2, 80)
    outputs[:, 0] += 1
    outputs[70, 1] = 260
    audit = mj.evaluate(system, outputs)
    assert len(tables(audit)["violations"].rows) == 81
    assert "the largest 50 of 81" in str(audit)
    assert ["71", "G2", "p_max", "200.0000", "60"] in map(str.split, str(audit).splitlines())


@pytest.mark.parametrize(
    ("rate", "amount"),
    [
        *[(f"lb{hourly}", "lb") for hourly in ("/h", " / hr", " per hour", " h-1", "·h⁻¹", "")],
        ("t CO2/h", "t CO2"),
        ("kg/h NOx", "kg NOx"),
        ("g/s", "g/s·h"),
        ("kg/half-hour", "kg/half-hour·h"),
        ("", ""),
    ],
)
def test_the_unit_of_a_total_emission(rate, amount):
    assert amount_unit(day(1, 1, emission_unit=rate)[0], "emission") == amount


def test_systems_shows_what_changes_with_the_period(msgo, write):
    system, _ = day(1, 24, farms=True)
    code, out, _ = msgo("systems", write(system_file(system), "day.json"))
    assert (code, "24 periods of 1 h" in out, "Solar farms" in out) == (0, True, True)
    rows = [line.split() for line in out.splitlines()]
    start = rows.index(["period", "demand", "Field.lognormal_mu"]) + 2
    assert [row[2] for row in rows[start : start + 24]] == ["-"] * 7 + ["6"] * 11 + ["-"] * 6
