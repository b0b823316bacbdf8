"""The objective as the search evaluates it: the same formulas, with faster parts.

Results never report these values. Each run's dispatch is priced again by `objectives`.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from msgo_jax.errors import InputError
from msgo_jax.fusion import stored
from msgo_jax.model.curves import side_by_side, thermal_cost, thermal_emission
from msgo_jax.model.objectives import Goal, bought_emission
from msgo_jax.model.problem import Problem
from msgo_jax.model.uncertain.farms import (
    Farms,
    expected_output,
    expected_surplus,
    farm_cost,
    farm_emission,
)
from msgo_jax.numerics import horner

_SINE_TERMS = [(-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(10)]
_INTERVALS = 256


def unsigned_sine(angle: Array) -> Array:
    """±sin(angle) to float64 rounding. XLA's own sine is a scalar call, ten times slower on CPU."""
    half_turns = angle * (1 / math.pi)
    rest = half_turns - jnp.round(half_turns)
    return rest * horner(_SINE_TERMS, rest * rest)


class FarmTable(NamedTuple):
    """E_o and its slope at even steps of output, so that the search does no quadrature."""

    shortfall: Array  # (intervals + 1, farms) in MW
    slope: Array
    mean_output: Array  # (farms,) in MW


def tabulate(farms: Farms) -> FarmTable:
    """The table of `farms`, from their law's own quadrature."""
    shares = jnp.linspace(0, 1, _INTERVALS + 1)
    knots = shares.reshape(-1, *[1] * farms.p_rated.ndim) * farms.p_rated[None]
    return FarmTable(farms.integrals(knots), farms.distribution(knots), expected_output(farms))


def interpolated_shortfall(farms: Farms, table: FarmTable, power: Array) -> Array:
    """E_o by cubic Hermite interpolation, for `power` of shape (farms,) between 0 and rated."""
    width = farms.p_rated / _INTERVALS
    knot = jnp.clip((power / width).astype(jnp.int32), 0, _INTERVALS - 1)
    t, farm = power / width - knot, jnp.indices(power.shape, dtype=jnp.int32)
    left, right, leaving, arriving = (
        column.at[(knot + side, *farm)].get(mode="promise_in_bounds")
        for column in (table.shortfall, table.slope)
        for side in (0, 1)
    )
    rise = right - left
    bulge = (1 - t) * (leaving * width - rise) - t * (arriving * width - rise)
    return left + t * (rise + (1 - t) * bulge)


def fast_value(problem: Problem, tables: tuple[FarmTable, ...], goal: Goal, power: Array) -> Array:
    """`objectives.goal_value` for one dispatch inside the limits."""
    flat, cost, emission = power.ravel(), problem.cost, problem.emission
    if problem.horizon is not None:
        factors = (None if f is None else f * problem.horizon.hours for f in goal[:2])
        goal = goal._replace(**dict(zip(goal._fields, factors, strict=False)))
        # One long axis vectorises well, and a short axis of units does not.
        periods = len(power)
        cost, emission = stored(
            (side_by_side(cost, periods), emission and side_by_side(emission, periods))
        )
    thermal = jnp.zeros_like(flat)
    if goal.cost is not None:
        thermal += goal.cost * thermal_cost(cost, flat, unsigned_sine)
    if goal.emission is not None:
        if emission is None:
            raise InputError("The system has no emission data.")
        thermal += goal.emission * thermal_emission(emission, flat)
        if problem.bought_emission is not None:
            thermal += goal.emission * bought_emission(problem, power).ravel()
    value = stored(thermal).sum() + goal.offset
    for farms, table in zip(problem.farms, tables, strict=True):
        scheduled = power.at[..., farms.unit].get(mode="promise_in_bounds")
        shortfall = interpolated_shortfall(farms, table, scheduled)
        surplus = expected_surplus(table.mean_output, scheduled, shortfall)
        if goal.cost is not None:
            value += goal.cost * farm_cost(farms, scheduled, shortfall, surplus).sum()
        if goal.emission is not None:
            value += goal.emission * farm_emission(farms, shortfall, surplus).sum()
    return value
