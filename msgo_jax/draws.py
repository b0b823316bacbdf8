"""Random numbers for the inner loop, as a counter hash keyed from a JAX key.

Threefry would cost as much as all the rest of a search. A hash of each entry's index is a dozen
integer operations that fuse into the code which uses them. The mixer is MurmurHash3's 32-bit
finaliser (Appleby, public domain), applied twice with one word of the key before each round.
"""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax

from msgo_jax.fusion import stored

_GOLDEN = 0x9E3779B9  # 2³² / φ: successive multiples lie far apart


def _mix(word: Array) -> Array:
    word = (word ^ (word >> 16)) * jnp.uint32(0x85EBCA6B)
    word = (word ^ (word >> 13)) * jnp.uint32(0xC2B2AE35)
    return word ^ (word >> 16)


def bits(key: Array, shape: tuple[int, ...]) -> Array:
    """Uniform uint32 words."""
    words = jax.random.key_data(key)
    counter = lax.iota(jnp.uint32, math.prod(shape)).reshape(shape)
    return _mix(_mix(counter + words[0]) ^ words[-1])


@jax.named_scope("random")
def split(key: Array, count: int) -> Array:
    """`count` new keys, like `jax.random.split`. Draw nothing else from `key`."""
    data = bits(key, (count, jax.random.key_data(key).shape[-1]))
    return jax.random.wrap_key_data(
        stored(data + jnp.uint32(_GOLDEN)), impl=jax.random.key_impl(key)
    )


@jax.named_scope("random")
def uniform(key: Array, shape: tuple[int, ...]) -> Array:
    """Uniform float32 numbers strictly between 0 and 1."""
    odd = (bits(key, shape) >> 8) | 1
    return stored(odd.astype(jnp.int32).astype(jnp.float32) * 2.0**-24)


@jax.named_scope("random")
def integers(key: Array, shape: tuple[int, ...], count: int) -> Array:
    """Uniform int32 numbers from 0 to `count - 1`."""
    return stored((bits(key, shape) % jnp.uint32(count)).astype(jnp.int32))


@jax.named_scope("random")
def permutation(key: Array, size: int) -> Array:
    """0 to `size - 1` in random order."""
    # Each index rides in the low bits of its random word: one plain sort is several times faster
    # than `argsort`. Words that tie keep their order, a bias too small to matter here.
    mask = jnp.uint32(2 ** (size - 1).bit_length() - 1)
    words = (bits(key, (size,)) & ~mask) | lax.iota(jnp.uint32, size)
    return stored((lax.sort(words, is_stable=False) & mask).astype(jnp.int32))
