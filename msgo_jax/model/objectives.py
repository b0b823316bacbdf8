"""What a dispatch costs and emits.

Every function takes `power` in MW, of shape (units,), or (periods, units) if the problem has a
horizon. Cost and emission are then totals, and loss and imbalance have an entry for each period.
"""

from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.model.curves import thermal_cost, thermal_emission
from msgo_jax.model.losses import delivered, transmission_loss
from msgo_jax.model.problem import Problem
from msgo_jax.model.uncertain.farms import Farms, expectations, farm_cost, farm_emission
from msgo_jax.numerics import Array, namespace


class Goal(NamedTuple):
    """The objective `cost * C + emission * E + offset`. A factor of `None` is not computed."""

    cost: Array | None
    emission: Array | None
    offset: Array = 0.0


COST = Goal(1.0, None)
EMISSION = Goal(None, 1.0)


def weighted_goal(
    weight: Array, cost_range: tuple[Array, Array], emission_range: tuple[Array, Array]
) -> Goal:
    """Φ of eq. 20. Each range is (least, most) over the two extreme solutions."""
    cost = weight / (cost_range[1] - cost_range[0])
    emission = (1 - weight) / (emission_range[1] - emission_range[0])
    return Goal(cost, emission, -cost * cost_range[0] - emission * emission_range[0])


def total_cost(problem: Problem, power: Array) -> Array:
    """The cost of all units (eq. 1): in $/h, or in $ over all periods."""
    power = problem.unflattened(power)
    cost = thermal_cost(problem.cost, power).sum(axis=-1)
    for farms in problem.farms:
        cost = cost + farm_cost(farms, *farm_expectations(farms, power)).sum(axis=-1)
    return _over_time(problem, cost)


def total_emission(problem: Problem, power: Array) -> Array:
    """The emission of all units (eq. 16), in the system's emission unit."""
    if problem.emission is None:
        raise InputError("The system has no emission data.")
    power = problem.unflattened(power)
    emission = _own_emission(problem, power).sum(axis=-1)
    for farms in problem.farms:
        emission = emission + farm_emission(farms, *farm_expectations(farms, power)[1:]).sum(
            axis=-1
        )
    return _over_time(problem, emission)


def bought_emission(problem: Problem, power: Array) -> Array:
    """Each unit's emission on what it buys from a grid. Selling takes none back."""
    return problem.bought_emission * namespace(problem, power).maximum(power, 0.0)


def _own_emission(problem: Problem, power: Array) -> Array:
    """Each unit's, but for the farms'."""
    assert problem.emission is not None
    curves = thermal_emission(problem.emission, power)
    return curves if problem.bought_emission is None else curves + bought_emission(problem, power)


def _shaped(problem: Problem, power: Array) -> Array:
    return problem.unflattened(namespace(problem, power).asarray(power))


def _over_time(problem: Problem, rate: Array) -> Array:
    return rate if problem.horizon is None else rate.sum(axis=-1) * problem.horizon.hours


def goal_value(problem: Problem, goal: Goal, power: Array) -> Array:
    """The value of `goal`: cost, emission or Φ."""
    value = goal.offset
    if goal.cost is not None:
        value = value + goal.cost * total_cost(problem, power)
    if goal.emission is not None:
        value = value + goal.emission * total_emission(problem, power)
    return value


def total_loss(problem: Problem, power: Array) -> Array:
    """The transmission loss in MW (eq. 15)."""
    return transmission_loss(problem.losses, _shaped(problem, power))


def imbalance(problem: Problem, power: Array) -> Array:
    """Generation less loss and demand, in MW (eq. 14)."""
    return delivered(problem.losses, _shaped(problem, power)) - problem.demand


def wind_expectations(problem: Problem, power: Array) -> tuple[Array, Array, Array]:
    """Each wind farm's schedule, expected shortfall E_o and expected surplus E_u, in MW."""
    if problem.wind is None:
        raise InputError("The system has no wind farm.")
    return farm_expectations(problem.wind, problem.unflattened(power))


def farm_expectations(farms: Farms, power: Array) -> tuple[Array, Array, Array]:
    """`wind_expectations` for any group of `problem.farms`."""
    scheduled = namespace(farms, power).asarray(power)[..., farms.unit]
    return scheduled, *expectations(farms, scheduled)


def unit_figures(problem: Problem, power: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Each unit's own cost and emission for each hour, on the host and in the shape of `power`."""
    costs = thermal_cost(problem.cost, power)
    emissions = None if problem.emission is None else _own_emission(problem, power)
    for farms in problem.farms:
        scheduled, shortfall, surplus = farm_expectations(farms, power)
        costs[..., farms.unit] = farm_cost(farms, scheduled, shortfall, surplus)
        if emissions is not None:
            emissions[..., farms.unit] = farm_emission(farms, shortfall, surplus)
    return costs, emissions
