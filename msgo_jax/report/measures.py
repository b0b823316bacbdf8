"""The units of measure in which a system's figures are shown. Stored ones are in MW and MWh."""

from typing import NamedTuple

from msgo_jax.plant.objective_units import amount_unit
from msgo_jax.plant.system import System
from msgo_jax.report.labels import with_unit
from msgo_jax.report.table import Number

_PER_MW = {"kW": 1e3, "MW": 1.0, "GW": 1e-3}


class Measure(NamedTuple):
    """A unit of measure, and what turns a stored number into it."""

    unit: str = ""
    factor: float = 1.0

    def of(self, value: float) -> float:
        """`value` in this unit, without the rounding that would make 57 kW 57.00000000000001."""
        return float(value) if self.factor == 1 else float(f"{value * self.factor:.15g}")

    def cell(self, value: float | None, style: str = "z,.4f") -> Number:
        """`value` for a table."""
        return Number(None if value is None else self.of(value), style)

    def text(self, value: float, style: str = ",.4f") -> str:
        """Such as "62.0000 kW"."""
        return f"{self.of(value):{style}} {self.unit}"

    def heading(self, name: str) -> str:
        """Such as "Loss (kW)"."""
        return with_unit(name, self.unit)

    def unless_stored(self, name: str) -> str:
        """The heading of a column that states its unit only if that is not the stored one."""
        return name if self.factor == 1 else self.heading(name)


def power(system: System) -> Measure:
    """kW, MW or GW."""
    return Measure(system.power_unit, _PER_MW[system.power_unit])


def energy(system: System) -> Measure:
    """kWh, MWh or GWh."""
    return Measure(f"{system.power_unit}h", _PER_MW[system.power_unit])


def per_power(system: System, template: str, exponent: int = 1) -> Measure:
    """A rate such as "$/{}h". It is per MW beside GW too, since no market quotes per GWh."""
    unit = "kW" if system.power_unit == "kW" else "MW"
    return Measure(unit.join(template.rsplit("{}", 1)), _PER_MW[unit] ** -exponent)


def price(system: System, objective: str = "cost") -> Measure:
    """That of the objective's marginal price."""
    if amount := amount_unit(system, objective):
        return per_power(system, amount + "/{}h")
    return per_power(system, "per {}h" if system.periods else "per {}")
