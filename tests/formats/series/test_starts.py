"""The times that a system keeps from its profile."""

import pandas as pd
import polars as pl
import pytest

from msgo_jax.formats import load_system

pytestmark = pytest.mark.filterwarnings("ignore:.*the clocks are taken to change")

SYSTEM = {"units": [{"p_min": 0, "p_max": 9}]}


def starts(write, header, cells, **options):
    text = f"{header},Demand\n" + "".join(f"{cell},5\n" for cell in cells)
    return load_system(SYSTEM, profile=write(text), **options).times


def on(day, clocks):
    return [f"{day}T{clock}" for clock in clocks.split()]


FORMS = [
    ("Time", "23:30|00:00", ["23:30", "00:00"]),
    ("Time", "23:00|24:00", ["22:00", "23:00"]),
    ("Time", "0:00:00|0:00:30", ["00:00:00", "00:00:30"]),
    ("Slot", "07:00-07:30|07:30-08:00", ["07:00", "07:30"]),
    ("Hour,Minute", "7,0|7,30", ["07:00", "07:30"]),
    ("Time", "1.3.2031 7:00 CET|1.3.2031 8:00 CET", on("2031-03-01", "07:00+01:00 08:00+01:00")),
    ("Time", "01/03/2031 7:00|01/03/2031 8:00", ["07:00", "08:00"]),
    ("Time", "03/13/2031 8:00|03/13/2031 7:00", on("2031-03-13", "07:00 08:00")),
    ("Interval end", "2031-03-01 23:45|2031-03-02 00:00", on("2031-03-01", "23:30 23:45")),
    ("Date,Hour", "2031-03-01,24|2031-03-02,1", ["2031-03-01T23:00", "2031-03-02T00:00"]),
    ("Date,Hour", "2031-03-01,0|2031-03-01,1", on("2031-03-01", "00:00 01:00")),
    (
        "Date,Hour ending,Interval",
        "2031-03-01,1,1|2031-03-01,1,2|2031-03-01,2,1",
        on("2031-03-01", "00:00 00:30 01:00"),
    ),
    ("Date", "2031-03-01|2031-03-02", ["2031-03-01T00:00", "2031-03-02T00:00"]),
    ("timestamp", "1000000800|1000004400", on("2001-09-09", "02:00+00:00 03:00+00:00")),
    ("Month,Day,Time", "3,1,23:00|3,2,00:00", ["23:00", "00:00"]),
    ("Time", "00:00|12:00|24:00", ["00:00", "12:00", "00:00"]),
    ("Time", "2031-03-01 12:00|2031-03-02 00:00", on("2031-03-01", "00:00 12:00")),
    ("Hour", "1|2", None),
    ("Period", "1|2", None),
    ("Time (min)", "0|15", None),
    ("Day,Hour", "1,24|2,1", None),
    ("Month,Day,Hour", "3,1,24|3,2,1", None),
]


@pytest.mark.parametrize(("header", "cells", "wanted"), FORMS)
def test_each_period_keeps_its_start(write, header, cells, wanted):
    assert starts(write, header, cells.split("|")) == (wanted and tuple(wanted))


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2031-03-30"),
        ("Europe/Berlin", "2031-10-26"),
        ("America/New_York", "2031-03-09"),
        ("America/New_York", "2031-11-02"),
    ],
)
def test_a_day_on_which_the_clocks_change(write, zone, day, step):
    edges = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=1), freq=step, tz=zone)
    wanted = tuple(edge.isoformat(timespec="minutes") for edge in edges[:-1])
    local = tuple(text[:16] for text in wanted)
    for header, stamps in (("Time", edges[:-1]), ("Interval end", edges[1:])):
        assert starts(write, header, stamps) == wanted
        assert starts(write, header, stamps.tz_localize(None)) == local
    numbered = [f"{day},{number}" for number in range(1, len(edges))]
    hours = 1 if step == "h" else 0.25
    assert starts(write, "Date,Period", numbered, period_hours=hours) == local
    frame = pd.DataFrame({"Demand": 5}, edges[:-1])
    assert load_system(SYSTEM, profile=frame).times == wanted


def test_a_part_of_a_frame():
    hours = pd.date_range("2031-03-01", periods=48, freq="h").to_pydatetime().tolist()
    frame = pl.DataFrame({"time": hours, "load": [5] * 48})
    system = load_system(SYSTEM, profile=frame, start="2031-03-02 22:00")
    assert system.times == tuple(on("2031-03-02", "22:00 23:00"))


def test_a_profile_without_times_leaves_none():
    timed = {**SYSTEM, "demand": [1, 2], "times": ["07:00", "08:00"]}
    assert load_system(timed, profile=[3, 4]).times is None
