"""Turns a parsed system file into a `System`, or into one message that says what is wrong."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from msgo_jax.components.grid.shedding import with_unserved
from msgo_jax.errors import figure, warn
from msgo_jax.plant.kinds import ThermalUnit
from msgo_jax.plant.system import System, plain_numbers, validate_system


def parse_system(document: Any, origin: str, places: Sequence[str] | None = None) -> System:
    """Validate `document`, read from `origin`, and warn of what is doubtful in it.

    `places` says where each unit stands in the file, such as "row 7"; the default is "unit 7".
    """
    system = validate_system(document, origin, places)
    _warn_of_asymmetry(system, origin)
    _warn_of_idle_ramps(system, origin)
    _warn_of_steady_weather(system, origin)
    return system


def with_keys(system: System, **keys: Any) -> System:
    """`system` with other values for some of its own keys. `None` keeps a key as it is."""
    given = {key: plain_numbers(value) for key, value in keys.items() if value is not None}
    if "demand" in given and np.size(np.array(given["demand"], dtype=object)) != system.periods:
        given["times"] = None
    return validate_system({**dict(system), **given}, system.name) if given else system


def with_shedding(system: System, price: float | None, has_new_demand: bool) -> System:
    """`system` with demand that may go unserved at `price`, or else at its own price."""
    sheds = any(unit.role == "unserved" for unit in system.units)
    if price is None and not (sheds and has_new_demand):
        return system
    system = validate_system(with_unserved(system.to_dict(), price), system.name)
    if price is not None and system.power_unit == "kW":
        _warn_of_cheap_shedding(system, float(price))
    return system


def _warn_of_cheap_shedding(system: System, price: float) -> None:
    """A site in kW has its prices per kWh, so this one may be meant so too."""
    curves = (curve for unit in system.units for curve in getattr(unit, "curves", ()))
    if price < (dearest := max(np.max(curve.cost_linear) for curve in curves)):
        warn(
            f"{system.name}: shedding_price {figure(price)} is per MWh, and below the dearest "
            f"supply at {figure(dearest)}, so demand that could be met may go unserved. For "
            f"{figure(price)} per kWh, give {1000 * price:.10g}."
        )


def _warn_of_asymmetry(system: System, origin: str) -> None:
    if system.losses is None or system.losses.B is None:
        return
    matrix = np.array(system.losses.B)
    difference = np.triu(np.abs(matrix - matrix.T))
    pairs = np.count_nonzero(difference > 1e-9 * np.abs(matrix).max())
    if pairs:
        i, j = np.unravel_index(difference.argmax(), matrix.shape)
        others = f" ({pairs - 1} more pairs differ)" if pairs > 1 else ""
        warn(
            f"{origin}: B is not symmetric: B[{i + 1}][{j + 1}] is {matrix[i, j]:g} but "
            f"B[{j + 1}][{i + 1}] is {matrix[j, i]:g}, for {system.units[i].name} and "
            f"{system.units[j].name}{others}. The loss uses their mean. Is one mistyped?"
        )


def _warn_of_steady_weather(system: System, origin: str) -> None:
    steady = [u for u in system.units if u.label != u.kind and u.available is None]
    if steady and (system.periods or 1) > 1:
        warn(
            f"{origin}: {steady[0].name} has no forecast of {steady[0].label} power, so it can "
            "give its p_max in every period. Give the profile a column of that name."
        )


def _warn_of_idle_ramps(system: System, origin: str) -> None:
    idle = [
        unit.name
        for unit in system.units
        if isinstance(unit, ThermalUnit)
        and unit.p_previous is None
        and (unit.ramp_up, unit.ramp_down) != (None, None)
    ]
    if idle and (system.periods or 1) == 1:
        others = f" and {len(idle) - 1} more units" if len(idle) > 1 else ""
        warn(f"{origin}: the ramp limits of {idle[0]}{others} have no effect without p_previous.")
