"""A dispatch to audit: one output for each unit."""

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.documents import check_format, parse_document
from msgo_jax.formats.text import PathName, decode, path_name, read_bytes, refuse_options
from msgo_jax.model.system import System


def read_dispatch(
    path: PathName,
    system: System,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> np.ndarray:
    """The outputs in MW that a JSON file gives, in the order of `system`'s units."""
    origin = path_name(path)
    refuse_options(origin, "JSON", decimal=decimal, sheet=sheet)
    document = parse_document(decode(read_bytes(origin), origin, encoding), origin, "JSON")
    if isinstance(document, dict):
        check_format(document, origin)
        document = document.get("best", document.get("compromise", document)).get("dispatch")
    if not isinstance(document, list) or any(type(v) not in (int, float) for v in document):
        raise InputError(f"{origin}: a dispatch must be a list of numbers.")
    if len(document) != len(system.units):
        raise InputError(
            f"{origin}: the dispatch has {len(document):,} outputs, but {system.name} has "
            f"{len(system.units):,} units."
        )
    return np.array(document, dtype=float)
