"""The bundled systems, and the paper's cases and figures."""

import functools
import json
from importlib.resources import files
from typing import Any

SYSTEMS = (
    "loss10",
    "valve40",
    "loss40",
    "wind40",
    "valve3",
    "valve13",
    "zones6",
    "zones15",
    "fuels10",
    "ieee30",
    "korea140",
    "day4",
    "day5",
    "day10",
    "day10reserve",
    "day10loss",
    "day10e",
    "store4",
    "store4wind",
)


def system_document(name: str) -> dict[str, Any]:
    """The system file of one of `SYSTEMS`, parsed."""
    return json.loads((files(__name__) / "systems" / f"{name}.json").read_bytes())


@functools.cache
def published() -> dict[str, Any]:
    """The paper's dispatches and tables. They serve comparisons only, never a solver."""
    return json.loads((files(__name__) / "published.json").read_bytes())


def printed(section: str, **keys: Any) -> dict[str, Any]:
    """The row of a section of `published()` that has these keys; empty if the paper has none."""
    return next((row for row in published()[section] if keys.items() <= row.items()), {})
