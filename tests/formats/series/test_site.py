"""A site's profile: forecasts, prices and emission."""

import re
import shlex

import pytest

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system
from msgo_jax.formats.series.profile import with_profile

pytestmark = pytest.mark.filterwarnings("error")

ROOF = {"name": "Roof", "carrier": "solar", "p_min": 0, "p_max": 0.25, "available": 0}
MAST = {"name": "Mast", "carrier": "wind", "p_min": 0, "p_max": 0.1, "available": 0}
STORE = {"name": "Battery", "kind": "storage", "p_min": -0.1, "p_max": 0.1, "energy_max": 0.4}
BARE_TIE = {"name": "Mains", "kind": "grid", "p_min": -0.06, "p_max": 0.12}
TIE = {**BARE_TIE, "price_buy": 0, "price_sell": 0}
DIESEL = {"name": "Diesel", "p_min": 0, "p_max": 0.15, "cost_linear": 380, "emission_linear": 0.7}


def site(columns, units=(ROOF, MAST, STORE, TIE), flag=None, **keys):
    """The document, and its units' series by UNIT.key."""
    document = {"units": units, "power_unit": "kW", **keys}
    has_demand = any(header.startswith("Load") for header in columns)
    profile = columns if has_demand else {"Load (kW)": [60, 90], **columns}
    read = with_profile(document, profile, profile_columns=flag)
    series = {f"{u['name']}.{k}": v for u in read["units"] for k, v in u.items() if type(v) is list}
    return read, series


def remedy(message):
    return shlex.split(re.search(r"--profile_columns=.*", str(message))[0])[0].partition("=")[2]


HEADERS = {
    ("Roof.available", 20, 0.02): "Roof|Roof (kW)|PV (kW)|PV forecast|Solar|pv_kw|SolarPV|P_PV"
    "|Roof forecast (kW)|PV generation [kWh]|Solar power (forecast)|PVForecast|PV-Erzeugung (kW)",
    ("Roof.available", 0.5, 0.125): "PV (pu)|PV (kW/kWp)",
    ("Mast.available", 20, 0.02): "Wind|Wind power (kW)|WT|Wind turbine output in kW",
    ("Mains.price_buy", 0.11, 110): "Buy price ($/kWh)|Import tariff [USD/kWh]|Mains ($/kWh)"
    "|Price $/kWh|price_usd_per_kwh|Price per kWh|Price (per kWh)|Grid price ($ / kWh)"
    "|Electricity rate ($/kWh)|Mains.price_buy ($/kWh)|Mains import price ($/kWh)|Import ($/kWh)"
    "|Consumption tariff (€/kWh)|BuyPrice_USD_kWh|Energy cost ($/kWh)|Price in EUR/kWh",
    ("Mains.price_buy", 11, 110): "Price (ct/kWh)|Tariff (p/kWh inc VAT)|Strompreis in ct/kWh"
    "|Price (cent EUR/kWh)|Price (in ct/kWh)"
    "|Price (¢/kWh)|Price (c€/kWh)|Price (cents per kWh)|Price (Euro cent/kWh)|TOU (c/kWh)",
    ("Mains.price_buy", -11, -11): "Price (EUR/MWh)|Day-ahead Price [EUR/MWh]|price_eur_mwh"
    "|LMP ($/MWh)|Spot price (NOK/MWh)",
    ("Mains.price_sell", 4, 40): "Sell price (ct/kWh)|Feed-in (ct/kWh)|Feed-in tariff (p/kWh)"
    "|Export rate (c/kWh)|FiT (c/kWh)|Einspeisevergütung (ct/kWh)|Mains.price_sell (ct/kWh)"
    "|Grid export price (ct/kWh)|sellprice (ct/kWh)|Buyback rate (c/kWh)",
    ("Mains.emission_linear", 250, 250): "Carbon intensity (g/kWh)|CO2 (gCO2eq/kWh)"
    "|Grid emission factor (kg CO2e/MWh)|CO₂ intensity (gCO₂/kWh)|co2_g_per_kwh|Mains (g/kWh)",
    ("Battery.cost_linear", 0.02, 20): "Battery.cost_linear ($/kWh)",
}
CASES = [(header, *case) for case, headers in HEADERS.items() for header in headers.split("|")]


@pytest.mark.parametrize(("header", "target", "given", "read"), CASES)
def test_a_header_finds_its_unit(header, target, given, read):
    assert site({header: [0, given]})[1] == {target: [0, read]}


@pytest.mark.parametrize(
    "header",
    [
        "Wind speed",
        "Wind (m/s)",
        "Solar (W/m2)",
        "Solar irradiance",
        "Gas price ($/kWh)",
        "Diesel price ($/L)",
        "Carbon price ($/t)",
        "Feed-in (kW)",
        "Export",
        "Grid import (kWh)",
        "Cost ($)",
        "PV + wind (kW)",
        "PV cost ($/kWh)",
        "Reserve price ($/MWh)",
    ],
)
def test_other_quantities_are_left_out(header):
    with pytest.warns(InputWarning, match="left out.*--profile_columns"):
        assert site({header: [3, 4]})[1] == {}
    assert site({header: [3, 4]}, flag=f"{header}=ignore")[1] == {}


@pytest.mark.parametrize("measure", ["(100 $/MWh)", "x1000 ($/MWh)", "($/L)", "(mills/kWh)"])
def test_no_unit_of_a_price_is_passed_over(measure):
    with pytest.raises(InputError, match=r"cannot be in|scale"):
        site({f"Mains.price_buy {measure}": [3, 4]})


def test_plain_headers_need_a_site():
    with pytest.warns(InputWarning, match="left out"):
        assert site({"Solar": [3, 4]}, [{**DIESEL, "name": "PV1"}])[1] == {}
    assert site({"Solar": [3, 4]}, [{**DIESEL, "name": "PV1"}, TIE])[1] == {
        "PV1.available": [0.003, 0.004]
    }


ASKED = [
    ({"PV (kW)": [0, 5]}, [ROOF, {**ROOF, "name": "Field"}], "may mean Roof or Field", 0.005),
    ({"PV (kW)": [0, 5], "Solar (kW)": [0, 7]}, [ROOF], "both", 0.005),
    ({"Price ($/MWh)": [0, 5]}, [TIE, {**TIE, "name": "Other"}], "Mains or Other", 5),
    ({"HT, net ($/MWh)": [0, 5]}, [{**BARE_TIE, "p_min": 0}], "price_buy of Mains", 5),
    ({"Grid price": [0, 30]}, [TIE], "per kWh or per MWh", 30_000),
    ({"Price ($/kW)": [0, 3]}, [TIE], "cannot be in", 3),
    ({"Carbon intensity": [0, 250]}, [TIE], "states no unit", 250),
    ({"PV": [0, 0.2]}, [ROOF], "kW or MW", 0.0002),
]


@pytest.mark.parametrize(("columns", "units", "cause", "last"), ASKED)
def test_the_remedy_of_a_doubt_works(columns, units, cause, last):
    with pytest.raises(InputError, match=cause) as error:
        site(columns, units)
    assert [*site(columns, units, remedy(error.value))[1].values()] == [[0, last]]


def test_the_flag():
    columns = {"Load A": [1, 2], "X": [30, 40], "Y (kW)": [0, 5], "Feed-in (ct/kWh)": [1, 2]}
    flag = {"Load A": "ignore", "X": "demand (kW)", 3: ["Roof", "Mast"], "Feed-in": "Mains"}
    document, series = site(columns, flag=flag)
    assert document["demand"] == [0.03, 0.04]
    assert series == {
        "Roof.available": [0, 0.005],
        "Mast.available": [0, 0.005],
        "Mains.price_sell": [10, 20],
    }
    refused = {
        "X=Rof": "Did you mean 'Roof'",
        "Z=Roof": "no header",
        "X": "has no =",
        "X=Mains": "which key",
        "X=Mains.price_by": "Did you mean 'price_buy'",
    }
    for text, message in refused.items():
        with pytest.raises(InputError, match=f"--profile_columns.*{message}"):
            site({"X": [1, 2]}, flag=text)


def test_a_lone_price_only_buys():
    columns = {"Price ($/MWh)": [30, 40]}
    with pytest.warns(InputWarning, match="no selling price") as caught:
        assert site(columns, [BARE_TIE])[1] == {"Mains.price_buy": [30, 40]}
    both = site(columns, [BARE_TIE], remedy(caught[0].message))[1]
    assert both == {"Mains.price_buy": [30, 40], "Mains.price_sell": [30, 40]}


def test_what_a_site_lacks_is_flagged():
    with pytest.warns(InputWarning, match="forecast of Roof"):
        site({}, [{**ROOF, "available": None}])
    with pytest.warns(InputWarning, match="cannot sell"):
        site({"Feed-in (ct/kWh)": [4, 4]}, [{**TIE, "p_min": 0}])
    with pytest.warns(InputWarning, match="reaches 200 MW"):
        site({"PV (MW)": [0, 200]})


def test_numbers_without_a_unit(write, caplog):
    with pytest.warns(InputWarning, match="read per kWh"):
        document, series = site({"Load": [60, 90], "Feed-in": [0.04, 0.05]})
    assert (document["demand"], series) == ([0.06, 0.09], {"Mains.price_sell": [40, 50]})
    assert "read in kW" in caplog.text and "multiplied by 1,000" in caplog.text
    with pytest.raises(InputError, match="shares"):
        site({"PV": [0, 0.8]})
    with pytest.warns(InputWarning, match="read in MW"):
        assert site({"Load": [0.06, 0.09]}, [DIESEL])[0]["demand"] == [0.06, 0.09]
    large = {"units": [{**TIE, "p_max": 100}], "power_unit": "MW"}
    assert site({"Load": [60, 90], "Price": [30, 40]}, **large)[1]["Mains.price_buy"] == [30, 40]
    for columns in ({"Price": [0.1, 0.2]}, {"Price (ct/kWh)": [30, 30], "Feed-in": [8, 8]}):
        with pytest.raises(InputError, match="per kWh or per MWh"):
            site({"Load": [60, 90], **columns}, **large)
    titled = with_profile(large, write("Prices in ct per kWh\nHour,Load,Price\n1,60,30\n2,90,40\n"))
    assert (titled["demand"], titled["units"][0]["price_buy"]) == ([60, 90], [300, 400])


def test_currencies():
    euros = {"Price (EUR/MWh)": [30, 40]}
    assert site(euros)[0]["currency"] == "€"
    assert site({"Price (p/kWh)": [30, 40]})[0]["currency"] == "£"
    assert site(euros, [DIESEL, TIE], currency="EUR")[0]["currency"] == "EUR"
    with pytest.warns(InputWarning, match=r"in €, but the system's costs are in \$"):
        site(euros, [DIESEL, TIE])
    with pytest.raises(InputError, match="in €, but the system's costs are in £"):
        site(euros, [DIESEL, TIE], currency="£")
    with pytest.raises(InputError, match="mix € and £"):
        site({**euros, "Feed-in (p/kWh)": [4, 4]})


def test_emission_fits_the_system():
    carbon = {"Carbon intensity (g/kWh)": [0, 453.59237]}
    assert site(carbon)[0]["emission_unit"] == "kg/h"
    for unit, rate in (("t/h", 0.45359237), ("lb/h", 1000)):
        series = site(carbon, [DIESEL, TIE], emission_unit=unit)[1]
        assert series["Mains.emission_linear"] == pytest.approx([0, rate], rel=1e-12)
    with pytest.raises(InputError, match="emission_unit"):
        site(carbon, [DIESEL, TIE])


def test_a_tie_takes_its_price_before_it_is_validated():
    units = [{**ROOF, "available": None}, STORE, BARE_TIE]
    system = load_system({"units": units}, profile="configs/microgrid_day.csv")
    assert (system.demand[19], system.units[0].available[12]) == (0.222, 0.231)
    assert (system.units[2].price_buy[18], system.units[2].price_sell[18]) == (340, 150)
    assert system.times[-1] == "2031-06-18T23:00"
