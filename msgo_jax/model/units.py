"""A thermal unit as its user states it, and what every kind of unit has."""

import bisect
import itertools
import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from msgo_jax.errors import figure
from msgo_jax.model.fields import (
    MAX_RANGES,
    NonNegative,
    Number,
    Power,
    Record,
    Series,
    Text,
    in_period,
)

RAMP_SLACK = 1e-9
"""MW by which a step may exceed its ramp: 100.1 + 20.1 must reach 120.2."""

Ranges = list[tuple[float, float]]


class Range(Record):
    p_min: Power
    p_max: Power

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.p_min > self.p_max:
            raise ValueError(
                f"p_min {figure(self.p_min)} MW is above p_max {figure(self.p_max)} MW. "
                "Are the two swapped?"
            )
        return self


class Fuel(Range):
    """One cost curve (eq. 4) and the outputs at which it applies."""

    cost_quadratic: Number = 0.0  # $/MW²h
    cost_linear: Series[Number] = 0.0  # $/MWh
    cost_constant: Number = 0.0  # $/h
    valve_amplitude: Number = 0.0  # $/h
    valve_frequency: Number = 0.0  # rad/MW


COST_KEYS = tuple(key for key in Fuel.model_fields if key not in Range.model_fields)


class BaseUnit(Range):
    """What the model asks of a unit of any kind."""

    available: Series[Power] | None = None  # the most MW that the unit can give

    @property
    def curves(self) -> tuple[Fuel, ...]:
        """The unit's cost curves, in rising order of output."""
        return (Fuel(p_min=0, p_max=0),)

    @property
    def ramps(self) -> tuple[float, float]:
        """The most MW by which the output may fall, and rise, in a period."""
        return math.inf, math.inf

    @property
    def zones(self) -> Ranges:
        """The open ranges in which the unit may not run, in rising order."""
        return []

    @property
    def label(self) -> str:
        """What the unit is: its kind, or solar or wind for a forecast that is taken as certain."""
        return str(getattr(self, "carrier", None) or self.kind)  # type: ignore[attr-defined]

    @property
    def role(self) -> str:
        """What reports call it."""
        return self.label

    @property
    def bought_emission(self) -> Any:
        """The emission for each MWh of positive output, as a `Series`, if it has that form."""
        return None

    def runs_in(self, period: int) -> bool:
        """Whether the unit takes part in a period, counted from 0."""
        return True

    def capacity(self, period: int = 0) -> tuple[float, float]:
        """The output limits in MW in a period, whatever the ramps."""
        available = in_period(self.available, period)
        return self.p_min, self.p_max if available is None else min(self.p_max, available)

    @property
    def limits(self) -> tuple[float, float]:
        """The output limits in MW in the first period."""
        return self.capacity()

    @property
    def allowed(self) -> Ranges:
        """The ranges of output, in rising order, that the first period's limits and zones leave."""
        return self.outside_zones(*self.limits)

    def outside_zones(self, start: float, end: float) -> Ranges:
        """What the zones leave of the outputs from `start` to `end`."""
        ranges = []
        for low, high in self.zones:
            ranges.append((start, min(low, end)))
            start = max(start, high)
        return [(low, high) for low, high in [*ranges, (start, end)] if low <= high]

    @model_validator(mode="after")
    def _check_available(self) -> Self:
        given = self.available
        for period, most in enumerate(given if isinstance(given, tuple) else [given], start=1):
            if most is not None and most < self.p_min:
                when = f" in period {period}" * isinstance(given, tuple)
                raise ValueError(
                    f"available {figure(most)} MW{when} is below p_min {figure(self.p_min)} MW. "
                    "Units do not switch off: lower p_min, or leave the unit out."
                )
        return self


class TwoWayUnit(BaseUnit):
    """A unit that can also take power. Its output is the net one, priced on each side of 0."""

    name: Text

    @property
    def prices(self) -> tuple[Any, Any]:
        """The cost per MWh of output below 0, and above it. Each is a `Series`."""
        raise NotImplementedError

    @property
    def curves(self) -> tuple[Fuel, ...]:
        """A line on each side of 0. The proof relies on that break."""
        ranges = (self.p_min, 0.0), (0.0, self.p_max)
        return tuple(
            Fuel.model_construct(p_min=low, p_max=high, cost_linear=price)
            for (low, high), price in zip(ranges, self.prices, strict=True)
        )[self.p_min == 0 :]

    @property
    def emits(self) -> bool:
        """Whether the unit has emission data."""
        rates = self.bought_emission
        return any(rates) if isinstance(rates, tuple) else bool(rates)

    @model_validator(mode="after")
    def _check_signs(self) -> Self:
        if self.p_min > 0:
            raise ValueError(
                f"p_min is the most that the unit can take, and so at most 0, not "
                f"{figure(self.p_min)} MW. Is a minus sign missing?"
            )
        given = self.available if isinstance(self.available, tuple) else (self.available or 0,)
        for key, least in (("p_max", self.p_max), ("available", min(given))):
            if least < 0:
                raise ValueError(f"{key} must be at least 0, not {figure(least)} MW.")
        return self


class Thermal(Fuel, BaseUnit):
    """A thermal unit, with one cost curve of its own or several `fuels`. Components add keys."""

    name: Text
    kind: Literal["thermal"] = "thermal"
    carrier: Literal["solar", "wind"] | None = None  # if `available` is a certain forecast of that
    emission_quadratic: Number = 0.0
    emission_linear: Number = 0.0
    emission_constant: Number = 0.0
    emission_exp_amplitude: Number = 0.0
    emission_exp_rate: Number = 0.0  # 1/MW
    p_previous: Power | None = None
    ramp_up: NonNegative | None = None  # MW per period; None is unlimited
    ramp_down: NonNegative | None = None
    prohibited_zones: Annotated[tuple[tuple[Power, Power], ...], Field(max_length=MAX_RANGES)] = ()
    fuels: Annotated[tuple[Fuel, ...], Field(max_length=MAX_RANGES)] = ()

    @property
    def curves(self) -> tuple[Fuel, ...]:
        """The unit's cost curves, in rising order of output."""
        fuels = sorted(self.fuels, key=lambda fuel: (fuel.p_min, fuel.p_max))
        for i, (fuel, after) in enumerate(itertools.pairwise(fuels)):
            if 0 < abs(fuel.p_max - after.p_min) <= RAMP_SLACK:  # they adjoin but for rounding
                fuels[i] = fuel.model_copy(update={"p_max": after.p_min})
        return tuple(fuels) or (self,)

    @property
    def ramps(self) -> tuple[float, float]:
        down, up = (math.inf if ramp is None else ramp for ramp in (self.ramp_down, self.ramp_up))
        return down, up

    @property
    def zones(self) -> Ranges:
        """A zone that covers another edge by rounding alone ends at that edge."""
        if not self.prohibited_zones:
            return []
        changes = (fuel.p_min for fuel in self.fuels)
        ends = itertools.chain(*self.prohibited_zones)
        edges = sorted([self.p_min, self.p_max, *self.capacity(), *changes, *ends])
        return sorted(
            (
                edges[bisect.bisect_right(edges, low + RAMP_SLACK) - 1],
                edges[bisect.bisect_left(edges, high - RAMP_SLACK)],
            )
            if high - low > 2 * RAMP_SLACK
            else (low, high)
            for low, high in self.prohibited_zones
        )

    @property
    def limits(self) -> tuple[float, float]:
        """The output limits in MW in the first period, narrowed by the ramp limits (eq. 12b)."""
        least, most = self.capacity()
        if self.p_previous is None:
            return least, most
        low, high = self.p_previous - self.ramps[0], self.p_previous + self.ramps[1]
        # A ramp that ends on an edge, but for rounding, reaches it.
        edges = [least, most, *itertools.chain(*self.zones), *(f.p_min for f in self.fuels)]
        slack = RAMP_SLACK + 4 * math.ulp(self.p_previous)
        low = min([low, *(edge for edge in edges if edge >= low - slack)])
        high = max([high, *(edge for edge in edges if edge <= high + slack)])
        return max(low, least), min(high, most)

    @property
    def emits(self) -> bool:
        """Whether the unit has emission data."""
        return any(
            (
                self.emission_quadratic,
                self.emission_linear,
                self.emission_constant,
                self.emission_exp_amplitude,
            )
        )

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        low, high = self.limits
        if low > high:
            least, most = self.capacity()
            key = "ramp_down" if low > most else "ramp_up"
            raise ValueError(
                f"the ramp limits leave no range: from p_previous {figure(self.p_previous or 0)} "
                f"MW, {key} {figure(getattr(self, key))} MW does not reach the limits of "
                f"{figure(least)} to {figure(most)} MW."
            )
        for start, end in self.prohibited_zones:
            if start >= end:
                raise ValueError(
                    f"prohibited_zones: [{figure(start)}, {figure(end)}] must start below its end."
                )
        if not self.allowed:
            raise ValueError(
                f"prohibited_zones cover the whole range of {figure(low)} to {figure(high)} MW."
            )
        return self

    @model_validator(mode="after")
    def _check_curves(self) -> Self:
        exponent = max(self.emission_exp_rate * self.p_min, self.emission_exp_rate * self.p_max)
        if exponent > 200:
            raise ValueError(
                f"emission_exp_rate {figure(self.emission_exp_rate)} /MW makes the emission "
                "overflow inside the limits. Is it per unit rather than per MW?"
            )
        if not self.fuels:
            return self
        if both := [key for key in COST_KEYS if getattr(self, key)]:
            raise ValueError(f"{both[0]} cannot stand beside fuels: give it to each fuel.")
        curves = self.curves
        for before, after in itertools.pairwise(curves):
            if before.p_max != after.p_min:
                raise ValueError(
                    f"fuels must adjoin, but one ends at {figure(before.p_max)} MW and the next "
                    f"starts at {figure(after.p_min)} MW."
                )
        if max(curves[0].p_min - self.p_min, self.p_max - curves[-1].p_max) > RAMP_SLACK:
            raise ValueError(
                f"fuels cover {figure(curves[0].p_min)} to {figure(curves[-1].p_max)} MW, but the "
                f"unit runs from {figure(self.p_min)} to {figure(self.p_max)} MW."
            )
        return self
