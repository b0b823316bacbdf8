"""Demand that may go unserved, as a tie that only buys."""

from numbers import Real
from typing import Any

import numpy as np

from msgo_jax.errors import InputError

UNSERVED = "Unserved"


def with_unserved(document: dict[str, Any], price: Any) -> dict[str, Any]:
    """A valid system file in which each period's demand, and no more, may go unserved at `price`.

    If the system already has that unit, it is fitted to the demand. `None` then keeps its price.
    """
    units = list(document["units"])
    place = next((i for i, unit in enumerate(units) if unit["name"] == UNSERVED), len(units))
    if place < len(units) and units[place].get("kind") != "grid":
        raise InputError(f"shedding_price adds a unit {UNSERVED!r}. Rename the one of that name.")
    if price is None:
        price = units[place]["price_buy"]
    elif isinstance(price, bool) or not isinstance(price, Real) or not 0 <= float(price) <= 1e15:
        raise InputError(f"shedding_price must be money per MWh, and at least 0, not {price!r}.")
    load = np.maximum(document["demand"], 0.0)
    unit = {"name": UNSERVED, "kind": "grid", "p_min": 0.0, "p_max": float(load.max())}
    unit["price_buy"] = np.asarray(price, dtype=float).tolist()
    if load.min() < load.max():
        unit["available"] = load.tolist()
    if place == len(units) and (losses := document.get("losses")):
        document = {**document, "losses": _without_loss_of_last(losses)}
    units[place : place + 1] = [unit]
    return {**document, "units": units}


def _without_loss_of_last(losses: dict[str, Any]) -> dict[str, Any]:
    """The coefficients with zeros for one more unit."""
    terms = [key for key in ("B", "B0") if losses.get(key)]
    return losses | {key: np.pad(losses[key], (0, 1)).tolist() for key in terms}
