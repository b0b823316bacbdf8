"""What results and messages say of stores."""

from typing import Any

from msgo_jax.components.component import Role
from msgo_jax.components.storage.rules import Storage
from msgo_jax.model.rules import Schedule

ROLES = {
    "storage": Role(
        "stores",
        marker=("D", "#CC79A7"),
        colors=("#009E73", "#0060A8", "#7FB800"),
        totals=("Discharged", "Charged"),
        suffixes=(" discharge", " charge"),
    )
}


def outcome(storage: Storage, schedule: Schedule, system: Any) -> dict[str, Any]:
    """Each store's levels."""
    initial, level = storage.levels(schedule.power)
    stores = [
        {
            "name": system.units[unit].name,
            "energy_initial": initial[i],
            "energy": level[:, i].reshape(system.shape[:-1]),
        }
        for i, unit in enumerate(storage.unit.tolist())
    ]
    return {"storage": stores}


def unserved(storage: Storage, is_short: bool) -> str:
    """Why a demand that the units' limits allow cannot be met."""
    if not is_short:
        return "the stores have no room for the surplus"
    ends_high = bool((storage.cyclic | (storage.final_least > storage.least)).any())
    return "the stores have too little energy" + " to meet it and their energy_final" * ends_high
