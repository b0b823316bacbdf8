"""One of pydantic's errors as a message that says where, what and how to mend it."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from msgo_jax.errors import figure, suggestion
from msgo_jax.model.fields import EACH, ONE
from msgo_jax.model.units import Fuel
from msgo_jax.plant.kinds import FARM_KINDS, KINDS, LossCoefficients, ThermalUnit


def explain(
    error: Any, model: type[BaseModel], document: Any, origin: str, places: Sequence[str] | None
) -> str:
    """An error of `document`, which was read from `origin` as a `model`."""
    path = [part for part in error["loc"] if part not in (ONE, EACH)]
    model = LossCoefficients if path[:1] == ["losses"] else model
    if path[:1] == ["units"] and len(path) > 1:
        unit = document["units"][path[1]]
        origin += f", {places[path[1]] if places else f'unit {path[1] + 1}'}"
        if isinstance(unit, Mapping):
            origin += f" ({str(unit['name'])[:60]})"
        model = KINDS.get(path[2] if path[2:] else "", ThermalUnit)
        path = path[3:]
        if path[:1] == ["fuels"] and len(path) > 1:
            origin, model, path = f"{origin}, fuel {path[1] + 1}", Fuel, path[2:]
    return f"{origin}: {describe_error(error, path, model)}"


def describe_error(error: Any, path: list[Any], model: type[BaseModel]) -> str:
    """One of pydantic's errors about the key at `path` of `model`, as a sentence."""
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    value, kind = reprlib.repr(error["input"]), error["type"]
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "extra_forbidden":
        word = str(path[-1])
        owners = [name for name, unit in KINDS.items() if word in unit.model_fields]
        if model is ThermalUnit and owners:
            choice = " or ".join(f'"{name}"' for name in owners)
            kinds = f"{' and '.join(owners)} {'farms' if owners[0] in FARM_KINDS else 'units'}"
            return f"{word!r} is a key of {kinds}. Is kind = {choice} missing?"
        return f"unknown key {word[:60]!r}.{suggestion(word, model.model_fields)}"
    if kind == "missing":
        return f"{key} is missing.{_IF_MISSING.get(key, '')}"
    if kind == "union_tag_invalid":
        return f"kind must be {_KINDS}, not {error['ctx']['tag'][:60]!r}."
    if kind == "union_tag_not_found":
        return f"a unit must be an object of kind {_KINDS}, not {value}."
    if kind in ("too_long", "too_short"):
        limit = error["ctx"].get("max_length", error["ctx"].get("min_length"))
        side = "most" if kind == "too_long" else "least"
        return f"{key} must have at {side} {limit:,} entries."
    for bound, wording in _BOUNDS.items():
        if bound in error.get("ctx", {}):
            return f"{key} must be {wording} {figure(error['ctx'][bound])}, not {value}."
    needed = error["ctx"]["expected"] if kind == "literal_error" else _NEEDED.get(kind)
    return f"{key} must be {needed}, not {value}." if needed else f"{key}: {error['msg']}."


_KINDS = " or ".join(map(repr, KINDS))
_IF_MISSING = {"price_buy": " Give it here, or in a column 'Buy price ($/kWh)' of a --profile."}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_NEEDED = {
    "finite_number": "a finite number",
    "float_type": "a number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text",
    "tuple_type": "a list",
    "model_type": "an object",
}
