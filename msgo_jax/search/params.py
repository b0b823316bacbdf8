"""The algorithms' hyperparameters, with the paper's values. They are traced, never static."""

from typing import NamedTuple

from msgo_jax.numerics import Array


class MSGOParams(NamedTuple):
    """Table 1's values for C2a, and Figure 1's η."""

    alpha: Array = 0.05  # the chance of a large HDP step
    beta: Array = 0.5  # the chance of eq. 29a rather than 29b
    delta_max: Array = 1.2  # steps from this size up are attenuated
    eta: Array = 4.0  # the HDP operator's index


class SGOParams(NamedTuple):
    """Section 5.1's value."""

    c: Array = 0.2  # self-introspection


class PSOParams(NamedTuple):
    """Section 5.2's values, and a speed limit, which the paper does not give."""

    c1: Array = 2.0  # the pull to a particle's own best
    c2: Array = 2.0  # the pull to the swarm's best
    w_min: Array = 0.3  # the last inertia weight
    w_max: Array = 0.9  # the first
    v_max: Array = 0.2  # the greatest speed, as a share of each variable's range


class DEParams(NamedTuple):
    """Section 5.2's values for C4a."""

    cr: Array = 0.1  # the crossover rate
    f: Array = 0.8  # the scale of the difference


class SCAParams(NamedTuple):
    """Section 5.2's value."""

    a: Array = 1.0  # the first amplitude
