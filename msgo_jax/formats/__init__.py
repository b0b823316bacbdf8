"""Systems, dispatches and results, in and out."""

from msgo_jax.formats.dispatches import read_dispatch
from msgo_jax.formats.documents import read_document
from msgo_jax.formats.speeds import read_speeds
from msgo_jax.formats.systems import load_system

__all__ = ["load_system", "read_dispatch", "read_document", "read_speeds"]
