"""Dispatches and schedules whose headers state kW or GW."""

import pandas as pd
import pytest

from msgo_jax.errors import InputWarning
from msgo_jax.formats import load_system, read_dispatch

pytestmark = pytest.mark.filterwarnings("error")

PLAN = [[0.062, -0.0105], [0.058, 0.02], [0.0, 0.1]]
KILOWATTS = [(62, -10.5), (58, 20), (0, 100)]
REPEATED = ["2031-10-26T01:00", "2031-10-26T02:00", "2031-10-26T02:00"]


def system(demand, names=("PV", "Battery")):
    units = [{"name": name, "p_min": -1, "p_max": 1} for name in names]
    return load_system({"demand": demand, "units": units})


@pytest.mark.parametrize("times", [None, ["23:00", "00:00", "01:00"], REPEATED])
@pytest.mark.parametrize("power", ["kW", "MW"])
@pytest.mark.parametrize(
    "names", [("PV", "Battery"), ("Time", "Cost"), ("A (kW)", "Demand"), ("Unit", "Output"), "12"]
)
def test_our_own_schedule(write, times, power, names):
    units = [name + " (kW)" * (power == "kW") for name in names]
    figures = [f"Demand ({power})", f"Loss ({power})", "Cost ($)", f"Battery level ({power}h)"]
    rows = [["Period", *["Time"] * bool(times), *units, *figures, "Reserve", "Price ($/kWh)"]]
    for i, outputs in enumerate(KILOWATTS if power == "kW" else PLAN):
        rows.append([i + 1, *(times or [])[i : i + 1], *outputs, 50, 0, 7.5, 200, 10, 0.11])
    path = write("".join(",".join(map(str, row)) + "\n" for row in rows))
    assert read_dispatch(path, system([0] * 3, names)).tolist() == PLAN


@pytest.mark.parametrize("times", [REPEATED, pd.to_datetime(REPEATED)])
def test_our_own_frame(times):
    rows = [
        (i + 1, times[i], name, kind, output)
        for i, outputs in enumerate(KILOWATTS)
        for name, kind, output in zip(("PV", "Battery"), ("solar", "storage"), outputs, strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["Period", "Time", "Unit", "Kind", "Output (kW)"])
    series = frame.set_index(["Period", "Unit"])["Output (kW)"]
    for given in (frame, frame.iloc[::-1], series):
        assert read_dispatch(given, system([0] * 3)).tolist() == PLAN


@pytest.mark.parametrize(
    "text",
    [
        "Hour,battery_kw,PV [GW],Battery level (kWh)\n1,-10.5,6.2e-5,9\n2,20,5.8e-5,9\n3,100,0,9\n",
        "Hour,PV,Battery\nh,kW,kW\n1,62,-10.5\n2,58,20\n3,0,100\n",
        "Unit,1,2,3\nPV (kW),62,58,0\nBattery (kW),-10.5,20,100\n",
    ],
)
def test_other_schedules(write, text):
    assert read_dispatch(write(text), system([0] * 3)).tolist() == PLAN


@pytest.mark.parametrize(
    "given",
    [
        "Unit,Kind,Output (kW),Min (kW),Cost\nBattery,storage,-10.5,-100,0\nPV,solar,62,0,0\n",
        "Unit,Output\n,kW\nPV,62\nBattery,-10.5\n",
        "Battery (kW),PV (kW),Demand (kW)\n-10.5,62,51.5\n",
        "PV,Battery\nkW,kW\n62,-10.5\n",
        "Battery (kW),-10.5\nPV (kW),62\n",
        "kW\n62\n-10.5\n",
        {"Battery (kW)": -10.5, "PV (kW)": 62},
        pd.Series({"Battery": -10.5, "PV": 62}, name="P (kW)"),
        pd.Series([62, -10.5], name="Output (kW)"),
    ],
)
def test_one_period(write, given):
    given = write(given) if isinstance(given, str) else given
    assert read_dispatch(given, system(0)).tolist() == pytest.approx(PLAN[0], rel=1e-15)


def test_a_bare_column_beside_kilowatts_stays_in_megawatts(write):
    with pytest.warns(InputWarning, match="others are read in MW"):
        assert read_dispatch(write("PV (kW),Battery\n62,-0.0105\n"), system(0)).tolist() == PLAN[0]
