"""What the user writes of a store."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from msgo_jax.components.storage.rules import Storage
from msgo_jax.errors import counted, figure
from msgo_jax.model.fields import Number, Real, Record, Series
from msgo_jax.model.units import TwoWayUnit

_Energy = Annotated[Real, Field(ge=0, le=1e8)]  # MWh
_Efficiency = Annotated[Real, Field(gt=0, le=1)]
_ROUNDING = 1e-12  # of the capacity


class Store(TwoWayUnit):
    """Its limits are MW at the terminals, and `p_min` is the fastest charge."""

    kind: Literal["storage"]
    energy_max: _Energy
    energy_min: _Energy = 0.0
    energy_initial: _Energy | None = None  # None leaves it to the solver
    energy_final: _Energy | None = None  # the least at the end; None is the initial energy
    efficiency_charge: _Efficiency = 1.0
    efficiency_discharge: _Efficiency = 1.0
    standing_loss: Annotated[Real, Field(ge=0, lt=1)] = 0.0  # the share lost in an hour
    cost_linear: Series[Number] = 0.0  # per MWh discharged

    @property
    def prices(self) -> tuple[Any, Any]:
        return 0.0, self.cost_linear

    def retention(self, hours: float) -> float:
        """The share of its energy that is left after `hours`."""
        return max(float((1 - self.standing_loss) ** hours), 1e-100)

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        least, most = figure(self.energy_min), figure(self.energy_max)
        if self.energy_min > self.energy_max:
            raise ValueError(f"energy_min {least} MWh is above energy_max {most} MWh.")
        initial, final = self.energy_initial, self.energy_final
        if initial is not None and not self.energy_min <= initial <= self.energy_max:
            raise ValueError(
                f"energy_initial {figure(initial)} MWh lies outside energy_min to energy_max, "
                f"{least} to {most} MWh."
            )
        if final is not None and final > self.energy_max:
            raise ValueError(f"energy_final {figure(final)} MWh is above energy_max {most} MWh.")
        return self


class SystemKeys(Record):
    """A system has no key for its stores, but its periods must give each the time to charge."""

    @model_validator(mode="after")
    def _check_last_levels(self: Any) -> Any:
        for unit in self.units:
            if isinstance(unit, Store):
                _check_last_level(unit, self.periods or 1, self.period_hours)
        return self


def _check_last_level(store: Store, periods: int, hours: float) -> None:
    start, final = store.energy_initial, store.energy_final
    if start is None:  # the easiest to return to, or the best to start from
        start = store.energy_min if final is None else store.energy_max
    key, wanted = "energy_final", start if final is None else final
    if wanted <= store.energy_min:
        key, wanted = "energy_min", store.energy_min
    level, kept = start, store.retention(hours)
    for _ in range(periods):
        level = min(kept * level - hours * store.efficiency_charge * store.p_min, store.energy_max)
    if level < wanted - _ROUNDING * store.energy_max:
        default = ", by default the initial energy," * (final is None and key == "energy_final")
        raise ValueError(
            f"{store.name[:60]}: {key} {figure(wanted)} MWh{default} cannot be reached. Charging "
            f"at p_min from {figure(start)} MWh, the store has {figure(level)} MWh after "
            f"{counted(periods, 'period')}."
        )


def rule_of(system: Any) -> Storage | None:
    """The arrays of a system's stores."""
    stores = {i: unit for i, unit in enumerate(system.units) if isinstance(unit, Store)}
    if not stores:
        return None

    def each(key: str) -> np.ndarray:
        return np.array([getattr(store, key) for store in stores.values()], dtype=np.float64)

    least, most = each("energy_min"), each("energy_max")
    initial, final = each("energy_initial"), each("energy_final")  # NaN if left out
    final = np.where(np.isnan(final), initial, final)
    return Storage(
        unit=np.array(list(stores), dtype=np.int32),
        hours=np.float64(system.period_hours),
        retention=np.array([store.retention(system.period_hours) for store in stores.values()]),
        charge=each("efficiency_charge"),
        discharge=each("efficiency_discharge"),
        least=least,
        most=most,
        initial_least=np.fmax(initial, least),
        initial_most=np.fmin(initial, most) if np.isnan(initial).any() else None,
        final_least=np.fmax(final, least),
        final_most=most,
        cyclic=np.isnan(final),
    )
