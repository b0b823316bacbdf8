"""A period's balance inside a sweep, against its rule as a plain loop."""

from types import SimpleNamespace

import jax
import numpy as np
import pytest
from scipy.optimize import brentq

from msgo_jax.model.horizon.balance import balance, reordered
from msgo_jax.model.losses import Losses
from msgo_jax.model.reach import Segments

UNITS, CANDIDATES = 19, 40  # more units than one block of prefix sums holds


def one_by_one(lacking, visits, power, low, high):
    """Each unit in turn goes as far towards the balance as it can."""
    power = np.clip(power, low, high)
    for unit in visits:

        def lacking_at(output, unit=unit):
            power[unit] = output
            return lacking(power)

        ends = low[unit], high[unit]
        if lacking_at(ends[0]) > 0 > lacking_at(ends[1]):
            power[unit] = brentq(lacking_at, *ends, xtol=1e-13)
            break
        power[unit] = ends[0] if lacking_at(ends[0]) <= 0 else ends[1]
    return power


def nearest_range(ranges, output, low, high):
    reached = [(max(a, low), min(b, high)) for a, b in ranges if a <= high and b >= low]
    return min(reached, key=lambda ends: max(ends[0] - output, output - ends[1]))


@pytest.mark.usefixtures("x64")
@pytest.mark.parametrize("plain", [True, False], ids=["plain", "losses and zones"])
def test_it_moves_the_units_as_a_plain_loop_does(plain):
    rng = np.random.default_rng(0)
    root, order = rng.uniform(0, 3e-3, (UNITS, UNITS)), rng.permutation(UNITS)
    losses = None if plain else Losses(root @ root.T, rng.uniform(0, 0.02, UNITS), 1.5)
    edges = np.array([[0], [30], [42], [60], [72], [100]]) + rng.uniform(0, 5, (6, UNITS))
    segments = None if plain else Segments(edges[::2], edges[1::2])
    low = rng.uniform(5, 70, (UNITS, CANDIDATES))
    high, power = low + rng.uniform(20, 30, low.shape), low + rng.uniform(-10, 40, low.shape)
    start = rng.integers(UNITS, size=CANDIDATES)
    share = np.linspace(-0.2, 1.05, CANDIDATES)  # the first and the last demands cannot be met
    demand = (low + share * (high - low)).sum(axis=0)

    def balanced(*arrays):
        fleet = reordered(SimpleNamespace(losses=losses, segments=segments), order)
        return balance(fleet, demand[None], start[None], *(array[order] for array in arrays))

    quick = {"xla_backend_optimization_level": 0}
    found = np.array(jax.jit(balanced, compiler_options=quick)(power, low, high))
    for i, first in enumerate(start):

        def lacking(p, i=i):
            loss = 0 if plain else p @ losses.quadratic @ p + losses.linear @ p + losses.constant
            return demand[i] + loss - p.sum()

        visits = [*order[first:], *order[:first][::-1]]
        expected = one_by_one(lacking, visits, power[:, i], low[:, i], high[:, i])
        if not plain:
            ranges = map(nearest_range, edges.T.reshape(-1, 3, 2), expected, low[:, i], high[:, i])
            expected = one_by_one(lacking, visits, expected, *np.transpose(list(ranges)))
        np.testing.assert_allclose(found[:, i], expected[order], rtol=0, atol=1e-9)
