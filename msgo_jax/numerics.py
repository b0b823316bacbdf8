"""Lets one definition of a formula serve NumPy on the host and JAX under `jit`."""

import importlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any
"""A NumPy array, a JAX array or a tracer."""

_HOST_TYPES = (np.ndarray, np.generic, float, int)


def require_float64() -> None:
    """Stop where JAX would otherwise round powers and costs to float32."""
    import jax

    if jax.dtypes.canonicalize_dtype(np.float64) != np.float64:
        raise TypeError(
            "msgo_jax computes in float64, which JAX has switched off. Wrap the call in "
            "`with jax.enable_x64(True):` or run `jax.config.update('jax_enable_x64', True)`."
        )


def namespace(*values: Any) -> Any:
    """`numpy` for host values; `jax.numpy` if any value, or field of a tuple, is JAX's."""
    if all(map(_on_host, values)):
        return np
    import jax.numpy as jnp

    require_float64()
    return jnp


def _on_host(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_on_host, value))
    return value is None or isinstance(value, _HOST_TYPES)


def scan(step: Callable, carry: Any, inputs: tuple, reverse: bool = False) -> tuple[Any, Array]:
    """`jax.lax.scan` over a tuple of arrays, and the same as a loop on the host."""
    if namespace(carry, inputs) is not np:
        from jax import lax

        return lax.scan(step, carry, inputs, reverse=reverse)
    order, outputs = slice(None, None, -1 if reverse else 1), []
    for row in zip(*(array[order] for array in inputs), strict=True):
        carry, output = step(carry, row)
        outputs.append(output)
    stacked = np.array(outputs[order])
    return carry, tuple(stacked.swapaxes(0, 1)) if isinstance(output, tuple) else stacked


def horner(terms: list, x: Array) -> Array:
    """The polynomial with coefficients `terms`, constant first, unrolled so that it fuses."""
    value = terms[-1]
    for term in terms[-2::-1]:
        value = value * x + term
    return value


def special_functions(*values: Any) -> Any:
    """SciPy's special functions for host values, and else JAX's. Both load late."""
    module = "scipy.special" if namespace(*values) is np else "jax.scipy.special"
    return importlib.import_module(module)
