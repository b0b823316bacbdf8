"""The units of measure of a system's cost and emission."""

import re

from msgo_jax.plant.system import System

# What makes a unit hourly: the "/h" of "lb/h", the " per hour" of "kg per hour", " h-1" of "t h-1".
_PER_HOUR = re.compile(
    r"(?:\s*/\s*|\s+per\s+)(?:h|hr|hrs|hour)\b\.?|[\s·*]h\^?(?:-1|⁻¹)", re.IGNORECASE
)


def amount_unit(system: System, objective: str) -> str:
    """The unit of what an objective adds up to over time, such as "$" or "lb"."""
    if objective != "emission":
        return "" if objective == "weighted" else system.currency
    amount, hourly = _PER_HOUR.subn("", system.emission_unit, count=1)
    return amount if hourly or "/" not in amount else f"{amount}·h"


def objective_unit(system: System, objective: str) -> str:
    """The unit of an objective's values: a rate for one period, and an amount for several."""
    if system.periods or objective == "weighted":
        return amount_unit(system, objective)
    return system.emission_unit if objective == "emission" else f"{system.currency}/h"
