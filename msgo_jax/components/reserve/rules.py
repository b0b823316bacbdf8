"""The reserve's one definition."""

from typing import NamedTuple

import numpy as np

from msgo_jax.components.storage.rules import Storage
from msgo_jax.model.rules import Residual, Schedule
from msgo_jax.numerics import Array, namespace

NAME = "reserve"


class Reserve(NamedTuple):
    """In each period the units together hold at least `required` MW."""

    required: Array  # MW, (periods,)
    capacity: Array  # each unit's upper limit in MW, whatever its ramps, (periods, units)
    most: Array  # MW that each unit may hold, (units,); infinite without a limit
    ramp_up: Array | None  # MW per period, (units,); None under the headroom rule
    previous: Array  # MW before the first period, (units,); infinite where that is not known
    stores: Storage | None = None  # if any holds reserve, which its energy then limits

    @property
    def name(self) -> str:
        return NAME

    def reach(self, power: Array) -> Array:
        """The most MW that each unit could give in each period, in the shape of `power`."""
        if self.ramp_up is None:
            return self.capacity
        xp = namespace(self, power)
        first = xp.broadcast_to(self.previous, power[..., :1, :].shape)
        before = xp.concatenate((first, power[..., :-1, :]), axis=-2)
        return xp.minimum(self.capacity, before + self.ramp_up)

    def held(self, power: Array) -> Array:
        """The MW of reserve that each unit holds, for `power` of shape (..., periods, units)."""
        xp = namespace(self, power)
        room = self.reach(power) - power
        if self.stores is not None:
            is_own = xp.arange(power.shape[-1])[:, None] == self.stores.unit
            lasting = self.stores.lasting(power)[..., is_own.argmax(axis=-1)]
            room = xp.where(is_own.any(axis=-1), xp.minimum(room, lasting), room)
        return xp.clip(room, 0.0, self.most)

    def residuals(self, schedule: Schedule) -> tuple[Residual, ...]:
        short = self.required - self.held(schedule.power).sum(axis=-1)
        return (Residual(self.name, short, self.required, True),)

    def during(self, periods: slice, rest: Schedule | None, length: int) -> "Reserve":
        previous = self.previous
        if periods.start:
            previous = (
                np.full_like(previous, np.inf) if rest is None else rest.power[periods.start - 1]
            )
        return self._replace(
            required=self.required[periods],
            capacity=self.capacity[periods],
            previous=previous,
            stores=self.stores and self.stores.during(periods, rest, length),
        )
