"""From the figures of a datasheet to the keys of a store, or of a tie to the grid."""

import math
from typing import Any

from msgo_jax.errors import figure, warn
from msgo_jax.formats.raw.numerals import rounded
from msgo_jax.formats.system.table.columns import LEVELS

_ROUNDING = 0.02  # by which a datasheet's figures for the same thing may differ
_MINUTES = 60  # PyPSA's Store has no limit of power: ours may fill in a minute

Unit = dict[str, Any]


class Share(float):
    """A level as a share of the store's energy capacity."""


def fold_store(unit: Unit, place: str, is_pypsa: bool) -> None:
    """Leave `unit` with a store's own keys. `is_pypsa` applies that program's defaults."""
    if is_pypsa:
        _pypsa_defaults(unit)
    rating, capacity = _sizes(unit)
    if unit.get("p_min") == 0 and "charge_max" not in unit:
        warn(
            f"{place}: a store's p_min of 0 is passed over, and it charges at up to "
            f"{figure(rating)} MW. To change that, add a column 'Charge power'."
        )
    _fold_limits(unit, rating, "discharge_max", "charge_max", rating)
    _fold_levels(unit, capacity)
    if (both := unit.pop("efficiency_round_trip", None)) is not None:
        _fold_round_trip(unit, both)


def fold_grid(unit: Unit, place: str, is_plain: bool) -> None:
    """Leave `unit` with a tie's own keys. `is_plain` says that it is written as a generator is."""
    rating = unit.get("p_max") or unit.get("import_max", unit.get("p_max"))
    if rating is None:
        raise ValueError("a grid needs the most that can be bought. Give an 'Import limit (kW)'.")
    _fold_limits(unit, rating, "import_max", "export_max", 0.0)
    if (cost := unit.pop("cost_linear", None)) is not None:
        if cost and unit.get("price_buy") not in (None, 0, cost):
            raise ValueError("it has both a cost and a price_buy. Leave one blank.")
        unit["price_buy"] = unit.get("price_buy") or cost
    if is_plain and cost is not None:  # a generator has one price both ways, and holds reserve
        unit.setdefault("reserve_max", rounded(unit["p_max"] - unit["p_min"]))
        unit["price_sell"] = cost if unit["p_min"] else 0.0
    if unit.get("price_sell") and not unit["p_min"]:
        warn(f"{place} has a selling price, but sells nothing. Give an 'Export limit (kW)'.")


def _pypsa_defaults(unit: Unit) -> None:
    unit.setdefault("cyclic", False)
    if "p_min" in unit:
        unit["charge_max"] = unit["p_min"]
    if "energy_max" not in unit:
        unit.setdefault("max_hours", 1.0)
    elif unit.get("cost_linear"):
        raise ValueError("PyPSA pays a Store its marginal_cost to charge. Only 0 is modelled.")
    else:
        unit["c_rate"] = _MINUTES


def _sizes(unit: Unit) -> tuple[float, float]:
    """The rated power and the energy capacity. A duration or a C-rate gives one from the other."""
    rating, capacity = unit.get("p_max") or unit.get("discharge_max"), unit.get("energy_max")
    if not capacity and not isinstance(unit.get("soc_max"), Share):
        capacity = unit.get("soc_max")
    duration, rate = unit.pop("max_hours", 0), unit.pop("c_rate", 0)
    for hours in filter(None, (duration, rate and 1 / rate)):
        if rating and capacity and not math.isclose(rating * hours, capacity, rel_tol=_ROUNDING):
            raise ValueError(
                f"its power and its capacity give {figure(capacity / rating)} h, but its duration "
                f"or C-rate gives {figure(hours)} h. Leave one of them blank."
            )
        capacity = capacity or rounded((rating or 0) * hours)
        rating = rating or rounded(capacity / hours)
    if not (rating and capacity):
        raise ValueError(
            "a store needs two of 'Rated power (kW)', 'Capacity (kWh)' and 'Duration (h)', each "
            "above 0."
        )
    return rating, capacity


def _fold_limits(unit: Unit, rating: float, giving: str, taking: str, default: float) -> None:
    """The limit of each direction. What is taken may be written with either sign."""
    lower = unit.get("p_min")
    taken = abs(unit.pop(taking, lower or default))
    if lower and taken and not math.isclose(abs(lower), taken):
        raise ValueError(f"its p_min and its {taking} differ. Leave one blank.")
    unit |= {"p_min": lower or 0.0 - taken, "p_max": unit.pop(giving, rating)}


def _fold_levels(unit: Unit, capacity: float) -> None:
    for key in LEVELS:
        if isinstance(share := unit.get(key), Share):
            if not 0 <= share <= 1:
                raise ValueError(f"{key} must be from 0 to 100%, not {figure(100 * share)}%.")
            unit[key] = rounded(share * capacity)
    unit["energy_max"] = most = unit.pop("soc_max", capacity)
    if capacity > 0 and not 0 < most <= capacity:
        raise ValueError(f"soc_max must be above 0, and at most {figure(capacity)} MWh.")
    if (depth := unit.pop("depth_of_discharge", None)) is not None:
        if not 0 < depth <= 1:
            raise ValueError("depth_of_discharge must be above 0, and at most 100%.")
        floors = [round(top - depth * capacity, 12) for top in (capacity, most)]
        least = unit.setdefault("energy_min", floors[0])
        if all(abs(least - floor) > _ROUNDING * capacity for floor in floors):
            raise ValueError("its depth_of_discharge and its energy_min differ. Leave one blank.")
    if cyclic := unit.pop("cyclic", None):
        unit.pop("energy_initial", None)
    elif cyclic is not None:
        unit.setdefault("energy_initial", 0.0)
        unit.setdefault("energy_final", 0.0)


def _fold_round_trip(unit: Unit, both: float) -> None:
    """Each way gets the square root, or what the other way leaves."""
    if not 0 < both <= 1:
        raise ValueError(
            f"efficiency_round_trip must be above 0 and at most 100%, not {figure(100 * both)}%."
        )
    other = unit.get("efficiency_discharge")
    charge = unit.setdefault("efficiency_charge", both / other if other else math.sqrt(both))
    discharge = unit.setdefault("efficiency_discharge", rounded(both / (charge or 1)))
    if not math.isclose(charge * discharge, both, rel_tol=_ROUNDING):
        raise ValueError(
            "its efficiencies of charge and discharge do not multiply to that of the round trip. "
            "Leave one blank."
        )
