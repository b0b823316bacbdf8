"""A system as a pytree of arrays. A feature that the system lacks is `None`, and costs nothing."""

from typing import Any, NamedTuple

import numpy as np

from msgo_jax.model.curves import CostCurves, EmissionCurves
from msgo_jax.model.losses import Losses
from msgo_jax.model.reach import Segments
from msgo_jax.model.rules import Rule
from msgo_jax.model.uncertain.farms import Farms, mapped
from msgo_jax.model.uncertain.wind import Wind
from msgo_jax.numerics import Array, namespace


class Horizon(NamedTuple):
    """What ties several periods together."""

    ramp_down: Array  # MW per period, (units,); infinite where there is no limit
    ramp_up: Array
    hours: Array  # the length of a period
    # The limits, narrowed to where each unit can keep those of all other periods; (periods, units).
    floor: Array = None
    ceiling: Array = None


class Problem(NamedTuple):
    """What the pure functions compute with. `_replace(demand=...)` changes the demand.

    With a `horizon`, the first five fields and the farms' keys have a first axis of periods. The
    first period's limits then hold the ramps from `p_previous`, and `segments` ignore the limits
    of single periods. `least` and `most` are one feasible schedule.
    """

    demand: Array  # MW
    lower: Array  # the least allowed output of each unit in MW, ramps and zones counted
    upper: Array
    least: Array  # an allowed dispatch that delivers at most the demand
    most: Array  # one that delivers at least the demand; no zone lies between the two
    cost: CostCurves
    emission: EmissionCurves | None
    wind: Wind | None
    losses: Losses | None
    segments: Segments | None  # the allowed ranges, if zones split any unit's
    other_farms: tuple[Farms, ...] = ()  # a group for each further law
    horizon: Horizon | None = None
    rules: tuple[Rule, ...] = ()  # of the components that the system has
    bought_emission: Array | None = None  # per MWh of positive output, in the shape of `lower`

    @property
    def farms(self) -> tuple[Farms, ...]:
        """All uncertain units, in a group for each law."""
        return self.other_farms if self.wind is None else (self.wind, *self.other_farms)

    @property
    def hours(self) -> Array | float:
        """The length of a period. Without a horizon, totals are those of one hour."""
        return 1.0 if self.horizon is None else self.horizon.hours

    @property
    def corridor(self) -> tuple[Array, Array]:
        """The limits, less what a unit cannot reach within its ramps."""
        return (self.lower, self.upper) if self.horizon is None else self.horizon[3:5]

    def rows(self, power: Array) -> Array:
        """Dispatches as (..., periods, units): one period is a day of one."""
        return power[..., None, :] if self.horizon is None else power

    def unflattened(self, power: Array) -> Array:
        """`power` in the problem's shape, if it is a schedule that a search has laid flat."""
        shape = np.shape(self.lower)
        is_flat = len(shape) == 2 and np.shape(power)[-2:] != shape and np.ndim(power) > 0
        if is_flat and np.shape(power)[-1] == shape[0] * shape[1]:
            return namespace(power).asarray(power).reshape(*np.shape(power)[:-1], *shape)
        return power

    def period(self, index: int) -> "Problem":
        """One period of a horizon as a problem of its own, without `rules`. For the host."""
        lower, upper, segments = self.lower[index], self.upper[index], self.segments
        if segments is not None:
            # A range that the limits miss becomes a copy of the nearest one that they meet.
            met = (segments.upper >= lower) & (segments.lower <= upper)
            last = len(met) - 1 - met[::-1].argmax(axis=0)
            rows = np.minimum(np.arange(len(met))[:, None] + met.argmax(axis=0), last)
            ends = (np.take_along_axis(table, rows, axis=0) for table in segments)
            segments = Segments(*(np.clip(end, lower, upper) for end in ends))
        limits = {"lower": lower, "upper": upper, "least": lower, "most": upper}
        alone = self._replace(demand=self.demand[index], **limits, segments=segments, horizon=None)
        alone = alone._replace(cost=self.cost.during(index), rules=()).with_bought(index)
        return alone.with_farms([mapped(farms, lambda key: key[index]) for farms in self.farms])

    def as_day(self) -> "Problem":
        """The problem with a horizon: one period is a day of one hour. For the host."""
        if self.horizon is not None:
            return self
        rows: dict[str, Any] = {
            key: np.asarray(getattr(self, key))[None] for key in self._fields[:5]
        }
        free = np.full(len(self.lower), np.inf)
        day = self._replace(**rows, horizon=Horizon(free, free, 1.0, rows["lower"], rows["upper"]))
        farms = [mapped(farms, lambda key: key[None]) for farms in self.farms]
        return day.with_farms(farms).with_bought(None)

    def with_bought(self, index: Any) -> "Problem":
        """The problem with this part of its `bought_emission`."""
        rates = self.bought_emission
        return self if rates is None else self._replace(bought_emission=rates[index])

    def with_farms(self, groups: list[Any]) -> "Problem":
        """The problem with these groups of farms in place of its own."""
        wind = next((farms for farms in groups if isinstance(farms, Wind)), None)
        return self._replace(wind=wind, other_farms=tuple(f for f in groups if f is not wind))
