"""The power of a solar farm under lognormal or Beta irradiance.

Power rises with the square of the irradiance up to the knee, then in proportion (Biswas,
Suganthan and Amaratunga 2017 and 2018). The cap at rated power is ours.
"""

import itertools
from typing import NamedTuple

import numpy as np

from msgo_jax.model.uncertain.farms import for_nodes
from msgo_jax.numerics import Array, namespace, special_functions

# Gauss-Legendre on [0, 1] after a substitution that crowds the nodes towards both ends, where a
# Beta density can be infinite.
_ROOTS, _FACTORS = np.polynomial.legendre.leggauss(48)
_S = (_ROOTS[:, None] + 1) / 2
_NODES = _S**3 * (10 - 15 * _S + 6 * _S**2)
_WEIGHTS = 15 * _FACTORS[:, None] * (_S * (1 - _S)) ** 2
_TINY = 1e-100  # keeps gradients finite in the dark
_ERROR = 1e-9


class LognormalSolar(NamedTuple):
    """The solar farms whose irradiance is lognormal, as `Farms`."""

    unit: Array
    p_rated: Array
    lognormal_mu: Array
    lognormal_sigma: Array
    irradiance_standard: Array
    irradiance_knee: Array
    cost_direct: Array
    cost_reserve: Array
    cost_penalty: Array
    emission_reserve: Array
    emission_penalty: Array

    def distribution(self, power: Array) -> Array:
        logarithm = namespace(self, power).log(_irradiance(self, power))
        score = (logarithm - self.lognormal_mu) / self.lognormal_sigma
        return special_functions(score).ndtr(score)

    def integral(self, power: Array) -> Array:
        exp, mu, sigma = namespace(self).exp, self.lognormal_mu, self.lognormal_sigma
        return _integral(self, power, [exp(mu + score * sigma) for score in (-8, 0, 2.5, 8)])

    def integrals(self, knots: Array) -> Array:
        return _integrals(self, knots)

    def error(self) -> Array:
        return _ERROR


class BetaSolar(NamedTuple):
    """The solar farms whose irradiance, as a share of its maximum, follows a Beta law."""

    unit: Array
    p_rated: Array
    beta_alpha: Array
    beta_beta: Array
    irradiance_max: Array
    irradiance_standard: Array
    irradiance_knee: Array
    cost_direct: Array
    cost_reserve: Array
    cost_penalty: Array
    emission_reserve: Array
    emission_penalty: Array

    def distribution(self, power: Array) -> Array:
        xp, share = namespace(self, power), _irradiance(self, power) / self.irradiance_max
        below = xp.where(share < 1, share, 0.5)
        chance = special_functions(below).betainc(self.beta_alpha, self.beta_beta, below)
        return xp.where(share < 1, chance, 1.0)

    def integral(self, power: Array) -> Array:
        xp, total = namespace(self), self.beta_alpha + self.beta_beta
        mean = self.beta_alpha / total
        reach = 8 * xp.sqrt(mean * (1 - mean) / (total + 1)) + 32 / total  # as Bernstein's bound
        marks = xp.maximum(mean - reach, 0), mean, xp.minimum(mean + reach, 1)
        return _integral(self, power, [mark * self.irradiance_max for mark in marks])

    def integrals(self, knots: Array) -> Array:
        return _integrals(self, knots)

    def error(self) -> Array:
        return _ERROR


Solar = LognormalSolar | BetaSolar


def solar_power(farms: Solar, irradiance: Array) -> Array:
    """The MW at an irradiance in W/m², before the cap at rated power."""
    xp = namespace(farms, irradiance)
    dimmed = irradiance / xp.maximum(farms.irradiance_knee, xp.maximum(irradiance, _TINY))
    return farms.p_rated * irradiance / farms.irradiance_standard * dimmed


def _irradiance(farms: Solar, power: Array) -> Array:
    """The inverse of `solar_power`."""
    xp = namespace(farms, power)
    linear = xp.maximum(power / farms.p_rated * farms.irradiance_standard, _TINY)
    return xp.sqrt(linear * xp.maximum(linear, farms.irradiance_knee))


def _integral(farms: Solar, power: Array, marks: list[Array]) -> Array:
    """A rule between each two of the irradiances `marks` and the knee, as far as `power`.

    The distribution function is 0 before the first mark and 1 after the last, to rounding.
    """
    xp = namespace(farms, power)
    knee = xp.clip(farms.irradiance_knee, marks[0], marks[-1])
    edges = [solar_power(farms, edge) for edge in xp.sort(xp.stack([*marks, knee]), axis=0)]
    total = xp.where(power > edges[-1], power - edges[-1], 0.0)
    for low, high in itertools.pairwise(edges):
        width = xp.where(power > high, high, xp.where(power > low, power, low)) - low
        nodes = low[..., None, :] + _NODES * width[..., None, :]
        total = total + width * (_WEIGHTS * for_nodes(farms).distribution(nodes)).sum(axis=-2)
    return total


def _integrals(farms: Solar, knots: Array) -> Array:
    """The two-point rule between knots. The full one would take longer than a search."""
    xp, middle, half = namespace(knots), (knots[1:] + knots[:-1]) / 2, (knots[1] - knots[0]) / 2
    areas = half * sum(farms.distribution(middle + side * half / 3**0.5) for side in (-1, 1))
    return xp.concatenate((0 * areas[:1], xp.cumsum(areas, axis=0)))
