"""Uncertain wind power: its distribution, and the expected shortfall and surplus (eqs. 5 to 11)."""

from typing import NamedTuple

import numpy as np

from msgo_jax.numerics import Array, namespace

# Gauss-Legendre on [0, 1] after the substitution t = s³. It crowds the nodes towards the cut-in
# speed, where the integrand has a singular derivative if that speed is 0.
_ROOTS, _FACTORS = np.polynomial.legendre.leggauss(64)
_NODES = ((_ROOTS + 1) / 2) ** 3
_WEIGHTS = 1.5 * _FACTORS * ((_ROOTS + 1) / 2) ** 2


class Wind(NamedTuple):
    """The wind farms. Each field has shape (farms,) and means what it does in a system file."""

    unit: Array  # each farm's place in a dispatch
    p_rated: Array
    weibull_shape: Array
    weibull_scale: Array
    v_cut_in: Array
    v_rated: Array
    v_cut_out: Array
    cost_direct: Array
    cost_reserve: Array
    cost_penalty: Array
    emission_reserve: Array
    emission_penalty: Array


def _exceeded(wind: Wind, speed: Array) -> Array:
    """The probability of a wind faster than `speed` (eq. 5, integrated)."""
    xp = namespace(wind, speed)
    # The floor keeps the power's gradient finite at a speed of 0.
    return xp.exp(-(xp.maximum(speed / wind.weibull_scale, 1e-150) ** wind.weibull_shape))


def power_distribution(wind: Wind, power: Array) -> Array:
    """P(W <= power) below rated power, and so the slope of the expected shortfall.

    At 0 it is the point mass of eq. 8; what it leaves at rated power is that of eq. 9.
    """
    speed = wind.v_cut_in + power / wind.p_rated * (wind.v_rated - wind.v_cut_in)
    return 1 - _exceeded(wind, speed) + _exceeded(wind, wind.v_cut_out)


def expected_shortfall(wind: Wind, power: Array) -> Array:
    """E_o in MW (eq. 10), for a scheduled `power` of shape (farms,).

    By parts, E_o(p) is the integral of the distribution function from 0 to p. That form holds
    both point masses and, unlike the density of eq. 7, allows a cut-in speed of 0.
    """
    xp = namespace(wind, power)
    inside = xp.where(power > wind.p_rated, wind.p_rated, xp.where(power < 0, 0.0, power))
    # Past this output the distribution function is flat to rounding: spend no nodes there.
    tail = wind.weibull_scale * 40 ** (1 / wind.weibull_shape) - wind.v_cut_in
    tail = xp.maximum(tail, 0) / (wind.v_rated - wind.v_cut_in) * wind.p_rated
    curved = xp.where(inside > tail, tail, inside)
    heights = power_distribution(wind, _NODES[:, None] * curved[..., None, :])
    flat = (inside - curved) * power_distribution(wind, inside)
    beyond = xp.where(power > wind.p_rated, power - wind.p_rated, 0.0)
    return curved * (_WEIGHTS[:, None] * heights).sum(axis=-2) + flat + beyond


def expected_output(wind: Wind) -> Array:
    """The mean available power of each farm, in MW."""
    return wind.p_rated - expected_shortfall(wind, wind.p_rated)


def expected_surplus(mean_output: Array, power: Array, shortfall: Array) -> Array:
    """E_u in MW (eq. 11). Surplus less shortfall is the mean output less the schedule."""
    return shortfall + mean_output - power


def expectations(wind: Wind, power: Array) -> tuple[Array, Array]:
    """E_o and E_u in MW, for a scheduled `power` of shape (farms,)."""
    shortfall = expected_shortfall(wind, power)
    return shortfall, expected_surplus(expected_output(wind), power, shortfall)


def wind_cost(wind: Wind, power: Array, shortfall: Array, surplus: Array) -> Array:
    """Each farm's direct, reserve and penalty cost in $/h (eq. 3)."""
    return wind.cost_direct * power + wind.cost_reserve * shortfall + wind.cost_penalty * surplus


def wind_emission(wind: Wind, shortfall: Array, surplus: Array) -> Array:
    """The emission that each farm's uncertainty causes elsewhere (eq. 18)."""
    return wind.emission_reserve * shortfall + wind.emission_penalty * surplus
