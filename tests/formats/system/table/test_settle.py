"""A column that changes the answer is read, or stops the reader with a flag that works."""

import re
import shlex

import pytest

from msgo_jax import evaluate
from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*without p_previous")

PLAIN = {"p_min": 10, "p_max": 120, "cost_quadratic": 0.02, "cost_linear": 11, "cost_constant": 90}
PRICED = PLAIN | {"cost_quadratic": 0.03, "cost_linear": 16.5, "cost_constant": 135}
LINEAR = {"p_min": 0, "p_max": 120, "cost_linear": 11}


def beside(headers, cells):
    return f"Pmin,Pmax,a,b,c,{headers}\n10,120,0.02,11,90,{cells}"


def unit(path, **options):
    first = load_system(path, demand=100, **options).to_dict()["units"][0]
    return {key: value for key, value in first.items() if key != "name"}


def refusal(path, **options):
    """The message, and the value of each `--columns` that it suggests."""
    with pytest.raises(InputError) as error:
        unit(path, **options)
    message = str(error.value)
    return message, [shlex.split(flag)[0] for flag in re.findall(r"--columns=(\S+)", message)]


READ = [
    ("maxcap,marginal_cost\n120,11", LINEAR),
    ("Bus,Installed capacity,Offer price,Start cost\n3,120,11,500", LINEAR),
    ("p_max,c_var,c_fix\n120,11,90", LINEAR | {"cost_constant": 90}),
    ("Min load (%),Capacity,Cost\n40,120,11", LINEAR | {"p_min": 48}),
    ("Pmin,Pmax,Cost\n40%,120,11", LINEAR | {"p_min": 48}),
    ("p_min_share,p_max,cost_linear\n0.4,120,11", LINEAR | {"p_min": 48}),
    (
        "p_nom,p_min_pu,p_max_pu,marginal_cost,marginal_cost_quadratic,ramp_limit_up,efficiency,"
        "capital_cost,p_nom_opt,build_year\n120,0.5,0.9,11,0.02,0.3,0.4,900,120,1990",
        LINEAR | {"p_min": 60, "p_max": 108, "cost_quadratic": 0.02, "ramp_up": 36},
    ),
    (beside("Ramp Rate MW/Min", 2), PLAIN | {"ramp_up": 120, "ramp_down": 120}),
    (beside("Ramp up (MW/15 min)", 5), PLAIN | {"ramp_up": 20}),
    (beside("Ramp down (%/min)", 1.5), PLAIN | {"ramp_down": 108}),
    (beside("Available (MW)", 80), PLAIN | {"available": 80}),
    (beside("Fuel cost", 1.5), PRICED),
    (beside("Fuel ($/MBtu)", 1.5), PRICED),
    (beside("Fuel price,VOM", "1.5,2"), PRICED | {"cost_linear": 18.5}),
    (beside("O&M ($/MWh)", 2), PLAIN | {"cost_linear": 13}),
    (beside("outage_weibull_shape,Min up time,Fixed O&M ($/kW-yr)", "2,5,30"), PLAIN),
    (
        "Pmin,Pmax,a (GJ/h),b (GJ/MWh),c (GJ/MW²h),Fuel price ($/MJ)\n10,120,90,11,0.02,0.0015",
        PRICED,
    ),
    ("heat rate equation,P min,P max,fuel cost\n90+11P+0.02P^2,10,120,1.5", PRICED),
    ("Pmin,Pmax,Cost\n10,120,F = 0.02*P1**2 + 11 P1 + 90", PLAIN),
    ("Pmin;Pmax;F(P)\n10;120;0,02x² + 11x + 90", PLAIN),
    (
        "Pmax,IHR (Btu/kWh),No-load cost ($/h),Fuel cost ($/MBtu)\n120,5500,90,2",
        LINEAR | {"cost_constant": 90},
    ),
    ("Pmax,Heat_Rate_MMBTU_per_MWh,FuelCost,Var_OM_Cost_per_MWh\n120,4,2,3", LINEAR),
    ("Pmax,Efficiency (%),Fuel price ($/MWh)\n120,40,4.4", LINEAR),
    ("Pmax,Efficiency,Fuel price ($/GJ),VOM\n120,0.36,1,1", LINEAR),
    ("Pmax,Fuel cost ($/MWh),Variable O&M\n120,9,2", LINEAR),
    ("Pmin (kW),Pmax (kW),a ($/kW²h),b ($/kWh),c ($/h)\n10000,120000,2e-8,0.011,90", PLAIN),
    ("Pmin (kW),Pmax (kW),a,b,c\n10000,120000,2e-8,0.011,90", PLAIN),
    ("Pmin,Pmax (GW),a,b ($/MWh),c\n0.01,0.12,0.02,11,90", PLAIN),
    ("Capacity,Cost (¢/kWh)\n120,1.1", LINEAR),
    (
        ",Limits (kW),,Ramp (kW/min),,\nUnit,Min,Max,Up,Down,Cost ($/MWh)\nA,0,120000,100,200,11",
        LINEAR | {"ramp_up": 6, "ramp_down": 12},
    ),
    (
        ",,Cost ($/h),Cost ($/h),Cost ($/h)\nPmin,Pmax,Quad,Linear,Const\n10,120,0.02,11,90",
        PLAIN,
    ),
    ("Fuel cost\n,Pmax (MW),Cost\n,MW,$/MWh\nAsh,120,11", LINEAR),
    (beside("Fuel cost", ""), PLAIN),
    ("    a     b   c   Pmin  Pmax\nAsh 0.02  11  90  10    120", PLAIN),
    ("a,b,c,Pmin,Pmax\nAsh,0.02,11,90,10,120", PLAIN),
    (beside("RU0,RD0", "45,-40"), PLAIN | {"ramp_up": 45, "ramp_down": 40}),
    (beside("Ramp+,Ramp-,POZ", "45,40,0-0"), PLAIN | {"ramp_up": 45, "ramp_down": 40}),
    (beside("R_up,Ramp down", "45,-25%"), PLAIN | {"ramp_up": 45, "ramp_down": 30}),
    (beside("zone1_low,zone1_high,POZ", "NaN,nan,nil"), PLAIN),
    (beside("committable,Type", "False,Battery Park gas"), PLAIN),
    ("Pmax (万kW),Cost ($/MWh)\n12,11", LINEAR),
    ("  Unit Pmax Cost\n0 Ash 120 11\n1 Elm 150 9", LINEAR),
]


@pytest.mark.parametrize(("table", "expected"), READ)
def test_columns_fold_into_the_keys_of_a_unit(write, table, expected):
    assert unit(write(table)) == pytest.approx(expected, rel=1e-12)


HINTED = [
    ("Pmax,Marginal cost,Min_power\n120,11,0.5", [LINEAR | {"p_min": 60}]),
    ("Pmax (MW),Cost,Pmin (p.u.)\n120,11,0.5", [LINEAR | {"p_min": 60}]),
    ("Pmax,Cost,Min share\n120,11,50", [LINEAR | {"p_min": 60}]),
    (
        beside("Ramp_Up_percentage,Ramp_Dn_percentage", "0.5,0.25"),
        [PLAIN | {"ramp_up": 60, "ramp_down": 30}],
    ),
    (beside("Ramp up (%/min)", 0.01), [PLAIN | {"ramp_up": 72}]),
    (
        beside("Ramp_Dn_percentage,DR", "0.5,0"),
        [PLAIN | {"ramp_down": 60}, PLAIN | {"ramp_down": 0}],
    ),
    (beside("ramp_upp,p_previos", "20,50"), [PLAIN | {"ramp_up": 20, "p_previous": 50}]),
    ("Pmax,Heat rate,Fuel price\n120,5500,2", [LINEAR]),
    ("Pmax,Cost,Fixed cost ($/MW-yr)\n120,11,30000", [LINEAR]),
    ("| Pmax | Fuel mc ($/MWh) |\n|---|---|\n| 120 | 11 |", [LINEAR]),
    ("Pmin,Pmax,a,b ($/MWh),c,Fuel price\n10,120,0.02,11,90,1.5", [PLAIN, PRICED]),
    (
        "Pmax,Variable cost,Heat rate,Fuel price\n120,11,4,2",
        [LINEAR, LINEAR | {"cost_linear": 19}],
    ),
    ("Pmax (kW),Cost\n120000,11", [LINEAR | {"cost_linear": 11000}, LINEAR]),
    ("Ash,10,120,0.02,11,90", [PLAIN]),
]


@pytest.mark.parametrize(("table", "readings"), HINTED)
def test_each_suggested_flag_gives_its_reading_at_once(write, table, readings):
    path = write(table)
    assert [unit(path, columns=flag) for flag in refusal(path)[1]] == readings


def test_a_suggested_flag_keeps_what_was_given(write):
    path = write("Block,Leistung,Kosten,Min\nA,120,11,0.5")
    _, [flag] = refusal(path, columns="Leistung=p_max,Kosten=cost_linear")
    assert unit(path, columns=flag) == LINEAR | {"p_min": 60}


def test_a_suggested_command_runs(msgo, write):
    command = ("systems", str(write("Pmax,Cost,Min_power\n120,11,0.5")), "--demand=100", "--json")
    code, _, err = msgo(*command)
    assert code == 2
    code, out, _ = msgo(*command, err.split()[-1])
    assert code == 0
    assert '"p_min": 60.0' in out


@pytest.mark.parametrize(
    ("table", "keys", "expected"),
    [
        (beside("Coal price", 1.5), ["fuel_price"], PRICED),
        (beside("Fuel", 1.5), ["fuel_price"], PRICED),
        (
            beside("HR_avg_0,Maintenance cost", "9,2"),
            ["ignore", "variable_om"],
            PLAIN | {"cost_linear": 13},
        ),
        ("Pmax,u,w\n120,11,90", ["cost_linear", "cost_constant"], LINEAR | {"cost_constant": 90}),
        (
            "Pmin,Pmax,Cost,Intercept\n0,120,11,90",
            ["cost_constant"],
            LINEAR | {"cost_constant": 90},
        ),
        ("Pmax,Cost,Floor\n120,11,0.5", ["p_min_share"], LINEAR | {"p_min": 60}),
        ("Pmin,Pmax,Kosten\n10,120,90+11P+0.02P²", ["cost_formula"], PLAIN),
        (
            ",Ash\nBase Value,90\nFirst Coef,11\nMin Power,0\nMax Power,120",
            ["cost_constant", "cost_linear"],
            LINEAR | {"cost_constant": 90},
        ),
    ],
)
def test_no_key_is_guessed_and_one_flag_settles_all(write, table, keys, expected):
    path = write(table)
    _, [flag] = refusal(path)
    assert flag.count("=") == flag.count("=KEY") == len(keys)
    assert unit(path, columns=flag.replace("KEY", "{}").format(*keys)) == expected


def test_naming_one_term_does_not_drop_the_other(write):
    message, _ = refusal(write("Pmin,Pmax,Arbeit,Grundlast\n0,120,11,90"), columns="3=cost_linear")
    assert "Grundlast" in message


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Pmax,Cost,Min load\n120,11,NaN", "'NaN' is not a number"),
        ("Type,Pmax,Cost\ngas,120,11\nLi-ion battery,50,0", "row 3, column 1.* is a store"),
        ("Name,Pmax,Cost\nAsh,120,11\nBESS 2,50,0", "row 3, column 1.* is a store"),
        ("Name,Pmax,Cost\nAsh,120,11\nHillPumpedStorage,50,0", "row 3, column 1.* is a store"),
        ("Pmax,Cost,is_committable\n120,11,x", "may switch off"),
        ("Pmax,Cost,Initial SOC\n120,11,\n50,0,50%", "row 3, column 3.* is a store"),
        ("p_nom,marginal_cost,committable\n120,11,True", "may switch off"),
        ("Pmax,Fuel price,Output_pct_0,HR_avg_0,HR_incr_1\n9,2,1,9e3,8e3", "each point needs"),
        ("Pmax,Heat rate,VOM\n120,9,2", "no column gives fuel_price"),
        ("Pmax,Heat rate equation\n120,90+11P", "no column gives fuel_price"),
        ("Pmax,Fuel price ($/GJ),VOM\n120,3,2", "no column gives the heat_rate"),
        ("Pmax,Heat rate (GJ/MWh),Fuel price ($/t)\n120,9,80", "amounts of fuel differ"),
        ("Pmax,Heat rate,Fuel price\n120,9,\n80,8,2", "fuel_price is blank"),
        ("Pmax,Heat rate,Fuel price\n120,,2\n80,8,2", "heat_rate is blank"),
        ("Pmax,Efficiency,Fuel price ($/MWh)\n120,0,2", "above 0"),
        ("Pmax,Cost\n120,90+11P+0.001P^3", "not a formula"),
        ("Pmax,Cost\n120,90+11P+0.02P2", "not a formula"),
        ("Pmax,Cost\n120,90+11P+|30 sin(0.04(10-P))|", "not a formula"),
        ("Pmax,b (€/MWh),c ($/h)\n120,11,90", r"mix € and \$"),
        ("Fuel price: 1.5 $/MBtu\n" + beside("Bus", 1), "row 1: it gives a price of fuel"),
        ("title\n" * 200 + beside("Bus", 1), "first 200 rows, which is the limit"),
    ],
)
def test_what_no_flag_settles_gets_none(write, table, cause):
    message, flags = refusal(write(table))
    assert re.search(cause, message)
    assert not flags


def test_a_count_repeats_a_row(write):
    path = write("Unit,Pmax,Cost,No. of units\nA,120,11,2\nB,50,9,0\nC,80,8,1")
    system = load_system(path, demand=100, columns=refusal(path)[1][0])
    assert [unit.name for unit in system.units] == ["A 1", "A 2", "C"]
    with pytest.raises(InputError, match="over 100,000 units"):
        unit(write("Pmax,Cost,count\n120,11,1e12"), columns="count=count")


def test_per_unit_needs_its_base(write):
    path = write("Pmin (pu),Pmax (p.u.),a ($/pu²h),b ($/pu h),c ($/h)\n0.2,2.4,50,550,90")
    assert "--base_mva" in refusal(path)[0]
    assert unit(path, base_mva=50) == PLAIN


def test_a_cost_that_suits_both_per_unit_and_megawatts_is_flagged(write):
    path = write("Pmax (pu),Cost\n1.2,200")
    with pytest.warns(InputWarning, match="cost=cost_linear_per_mw"):
        assert unit(path, base_mva=100)["cost_linear"] == 2
    assert unit(path, base_mva=100, columns="cost=cost_linear_per_mw")["cost_linear"] == 200


@pytest.mark.parametrize(
    ("measure", "currency"),
    [("Rs/MWh", "Rs"), ("€/MWh", "€"), ("USD/MWh", "$"), ("DKK per MWh", "DKK"), ("1/MW", "$")],
)
def test_the_currency_is_kept(write, measure, currency):
    assert load_system(write(f"Pmax,Cost ({measure})\n120,11"), demand=1).currency == currency


def test_a_missing_minimum_is_noted(write, caplog):
    unit(write("Pmax,Cost\n120,11"))
    assert "minimum is 0" in caplog.text


@pytest.mark.parametrize(
    ("table", "demand"),
    [
        ("Pmax,Cost,Demand\n120,11,180\n150,9,", 180),
        ("Pmax,Cost,,Load (kW),180000\n120,11,,,\n150,9,,,", 180),
        ("Demand = 180 MW\nPmax,Cost\n120,11\n150,9", 180),
        ("Pmax,120,150\nCost,11,9\nTotal load,180", 180),
        ("Pmax,Cost,Hours,Demand\n120,11,1,180\n150,9,2,150\n,,3,120", (180, 150, 120)),
    ],
)
def test_a_demand_beside_the_units(write, table, demand):
    own, given = load_system(write(table)), load_system(write(table), demand=100)
    assert (own.demand, given.demand) == (demand, 100)
    assert [unit.p_max for unit in own.units] == [120, 150]


def test_loads_that_may_be_of_buses_are_no_demand(write):
    with pytest.raises(InputError, match="--demand"):
        load_system(write("Pmax,Cost,Load\n120,11,100\n150,9,80"))


def test_solar_farms_of_either_law(write):
    common = {"p_min": 0, "p_max": 50, "p_rated": 50, "irradiance_standard": 800}
    farms = [
        {"name": "A", **common, "irradiance_knee": 120, "lognormal_mu": 6, "lognormal_sigma": 0.6},
        {
            "name": "B",
            **common,
            "irradiance_knee": 0,
            "beta_alpha": 2,
            "beta_beta": 3,
            "irradiance_max": 900,
        },
    ]
    keys = [*dict.fromkeys([*farms[0], *farms[1], "cost_linear", "Kind"])]
    rows = [
        keys,
        *([f.get(key, "") for key in keys] for f in (farms[0], farms[1] | {"Kind": "SOLAR"})),
    ]
    path = write("\n".join(",".join(map(str, row)) for row in rows))
    assert load_system(path, demand=1).to_dict()["units"] == [f | {"kind": "solar"} for f in farms]


def test_markdown_columns_count_from_the_first_cell(write):
    path = write("| Unit | Pmax | Tarif |\n|---|---|---|\n| Ash | 120 | 11 |")
    assert "column 3 (Tarif)" in refusal(path)[0]
    assert unit(path, columns="3=cost_linear") == LINEAR


@pytest.mark.parametrize("header", ["Availability", "Fest", "XYZ", "Steigung (up)"])
def test_an_unknown_column_beside_a_whole_unit_gets_a_warning(write, header):
    with pytest.warns(InputWarning, match=re.escape(header)):
        assert unit(write(f"Pmin,Pmax,Linear cost,{header}\n0,120,11,0.5")) == LINEAR


def test_the_flag_of_that_warning_works(write):
    path = write(beside("Availability", 0.5))
    with pytest.warns(InputWarning) as caught:
        unit(path)
    assert unit(path, columns=str(caught[0].message).partition("--columns=")[2])["p_max"] == 60


def test_a_column_of_loss_coefficients_is_kept(write):
    path = write("Pmax,Cost,Loss coefficient\n120,11,0.0002\n150,9,0.0003")
    diagonal, linear = (load_system(path, demand=1, columns=f).losses for f in refusal(path)[1])
    assert (diagonal.B, linear.B0) == (((2e-4, 0), (0, 3e-4)), (2e-4, 3e-4))
    assert load_system(write("Pmax,Cost,Bii (1/kW)\n120,11,2e-7"), demand=1).losses.B == ((2e-4,),)


@pytest.mark.parametrize("order", [1, -1])
def test_heat_rates_by_segment(write, order):
    header = "PMax,PMin,Fuel Price $/MMBTU,VOM,Output_pct_0,Output_pct_1,Output_pct_2,"
    header += "HR_avg_0,HR_incr_1,HR_incr_2"
    rows = ["100,40,2,1,0.4,0.7,1,12000,8000,9000", "50,10,3,0,0.2,1,NA,10000,5000,NA"]
    lines = (",".join(line.split(",")[::order]) for line in (header, *rows, "9" + ",0" * 9))
    system = load_system(write("\n".join(lines)), demand=99)
    assert evaluate(system, [40, 10, 9]).cost == pytest.approx(2 * 480 + 40 + 300)
    assert evaluate(system, [80, 50, 0]).cost == pytest.approx(2 * (480 + 240 + 90) + 80 + 900)
