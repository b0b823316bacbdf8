"""The names and units that tables and plots share."""

from typing import NamedTuple

from msgo_jax.components.registry import TWO_WAY
from msgo_jax.plant.objective_units import objective_unit
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Comparison, Solution, Tuning
from msgo_jax.search.registry import NAMES

_NAMES = {"weighted": "Weighted objective Φ", "combined": "Combined cost"}


def algorithm_label(name: str) -> str:
    """Built-in algorithms are acronyms; a user's keeps its spelling."""
    return name.upper() if name in NAMES else name


def roles(system: System) -> list[str]:
    """What each unit is: thermal, solar, wind, or one of `TWO_WAY`."""
    return [unit.role for unit in system.units]


def is_site(system: System) -> bool:
    """Whether there is a store, a tie, or a certain forecast of sun or wind."""
    return any(unit.kind in TWO_WAY or unit.label != unit.kind for unit in system.units)


def with_unit(name: str, unit: str) -> str:
    """A heading, such as "Loss (MW)"."""
    return f"{name} ({unit})" if unit else name


def objective_name(objective: str, capital: bool = True) -> str:
    """Such as "Cost", or "cost" inside a sentence."""
    name = _NAMES.get(objective, objective.capitalize())
    return name if capital else name[0].lower() + name[1:]


def objective_label(system: System, objective: str) -> str:
    """An axis or column heading, such as "Cost ($/h)"."""
    return with_unit(objective_name(objective), objective_unit(system, objective))


class Subject(NamedTuple):
    """What a study minimised."""

    name: str  # of the system or the task
    objective: str  # such as "Cost"
    unit: str


def subject(result: Solution | Comparison | Tuning) -> Subject:
    """A task's values have no unit."""
    system, objective = result.system, result.settings.objective
    if system is None:
        assert isinstance(result, Comparison) and result.task is not None
        return Subject(result.task.name, "Value", "")
    return Subject(system.name, objective_name(objective), objective_unit(system, objective))


def front_axes(system: System) -> tuple[str, str]:
    """The headings of cost and of emission."""
    return objective_label(system, "cost"), objective_label(system, "emission")


def value_style(value: float) -> str:
    """Four decimals for costs of the usual size, more near 1, and an exponent near 0."""
    if 0 < abs(value) < 1e-4 or abs(value) >= 1e15:
        return ".4e"
    return "z,.4f" if abs(value) >= 100 else "z,.7f"


def quantity(value: float, unit: str) -> str:
    """A value with its unit."""
    return f"{value:{value_style(value)}} {unit}".strip()
