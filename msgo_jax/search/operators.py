"""MSGO's step sizes: the HDP operator, its attenuation and the logistic map, in float32."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike
from numpy.polynomial import Chebyshev, Polynomial

from msgo_jax.fusion import stored
from msgo_jax.numerics import horner


def hdp(draw: Array, position: Array, alpha: ArrayLike, eta: ArrayLike) -> Array:
    """The highly disruptive polynomial operator δ (eq. 26).

    `draw` is ru, and `position` is δ1: a variable's place between its bounds, from 0 to 1. The
    exponent of the first branch is 1/(η+1) − 1 as printed, not the textbook's; it makes the
    large steps of the paper's Figure 1.
    """
    high = draw <= jnp.float32(alpha)
    order = jnp.float32(eta) + 1
    bend = _power(jnp.where(high, 1 - position, position), order)
    base = jnp.where(high, 2 * draw + (1 - 2 * draw) * bend, 2 * (1 - draw) + (2 * draw - 1) * bend)
    root = _power(stored(base), jnp.where(high, 1 / order - 1, 1 / order))
    return jnp.where(high, root, 1 - root)


def attenuate(delta: Array, delta_max: ArrayLike, progress: ArrayLike) -> Array:
    """δ_a (eq. 27): steps from `delta_max` up fade to nothing as `progress` reaches 1."""
    return jnp.where(delta >= jnp.float32(delta_max), delta * (1 - jnp.float32(progress)), delta)


def logistic(chaos: Array, fresh: Array) -> Array:
    """The logistic map (eq. 25). An orbit that rounding lands on a fixed point restarts `fresh`."""
    following = 4 * chaos * (1 - chaos)
    return jnp.where((following <= 0) | (following >= 1) | (following == 0.75), fresh, following)


_LOG2 = Chebyshev.interpolate(np.log2, 8, (math.sqrt(0.5), math.sqrt(2)))
_LOG2_TERMS = _LOG2.convert(kind=Polynomial, domain=(0, 2), window=(-1, 1)).coef.tolist()
_EXP2_TERMS = Chebyshev.interpolate(np.exp2, 5, (-0.5, 0.5)).convert(kind=Polynomial).coef.tolist()
_ROOT_HALF = 0x3F3504F3  # the bits of √½


def _power(base: Array, exponent: Array) -> Array:
    """`base ** exponent` to about 1e-6, held between 2**±100 so that a base of 0 is harmless.

    XLA's own `pow` is a scalar call on CPU; this form vectorises.
    """
    word = lax.bitcast_convert_type(jnp.maximum(base, 1e-30).astype(jnp.float32), jnp.int32)
    octave = (word - _ROOT_HALF) >> 23
    mantissa = lax.bitcast_convert_type(word - (octave << 23), jnp.float32)
    logarithm = octave.astype(jnp.float32) + horner(_LOG2_TERMS, mantissa - 1)
    scaled = stored(jnp.clip(exponent * logarithm, -100, 100))
    whole = jnp.round(scaled)
    scale = lax.bitcast_convert_type((whole.astype(jnp.int32) + 127) << 23, jnp.float32)
    return scale * horner(_EXP2_TERMS, scaled - whole)
