"""The counter hash, held to what uniform and independent numbers would give."""

import itertools
from collections import Counter

import jax
import numpy as np
import pytest
from scipy import stats

from msgo_jax import draws

KEY = jax.random.key(0)
UNLIKELY = 1e-4


def test_the_mixer_is_murmur3s_finaliser():
    # MurmurHash3_x86_32 of no bytes is the finaliser of its seed: its published test vectors.
    seeds = np.array([0, 1, 0xFFFFFFFF], np.uint32)
    assert draws._mix(jax.numpy.asarray(seeds)).tolist() == [0, 0x514E28B7, 0x81F16F39]


def test_uniform_is_uniform_and_open():
    numbers = np.asarray(draws.uniform(KEY, (1_000_000,)), float)
    assert 0 < numbers.min() < numbers.max() < 1
    assert stats.kstest(numbers, "uniform").pvalue > UNLIKELY


@pytest.mark.parametrize("lag", [1, 2, 40, 2000])
def test_entries_are_independent(lag):
    numbers = np.asarray(draws.uniform(KEY, (1_000_000,)))
    counts, *_ = np.histogram2d(numbers[:-lag], numbers[lag:], bins=32)
    assert stats.chisquare(counts.ravel()).pvalue > UNLIKELY


def test_flipping_any_key_bit_flips_half_the_output_bits():
    base = np.array([123456789, 987654321], np.uint32)
    reference = np.asarray(draws.bits(base, (4096,)))
    for word, bit in itertools.product(range(2), range(32)):
        other = base.copy()
        other[word] ^= np.uint32(1 << bit)
        changed = np.unpackbits((np.asarray(draws.bits(other, (4096,))) ^ reference).view(np.uint8))
        assert np.abs(changed.reshape(-1, 32).mean(axis=0) - 0.5).max() < 0.05


def test_split_keys_give_independent_streams():
    streams = jax.vmap(lambda key: draws.uniform(key, (20_000,)))(draws.split(KEY, 30))
    assert np.abs(np.corrcoef(streams) - np.eye(30)).max() < 5 / 20_000**0.5


def test_all_permutations_are_equally_likely():
    orders = jax.vmap(lambda key: draws.permutation(key, 4))(jax.random.split(KEY, 24_000))
    counts = Counter(map(tuple, orders.tolist()))
    assert set(counts) == set(itertools.permutations(range(4)))
    assert stats.chisquare(list(counts.values())).pvalue > UNLIKELY


def test_integers_cover_their_range_evenly():
    counts = np.bincount(draws.integers(KEY, (70_000,), 7))
    assert len(counts) == 7
    assert stats.chisquare(counts).pvalue > UNLIKELY
