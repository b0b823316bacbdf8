"""Tells XLA's CPU compiler where to stop fusing.

Left alone, it recomputes a whole chain of cheap operations (key, draw, step, clip) inside every
kernel that reads the result, and the search runs twenty times slower. `optimization_barrier` is
dropped before fusion on CPU, but a call that may not be inlined stays, and copies nothing.
"""

from typing import TypeVar

import jax
from jax import lax
from jax.experimental.xla_metadata import set_xla_metadata

Tree = TypeVar("Tree")


def stored(tree: Tree) -> Tree:
    """`tree`, unchanged, but computed once and kept in memory. On a GPU this does nothing."""
    return lax.platform_dependent(tree, cpu=_through_call, default=_identity)


def _identity(tree: Tree) -> Tree:
    return tree


def _through_call(tree: Tree) -> Tree:
    with set_xla_metadata(inlineable="false"):
        return jax.jit(_identity)(tree)
