"""The kinds of unit that a system file can hold, and its loss coefficients."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from msgo_jax.components.registry import GridTie, Store, ThermalKeys
from msgo_jax.model.farm_units import Farm, SolarFarm, WindFarm
from msgo_jax.model.fields import Number, Record
from msgo_jax.model.units import Thermal


class ThermalUnit(ThermalKeys, Thermal):
    """A thermal unit with the keys of all components."""


KINDS: dict[str, type[ThermalUnit | Farm | Store | GridTie]] = {
    "thermal": ThermalUnit,
    "wind": WindFarm,
    "solar": SolarFarm,
    "storage": Store,
    "grid": GridTie,
}
_LETTERS = {"wind": "W", "solar": "S", "storage": "Store", "grid": "Grid"}  # of a default name
FARM_KINDS = tuple(kind for kind, model in KINDS.items() if issubclass(model, Farm))


def _kind(unit: Any) -> Any:
    return unit.get("kind", "thermal") if isinstance(unit, dict) else getattr(unit, "kind", None)


Unit = Annotated[
    Annotated[ThermalUnit, Tag("thermal")]
    | Annotated[WindFarm, Tag("wind")]
    | Annotated[SolarFarm, Tag("solar")]
    | Annotated[Store, Tag("storage")]
    | Annotated[GridTie, Tag("grid")],
    Discriminator(_kind),
]


class LossCoefficients(Record):
    """Kron's coefficients (eq. 15), indexed in the order of the units."""

    B: tuple[tuple[Number, ...], ...] | None = None  # 1/MW
    B0: tuple[Number, ...] | None = None
    B00: Number = 0.0  # MW


def named_unit(unit: Any, number: int) -> Any:
    """A system file's unit with its kind in lower case, and a name if it has none."""
    if not isinstance(unit, Mapping):
        return unit
    kind = unit.get("kind", "thermal")
    if isinstance(kind, str) and kind.strip().lower() in KINDS:
        kind = kind.strip().lower()
    letter = _LETTERS.get(kind, "G") if isinstance(kind, str) else "G"
    name = unit.get("name", f"{letter}{number}")
    return {**unit, "kind": kind, "name": str(name) if type(name) is int else name}
