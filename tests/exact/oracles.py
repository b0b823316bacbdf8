"""Brute force, and small systems that break the usual assumptions."""

import json
import warnings
from pathlib import Path

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.feasibility import is_feasible
from msgo_jax.model.losses import delivered, incremental_loss
from msgo_jax.model.objectives import COST, EMISSION, Goal, goal_value, imbalance, total_emission
from msgo_jax.plant.arrays import _losses
from msgo_jax.plant.system import validate_system
from msgo_jax.plant.validation import with_keys
from tests.systems import random_system

GOALS = COST, EMISSION, Goal(2e-3, 1e-3, -7.0)
HARD = {"uniform_b": None, "network_b": None, "near_twins": 7208.464228398275}
"""Small systems whose proof takes many nodes, with the emission cap of each."""


def hard_problem(name):
    document = json.loads((Path(__file__).parent / "hard" / f"{name}.json").read_text())
    return make_problem(validate_system(document, name))


def problem_of(demand, *units, **rest):
    document = {"demand": demand, "units": list(units), **rest}
    with warnings.catch_warnings(action="ignore"):
        return make_problem(validate_system(document, "test"))


def shuffled(system, seed):
    document = system.to_dict()
    order = np.random.default_rng(seed).permutation(len(system.units))
    document["units"] = [document["units"][i] for i in order]
    losses = document.get("losses", {})
    if "B" in losses:
        losses["B"] = np.array(losses["B"])[np.ix_(order, order)].tolist()
    if "B0" in losses:
        losses["B0"] = np.array(losses["B0"])[order].tolist()
    return validate_system(document, system.name)


def brute_force(problem, goal, cap=None, points=20_000):
    """The least goal on a grid that holds every kink, with each unit in turn as the slack."""
    size, least = len(problem.lower), np.inf
    steps = max(2, int(points ** (1 / max(size - 1, 1))))
    grids = [_grid(problem, unit, steps) for unit in range(size)]
    matrix = None if problem.losses is None else problem.losses.quadratic
    for slack in range(size):
        axes = [np.zeros(1) if unit == slack else grid for unit, grid in enumerate(grids)]
        power = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, size)
        missing = -imbalance(problem, power)
        gain = 1 - incremental_loss(problem.losses, power)[:, slack]
        bend = 0.0 if matrix is None else matrix[slack, slack]
        for sign in (1, -1):
            with np.errstate(all="ignore"):
                root = 2 * missing / (gain + sign * np.sqrt(gain**2 - 4 * bend * missing))
            power[:, slack] = np.clip(root, problem.lower[slack], problem.upper[slack])
            balanced = np.abs(imbalance(problem, power)) < 1e-10
            found = power[balanced & is_feasible(problem, power)]
            if cap is not None:
                found = found[total_emission(problem, found) <= cap]
            least = np.min(goal_value(problem, goal, found), initial=least)
    return least


def _grid(problem, unit, steps):
    low, high, cost = problem.lower[unit], problem.upper[unit], problem.cost
    points = [np.linspace(low, high, steps), cost.start[:, unit]]
    points += [ends[:, unit] for ends in problem.segments or ()]
    for origin, frequency in zip(cost.origin[:, unit], cost.valve_frequency[:, unit], strict=True):
        if frequency:
            count = int((high - origin) * abs(frequency) / np.pi) + 1
            numbers = np.arange(0, count, max(1, count // steps))
            points.append(origin + numbers * np.pi / abs(frequency))
    points = np.unique(np.concatenate(points))
    return points[(low <= points) & (points <= high)]


def nasty_problem(seed, size):
    """A random system with concave, linear, tied and negative terms, and any sort of B."""
    rng = np.random.default_rng([seed, size])
    while True:
        document = random_system(rng.integers(2**31), size).to_dict()
        units = document["units"]
        for unit in units:
            (_spoil_farm if unit.get("kind") == "wind" else _spoil_unit)(unit, rng)
        if size > 1 and rng.random() < 0.3:
            units[-1] = {**units[0], "name": "twin"}
        _spoil_losses(document, rng)
        try:
            system = validate_system(document, "nasty")
            ranges = [unit.allowed[rng.integers(len(unit.allowed))] for unit in system.units]
            share = rng.choice([0, 1, rng.random()], p=[0.05, 0.05, 0.9])
            power = np.array([low + share * (high - low) for low, high in ranges])
            with warnings.catch_warnings(action="ignore"):
                return make_problem(
                    with_keys(system, demand=float(delivered(_losses(system), power)))
                )
        except InputError:
            continue


def _spoil_farm(farm, rng):
    for key in farm:
        if key.startswith(("cost_", "emission_")):
            farm[key] *= rng.choice([1, -1, 0], p=[0.5, 0.4, 0.1])
    farm["weibull_shape"] = rng.choice([0.4, 1.0, 2.0, 12.0])


def _spoil_unit(unit, rng):
    def scale(holder, key, *factors):
        if rng.random() < 0.35:
            holder[key] = holder.get(key, 0.0) * rng.choice(factors)

    for curve in unit.get("fuels", [unit]):
        scale(curve, "cost_quadratic", 0, -1, 30)
        scale(curve, "cost_linear", 0, -1)
        scale(curve, "valve_amplitude", 0, -1, 0.02)
        scale(curve, "valve_frequency", -1, 0.1, 20, 1000)
    scale(unit, "emission_quadratic", 0, -1)
    scale(unit, "emission_exp_amplitude", 0, -1)
    scale(unit, "emission_exp_rate", -1, 1.5)
    low, high = unit["p_min"], unit["p_max"]
    if rng.random() < 0.1:
        unit["prohibited_zones"] = [[low, (low + high) / 2], [(low + high) / 2, high]]
    if "fuels" not in unit and rng.random() < 0.2:
        unit["p_min"] = rng.choice([high, -low, -high])


def _spoil_losses(document, rng):
    size, losses = len(document["units"]), document["losses"]
    matrix, noise = np.array(losses["B"]), rng.normal(size=(size, size))
    choices = matrix, -matrix, (noise + noise.T) * 5e-5, matrix * 40, np.full_like(matrix, 1e-4)
    choice = rng.integers(len(choices) + 3)
    if choice < len(choices):
        losses["B"] = choices[choice].tolist()
    elif choice == len(choices):
        del losses["B"]
    else:
        del document["losses"]
    if "losses" in document and rng.random() < 0.3:
        losses["B0"] = [0.01] * size


def alike_problem(seed, size):
    """Units that are twins, or nearly, under a B of which they carry a share themselves."""
    rng = np.random.default_rng([seed, size, 1])
    document = random_system(rng.integers(2**31), 2, ("valves", "zones", "fuels")).to_dict()
    for unit in document["units"][: rng.integers(2)]:
        _spoil_unit(unit, rng)
        for curve in unit.get("fuels", [unit]):  # dense valve points are `nasty_problem`'s part
            curve["valve_frequency"] = float(np.clip(curve.get("valve_frequency", 0), -0.1, 0.1))
    kind = np.sort(rng.random(size) < 0.3).astype(int)
    units = [{**document["units"][k], "name": f"G{i}"} for i, k in enumerate(kind)]
    if "fuels" not in units[0] and rng.random() < 0.5:
        units[0]["cost_linear"] += 0.01
    root, noise = rng.normal(size=(size, size)), rng.normal(size=(2, 2))
    matrices = (
        np.diag(rng.uniform(0, 2, size)),
        np.diag(rng.normal(size=size)),
        np.eye(size) + 0.2,
        np.eye(size) * 0.1 + root @ root.T / size,
        np.diag(rng.normal(size=2)[kind]) + (noise + noise.T)[np.ix_(kind, kind)] / 2,
    )
    matrix = matrices[seed % len(matrices)] * rng.choice([2e-5, 2e-4])
    system = validate_system({"demand": 0, "units": units, "losses": {"B": matrix.tolist()}}, "")
    ranges = [unit.allowed[rng.integers(len(unit.allowed))] for unit in system.units]
    power = np.array([rng.uniform(*ends) for ends in ranges])
    with warnings.catch_warnings(action="ignore"):
        return make_problem(with_keys(system, demand=float(delivered(_losses(system), power))))
