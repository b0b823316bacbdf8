"""Results to report on, made without a search: the stored samples, and days built by hand."""

import functools
from pathlib import Path

import numpy as np

import msgo_jax as mj
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.schema.results import Best, Certificate
from msgo_jax.studies.stages.points import figures

SAMPLES = Path(__file__).parents[1] / "formats" / "samples" / "format1"
_SITE_DAY = Path(__file__).parents[2] / "configs" / "microgrid_day.csv"
COMMANDS = ("solve", "evaluate", "pareto", "compare", "tune", "reproduce", "fit-wind")
_FARM = {"p_min": 0, "p_max": 60, "p_rated": 60, "cost_direct": 2, "cost_reserve": 9}
WIND = _FARM | {"name": "Hill", "kind": "wind", "weibull_shape": 2, "weibull_scale": 9}
WIND |= {"v_cut_in": 3, "v_rated": 13, "v_cut_out": 25}
SOLAR = _FARM | {"name": "Field", "kind": "solar", "lognormal_mu": 6, "lognormal_sigma": 0.6}
SOLAR |= {"irradiance_standard": 800, "irradiance_knee": 120}


@functools.cache
def stored(command):
    return mj.load_result(SAMPLES / f"{command}.json")


def day(units=3, periods=24, farms=False, **keys):
    """A system and a schedule that meets it. Unit i costs 10 + i $/MWh and emits 2 lb/MWh."""
    names = [f"G{i + 1}" for i in range(units)] if isinstance(units, int) else units
    hours = np.arange(periods)[:, None] * keys.get("period_hours", 1)
    load = 0.55 - 0.25 * np.cos(2 * np.pi * hours / 24) + 0.15 * np.cos(2 * np.pi * hours / 8760)
    outputs = 200 * load ** (np.arange(len(names)) / len(names) + 1 / 3)
    thermal = {"p_min": 0, "p_max": 200, "emission_linear": 2}
    listed = [thermal | {"name": name, "cost_linear": 10 + i} for i, name in enumerate(names)]
    if farms:
        sun = 50 * np.maximum(0, -np.cos(2 * np.pi * hours / 24)).round(3)
        outputs = np.hstack([outputs, 30 + 20 * np.sin(hours / 5), sun])
        listed += [WIND, SOLAR | {"lognormal_mu": [6 if x else None for x in sun[:, 0]]}]
    document = {"name": "day", "emission_unit": "lb/h", "units": listed, "losses": {"B00": 4}}
    return mj.load_system(document | {"demand": (outputs.sum(1) - 4).tolist()} | keys), outputs


def solved(system, outputs, prices=None):
    """The stored solution, moved to `system`. Its bound is 99% of the cost."""
    point = figures(system, unchecked_problem(system), np.asarray(outputs, dtype=float))
    cost, sample = point["cost"], stored("solve")
    search = dict.fromkeys(("best", "mean", "median", "worst"), 1.02 * cost)
    search |= {"values": np.full(2, 1.02 * cost), "history": cost * np.array([[1.1, 1.02]] * 2)}
    bound = {"lower_bound": 0.99 * cost, "gap": 0.01 * cost}
    return sample.model_copy(
        update={
            "system": system,
            "settings": sample.settings.model_copy(update={"objective": "cost"}),
            "scaling": None,
            "best": Best(**point, value=cost, marginal_price=prices),
            "certificate": Certificate(status="bounded", reason=None, **bound),
            "search": sample.search.model_copy(update=search),
        }
    )


def microgrid(days=1, **keys):
    """The site of `configs/microgrid.csv` as a system file, with its day repeated."""
    rows = [line.split(",") for line in _SITE_DAY.read_text().splitlines()[1:]] * days
    load, sun, buy, sell = np.array([row[1:] for row in rows], dtype=float).T
    battery = {"name": "Battery", "kind": "storage", "p_min": -0.1, "p_max": 0.1, "cost_linear": 20}
    battery |= {"energy_max": 0.4, "energy_min": 0.04, "energy_initial": 0.2}
    battery |= {"efficiency_charge": 0.9**0.5, "efficiency_discharge": 0.9**0.5}
    grid = {"name": "Grid", "kind": "grid", "p_min": -0.06, "p_max": 0.12, "emission_linear": 450}
    grid |= {"price_buy": (1e3 * buy).tolist(), "price_sell": (1e3 * sell).tolist()}
    panels = {"name": "PV", "carrier": "solar", "p_min": 0, "p_max": 0.25}
    diesel = {"name": "Diesel", "p_min": 0, "p_max": 0.15, "cost_linear": 378}
    starts = np.datetime64("2031-06-18T00:00") + 60 * np.arange(len(rows))
    return {
        "name": "microgrid",
        "demand": (load / 1e3).tolist(),
        "times": [str(start) for start in starts],
        "power_unit": "kW",
        "emission_unit": "kg/h",
        "units": [
            panels | {"available": (sun / 1e3).tolist()},
            battery,
            diesel | {"emission_linear": 720},
            grid,
        ],
    } | keys
