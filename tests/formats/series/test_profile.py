"""Profiles."""

import datetime
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system
from msgo_jax.formats.series.profile import with_profile
from msgo_jax.model.fields import MAX_PERIODS

pytestmark = pytest.mark.filterwarnings("error")

LOAD = [700, 750.5, 820, 640]
UNITS = [
    {"p_min": 0, "p_max": 900},
    {"name": "PV 1", "p_min": 0, "p_max": 50},
    {"name": "St. Ann", "kind": "wind", "p_min": 0, "p_max": 80, "p_rated": 100},
]
HOURS = pd.date_range("2031-03-01", periods=4, freq="h")


def applied(source, **stated):
    return with_profile({"units": UNITS, **stated}, source)


def timed(times, header="Time,Demand"):
    return f"{header}\n" + "".join(
        f"{t},{d}\n" for t, d in zip(times.split("|"), LOAD, strict=True)
    )


PLAIN = timed("1|2|3|4", "Hour,Demand")
TABLES = [
    "700\n750.5\n820\n640\n",
    "700, 750.5, 820, 640",
    "700 750,5 820 640",
    "PD = [700 750.5\n 820 640];",
    "% Load in GW\nPD = [0.7 0.7505 ...\n 0.82 0.64];\n",
    "Load in MW\n700\n750,5\n820\n640\n",
    "Our Monday\nSystem load\n700\n750.5\n820\n640\n",
    "0\t700\n1\t750.5\n2\t820\n3\t640\n",
    "1 2 3 4\n700 750.5 820 640\n",
    "Hour,1,2,3,4\nLoad (MW),700,750.5,820,640\n",
    "Demand,700,750.5,820,640\n",
    "Lastgang 2031;\n\nStunde;Last [MW]\n1;700\n2;750,5\n3;820\n4;640\nSumme;2910,5\n",
    "Load of a 5 GW system\nHour Demand (MW)\n1 700\n2 750.5\n3 820\n4 640\nSource: our meters\n",
    "Hour,Demand\nh,GW\n1,0.7\n2,0.7505\n3,0.82\n4,0.64\nPeak,0.82\n",
    "Demand in kW\nHour,Demand\n1,700000\n2,750500\n3,820000\n4,640000\n",
    "hour,load_kW,Day,Notes\n1,700000,Mon,\n2,750500,Mon,cold\n3,820000,Mon,\n4,640000,Mon,\n",
    "Site,Hill\nYear,2031\n" + PLAIN,
    "Hour,MW\n4,640\n3,820\n2,750.5\n1,700\n",
    "| Hour | P_D |\n|---|---|\n| 1 | 700 |\n| 2 | 750.5 |\n| 3 | 820 |\n| 4 | 640 |\n",
    pd.Series(LOAD).to_csv(),
    pd.Series(LOAD, HOURS).to_csv(),
    pd.DataFrame({"load": LOAD}, HOURS).to_string(),
    json.dumps({"hour": [1, 2, 3, 4], "demand": LOAD}),
]


@pytest.mark.parametrize("text", TABLES)
def test_forms_of_one_profile(write, text):
    document = applied(write(text))
    assert (document["demand"], document.get("period_hours")) == (LOAD, None)


TIMES = [
    ("Hour", "0|1|2|3", 1),
    ("Hour", "22|23|0|1", 1),
    ("Hour ending", "23|24|1|2", 1),
    ("Hour", "0|6|12|18", 6),
    ("Hour", "0-1|1-2|2-3|3-4", 1),
    ("Hours", "1–6|7–12|13–18|19–24", 6),
    ("Hour", "0100|0200|0300|0400", 1),
    ("Period", "1|2|3|4", 1),
    ("", "HE01|HE02|HE03|HE04", 1),
    ("Time (min)", "0|15|30|45", 0.25),
    ("Time (h)", "0|0.5|1|1.5", 0.5),
    ("Time", "22:00|23:00|24:00|01:00", 1),
    ("Time", "11 PM|12 AM|1 AM|2 AM", 1),
    ("Time", "0:00:00|0:09:59.999|0:20:00|0:30:00", 1 / 6),
    ("Slot", "23:00-23:30|23:30-00:00|00:00-00:30|00:30-01:00", 0.5),
    ("When", "2031-03-01T23:00Z|2031-03-02T00:00Z|2031-03-02T01:00Z|2031-03-02T02:00Z", 1),
    ("t", "|".join(f"2031-10-26 0{t}:00" for t in ("1:00+02", "2:00+02", "2:00+01", "3:00+01")), 1),
    ("Time", "1/2/2031 0:00|1/2/2031 12:00|1/3/2031 0:00|1/3/2031 12:00", 12),
    ("Zeit", "01.02.31 00:00|01.02.31 12:00|02.02.31 00:00|02.02.31 12:00", 12),
    ("MTU", "|".join(f"01.02.2031 0{h}:00 - 01.02.2031 0{h + 1}:00" for h in range(4)), 1),
    ("Date", "30-Jan-2031|31-Jan-2031|1 Feb 2031|2 February 2031", 24),
    ("Time", "47908|47908.041667|47908.083333|47908.125", 1),
    ("timestamp", "1930000000|1930000900|1930001800|1930002700", 0.25),
    ("Date,Hour", "2031-03-01,23|2031-03-01,24|2031-03-02,1|2031-03-02,2", 1),
    ("Date,Time", "2031-03-01,22:00|,23:00|2031-03-02,00:00|,01:00", 1),
    ("Year,Month,Day,Period", "2031,2,28,1|2031,2,28,2|2031,3,1,1|2031,3,1,2", 12),
    ("Day,Hour,Minute", "1,23,30|1,23,45|2,0,0|2,0,15", 0.25),
    ("Start,End", "00:00,02:00|02:00,04:00|04:00,06:00|06:00,08:00", 2),
]


@pytest.mark.parametrize(("header", "times", "hours"), TIMES)
def test_times_give_the_length_of_a_period(write, header, times, hours):
    document = applied(write(timed(times, f"{header},Demand")))
    assert (document["demand"], document.get("period_hours", 1)) == (LOAD, hours)


@pytest.mark.parametrize(("header", "times", "hours"), TIMES)
def test_no_missing_or_repeated_time_is_passed_over(write, header, times, hours):
    lines = timed(times, f"{header},Demand").splitlines(keepends=True)
    for changed in (lines[:2] + lines[3:], lines[:3] + lines[2:]):
        with pytest.raises(InputError, match=r"missing|repeats"):
            applied(write("".join(changed)))


@pytest.mark.parametrize(
    "given",
    [
        LOAD,
        np.array(LOAD),
        pd.Series(LOAD),
        pd.Series(LOAD).sort_values(),
        pd.Series(LOAD, HOURS, name="load").iloc[::-1],
        pl.Series(LOAD, strict=False),
        dict(zip(HOURS, LOAD, strict=True)),
        dict(enumerate(LOAD, start=1)),
        {"Demand": LOAD},
        pd.DataFrame({"Period": [1, 2, 3, 4], "Demand": LOAD}, index=[3, 0, 2, 1]),
        pd.DataFrame({"Demand": LOAD}, HOURS.tz_localize("UTC")),
        pl.DataFrame({"time": HOURS.to_pydatetime().tolist(), "load": LOAD}, strict=False),
    ],
    ids=lambda given: type(given).__name__,
)
def test_profiles_in_memory(given):
    assert applied(given)["demand"] == LOAD


def test_a_workbook_and_its_flag(workbook):
    times = [datetime.time(21), datetime.time(22), datetime.time(23), datetime.timedelta(hours=24)]
    rows = [["Our day"], [], ["Time", "Demand"], *zip(times, LOAD, strict=True)]
    assert applied(workbook(Notes=[["Read me"]], Day=rows))["demand"] == LOAD
    path = workbook(Sunday=[["Demand"], [5]], Monday=rows)
    with pytest.raises(InputError, match="--profile_sheet"):
        applied(path)
    assert with_profile({"units": UNITS}, path, sheet="Monday")["demand"] == LOAD


def test_columns_of_units(write):
    header = "Hour;Demand;g1 (GW);pv_1 [%];St. Ann;St. Ann.weibull_scale (km/h);St. Ann weibull k\n"
    document = applied(write(header + "1;700;0,9;0;80;36;2\n2;750;0,85;50;7,5;;-\n"))
    first, sun, wind = document["units"]
    assert (first["available"], sun["available"]) == ([900, 850], [0, 25])
    assert wind == {
        **UNITS[2],
        "available": [80, 7.5],
        "weibull_scale": [10, None],
        "weibull_shape": [2, None],
    }
    assert "available" not in UNITS[0]


def test_a_day_may_keep_its_demand():
    assert applied({"PV 1": [0, 5]}, demand=[7, 8])["demand"] == [7, 8]
    with pytest.raises(InputError, match="no column gives the demand of its 2 periods"):
        applied({"PV 1": [0, 5]}, demand=[7, 8, 9])


def test_shares_need_a_header_that_says_so():
    def available(header):
        return applied({"Demand": [7, 8], header: [0, 0.5]})["units"][2]["available"]

    with pytest.raises(InputError, match=r"'St. Ann \(pu\)' if they are, or 'St. Ann \(MW\)'"):
        available("St. Ann")
    assert (available("St. Ann (pu)"), available("St. Ann (MW)")) == ([0, 50], [0, 0.5])


def test_times_must_agree_with_period_hours(write):
    path = write(timed("0:00|0:20|0:40|1:00"))
    with pytest.raises(InputError, match=r"--period_hours=0\.3333333333"):
        applied(path, period_hours=1)
    assert applied(path, period_hours=0.3333333333)["demand"] == LOAD
    with pytest.warns(InputWarning, match="taken to number the periods"):
        assert applied(write(PLAIN), period_hours=2)["period_hours"] == 2
    path = write(timed("0|5|10|15"))
    with pytest.raises(InputError, match=r"no unit.*--period_hours"):
        applied(path)
    assert applied(path, period_hours=5)["demand"] == LOAD


def test_a_missing_first_hour_is_flagged(write):
    with pytest.warns(InputWarning, match="start at '2'"):
        applied(write(timed("2|3|4|5", "Hour,Demand")))


def test_energy_becomes_power(write):
    document = applied(write(timed("0:00|0:30|1:00|1:30", "Time,Consumption (MWh)")))
    assert document["demand"] == [2 * energy for energy in LOAD]


def test_a_gap_without_times(write):
    with pytest.warns(InputWarning, match="row 2: it has no demand"):
        assert applied(write("700\n\n750\n"))["demand"] == [700, 750]
    for given in ([None, 700], [700, np.nan, 750], pd.Series([700, None]), write("7,,8,9")):
        with pytest.raises(InputError, match="the demand is missing"):
            applied(given)


def test_the_limit_on_periods(write):
    assert len(applied(np.full(MAX_PERIODS, 700))["demand"]) == MAX_PERIODS
    for given in (range(10**9), write("700\n" * (MAX_PERIODS + 1))):
        with pytest.raises(InputError, match=f"over {MAX_PERIODS:,} periods"):
            applied(given)


def test_the_flags_of_a_profile(msgo, write, workbook):
    units = write("Unit,Pmin,Pmax,Linear cost\nAsh,0,900,11\n")

    def system(*flags):
        document = msgo("systems", units, "--json", *flags).json
        return document["demand"], document.get("period_hours", 1)

    book = workbook(Sunday=[["Demand"], [5]], Monday=[["Demand"], *zip(LOAD, strict=True)])
    assert "--profile_sheet" in msgo("systems", units, f"--profile={book}").err
    assert system(f"--profile={book}", "--profile_sheet=Monday", "--period_hours=6") == (LOAD, 6)
    path = write("Time;Load\n0:00;1,250\n0:30;2,500\n", "day.csv")
    assert "--profile_decimal=comma" in msgo("systems", units, f"--profile={path}").err
    assert system(f"--profile={path}", "--decimal=comma") == ([1.25, 2.5], 0.5)
    assert "Leave out one" in msgo("systems", units, f"--profile={path}", "--demand=5").err


REFUSED = [
    ("Hour,Demand,PV 2,Price\n1,7,5,30\n", "no unit matches 'PV 2', 'Price'. Did you mean 'PV 1'"),
    ("Hour,Wind (MW)\n1,7\n2,8\n", "no unit matches"),
    ("Hour,Demand,St. Ann.weibul_scale\n1,7,5\n", "Did you mean 'weibull_scale'"),
    ("Hour,Demand,G1.p_max\n1,7,5\n", "no key of G1 that changes"),
    ("Hour,Load forecast,Actual load\n1,7,8\n", "both 'Load forecast' and 'Actual load'"),
    ("Hour,Demand,PV 1\n1,7,5\n2,8,\n", "row 3, column 3.*blank"),
    ("Hour,Demand\n1,7\n2,\n3,9\n", "row 3, column 2.*blank"),
    ("Hour,Demand\n1,7\n2,8\n3,\n", "row 4, column 2.*blank"),
    ("Hour,Demand\n1,\n2,8\n3,9\n", "row 2, column 2.*blank"),
    ("Time,Demand\n0:00,n/a\n1:00,8\n2:00,9\n", "row 2, column 2.*not a number"),
    ("Date,Zone,Load\n2031-03-01,N,\n2031-03-02,N,8\n", "row 2, column 3.*blank"),
    ("Demand\n7\n8\nx9\n", "'x9' is not a number"),
    ("Hour,Demand\n1,700,5\n2,750,5\n", "row 2: it has 3 cells"),
    (timed("1|2|3|4", "Hour,Load (%)"), "does not say of how many MW"),
    (timed("1|2|3|4", "Hour,Load (MVA)"), "no unit of power"),
    (timed("1|2|3|4", "Hour,Load x 1000 MW"), "no unit of power"),
    (timed("1|2|3|4", "Hour,Percent load"), "does not say of how many MW"),
    ("Demand\n7\n8\n#N/A\n", "'#N/A' is not a number"),
    ("Hour,Load\n1,0.7\n2,1.0\n", "shares of a peak"),
    (timed("0-4|4-8|8-12|12-24"), "'12-24' is not as long"),
    (timed("0:00|1:00|2:00|2:30"), "unequal length"),
    (timed("0:00|1:00|noon|3:00"), "'noon' is no time"),
    (timed("1|3|5|7", "Period,Demand"), "missing between '1' and '3'"),
    ("700 750 800\n810 820 830\n", "no unit matches"),
    ("Demand\n", "no numbers"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=rf"day\.csv.*{message}"):
        applied(write(text, "day.csv"))


def test_a_profile_has_a_decimal_mark_of_its_own(msgo, write):
    units = write("Pmin,Pmax,Linear cost\n0,2.5,9.5\n")
    path = write("Hour;Load (MW)\n1;1,250\n2;1,500\n", "day.csv")
    outcome = msgo("systems", units, f"--profile={path}", "--profile_decimal=comma", "--json")
    assert outcome.json["demand"] == [1.25, 1.5]
    for option in ("decimal", "profile_decimal"):
        system = load_system("valve3", profile={"Load": ["300,250"]}, **{option: "comma"})
        assert system.demand == (300.25,)
