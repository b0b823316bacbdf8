"""`load_system`: from any source to a validated system."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgo_jax.data import SYSTEMS, system_document
from msgo_jax.formats.documents import check_format, document_kind, parse_document, plain
from msgo_jax.formats.matpower import case_document, is_case
from msgo_jax.formats.text import PathName, decode, path_name, read_bytes, refuse_options
from msgo_jax.model.system import System
from msgo_jax.model.validation import parse_system


def load_system(
    source: PathName | Mapping[str, Any],
    *,
    demand: float | None = None,
    losses: PathName | None = None,
    base_mva: float | None = None,
    columns: str | Mapping[str, str] | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> System:
    """Read a power system from a bundled name, a JSON or TOML file, or a mapping."""
    places = None
    if isinstance(source, Mapping):
        origin, document = "system", plain(source, "system")
    elif isinstance(source, str) and source in SYSTEMS:
        origin, document = source, system_document(source)
    else:
        origin = path_name(source)
        text = decode(read_bytes(origin), origin, encoding)
        if is_case(text, origin):
            document, places = case_document(text, origin)
        else:
            document = parse_document(text, origin, document_kind(text, origin) or "JSON")
    refuse_options(
        origin,
        "a system file",
        losses=losses,
        base_mva=base_mva,
        columns=columns,
        decimal=decimal,
        sheet=sheet,
    )
    if isinstance(document, dict) and "system" in document and "units" not in document:
        check_format(document, origin)
        document = document["system"]
    if demand is not None and isinstance(document, dict):
        document = {**document, "demand": plain(demand, origin)}
    return parse_system(document, origin, places)
