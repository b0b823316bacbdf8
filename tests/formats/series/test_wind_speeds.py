"""Files of measured wind speeds."""

import datetime
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import read_speeds

pytestmark = pytest.mark.filterwarnings("error")

SPEEDS = [5.2, np.nan, 0, 11.75]


def logged(header, separator=",", gap=""):
    values = ("5.2", gap, "0", "11.75")
    rows = [(f"2024-01-13 0{i}:00", value, f"{170 + i}") for i, value in enumerate(values)]
    return "".join(separator.join(row) + "\n" for row in [header, *rows])


HEADER = ("Time", "Wind speed (m/s)", "Wind direction")


@pytest.mark.parametrize(
    "text",
    [
        "5.2\n\n0\n11.75\n",
        "5.2,,0,11.75",
        "speed\n5,2\nNA\n0\n11,75\n",
        "Wind speed at 80 m\n5.2\n-999\n0\n11.75\n",
        ",v\n0,5.2\n1,\n2,0\n3,11.75\n",
        "2024-01-13,5.2\n2024-01-14,NaN\n2024-01-15,0\n2024-01-16,11.75\n",
        logged(HEADER),
        logged(HEADER).replace("171\n", f"171\n{','.join(HEADER)}\n"),
        logged(HEADER, ";").replace(".", ","),
        logged(HEADER, "\t", "-9999.0"),
        logged(("Date Time", "Wind speed (m/s)", "Direction"), " ", "999.9"),
        logged(("TIMESTAMP", "WS_80m_Avg", "WS_80m_Max")),
        "Station,Hill\nHeight,80\n\n" + logged(HEADER) + "Mean,5.65,171\n",
        logged(HEADER).replace("\n", "\n-,-,-\n", 1),
        "#YY MM WDIR WSPD GST\n#yr mo degT m/s m/s\n"
        + "".join(f"2024 01 170 {value} 14.0\n" for value in (5.2, 99.0, 0, 11.75)),
    ],
)
def test_forms_of_one_series(write, text):
    np.testing.assert_array_equal(read_speeds(write(text)), SPEEDS)


def test_json_and_workbooks(write, workbook):
    np.testing.assert_array_equal(read_speeds(write("[5.2, null, 0, 11.75]", "v.json")), SPEEDS)
    rows = [[datetime.datetime(2024, 1, 13, i), v] for i, v in enumerate((5.2, None, 0, 11.75))]
    np.testing.assert_array_equal(read_speeds(workbook(Log=[["Time", "Speed"], *rows])), SPEEDS)


@pytest.mark.parametrize(
    ("header", "speed"),
    [
        ("Speed (km/h)", 27.5),
        ("wind_speed_kmh", 27.5),
        ("Speed\nkm/h", 27.5),
        ("Wind [kt]", 50.93),
        ("Speed in mph", 44.25696),
    ],
)
def test_other_units_are_converted(write, caplog, header, speed):
    assert read_speeds(write(f"{header}\n0\n99\n")).tolist() == pytest.approx([0, speed])
    assert "converted from" in caplog.text


PLAIN = logged(("Time", "Speed", "Direction"))
ROWS = PLAIN.partition("\n")[2]
BARE = "".join(f"{line.rpartition(',')[0]}\n" for line in ROWS.splitlines())
UNDATED = "".join(f"11.5,0.9,{speed},170\n" for speed in (5.2, "", 0, 11.75))
MPH, KMH, KNOT = 0.44704, 1 / 3.6, 1852 / 3600
SITE = "latitude,longitude,elevation,timezone\n52.5,13.4,38.0,GMT\n\n"
POWER = (
    "-BEGIN HEADER-\nDates: 01/10/2024 through 01/10/2024\nThe value for missing data: -999\n"
    "WS50M     Wind Speed at 50 Meters (m/s)\nT2M    Temperature at 2 Meters (C)\n-END HEADER-\n"
    "YEAR,MO,DY,HR,WS50M,WD50M,T2M\n"
    + "".join(f"2024,1,10,{i},{v},111.0,2.5\n" for i, v in enumerate((5.2, -999, 0, 11.75)))
)
HOURLY = {"time": [f"2024-01-13T0{i}:00" for i in range(4)], "temperature_2m": [1, 2, 3, 4]}
VALUES = [5.2, None, 0, 11.75]
METEO = {
    "latitude": 45.5,
    "current_units": {"wind_speed_10m": "km/h"},
    "current": {"wind_speed_10m": 3.5},
    "hourly_units": {"time": "iso8601", "temperature_2m": "°C", "wind_speed_10m": "km/h"},
    "hourly": {**HOURLY, "wind_speed_10m": VALUES},
    "daily": {"time": ["2024-01-13"], "wind_speed_10m_max": [11.75]},
}
LOGS = {
    "heights": ("variable,wind_speed,direction\nheight,90,88\n" + ROWS, 1),
    "heights without a label": (",wind_speed,direction\n,10,10\n" + ROWS, 1),
    "heights before their label": (
        "speed,t\n9.0E+01,高度\n5.2,0:00\n,1:00\n0,2:00\n11.75,3:00\n",
        1,
    ),
    "months by name": ("Time,Speed\n" + BARE.replace("2024-01-13", "13 Jan 2024"), 1),
    "heights in metres": ("Time,Speed,Dir\nSensor,10 m,10 m\n-,km/h,deg\n" + ROWS, KMH),
    "heights, then units": ("Time,Speed,Dir\nHöhe,10,10\nEinheit,kn,Grad\n" + ROWS, KNOT),
    "SAM": (
        "7,Town,CO,2014,39.7,-104.9,1,4\nToolkit data\nTemperature,Pressure,Speed,Direction\n"
        "C,atm,m/s,Degrees\n2,0,10,10\n" + UNDATED,
        1,
    ),
    "TOA5": (
        '"TOA5","Mast","CR1000","12","Std.32","CPU:a.CR1","7","Hourly"\n'
        '"TIMESTAMP","WS_ms_Avg","WindDir"\n"TS","meters/second","Deg"\n"","Avg","Smp"\n' + ROWS,
        1,
    ),
    "Windographer": (
        "Latitude = N 45.5\nElevation = 0m\nCalm threshold = 0m/s\n\nTime stamps indicate the "
        "beginning.\n\n" + logged(("Date/Time", "Speed 80 m S [mph]", "Speed 80 m SD [mph]"), "\t"),
        MPH,
    ),
    "NASA POWER": (POWER, 1),
    "NASA POWER in knots": (POWER.replace("m/s", "knots"), KNOT),
    "spelt out": ("Time,Spd70m\nTS,Kilometres/Hour\n" + BARE, KMH),
    "with an exponent": ("Time,ws (km h⁻¹)\n" + BARE, KMH),
    "unit above": ("Site,Ridge\nUnits,mph\n\n" + PLAIN, MPH),
    "unit of speed above": ("Wind speed unit,Miles per hour\nHeight,80\n" + PLAIN, MPH),
    "unit in a sentence": ("All values in knots\n" + PLAIN, KNOT),
    "unit below": (PLAIN + "Units: mph\n", MPH),
    "unit over its column": (",km/h,deg\n" + PLAIN, KMH),
    "unit by name": ("# Units: gust in mph, v in knots\ntime,v,gust\n" + ROWS, KNOT),
    "unit above one column": ("Units: mph\nSpeed\n5.2\n\n0\n11.75\n", MPH),
    "title over no header": ("Wind speeds in knots\n" + BARE, KNOT),
    "column of units": ("Day,Speed,Unit\n1,5.2,km/h\n2,,\n3,0,km/h\n4,11.75,kph\n", KMH),
    "Open-Meteo": (SITE + "time,wind_speed_10m (mp/h),wind_gusts_10m (mp/h)\n" + ROWS, MPH),
    "Open-Meteo, three tables": (
        f"{SITE}time,wind_speed_10m (kn)\n2024-01-13T00:00,3.5\n\n"
        f"time,wind_speed_10m (kn),rain (mm)\n{ROWS}\ntime,rain_sum (mm)\n2024-01-13,4\n",
        KNOT,
    ),
    "numbers above": ("lat,lon\n52.5,13.4\n" + PLAIN, 1),
    "Open-Meteo's JSON": (json.dumps(METEO), KMH),
    "JSON by time": (
        json.dumps(
            {
                "properties": {"WS50M": {f"202401130{i}": v for i, v in enumerate(VALUES)}},
                "parameters": {"WS50M": {"units": "mph"}},
            }
        ),
        MPH,
    ),
    "JSON records": (json.dumps({"list": [{"wind": {"speed": v, "deg": 9}} for v in VALUES]}), 1),
}


@pytest.mark.parametrize(("text", "factor"), LOGS.values(), ids=LOGS)
def test_logs_of_loggers_and_services(write, text, factor):
    np.testing.assert_allclose(read_speeds(write(text)), np.multiply(SPEEDS, factor))


@pytest.mark.parametrize(
    "text",
    [
        "Units: English\n" + PLAIN,
        "Speeds in knots or mph\n" + PLAIN,
        "Cut-out 56 mph\n" + PLAIN,
        logged(("Time", "Speed (milles)", "Direction")),
    ],
)
def test_a_unit_in_doubt_is_settled_by_the_flag(write, text):
    with pytest.raises(InputError, match="--speed_unit"):
        read_speeds(write(text))
    np.testing.assert_allclose(read_speeds(write(text), speed_unit="MPH"), np.multiply(SPEEDS, MPH))


def test_the_flag_does_not_overrule_the_file_in_silence(write):
    with pytest.raises(InputError, match="is in m/s, but --speed_unit says knots"):
        read_speeds(write(logged(HEADER)), speed_unit="kt")
    with pytest.warns(InputWarning, match="says mph, but --speed_unit says m/s"):
        np.testing.assert_array_equal(read_speeds(write("mph\n" + PLAIN), speed_unit="m/s"), SPEEDS)
    with pytest.raises(InputError, match="must be one of m/s"):
        read_speeds([1, 2], speed_unit="bft")


@pytest.mark.parametrize(
    "header",
    ["electricity", "Wind (kW)", "WindPower", "wind_direction_10m", "T2M", "GHI", "Speed (rpm)"],
)
@pytest.mark.parametrize("options", [{}, {"column": 2, "speed_unit": "m/s"}])
def test_another_quantity_is_refused(write, header, options):
    with pytest.raises(InputError, match="A fit needs wind speeds"):
        read_speeds(write(f"Time,{header}\n{BARE}"), **options)


def test_an_unknown_header_is_flagged(write):
    with pytest.warns(InputWarning, match="nothing shows that 'Dublin' holds wind speeds"):
        np.testing.assert_array_equal(read_speeds(write(f"Time,Dublin\n{BARE}")), SPEEDS)


def test_a_height_without_a_label_is_not_a_speed(write):
    speeds = "5.5\n6.5\n" * 6
    with pytest.raises(InputError, match=r"row 2.*write '80 m'"):
        read_speeds(write(f"Speed\n80\n{speeds}"))
    assert read_speeds(write(f"Speed\n80 m\n{speeds}")).tolist() == [5.5, 6.5] * 6


def test_speeds_in_memory():
    columns = {**HOURLY, "speed (km/h)": VALUES}
    frame = pd.DataFrame(columns)
    tables = [METEO, columns, frame, frame.set_index("time"), pl.DataFrame(columns, strict=False)]
    for table in [*tables, frame["speed (km/h)"], frame.to_dict("records")]:
        np.testing.assert_allclose(read_speeds(table), np.multiply(SPEEDS, KMH))
    for numbers in (VALUES, np.array(SPEEDS), pd.Series(VALUES, dtype="Float64")):
        np.testing.assert_allclose(read_speeds(numbers, speed_unit="kn"), np.multiply(SPEEDS, KNOT))
    with pytest.raises(InputError, match="'temperature_2m' is not a wind speed"):
        read_speeds(frame["temperature_2m"])
    with pytest.raises(InputError, match="column applies only to a file"):
        read_speeds(VALUES, column=1)


def test_several_speeds_need_the_flag(write):
    path = write(logged(("Time", "Speed 80 m", "Speed 10 m (km/h)")))
    with pytest.raises(InputError, match=r"--column.*2 Speed 80 m, 3 Speed 10 m"):
        read_speeds(path)
    for column in ("speed 80 m", 2, "2"):
        np.testing.assert_array_equal(read_speeds(path, column=column), SPEEDS)
    with pytest.raises(InputError, match="Did you mean 'Speed 80 m'"):
        read_speeds(path, column="Sped 80 m")


REFUSED = [
    (logged(HEADER, gap="-3"), "row 3, column 2.*negative"),
    (logged(HEADER, gap="250"), "row 3, column 2.*over 95 m/s"),
    (logged(HEADER, gap="calm"), "row 3, column 2.*not a number"),
    (logged(HEADER, gap="7,5"), "row 3: it has 4 cells"),
    ("Time,Speed\n00:00,5,2\n01:00,6,1\n", "more cells than the header"),
    (logged(("Time", "Speed (Beaufort)", "Direction")), "unit.*is not known"),
    (logged(("Time", "Speed (0.1 m/s)", "Direction")), "unit.*is not known"),
    ("Speed,Unit\n20,km/h\n30,mph\n", "row 2, column 2.*both 'km/h' and 'mph'"),
    ("FF = mean wind speed (in 0.1 m/s)\nTime,FF\n" + BARE, "unit.*is not known"),
    ("# Units: time in UTC, site in kW\ntime,site\n" + BARE, "says 'site in kw'"),
    ("Time,Gust (m/s)\n" + BARE, "--column. Candidates: 2 Gust"),
    ("time,u10,v10\n" + ROWS, "no column holds wind speeds"),
    ("# Units: MW\ntime,wind\n" + BARE, "says '# units: mw'"),
    ('{"hourly": {}}', "found no list"),
    ("Temperature\n5\n6\n", "no column holds wind speeds. It has 1 Temperature"),
    ("5 7\n6 8\n", "--column"),
    ("Speed\n", "no numbers"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=rf"v\.csv.*{message}"):
        read_speeds(write(text, "v.csv"))


def test_a_title_does_not_make_the_rows_numbers_speeds(write):
    speeds = read_speeds(write("Wind data\n0 5.2\n1 7\n2 6.1\n3 4.4\n"))
    assert speeds.tolist() == [5.2, 7, 6.1, 4.4]
