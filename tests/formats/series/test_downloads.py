"""Profiles as operators publish them, and the length of their periods."""

import datetime as dt
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

from msgo_jax.errors import InputError, InputWarning
from msgo_jax.formats import load_system
from msgo_jax.formats.series.profile import with_profile

pytestmark = pytest.mark.filterwarnings("error")

DAY = dt.datetime(2031, 3, 14)


def read(source, hours=None, **options):
    """The demands and the length of a period."""
    given = {} if hours is None else {"period_hours": hours}
    document = with_profile({"units": [{"name": "Ash", "p_max": 9e3}], **given}, source, **options)
    return document["demand"], document.get("period_hours", 1)


def loads(count, first=0):
    return [100.0 + i for i in range(first, first + count)]


def table(header, times):
    return f"{header},Load\n" + "".join(f"{time},{100 + i}\n" for i, time in enumerate(times))


def remedy(source, flag, **options):
    """The last value that the refusal offers for `flag`."""
    with pytest.raises(InputError) as refusal:
        read(source, **options)
    return shlex.split(re.findall(rf"--{flag}=('[^']*'|\S+)", str(refusal.value))[-1])[0]


def minute(start):
    return 60 * start.hour + start.minute


# Each gives a period's cells from its start and its end.
SPELLINGS = {
    "Time": lambda a, b: f"{a}",
    "valid_from": lambda a, b: f"{a:%Y%m%dT%H%MZ}",
    "When": lambda a, b: f"{a:%Y-%m-%dT%H:%M}-05:00",
    "Local": lambda a, b: f"{a:%Y-%m-%d %H:%M}-01:00",
    "Span": lambda a, b: f"{a:%Y-%m-%d %H:%M}-{b:%H:%M}",
    "MTU (CET/CEST)": lambda a, b: f"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}",
    "MTU": lambda a, b: f"{a:%d/%m/%Y %H:%M} (CET) - {b:%d/%m/%Y %H:%M} (CET)",
    "Stamp": lambda a, b: f"{a:%Y%m%d%H%M}",
    "x": lambda a, b: f"{a:%Y%m%d%H%M%S}",
    "Time Stamp,Time Zone": lambda a, b: f"{a:%m/%d/%Y %H:%M:%S},EST",
    "datetime_beginning_utc,datetime_beginning_ept": lambda a, b: (
        f"{a + dt.timedelta(hours=4):%m/%d/%Y %I:%M:%S %p},{a:%m/%d/%Y %I:%M:%S %p}"
    ),
    "PublishTime,Start_GMT,Trading date": lambda a, b: f"{DAY},{a:%FT%TZ},{a:%F}",
    "日期": lambda a, b: f"{a.year}年{a.month}月{a.day}日 {a:%H:%M}",
    "Tijd": lambda a, b: f"{a:%d.%m.%Y %H.%M}",
    "Interval Ending": lambda a, b: f"{b}",
    "Start,End": lambda a, b: f"{a:%d %b %Y %H:%M},{b:%d %b %Y %H:%M}",
    "Date,Time": lambda a, b: f"{a:%Y/%m/%d},{a.hour}:{a:%M}",
    "Datum,Uhrzeit": lambda a, b: f"{a:%d.%m.%y},{a:%H:%M}-{b:%H:%M}",
    "DATE,TIME": lambda a, b: f"{a:%Y%m%d},{a:%H%M}",
    "Date,Period": lambda a, b: f"{a:%d-%b-%Y},{minute(a) * 60 // (b - a).seconds + 1}",
    "Date,Hour,Interval": lambda a, b: (
        f"{a:%F},{a.hour + 1},{a.minute * 60 // (b - a).seconds + 1}"
    ),
    "Year,Month,Day,Hour,Minute": lambda a, b: f"{a:%Y,%m,%d,%H,%M}",
    "timestamp": lambda a, b: f"{a.replace(tzinfo=dt.UTC).timestamp():.0f}",
    "epoch": lambda a, b: f"{1000 * a.replace(tzinfo=dt.UTC).timestamp():.0f}",
    "Zeit": lambda a, b: f"{(a - dt.datetime(1899, 12, 30)) / dt.timedelta(1):.6f}",
}
UNREADABLE = {
    "Week": lambda a, b: f"{a:W%V-%u %H.%M}",
    "Slot": lambda a, b: f"{a:%a} q{minute(a)}",
    "时刻": lambda a, b: f"{a:%Y年%j日%H时%M分}",
}


def spelt(header, start, minutes, count):
    step, spell = dt.timedelta(minutes=minutes), (SPELLINGS | UNREADABLE)[header]
    return [spell(start + i * step, start + (i + 1) * step) for i in range(count)]


@pytest.mark.parametrize("header", SPELLINGS | UNREADABLE)
def test_every_spelling_of_time_gives_the_same_periods_or_a_refusal(header, write):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(25):
        minutes, count = int(rng.choice([5, 15, 30, 60])), int(rng.choice([3, 7, 24, 48, 130]))
        start = dt.datetime(2031, 5, 1) + dt.timedelta(days=int(rng.integers(100)))
        start += dt.timedelta(minutes=minutes * int(rng.choice([0, rng.integers(1440 // minutes)])))
        path = write(table(header, spelt(header, start, minutes, count)))
        expected = loads(count), pytest.approx(minutes / 60)
        with warnings.catch_warnings(action="ignore"):
            assert read(path, minutes / 60) == expected
        try:
            assert read(path) == expected
        except (InputError, InputWarning) as refusal:
            assert "--period_hours" in str(refusal)
            refused += 1
    only_numbers = header.endswith(("Period", "Interval"))  # a part of a day does not show them
    assert refused < 25 if only_numbers else refused == 25 * (header in UNREADABLE)


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("header", SPELLINGS)
def test_a_day_is_picked_from_several_whatever_the_spelling(header, minutes, write):
    each = 1440 // minutes
    times = spelt(header, DAY, minutes, 3 * each)
    path = write(table(header, times))
    assert read(path, start="2031-03-15", end="2031-03-15") == (loads(each, each), minutes / 60)
    assert read(path, start=dt.datetime(2031, 3, 15, 6), end="2031-03-15 08:00")[0] == loads(
        each // 12, each + each // 4
    )
    for damaged in times[:9] + times[10:], times[:10] + times[9:]:
        path = write(table(header, damaged))
        with pytest.raises(InputError, match=r"row 1[12]: .*(missing|repeats)"):
            read(path)
        assert len(read(path, start="2031-03-16")[0]) == each


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("America/New_York", "2031-03-09"),
        ("America/New_York", "2031-11-02"),
        ("Europe/Berlin", "2031-03-30"),
        ("Europe/London", "2031-10-26"),
        ("Australia/Sydney", "2031-04-06"),
    ],
)
@pytest.mark.parametrize("minutes", [30, 60])
def test_a_day_on_which_the_clocks_change(zone, day, minutes, write):
    first = pd.Timestamp(day) - pd.Timedelta(days=1)
    ends = (pd.Timestamp(first + pd.Timedelta(days=n), tz=zone) for n in (0, 3))
    stamps = pd.date_range(*ends, freq=f"{minutes}min", inclusive="left")
    dates = stamps.strftime("%Y-%m-%d")
    numbers = pd.Series(1, dates).groupby(level=0).cumsum()
    expected = loads((dates == day).sum(), 1440 // minutes), minutes / 60
    assert len(expected[0]) * minutes / 60 in (23, 25)
    for times in stamps, stamps.strftime("%F %H:%M,%Z"):
        header = "Time" + ",Time Zone" * (times is not stamps)
        assert read(write(table(header, times)), start=day, end=day) == expected
    tables = {
        "Time": stamps.strftime("%F %H:%M"),
        "Date,Period": [f"{date},{number}" for date, number in numbers.items()],
        "Date,Hour Ending": [f"{t:%F},{t.hour + 1}" for t in stamps],
    }
    for header, times in list(tables.items())[: 2 + (minutes == 60)]:
        path = write(table(header, times))
        with pytest.warns(InputWarning, match="clocks are taken to change"):
            assert read(path, start=day)[0][: len(expected[0])] == expected[0]
            assert read(path, start=day, end=day) == expected


def test_an_hour_that_is_missing_on_another_night_or_in_utc_is_a_gap(write):
    for header, day in ("Time", "2031-03-16"), ("Time (UTC)", "2031-03-09"):
        with pytest.raises(InputError, match="row 4: a period is missing"):
            read(write(table(header, [f"{day} 0{hour}:00" for hour in (0, 1, 3, 4)])))


def test_the_empty_row_of_a_skipped_hour_is_left_out(write):
    rows = [f"30.03.2031 0{h}:00 - 30.03.2031 0{h + 1}:00,{'' if h == 2 else 7}" for h in range(5)]
    with pytest.warns(InputWarning, match="clocks"):
        assert read(write("\n".join(["MTU,Load", *rows]))) == ([7] * 4, 1)


@pytest.mark.parametrize(
    ("header", "times", "hours"),
    [
        ("Period", range(1, 49), 0.5),
        ("Interval", range(1, 97), 0.25),
        ("Date,Settlement period", [f"2031-10-26,{n}" for n in range(1, 51)], 0.5),
        ("Meter 5, every 15 minutes\nSlot", range(1, 5), 0.25),
    ],
)
def test_numbered_periods_get_no_length_that_they_do_not_state(header, times, hours, write):
    path = write(table(header, times))
    assert float(remedy(path, "period_hours")) == hours
    assert read(path, hours) == (loads(len(times)), hours)


@pytest.mark.parametrize(
    ("header", "hours"),
    [("Period (15 min)", 0.25), ("30-min interval", 0.5), ("Half hour", 0.5), ("Step [2 h]", 2)],
)
def test_a_header_may_state_the_length(header, hours, write):
    assert read(write(table(header, range(1, 5)))) == (loads(4), hours)


def test_seconds_are_no_times_of_day(write):
    demand, hours = read(write(table("Time (s)", [0, 600, 1200, 1800])))
    assert demand == loads(4) and hours == pytest.approx(1 / 6)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("LoadkW", 1e-3),
        ("実績(万kW)", 10),
        ("kWLoad", 1e-3),
        ("demand_gw", 1e3),
        ("Load (万kW)", 10),
        ("负荷(万千瓦)", 10),
        ("Нагрузка, кВт", 1e-3),
        ("Load (actual)", 1),
    ],
)
def test_a_headers_own_unit(header, factor):
    assert read({header: [2, 3]})[0] == pytest.approx([2 * factor, 3 * factor])


@pytest.mark.parametrize("header", ["Load (百万kW)", "Load kVA", "Load TW", "Load (10^4 kW)"])
def test_a_unit_that_is_not_known_is_not_taken_for_megawatts(header):
    with pytest.raises(InputError, match="no unit of power"):
        read({header: [2, 3]})


STAMPS = pd.date_range(DAY, periods=4, freq="15min")


@pytest.mark.parametrize(
    "index",
    [
        STAMPS.tz_localize("Europe/Paris"),
        STAMPS.to_period("15min"),
        pd.interval_range(STAMPS[0], periods=4, freq="15min"),
        STAMPS - STAMPS[0],
        pd.IntervalIndex.from_breaks(pd.timedelta_range(0, periods=5, freq="15min")),
        pd.MultiIndex.from_arrays([STAMPS.date, STAMPS.time]),
        pd.MultiIndex.from_arrays([STAMPS.normalize(), STAMPS.minute / 60], names=["date", "hour"]),
    ],
    ids=lambda index: type(index).__name__,
)
def test_every_index_of_time(index):
    for given in pd.Series(loads(4), index), pd.DataFrame({"load": loads(4)}, index):
        assert read(given) == (loads(4), 0.25)


def test_times_of_numpy():
    for times in STAMPS.to_numpy(), np.arange(4) * np.timedelta64(15, "m"):
        assert read({"t": times, "load": loads(4)}) == (loads(4), 0.25)
    levels = pd.MultiIndex.from_product([[DAY.date(), DAY.date() + dt.timedelta(1)], range(24)])
    assert read(pd.Series(loads(48), levels), start="2031-03-15") == (loads(24, 24), 1)


@pytest.mark.parametrize("labels", ["H{}", "{}", "HE{:02}", "{:02}:00", "Hour {}"])
def test_a_day_to_a_row(labels, write):
    header = ",".join(["Zone,Date", *map(labels.format, range(1, 25)), "Total"])
    rows = [f"N,2031-03-{14 + d},{str(loads(24, 24 * d))[1:-1]},9" for d in range(2)]
    path = write("\n".join([header, *rows]))
    assert read(path) == (loads(48), 1)
    assert read(path, start="2031-03-15") == (loads(24, 24), 1)
    assert read(write("\n".join([header, rows[0]]))) == (loads(24), 1)
    with pytest.raises(InputError, match="row 2: a period is missing"):
        read(write("\n".join([header, rows[0].replace("105.0", ""), rows[1]])))


def test_a_row_for_each_time_and_zone(write):
    zones = [*enumerate("NS", start=1)]
    rows = [f"2031-03-14 0{h}:00,{z},{i},{10 * i + h}" for h in range(3) for i, z in zones]
    path = write("\n".join(["Time Stamp,Name,PTID,Load (GW)", *rows]))
    assert read(path, demand_column=remedy(path, "demand_column"))[0] == [3e4, 3.2e4, 3.4e4]
    assert read(path, demand_column="s")[0] == [2e4, 2.1e4, 2.2e4]


def test_the_demands_column_is_named_where_several_could_be_it(write, caplog):
    path = write('Hour,DA demand,"RT demand, kW",Price\n1,5,6000,30\n2,7,8000,31\n')
    with pytest.raises(InputError, match=r"2 DA demand, 3 RT demand, kW.*--demand_column=2"):
        read(path)
    for chosen in "RT demand, kW", 3, "3", "rt_demand":
        assert read(path, demand_column=chosen)[0] == [6, 8]
    assert "2 periods of 1 h" in caplog.text and "left out: DA demand, Price" in caplog.text
    assert read(path, demand_column="2,3")[0] == read(path, demand_column=[2, 3])[0] == [11, 15]
    for chosen, cause in ("Demnd", "no header"), ("Hour", "holds times"), ("2,2", "twice"):
        with pytest.raises(InputError, match=cause):
            read(path, demand_column=chosen)


def test_numbers_that_are_left_out_get_a_warning(write):
    with pytest.warns(InputWarning, match="left out.*RRP"):
        path = write(
            "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,TYPE\n"
            + "".join(f"NSW1,2031/03/14 00:{m}:00,{m},40,TRADE\n" for m in (10, 15, 20))
        )
        assert read(path) == ([10, 15, 20], pytest.approx(1 / 12))


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ({"start": "2031-04-01"}, "no period lies within --start=2031-04-01. It has 48 periods"),
        ({"start": "2031-03-15", "end": "2031-03-14"}, "no period lies within"),
        ({"end": "03/04/2031"}, "--end must be a date such as"),
        ({"start": "soon"}, "--start must be a date such as"),
        ({"start": "07:00"}, "--start must be a date here"),
    ],
)
def test_a_bad_part(part, cause, write):
    with pytest.raises(InputError, match=cause):
        read(write(table("Time", spelt("Time", DAY, 60, 48))), **part)


def test_a_part_by_numbers_and_one_that_the_file_does_not_fill(write):
    assert read(loads(9), start=3, end=5)[0] == loads(3, 2)
    with pytest.warns(InputWarning, match="--end=2031-03-16 lies beyond it"):
        read(write(table("Time", spelt("Time", DAY, 60, 48))), end="2031-03-16")
    with pytest.raises(InputError, match="--start does not apply"):
        load_system("valve3", start=1)


def test_a_profile_that_is_too_long_names_the_flags_and_they_work(msgo, write):
    path = write(table("Time", spelt("Time", DAY, 15, 12_000)))
    assert "--start and --end" in msgo("systems", "valve3", f"--profile={path}").err
    flags = "--start=2031-03-15", "--end=2031-03-15", "--demand_column=Load", "--json"
    assert msgo("systems", "valve3", f"--profile={path}", *flags).json["demand"] == loads(96, 96)


@pytest.mark.parametrize(
    "script",
    [
        "Pd = [50\n50.5] * 2;",
        "clc;\nshape = [1 1.01] ';\nLoad = 100 * shape;\nplot(Load)",
        "% in GW\nPd = [0.2 0.202] / 2;",
    ],
)
def test_a_script_keeps_its_arithmetic(script, write):
    assert read(write(script, "day.m"))[0] == pytest.approx([100, 101])


@pytest.mark.parametrize(
    "header", ["Date_GMT,Date_Local", "Start (UTC),Trading date"], ids=["clock", "date"]
)
def test_the_day_that_is_picked_is_the_local_one(header, write):
    local = pd.date_range(DAY, periods=72, freq="h")
    second = local if "Local" in header else local.date
    times = [f"{a},{b}" for a, b in zip(local + pd.Timedelta(hours=7), second, strict=True)]
    path = write(table(header, times))
    assert read(path, start="2031-03-15", end="2031-03-15")[0] == loads(24, 24)


@pytest.mark.parametrize(
    "text",
    [
        "Time,Load,Unit\n00:00,2000,kW\n01:00,3000,kW",
        "Einheit: kW\nZeit;Last\n00:00;2000\n01:00;3000",
        "System load, GW\n\nHour;Load\n1;0.002\n2;0.003",
        "时间,负荷\n,万kW\n00:00,0.2\n01:00,0.3",
        "Time,Load (kWh/h)\n00:00,2000\n00:15,3000",
        "Time,consumption_kilowatt_hours\n00:00,500\n00:15,750",
    ],
)
def test_a_unit_counts_wherever_it_stands(text, write):
    assert read(write(text))[0] == [2, 3]


@pytest.mark.parametrize("lost", [range(24, 27), range(44, 48)])
def test_a_picked_day_that_lacks_its_first_or_last_hours_is_refused(lost, write):
    times = [time for i, time in enumerate(spelt("Time", DAY, 60, 72)) if i not in lost]
    with pytest.raises(InputError, match="a period is missing"):
        read(write(table("Time", times)), start="2031-03-15", end="2031-03-15")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("Blk", range(1, 97)), "--period_hours=0.25"),
        (table("Settlement Period", range(1, 13)), "--period_hours"),
        (table("Period,Duration (h)", ["1,6", "2,6"]), "--period_hours"),
        (table("Period,Hours", ["1,8", "2,12", "3,4"]), "each period's length"),
        (table("Date", ["2031-03-14"] * 3 + ["2031-03-15"] * 3), "repeats.*--period_hours"),
        (table("Date,Hour", ["2031-03-30,22", "2031-03-30,23"]) + "2031-03-30,24,", "blank"),
    ],
    ids=range(6),
)
def test_no_length_is_assumed_where_the_file_hints_at_another(text, cause, write):
    with pytest.raises(InputError, match=cause):
        read(write(text))


def test_a_dates_closing_midnight_is_its_last_period(write):
    times = [f"2031-03-{14 + i // 24},{(i + 1) % 24:02}:00" for i in range(48)]
    assert read(write(table("Date,Hour Ending", times[:24]))) == (loads(24), 1)
    assert read(write(table("Date,Time", times)), end="2031-03-14") == (loads(24), 1)


def test_other_figures_in_headers_are_no_length(write):
    assert read(write(table("Hour (24h)", [1, 2]))) == (loads(2), 1)
    days = [f"{day},{hour}" for day in ("Mon", "Tue") for hour in range(1, 25)]
    assert read(write(table("Day,Hour", days))) == (loads(48), 1)
