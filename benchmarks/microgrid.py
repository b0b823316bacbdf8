"""A linear site for a day, a week and a year of hours: our whole command beside PyPSA's script.

python benchmarks/microgrid.py [--pypsa_python=PATH]
"""

import csv
import datetime
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from absl import app, flags
from harness import command, in_turns, seconds_of, table

SPANS = {"day": (168, 1), "week": (165, 7), "year": (0, 365)}  # the first day, and how many

_PYTHON = flags.DEFINE_string("pypsa_python", sys.executable, "An interpreter that has PyPSA.")
_SPANS = flags.DEFINE_list("spans", list(SPANS), "The spans to solve.")
_ROUNDS = flags.DEFINE_integer("rounds", 3, "Timed rounds, after one to warm up.", lower_bound=1)
_ONE_FILE = flags.DEFINE_bool("one_file", False, "Put our series in the system file.")

HEADER = ("Time", "Demand (kW)", "PV (kW)", "Grid.price_buy ($/MWh)", "Grid.price_sell ($/MWh)")
# In MW and per MWh. `pypsa_site.py` states the same site.
PV = {"name": "PV", "carrier": "solar", "p_min": 0, "p_max": 0.25}
DIESEL = {"name": "Diesel", "p_min": 0, "p_max": 0.15, "cost_linear": 380}
GRID = {"name": "Grid", "kind": "grid", "p_min": -0.06, "p_max": 0.12}
BATTERY = {
    "name": "Battery",
    "kind": "storage",
    "p_min": -0.1,
    "p_max": 0.1,
    "energy_max": 0.4,
    "efficiency_charge": 0.96,
    "efficiency_discharge": 0.94,
    "cost_linear": 20,
}


def year() -> np.ndarray:
    """The columns of `HEADER` after the time, for 8,760 hours at 45° north.

    Selling pays above 0 and less than buying costs, and PV can be curtailed. So it never pays to
    charge and discharge, or to buy and sell, at once, which PyPSA would allow.
    """
    random = np.random.default_rng(2031)
    day, hour = np.divmod(np.arange(8760), 24)
    winter = np.cos(2 * np.pi * (day + 10) / 365)
    morning, noon, evening = (np.exp(-(((hour - peak) / 2.5) ** 2)) for peak in (8, 13, 19))
    workday = np.where((day + 2) % 7 < 5, 1.0, 0.75)
    demand = (60 + workday * (50 * morning + 60 * noon + 105 * evening)) * (1 + 0.15 * winter)
    demand *= random.uniform(0.92, 1.08, day.size)
    tilt, angle = np.radians(-23.44 * winter), np.radians(15 * (hour - 11.5))
    height = np.sqrt(0.5) * (np.sin(tilt) + np.cos(tilt) * np.cos(angle))
    clearness = random.beta(4, 1.5, 365)[day] * random.uniform(0.9, 1, day.size)
    spot = (70 + 15 * winter + 40 * morning - 35 * noon + 110 * evening) * workday
    spot *= random.lognormal(0, 0.2, 365)[day] * random.lognormal(0, 0.08, day.size)
    return np.column_stack((demand, 250 * height.clip(0) * clearness, spot + 90, spot)).round(2)


def write_site(folder: Path, first_day: int, days: int) -> tuple[Path, list[str]]:
    """Write the profile and the system file. Give the profile, and our command's arguments."""
    rows = year()[24 * first_day : 24 * (first_day + days)]
    start = datetime.datetime(2031, 1, 1) + datetime.timedelta(days=first_day)
    times = [(start + datetime.timedelta(hours=i)).isoformat() for i in range(len(rows))]
    profile, site = folder / "profile.csv", folder / "site.json"
    with profile.open("w", newline="") as file:
        csv.writer(file).writerows([HEADER, *zip(times, *rows.T.tolist(), strict=True)])
    system = {"power_unit": "kW", "units": [PV, DIESEL, BATTERY, GRID]}
    if _ONE_FILE.value:
        demand, sun, buy, sell = (rows / [1000, 1000, 1, 1]).T.tolist()
        grid = GRID | {"price_buy": buy, "price_sell": sell}
        units = [PV | {"available": sun}, DIESEL, BATTERY, grid]
        system |= {"demand": demand, "times": times, "units": units}
    site.write_text(json.dumps(system))
    series = [] if _ONE_FILE.value else [f"--profile={profile}"]
    return profile, ["solve", str(site), *series, "--nosearch"]


def pypsa_cost(profile: Path) -> float:
    """Run PyPSA's script in a process of its own."""
    line = [_PYTHON.value, Path(__file__).with_name("pypsa_site.py"), profile]
    done = subprocess.run(line, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"PyPSA's script failed. See --pypsa_python.\n{done.stderr}")
    return float(done.stdout.split()[-1])


def compare(span: str) -> list[str]:
    """One row of the table. Our cost comes from a run of its own, since text rounds it."""
    with tempfile.TemporaryDirectory() as folder:
        profile, arguments = write_site(Path(folder), *SPANS[span])
        result = json.loads(command(*arguments, "--json", cache=folder).output)
        ours, theirs = result["best"]["cost"], pypsa_cost(profile)
        timers = {
            "ours": lambda: command(*arguments, cache=folder).seconds,
            "theirs": lambda: seconds_of(lambda: pypsa_cost(profile)),
        }
        seconds = in_turns(timers, _ROUNDS.value)
    costs = f"{ours:,.6f}", f"{theirs:,.6f}", f"{abs(ours / theirs - 1):.1e}"
    times = (f"{value:.2f}" for value in (*seconds.values(), seconds["theirs"] / seconds["ours"]))
    return [span, *costs, result["certificate"]["status"], *times]


def main(arguments: list[str]) -> None:
    if arguments[1:] or not SPANS.keys() >= set(_SPANS.value):
        raise app.UsageError(f"This benchmark takes flags only, and --spans from {list(SPANS)}.")
    costs = "Our cost ($)", "PyPSA's cost ($)", "Relative difference", "Our status"
    header = "Span", *costs, "Ours (s)", "PyPSA (s)", "PyPSA / ours"
    table("A linear site, as whole processes", header, [compare(span) for span in _SPANS.value])


if __name__ == "__main__":
    app.run(main)
