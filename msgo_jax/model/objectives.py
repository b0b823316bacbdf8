"""What a dispatch costs and emits. Every function takes `power` in MW, of shape (units,)."""

from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.model.curves import thermal_cost, thermal_emission
from msgo_jax.model.losses import delivered, transmission_loss
from msgo_jax.model.problem import Problem
from msgo_jax.model.wind import expectations, wind_cost, wind_emission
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
    """The cost of all units in $/h (eq. 1)."""
    cost = thermal_cost(problem.cost, power).sum(axis=-1)
    if problem.wind is None:
        return cost
    scheduled, shortfall, surplus = wind_expectations(problem, power)
    return cost + wind_cost(problem.wind, scheduled, shortfall, surplus).sum(axis=-1)


def total_emission(problem: Problem, power: Array) -> Array:
    """The emission of all units (eq. 16), in the system's emission unit."""
    if problem.emission is None:
        raise InputError("The system has no emission data.")
    emission = thermal_emission(problem.emission, power).sum(axis=-1)
    if problem.wind is None:
        return emission
    _, shortfall, surplus = wind_expectations(problem, power)
    return emission + wind_emission(problem.wind, shortfall, surplus).sum(axis=-1)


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
    return transmission_loss(problem.losses, namespace(problem, power).asarray(power))


def imbalance(problem: Problem, power: Array) -> Array:
    """Generation less loss and demand, in MW (eq. 14)."""
    return delivered(problem.losses, namespace(problem, power).asarray(power)) - problem.demand


def wind_expectations(problem: Problem, power: Array) -> tuple[Array, Array, Array]:
    """Each farm's schedule, expected shortfall E_o and expected surplus E_u, in MW."""
    if problem.wind is None:
        raise InputError("The system has no wind farm.")
    scheduled = namespace(problem, power).asarray(power)[..., problem.wind.unit]
    return scheduled, *expectations(problem.wind, scheduled)


def unit_figures(problem: Problem, power: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Each unit's own cost and emission, on the host."""
    costs = thermal_cost(problem.cost, power)
    emissions = None if problem.emission is None else thermal_emission(problem.emission, power)
    if (wind := problem.wind) is not None:
        scheduled, shortfall, surplus = wind_expectations(problem, power)
        costs[wind.unit] = wind_cost(wind, scheduled, shortfall, surplus)
        if emissions is not None:
            emissions[wind.unit] = wind_emission(wind, shortfall, surplus)
    return costs, emissions
