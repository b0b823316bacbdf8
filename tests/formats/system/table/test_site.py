"""A site's table, as people write it from datasheets. Expected values are worked out by hand."""

import re
import shlex
from pathlib import Path

import pytest

from msgo_jax import solve
from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system

pytestmark = pytest.mark.filterwarnings("error")

STORE = {"kind": "storage", "p_min": -0.1, "p_max": 0.1, "energy_max": 0.4}
GRID = {"kind": "grid", "p_min": 0, "p_max": 0.12, "price_buy": 250}
DIESEL = {"p_min": 0, "p_max": 0.1, "cost_linear": 450}
EACH_WAY = {"efficiency_charge": 0.9, "efficiency_discharge": 0.9}
PYPSA = {"kind": "storage", "p_min": -5, "p_max": 5, "energy_max": 20}
EMPTY = {"energy_initial": 0, "energy_final": 0}


def battery(headers, cells):
    return f"Name,Rated power (kW),Capacity (kWh),{headers}\nBattery,100,400,{cells}"


def grid(headers, cells):
    return f"Name,Rated power (kW),Buy price ($/kWh),{headers}\nGrid,120,0.25,{cells}"


def diesel(headers, cells):
    return f"Name,Rated power (kW),Fuel price ($/L),{headers}\nDiesel,100,1.5,{cells}"


def units(path, **options):
    found = load_system(path, demand=0.05, **options).to_dict()["units"]
    return [{key: value for key, value in unit.items() if key != "name"} for unit in found]


def near(unit):
    return {k: v if isinstance(v, str) else pytest.approx(v, rel=1e-9) for k, v in unit.items()}


READ = [
    ("Name,Power (kW),Duration (h)\nBESS,100,4", STORE),
    ("Name,Rated power (kW),Duration (min)\nBESS,100,240", STORE),
    ("Name,Capacity (kWh),C-rate\nShed,400,0.25C", STORE),
    ("Type,Nominal power (W),Energy (Wh)\nLi-ion,100000,400000", STORE),
    ("name,power_kw,capacity_kwh\nShed,100,400", STORE),
    ("Name,Power,Rated capacity [kWh]\nShed,100,400", STORE),
    ("name,kind,p_min,p_max,energy_max\nA,storage,-0.1,0.1,0.4", STORE),
    ("Name,Battery\nRated power (kW),100\nCapacity (kWh),400\nCycle life,6000", STORE),
    (
        "Name,Max charge (kW),Max discharge (kW),Storage capacity (kWh)\nA,50,100,400",
        STORE | {"p_min": -0.05},
    ),
    (
        battery("Charge power (kW),Discharge power (kW)", "-50,80"),
        STORE | {"p_min": -0.05, "p_max": 0.08},
    ),
    (battery("Charge power (kW)", 0), STORE | {"p_min": 0}),
    (battery("SOC min (%),SOC max (%)", "10,90"), STORE | {"energy_min": 0.04, "energy_max": 0.36}),
    (
        battery("Initial SOC,Final SOC", "0.5,0.75"),
        STORE | {"energy_initial": 0.2, "energy_final": 0.3},
    ),
    (
        battery("Initial SOC,Max SOC", "50%,90%"),
        STORE | {"energy_initial": 0.2, "energy_max": 0.36},
    ),
    (
        battery("Start SOC (kWh),Min energy (kWh)", "50,20"),
        STORE | {"energy_initial": 0.05, "energy_min": 0.02},
    ),
    (battery("DoD (%)", 80), STORE | {"energy_min": 0.08}),
    (battery("Depth of discharge,Min SOC (%)", "0.8,20"), STORE | {"energy_min": 0.08}),
    (battery("Round-trip efficiency (%)", 81), STORE | EACH_WAY),
    (battery("Charge/discharge efficiency (%)", 90), STORE | EACH_WAY),
    (battery("Efficiency (round trip)", 0.81), STORE | EACH_WAY),
    (battery("SOC (initial)", 0.5), STORE | {"energy_initial": 0.2}),
    (grid("Export (kW),Sell ($/kWh)", "60,0.05"), GRID | {"p_min": -0.06, "price_sell": 50}),
    (battery("RTE", 0.81), STORE | EACH_WAY),
    (battery("η_ch,Discharge efficiency", "0.9,90%"), STORE | EACH_WAY),
    (battery("RTE,Charge efficiency", "72,90"), STORE | EACH_WAY | {"efficiency_discharge": 0.8}),
    (battery("Self-discharge (%/h)", 0.1), STORE | {"standing_loss": 0.001}),
    (battery("Self-discharge per day (%)", 2), STORE | {"standing_loss": 1 - 0.98 ** (1 / 24)}),
    (battery("Monthly self-discharge", "3%"), STORE | {"standing_loss": 1 - 0.97 ** (1 / 730)}),
    (battery("Wear cost (ct/kWh),O&M ($/kWh)", "2,0.01"), STORE | {"cost_linear": 30}),
    ("Name,Import limit (kW),Tariff ($/kWh)\nEskom,120,0.25", GRID),
    (
        grid("Export limit (kW),Feed-in tariff ($/kWh)", "60,0.05"),
        GRID | {"p_min": -0.06, "price_sell": 50},
    ),
    (grid("Pmin (kW),Sell price ($/MWh)", "-60,50"), GRID | {"p_min": -0.06, "price_sell": 50}),
    (grid("Emission factor (kg CO2e/kWh)", 0.4), GRID | {"emission_linear": 400}),
    (diesel("Fuel (L/kWh)", 0.3), DIESEL),
    (diesel("fuel_l_per_kwh", 0.3), DIESEL),
    (diesel("Fuel consumption (L/h)", 30), DIESEL),
    (diesel("Fuel at 100% load (litres per hour)", 30), DIESEL),
    (diesel("Fuel use (gal/h)", 10), DIESEL | {"cost_linear": 567.8117676}),
    (diesel("No-load fuel (L/h),Slope (L/kWh)", "8,0.3"), DIESEL | {"cost_constant": 12}),
    (diesel("Idle (L/h),Full load (L/h)", "8,38"), DIESEL | {"cost_constant": 12}),
    (
        diesel("Intercept (L/hr/kW rated),Slope (L/hr/kW output)", "0.08,0.3"),
        DIESEL | {"cost_constant": 12},
    ),
    ("Name,Pmax (kW),SFC (gal/kWh),Diesel price ($/gal)\nA,100,0.1,4.5", DIESEL),
    ("name,bus,p_nom,max_hours,carrier\nA,b,5,4,hydro", PYPSA | EMPTY),
    (
        "name,p_nom,max_hours,p_min_pu,p_max_pu\nA,5,4,0,0.8",
        PYPSA | EMPTY | {"p_min": 0, "p_max": 4},
    ),
    (
        "name,p_nom,max_hours,state_of_charge_initial\nA,5,4,1",
        PYPSA | EMPTY | {"energy_initial": 1},
    ),
    (
        "name,p_nom,efficiency_store,efficiency_dispatch,state_of_charge_initial,"
        "cyclic_state_of_charge,standing_loss\nA,5,0.9,0.9,2,True,0.01",
        PYPSA | EACH_WAY | {"energy_max": 5, "standing_loss": 0.01},
    ),
    (
        "name,bus,e_nom,e_initial,e_min_pu,e_max_pu,e_cyclic\nA,b,20,6,0.1,0.9,False",
        PYPSA
        | EMPTY
        | {"p_min": -1200, "p_max": 1200, "energy_max": 18, "energy_min": 2, "energy_initial": 6},
    ),
    (
        "Name,Pmax,Cost,Ramp up,P0\nGrid,9,3,9,0",
        {"p_min": 0, "p_max": 9, "cost_linear": 3, "ramp_up": 9, "p_previous": 0},
    ),
    ("name,p_nom,marginal_cost,carrier\nA,5,3,gas", {"p_min": 0, "p_max": 5, "cost_linear": 3}),
]


@pytest.mark.parametrize(("table", "expected"), READ)
def test_a_datasheet_becomes_the_keys_of_a_unit(write, table, expected):
    assert units(write(table)) == [near(expected)]


@pytest.mark.parametrize("blank", ["", "-", "—", "n/a", "0"])
def test_cells_that_do_not_apply_may_be_blank_dashes_or_zeros(write, blank):
    table = (
        "Asset,Rated power (kW),Capacity (kWh),RTE (%),Fuel (L/kWh),Fuel price ($/L),"
        "Cost ($/kWh),Max export (kW),Ramp up (kW/h)\n"
        "Roof PV,30,_,_,_,_,_,_,_\nWind turbine,20,_,_,_,_,_,_,_\nBESS,100,400,81,_,_,_,_,_\n"
        "Genset,100,_,_,0.3,1.5,_,_,\nUtility grid,120,_,_,_,_,0.25,_,_"
    )
    assert units(write(table.replace("_", blank))) == [
        {"p_min": 0, "p_max": 0.03, "carrier": "solar"},
        {"p_min": 0, "p_max": 0.02, "carrier": "wind"},
        STORE | EACH_WAY,
        DIESEL,
        GRID,
    ]


def test_the_bundled_microgrid_says_how_it_is_converted(write, caplog):
    text = (Path(__file__).parents[4] / "configs/microgrid.csv").read_text()
    priced = text.replace("CO2 (kg/kWh)", "Price ($/kWh)").replace("0.72", "")
    system = load_system(write(priced), demand=0.1)
    assert [unit.label for unit in system.units] == ["solar", "storage", "thermal", "grid"]
    assert system.power_unit == "kW"
    assert system.units[2].cost_linear == pytest.approx(0.27 * 1.4 * 1000)
    assert "square root each way" in caplog.text
    assert "times 1,000, to a figure per MWh" in caplog.text


@pytest.mark.parametrize(
    ("stated", "shown"), [("W", "kW"), ("kWp", "kW"), ("MW", "MW"), ("GW", "GW")]
)
def test_results_take_the_unit_of_the_limits(write, stated, shown):
    path = write(f"Pmax ({stated}),Cost ($/MWh)\n100,11")
    assert load_system(path, demand=1e-5).power_unit == shown


@pytest.mark.parametrize(
    ("row", "options", "cost"),
    [
        ("0,100,0,30,0", {"demand": 80}, 50 * 10 + 30 * 30),
        ("0,100,0,30,0", {"demand": 80, "reserve": 60}, 50 * 10 + 30 * 30),
        ("-40,100,0,30,0", {"demand": 20}, 50 * 10 - 30 * 30),
        ("40,100,0,30,0", {"demand": 80}, 40 * 10 + 40 * 30),
        ("0,100,0.1,30,5", {"demand": 80}, 50 * 10 + 0.1 * 30**2 + 30 * 30 + 5),
    ],
)
def test_a_grid_that_is_written_as_a_generator_costs_as_one(write, row, options, cost):
    table = f"name,p_min,p_max,cost_quadratic,cost_linear,cost_constant\nA,0,50,0,10,0\nGrid,{row}"
    assert solve(load_system(write(table), **options), search=False).best.cost == pytest.approx(
        cost
    )


def test_pypsa_s_file_of_storage_units_needs_no_column_of_a_store(tmp_path):
    path = tmp_path / "storage_units.csv"
    path.write_text("name,bus,p_nom\nA,b,5\n")
    assert units(path) == [PYPSA | EMPTY | {"energy_max": 5}]


@pytest.mark.parametrize(
    ("table", "warning", "expected"),
    [
        (grid("Sell price ($/kWh)", 0.05), "sells nothing", GRID | {"price_sell": 50}),
        (battery("Efficiency (%)", 81), "round trip", STORE | EACH_WAY),
        (battery("Min SOC", 10), "minsoc=energy_min_kwh", STORE | {"energy_min": 0.04}),
        (battery("Pmin", 0), "p_min of 0 is passed over", STORE),
        (battery("Cost ($/kWh)", 300), "an investment", STORE | {"cost_linear": 3e5}),
    ],
)
def test_a_likely_reading_comes_with_a_warning(write, table, warning, expected):
    with pytest.warns(InputWarning, match=warning):
        assert units(write(table)) == [near(expected)]


@pytest.mark.parametrize(
    ("table", "choices"),
    [
        (battery("Initial SOC (%)", 0.5), [STORE | {"energy_initial": 0.2}]),
        (battery("Initial energy", 0.5), [STORE | {"energy_initial": 0.2}]),
        (
            "Name,Power (MW),Buy price\nGrid,0.12,0.25",
            [GRID, GRID | {"price_buy": 0.25}],
        ),
        (battery("Initial SOC", 200), [STORE | {"energy_initial": 0.2}]),
        (
            battery("Self-discharge (%)", 2),
            [STORE | {"standing_loss": 1 - 0.98 ** (1 / hours)} for hours in (1, 24, 730)],
        ),
        (
            battery("Self-discharge per day", 0.02),
            [STORE | {"standing_loss": 1 - kept ** (1 / 24)} for kept in (0.9998, 0.98)],
        ),
        (diesel("Fuel (L/h),Fuel use (L/kWh)", "8,0.3"), [DIESEL | {"cost_constant": 12}, DIESEL]),
        (
            "Name,Power (kW),Usable capacity (kWh),DoD (%)\nA,100,400,80",
            [STORE, STORE | {"energy_min": 0.08}],
        ),
    ],
)
def test_each_flag_that_settles_a_doubt_works(write, table, choices):
    path = write(table)
    with pytest.raises(InputError) as error:
        units(path)
    flags = [shlex.split(flag)[0] for flag in re.findall(r"--columns=(\S+)", str(error.value))]
    assert [units(path, columns=flag)[0] for flag in flags] == [*map(near, choices)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,type,p_min,p_max,cost_linear\nA,battery,0,50,0", r"no energy capacity.*\(kWh\)"),
        ("Name,Capacity (kWh),Min SOC (%)\nBattery,400,10", "needs two of"),
        ("Name,Power (kW),Storage capacity (Ah)\nBattery,100,400", "no energy capacity"),
        ("Name,Power (kW),Capacity (kWh)\nPV,100,400", "only a store has this"),
        ("Name,Power (kW),Capacity (kWh)\nPV + battery,100,400", "a row each"),
        (battery("Duration (h)", 2), "give 4 h, but .* 2 h"),
        (battery("RTE (%)", 120), "efficiency_round_trip must be"),
        (battery("Charge efficiency (%)", 0), r"Battery.*efficiency_charge"),
        (battery("RTE,Charge efficiency,Discharge efficiency", "90,90,90"), "do not multiply"),
        (battery("Min SOC (%),Initial SOC (%)", "20,10"), "energy_initial .* lies outside"),
        (battery("Min SOC (%),DoD (%)", "10,80"), "differ"),
        (battery("Inverter efficiency (%)", 96), "may matter to a store"),
        (battery("Sell price ($/kWh)", 0.1), "has no price_sell"),
        (battery("RTE", "90\nBESS,100,400,0.9"), "mixes percentages and shares"),
        (battery("Wear cost ($/cycle)", 5), "must be per kWh"),
        (battery("Cost ($/kWh)", "0\nGrid export,80,0,0.05"), "no source of power"),
        (diesel("Water consumption (L/h)", 8), "no column gives an amount of fuel"),
        (battery("committable", True), "may switch off"),
        (battery("Cost ($/kWh)", "0\nDiesel,100,,"), "it has no cost"),
        (battery("Cost ($/kWh)", "0\nCritical load,80,0,0"), "no source of power"),
        (grid("Cost ($/kWh)", 0.3), "both a cost and a price_buy"),
        ("Name,Type,Pmax,Cost\nGrid,grid,,\nA,gas,10,5", "the most that can be bought"),
        (diesel("Fuel at 75% load (L/h)", 22), "may matter"),
        (diesel("No-load fuel (L/h)", 8), "no column gives the fuel per kWh"),
        ("name,e_nom,marginal_cost\nA,20,3", "Only 0 is modelled"),
    ],
)
def test_what_cannot_be_read_is_refused(write, table, cause):
    with pytest.raises(InputError, match=cause):
        units(write(table))
