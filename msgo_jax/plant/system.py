"""A power system as its user states it. The fields are the keys of a system file."""

import datetime
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from msgo_jax.components.registry import COMPONENTS, SystemKeys, ThermalKeys
from msgo_jax.errors import InputError, check_format, figure, suggestion
from msgo_jax.model.fields import (
    MAX_OUTPUTS,
    MAX_UNITS,
    Power,
    Real,
    Record,
    Series,
    Text,
    series_of,
)
from msgo_jax.model.uncertain.farms import PRICES
from msgo_jax.model.units import TwoWayUnit
from msgo_jax.plant.kinds import KINDS, LossCoefficients, ThermalUnit, Unit, named_unit
from msgo_jax.plant.messages import explain

FORMAT = 3  # the newest; a system is written in the oldest format that holds it


class System(SystemKeys):
    """A validated, immutable power system. `load_system` makes one."""

    name: Text = "system"
    source: Text = ""
    demand: Series[Power]
    period_hours: Annotated[Real, Field(gt=0, le=10_000)] = 1.0
    currency: Annotated[str, Field(strict=True, min_length=1, max_length=20)] = "$"
    emission_unit: Text = ""
    units: Annotated[tuple[Unit, ...], Field(min_length=1, max_length=MAX_UNITS)]
    losses: LossCoefficients | None = None
    times: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None  # each period's start
    power_unit: Literal["kW", "MW", "GW"] = "MW"  # of tables and plots; all numbers here are MW

    @field_validator("times")
    @classmethod
    def _check_times(cls, times: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for number, text in enumerate(times or (), start=1):
            try:
                (datetime.time if text[2:3] == ":" else datetime.datetime).fromisoformat(text)
            except ValueError:
                raise ValueError(
                    f"times[{number}] must be ISO text, such as 2031-03-01T07:30 or 07:30, not "
                    f"{text[:40]!r}."
                ) from None
        return times

    @model_validator(mode="before")
    @classmethod
    def _drop_format(cls, document: Any) -> Any:
        """The format follows from the content. `validate_system` checks the one that is stated."""
        if not isinstance(document, dict):
            return document
        return {key: value for key, value in document.items() if key != "format"}

    @property
    def format(self) -> int:
        """The oldest format of system files that holds this system."""
        thermal = [unit for unit in self.units if isinstance(unit, ThermalUnit)]
        prices = (fuel.cost_linear for unit in thermal for fuel in (unit, *unit.fuels))
        keyed = _uses(self, SystemKeys) or any(_uses(unit, ThermalKeys) for unit in thermal)
        keyed |= any(isinstance(u, TwoWayUnit) or u.label != u.kind for u in self.units)
        keyed |= self.times is not None or self.power_unit != "MW"
        if keyed or any(isinstance(price, tuple) for price in prices):
            return 3
        plain = (self.periods, self.period_hours, self.currency) == (None, 1, "$")
        new = any(unit.available is not None or unit.kind == "solar" for unit in self.units)
        return 1 if plain and not new else 2

    @property
    def periods(self) -> int | None:
        """How many periods there are; None if the demand is a plain number."""
        return len(self.demand) if isinstance(self.demand, tuple) else None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a dispatch: (units,), or (periods, units)."""
        return (len(self.units),) if self.periods is None else (self.periods, len(self.units))

    @property
    def has_emission(self) -> bool:
        """Whether any unit has emission data."""
        return any(unit.emits for unit in self.units)

    @property
    def features(self) -> list[str]:
        """What the system has beyond limits and quadratic costs."""
        thermal = [unit for unit in self.units if isinstance(unit, ThermalUnit)]
        several = (self.periods or 1) > 1
        present = {
            "valve points": any(f.valve_amplitude for unit in thermal for f in unit.curves),
            "emission": self.has_emission,
            "losses": self.losses is not None,
            **{kind: any(u.label == kind for u in self.units) for kind in [*KINDS][1:]},
            "ramps": any(unit.limits != unit.capacity() for unit in thermal)
            or (several and any(min(unit.ramps) < math.inf for unit in thermal)),
            "zones": any(unit.prohibited_zones for unit in thermal),
            "fuels": any(unit.fuels for unit in thermal),
            **{name: part.rule(self) is not None for name, part in COMPONENTS.items()},
        }
        return [feature for feature, there in present.items() if there]

    def to_dict(self) -> dict[str, Any]:
        """The system as a system file, ready for `json.dump` or `load_system`."""
        document = self.model_dump(mode="json", exclude_defaults=True)
        document["units"] = [_in_order(unit) for unit in document["units"]]
        first: dict[str, Any] = {k: document[k] for k in ("source", "demand") if k in document}
        return {"format": self.format, "name": self.name, **first, **document}

    def with_unit(self, name: str, /, **keys: Any) -> "System":
        """This system with other values for some keys of the unit `name`. `None` removes a key.

        >>> from msgo_jax import load_system
        >>> system = load_system("valve3")
        >>> system.with_unit("G3", p_max=180).units[2].p_max, system.units[2].p_max
        (180.0, 200.0)
        """
        document, names = self.to_dict(), [unit.name for unit in self.units]
        if names.count(name) != 1:
            if name in names:
                raise InputError(f"{self.name}: {names.count(name)} units are called {name!r}.")
            raise InputError(
                f"{self.name} has no unit {name!r}.{suggestion(str(name), names[:200])}"
            )
        index = names.index(name)
        changed = document["units"][index] | {
            key: plain_numbers(value) for key, value in keys.items()
        }
        known = type(self.units[index]).model_fields
        document["units"][index] = {
            k: v for k, v in changed.items() if v is not None or k not in known
        }
        return validate_system(document, self.name)

    def __repr__(self) -> str:
        load = self.demand
        size = f"{len(load)} periods" if isinstance(load, tuple) else f"{figure(load)} MW"
        return f"<System {self.name!r}: {len(self.units)} units, {size}>"

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        if (self.periods or 1) * len(self.units) > MAX_OUTPUTS:
            raise ValueError(
                f"{self.periods:,} periods x {len(self.units):,} units is past the limit of "
                f"{MAX_OUTPUTS:,} outputs. Split the periods."
            )
        records: list[tuple[str, Record]] = [("", self)]
        for unit in self.units:
            fuels = enumerate(getattr(unit, "fuels", ()), start=1)
            records.append((f"{unit.name[:60]}: ", unit))
            records += [(f"{unit.name[:60]}, fuel {i}: ", fuel) for i, fuel in fuels]
        for place, record in records:
            for key, values in series_of(record).items():
                if len(values) != self.periods:
                    demand = f"has {self.periods}" if self.periods else "is 1 number, not a list"
                    raise ValueError(
                        f"{place}{key} has {len(values)} entries, but demand {demand}."
                    )
        return self

    @model_validator(mode="after")
    def _check_loss_shapes(self) -> Self:
        size, losses = len(self.units), self.losses or LossCoefficients()
        needed = f"{size} units need {size} x {size}"
        if losses.B is not None and len(losses.B) != size:
            raise ValueError(f"losses: B has {len(losses.B)} rows, but {needed}.")
        for index, row in enumerate(losses.B or (), start=1):
            if len(row) != size:
                raise ValueError(f"losses: row {index} of B has {len(row)} entries, but {needed}.")
        if losses.B0 is not None and len(losses.B0) != size:
            raise ValueError(
                f"losses: B0 has {len(losses.B0)} entries, but {size} units need {size}."
            )
        if math.fsum(max(abs(unit.p_min), abs(unit.p_max)) for unit in self.units) > 1e9:
            raise ValueError("the units add up to over 1e9 MW. Are the powers in W or kW?")
        return self


def validate_system(document: Any, origin: str, places: Sequence[str] | None = None) -> System:
    """`document` as a system, or one message that says what is wrong. See `parse_system`."""
    if not isinstance(document, Mapping):
        raise InputError(f"{origin}: a system must be an object with 'demand' and 'units'.")
    check_format(document, origin, FORMAT)
    document = dict(document)
    if isinstance(document.get("units"), list | tuple):
        document["units"] = [
            named_unit(unit, i) for i, unit in enumerate(document["units"], start=1)
        ]
    try:
        return System.model_validate(document)
    except ValidationError as failure:
        # A misspelt key also leaves the right one missing: report the cause, not its effect.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(explain(error, System, document, origin, places)) from None


def plain_numbers(value: Any) -> Any:
    """The numbers and arrays of NumPy, JAX, pandas and polars as Python's."""
    if isinstance(value, list | tuple | range):
        return [plain_numbers(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def _uses(record: Record, keys: type[Record]) -> bool:
    return any(getattr(record, key) != field.default for key, field in keys.model_fields.items())


def _in_order(unit: dict[str, Any]) -> dict[str, Any]:
    """A unit's keys as people write them: its name first, and a farm's prices after its law."""
    last = (*PRICES, "available")
    return dict(
        sorted(
            unit.items(),
            key=lambda item: (item[0] != "name", item[0] in last, item[0] == "available"),
        )
    )
