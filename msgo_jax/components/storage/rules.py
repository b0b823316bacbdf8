"""The stores' one definition."""

from typing import NamedTuple

import numpy as np

from msgo_jax.model.rules import Residual, Schedule
from msgo_jax.numerics import Array, namespace

NAME = "storage"

_ROUNDING = 1e-13  # of the capacity, by which a limit may be missed in choosing a first level


class Storage(NamedTuple):
    """Each store's level follows from its outputs, and stays within its limits.

    Arrays have an entry for each store. Levels are MWh at a period's end.
    """

    unit: Array  # its place among the units
    hours: Array  # the length of a period
    retention: Array  # the share of the level that one period leaves
    charge: Array  # the two efficiencies
    discharge: Array
    least: Array
    most: Array
    initial_least: Array  # the level before the first period lies between these two
    initial_most: Array | None  # None if no first level is free
    final_least: Array
    final_most: Array
    cyclic: Array  # whether the last level must also reach a first one that is free

    @property
    def name(self) -> str:
        return NAME

    @property
    def initial_range(self) -> tuple[Array, Array]:
        """The least and the most level before the first period."""
        most = self.initial_least if self.initial_most is None else self.initial_most
        return self.initial_least, most

    def limits(self, periods: int) -> tuple[Array, Array]:
        """The least and the most level in each period, (periods, stores), `cyclic` apart."""
        xp, is_last = namespace(self), _is_last(periods)
        least = xp.where(is_last, self.final_least, self.least)
        return least, xp.where(is_last, self.final_most, self.most)

    def gain(self, output: Array) -> Array:
        """The MWh that a period at these net outputs, (..., stores), adds to the levels."""
        xp = namespace(self.charge, output)
        return -self.hours * output * xp.where(output > 0, 1 / self.discharge, self.charge)

    def output(self, gain: Array) -> Array:
        """The inverse of `gain`."""
        xp = namespace(self.charge, gain)
        return -gain / self.hours * xp.where(gain < 0, self.discharge, 1 / self.charge)

    def levels(self, power: Array) -> tuple[Array, Array]:
        """The first levels, (..., stores), and the later ones, for (..., periods, units) MW."""
        xp, periods = namespace(self, power), power.shape[-2]
        gained, stride = self.gain(power[..., self.unit]), 1
        while stride < periods:  # a running sum that decays, in steps that double
            earlier = self.retention**stride * gained[..., :-stride, :]
            later = gained[..., stride:, :] + earlier
            gained, stride = xp.concatenate((gained[..., :stride, :], later), axis=-2), 2 * stride
        left = xp.maximum(self.retention ** np.arange(1.0, periods + 1)[:, None], 1e-100)
        initial = self._first_levels(gained, left)
        return initial, left * initial[..., None, :] + gained

    def lasting(self, power: Array) -> Array:
        """The MW that each level would give for one more period, (..., periods, stores)."""
        return (self.levels(power)[1] - self.least) * self.discharge / self.hours

    def residuals(self, schedule: Schedule) -> tuple[Residual, ...]:
        xp, (initial, level) = namespace(self, schedule.power), self.levels(schedule.power)
        final = xp.where(self.cyclic, initial, self.final_least)[..., None, :]
        is_last, most = _is_last(level.shape[-2]), self.limits(level.shape[-2])[1]
        short = xp.where(is_last & (final > self.least), final - level, 0.0)
        return (
            Residual("energy_min", self.least - level, self.least, True, self.unit),
            Residual("energy_max", level - most, most, True, self.unit),
            Residual("energy_final", short, final, True, self.unit),
        )

    def during(self, periods: slice, rest: Schedule | None, length: int) -> "Storage":
        is_first, is_last = periods.start == 0, periods.stop >= length
        if is_first and is_last:
            return self
        part = self._replace(cyclic=np.zeros_like(self.cyclic))
        if rest is None:
            if not is_first:
                part = part._replace(initial_least=self.least, initial_most=self.most)
            return part if is_last else part._replace(final_least=self.least, final_most=self.most)
        level = np.vstack(self.levels(rest.power))
        part = part._replace(initial_least=level[periods.start], initial_most=None)
        if is_last:
            return part._replace(final_least=np.where(self.cyclic, level[0], self.final_least))
        held = np.clip(level[periods.stop], self.least, self.most)
        return part._replace(final_least=held, final_most=held)

    def _first_levels(self, gained: Array, left: Array) -> Array:
        """The highest that keep the upper limits: no other keeps more rules, or holds more reserve.

        A period ends at `left` times the first level plus `gained`. Where no first level keeps all
        limits, the two that conflict most share the miss, so that a small one stays small.
        """
        xp = namespace(self, gained)
        if self.initial_most is None:
            return self.initial_least + 0 * gained[..., 0, :]
        floor, ceiling = self.limits(len(left))
        # To end no lower than it began, a store must gain what the first level loses on standing.
        lost = xp.maximum(1 - left[-1:], 1e-100)
        spare = xp.where(self.cyclic & (self.retention < 1), gained[..., -1:, :], np.inf)
        room = xp.concatenate((ceiling - gained, spare), axis=-2) + _ROUNDING * self.most
        highest, upper_rate = _tightest(room, xp.concatenate((left, lost)))
        lowest, lower_rate = _tightest(gained - floor, left)
        conflict = xp.maximum(-lowest - highest, 0.0)
        shared = highest + conflict * lower_rate / (lower_rate + upper_rate)
        return xp.clip(shared, self.initial_least, self.initial_most)


def _is_last(periods: int) -> np.ndarray:
    return (np.arange(periods) == periods - 1)[:, None]


def _tightest(room: Array, rate: Array) -> tuple[Array, Array]:
    """The most x with rate * x <= room in all rows, and the rate of the row that sets it."""
    xp = namespace(room, rate)
    most = (ratio := room / rate).min(axis=-2)
    return most, xp.where(ratio == most[..., None, :], rate, 0.0).max(axis=-2)
