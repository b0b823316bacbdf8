"""Systems for tests: the bundled ones, their known optima, and seeded random ones."""

import itertools

import numpy as np

from msgo_jax.data import system_document
from msgo_jax.model.losses import delivered
from msgo_jax.model.uncertain.farms import PRICES
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import validate_system
from msgo_jax.plant.validation import with_keys
from tests.rules import delivery, held

FEATURES = ("valves", "losses", "wind", "ramps", "zones", "fuels")
DAY_FEATURES = (*FEATURES, "solar", "available")

# Proven by an independent adaptive MILP, to the digits given.
LEAST_COST = {
    "loss10": 111_497.6308,
    "valve40": 121_412.5355,
    "loss40": 136_442.4790,
    "wind40": 123_107.2777,
    "valve3": 8_234.0717,
    "valve13": 17_963.8292,
    "zones6": 15_449.8995,
    "zones15": 32_704.450,
    "fuels10": 623.82656,
    "ieee30": 605.99837,
    "korea140": 1_658_002.72,
}
LEAST_EMISSION = {
    "loss10": 3_932.2433,
    "valve40": 176_682.265,
    "loss40": 347_578.493,
    "wind40": 193_311.542,
}


def bundled(name):
    return validate_system(system_document(name), name)


def random_system(seed, size, features=FEATURES):
    """A feasible system in which each unit has each of `features` by chance, also "solar"."""
    rng = np.random.default_rng(seed)

    def has(feature, chance=0.5):
        return rng.random() < chance and feature in features

    def curve(low, high):
        valves = has("valves", 0.7)
        return {
            "p_min": low,
            "p_max": high,
            "cost_quadratic": rng.uniform(0.0005, 0.02),
            "cost_linear": rng.uniform(5, 13),
            "cost_constant": rng.uniform(50, 300),
            "valve_amplitude": rng.uniform(20, 300) * valves,
            "valve_frequency": rng.uniform(0.03, 0.1) * valves,
        }

    def thermal():
        low = rng.uniform(0, 150)
        high = low + rng.uniform(30, 350)
        unit = curve(low, high)
        if has("fuels", 0.3):
            cut = rng.uniform(low, high)
            unit = {"p_min": low, "p_max": high, "fuels": [curve(low, cut), curve(cut, high)]}
        unit |= {
            "emission_quadratic": rng.uniform(0.005, 0.08),
            "emission_linear": rng.uniform(-3, 0.5),
            "emission_constant": rng.uniform(200, 500),
            "emission_exp_amplitude": rng.uniform(0.2, 1),
            "emission_exp_rate": rng.uniform(0.005, 0.02),
        }
        previous = rng.uniform(low, high)
        if has("ramps", 0.4):
            up, down = rng.uniform(20, 150, 2)
            unit |= {"p_previous": previous, "ramp_up": up, "ramp_down": down}
        if has("zones"):
            zones = np.sort(rng.uniform(low, high, 4)).reshape(2, 2).tolist()
            unit["prohibited_zones"] = [z for z in zones if not z[0] < previous < z[1]]
        return unit

    def farm():
        rated = rng.uniform(50, 400)
        prices = ("cost_direct", "cost_reserve", "cost_penalty")
        return {
            "kind": "wind",
            "p_min": 0,
            "p_max": rated,
            "p_rated": rated,
            "weibull_shape": rng.uniform(1, 4),
            "weibull_scale": rng.uniform(6, 15),
            "v_cut_in": float(rng.choice([0, 3, 5])),
            "v_rated": rng.uniform(11, 16),
            "v_cut_out": rng.uniform(20, 45),
            **{
                key: rng.uniform(0, 10) for key in (*prices, "emission_reserve", "emission_penalty")
            },
        }

    units = [farm() if i and has("wind", 0.25) else thermal() for i in range(size)]
    if "solar" in features:
        units[1:] = [_solar_farm(rng) if has("solar", 0.35) else unit for unit in units[1:]]
    document = {"name": f"random{seed}", "demand": 0, "units": units}
    if "losses" in features:
        root = rng.normal(size=(size, size))
        document["losses"] = {
            "B": (root @ root.T * 4e-5 / size).tolist(),
            "B0": rng.uniform(-1e-3, 1e-3, size).tolist(),
            "B00": rng.uniform(0, 0.5),
        }
    system = validate_system(document, "random")
    share = rng.uniform(0.05, 0.95)
    ranges = [unit.allowed[rng.integers(len(unit.allowed))] for unit in system.units]
    power = np.array([low + share * (high - low) for low, high in ranges])
    return with_keys(system, demand=float(delivered(unchecked_problem(system).losses, power)))


def _solar_farm(rng):
    rated = rng.uniform(50, 400)
    lognormal = {"lognormal_mu": rng.uniform(5, 6.8), "lognormal_sigma": rng.uniform(0.1, 1)}
    alpha, beta = np.exp(rng.uniform(-1, 2, 2))
    bounded = {"beta_alpha": alpha, "beta_beta": beta, "irradiance_max": rng.uniform(600, 1200)}
    return {
        "kind": "solar",
        "p_min": 0,
        "p_max": rated,
        "p_rated": rated,
        "irradiance_standard": rng.uniform(700, 1000),
        "irradiance_knee": float(rng.choice([0, 120, 150])),
        **(lognormal if rng.random() < 0.5 else bounded),
        **{key: rng.uniform(0, 10) for key in PRICES},
    }


def random_day(seed, units, periods, features=DAY_FEATURES, tight=False):
    """A system of several periods that is feasible by construction."""
    return random_day_and_schedule(seed, units, periods, features, tight)[0]


def random_day_and_schedule(seed, units, periods, features=DAY_FEATURES, tight=False):
    """A random walk of the outputs, and a system whose demand is what that walk delivers.

    With "ramps" most thermal units have ramps. If `tight`, all have, and in most periods every
    unit goes the same way as far as it can. Zones and `available` are laid around the walk.
    """
    document = random_system(seed, units, set(features) - {"ramps", "zones"}).to_dict()
    rng = np.random.default_rng([*np.ravel(seed), periods])
    turns = np.cumprod(rng.choice([1, -1], periods, p=[0.7, 0.3]))
    pushes = turns * (rng.random(periods) < 0.75) * tight
    walks = [_walk(rng, unit, pushes, features, tight) for unit in document["units"]]
    schedule = np.array(walks).T
    document["demand"] = [delivery(document, row) for row in schedule]
    return validate_system(document, "random"), schedule


def add_reserve(document, schedule, rng, rule):
    """Give `document` a reserve that `schedule` holds, in most periods with little to spare."""
    for unit in document["units"]:
        if "kind" not in unit and rng.random() < 0.8:
            unit["reserve_max"] = rng.uniform(0, 0.5) * (unit["p_max"] - unit["p_min"])
    document["reserve_rule"] = rule
    befores = [None, *schedule[:-1]]
    most = [held(document, t, befores[t], row) for t, row in enumerate(schedule)]
    document["reserve"] = (most * rng.choice([1, 0.98, 0.9, 0], len(most))).tolist()


def days_of_one_shape(count, tight):
    """Days with losses and zones, each with its walk, whose arrays all have the same shapes."""
    features = "valves", "losses", "ramps", "zones", "available"
    days = (random_day_and_schedule(seed, 5, 8, features, tight) for seed in itertools.count())
    zoned = (day for day in days if len((unchecked_problem(day[0]).segments or [()])[0]) == 3)
    return list(itertools.islice(zoned, count))


def _walk(rng, unit, pushes, features, tight):
    """One unit's outputs. `unit` gains the keys that tie its periods."""
    low, high, periods = unit["p_min"], unit["p_max"], len(pushes)
    thermal = unit.get("kind", "thermal") == "thermal"
    down = up = np.inf
    if thermal and "ramps" in features and (tight or rng.random() < 0.8):
        down, up = rng.uniform(0.05, 0.4, 2) * (high - low) * (rng.random(2) > 0.05)
        unit |= {"ramp_down": down, "ramp_up": up}
    running = np.ones(periods, bool)
    if not thermal:
        running = rng.random(periods) < 0.7
        key = next(key for key in ("weibull_scale", "lognormal_mu", "beta_alpha") if key in unit)
        unit[key] = [unit[key] * rng.uniform(0.8, 1.1) if runs else None for runs in running]
    walk = [rng.uniform(low, high)]
    for push, runs in zip(pushes, running, strict=True):
        least, most = max(low, walk[-1] - down), min(high, walk[-1] + up)
        walk.append(runs * {-1: least, 0: rng.uniform(least, most), 1: most}[push])
    if "ramp_up" in unit and rng.random() < 0.5:
        unit["p_previous"] = walk[0]
    if "available" in features and rng.random() < 0.3:
        room = rng.choice([0, 0.2, 1], periods) * (high - low)
        unit["available"] = np.minimum(walk[1:] + room, high).tolist()
    if thermal and "zones" in features and rng.random() < 0.6:
        visited = np.unique([low, high, *walk])
        gaps = np.argsort(np.diff(visited))[-2:]
        ends = np.column_stack([visited[gaps], visited[gaps + 1]])
        margins = rng.choice([0, 0.1, 0.3], ends.shape) * np.diff(ends) * [1, -1]
        unit["prohibited_zones"] = (ends + margins).tolist()
    return walk[1:]


def random_of_one_shape(seed, size=5):
    """A random system with every feature, whose arrays have the same shapes for every seed."""
    for attempt in itertools.count():
        system = random_system([seed, attempt], size)
        problem = unchecked_problem(system)
        farms = 0 if problem.wind is None else len(problem.wind.unit)
        ranges = max(len(unit.allowed) for unit in system.units)
        if (farms, ranges, len(problem.cost.start)) == (1, 3, 2):
            return system


def plain(demand, *units, **more):
    """A system of units given as (p_min, p_max), or as (p_min, p_max, other keys)."""
    records = [
        {"p_min": low, "p_max": high, "cost_linear": 10 + i, **(keys[0] if keys else {})}
        for i, (low, high, *keys) in enumerate(units)
    ]
    return validate_system({"demand": demand, "units": records, **more}, "plain")
