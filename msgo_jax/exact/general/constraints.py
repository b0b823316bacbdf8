"""The linear rows that tie outputs together: the ramps, and those of every component.

They are written once, on the outputs. Each programme then takes them in on its own columns.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from msgo_jax.components.component import Columns
from msgo_jax.components.registry import COMPONENTS
from msgo_jax.exact.units.pieces import ROUNDING
from msgo_jax.lp.programme import ABSENT, Builder, taken
from msgo_jax.model.reach import Box
from msgo_jax.model.rules import Rule


class Prices(NamedTuple):
    """Multipliers, in the goal's units."""

    power: np.ndarray  # of one more MW of demand in each period, (periods,)
    rows: np.ndarray  # of the constraints: above 0 for a lower bound, below 0 for an upper one
    emission: float  # what those charge for the summed rate of emission; at least 0


class Terms(NamedTuple):
    """What one unit of each of a programme's columns adds."""

    columns: np.ndarray
    output: np.ndarray  # which one it changes
    megawatts: np.ndarray
    emission: np.ndarray  # to the total
    positive: np.ndarray  # to max(output, 0)


def changes(power: np.ndarray, base: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The changes of outputs from `base` to `power`, and those of their positive parts."""
    return power - base, np.maximum(power, 0.0) - np.maximum(base, 0.0)


class Constraints:
    """Rows on a vector x: the outputs, the total emission, and the components' columns.

    Of those, the positive parts follow from the outputs. The others are the components' `own`.
    """

    def __init__(
        self, limits: Box, down: np.ndarray, up: np.ndarray, rules: tuple[Rule, ...]
    ) -> None:
        (lower, upper), builder = limits, Builder()
        power = builder.columns("power", 0.0, lower, upper)
        emission = builder.columns("emission", 0.0, -np.inf, np.inf)
        tied = (upper[:-1] - lower[1:] > down) | (upper[1:] - lower[:-1] > up)
        ramps = builder.rows("ramp", -down, up, where=tied)
        builder.add(ramps, power[1:], 1.0)
        builder.add(ramps, power[:-1], -1.0)
        parts = np.full(power.shape, ABSENT)

        def positive(units: np.ndarray) -> np.ndarray:
            ends = np.maximum([lower[:, units], upper[:, units]], 0.0)
            parts[:, units] = builder.columns("positive", 0.0, *ends)
            return parts[:, units]

        for rule in rules:
            columns = Columns(power, emission, lower, upper, positive)
            COMPONENTS[rule.name].rows(builder, columns, rule)
        self.programme = model = builder.programme()
        self.outputs, self.positive = power.size, parts.ravel()  # its column for each output
        self.signed = np.flatnonzero(self.positive != ABSENT)  # the outputs that have one
        self.own = np.setdiff1d(np.arange(power.size + 1, len(model.cost)), self.positive)
        self.count = len(model.row_lower)
        self.on_emission = np.bincount(model.row, model.column == emission, self.count) > 0

    def point(
        self, power: np.ndarray, emission: float = 0.0, own: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """x from its three parts."""
        x = np.empty(len(self.programme.cost))
        x[: self.outputs], x[self.outputs], x[self.own] = power.ravel(), emission, own
        x[self.positive[self.signed]] = np.maximum(x[self.signed], 0.0)
        return x

    def slack(self, band: float) -> np.ndarray:
        """By how much a solution may miss each row, rounding included.

        A row may join two things that are each `band` out: two levels, or a reserve and a ramp.
        """
        return np.where(self.on_emission, 0.0, 2 * band) + self._rounding

    def room(self, x: np.ndarray, slack: np.ndarray | float = 0.0) -> Box:
        """By how much each row may change from x: at least, and at most."""
        model = self.programme
        activity = model.activity(x)
        return model.row_lower - activity - slack, model.row_upper - activity + slack

    def can_bind(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Which rows can be missed with the outputs between `low` and `high`."""
        model = self.programme
        least = self.point(low, -np.inf, model.lower[self.own])[model.column]
        most = self.point(high, np.inf, model.upper[self.own])[model.column]
        ends = np.where(model.entry > 0, [least, most], [most, least]) * model.entry
        least, most = (np.bincount(model.row, end, self.count) for end in ends)
        return (least < model.row_lower) | (most > model.row_upper)

    def insert(
        self,
        builder: Builder,
        terms: Terms,
        room: Box,
        wanted: np.ndarray,
        own: Box,
        emission_unit: float = 1.0,
    ) -> "Inserted":
        """Add the `wanted` rows, in changes from some x, which the columns of `terms` make.

        `own` bounds the changes of the components' columns. Rows on the emission are divided by
        `emission_unit`.
        """
        factor = np.where(self.on_emission, 1 / emission_unit, 1.0)
        rows = builder.rows("constraint", room[0] * factor, room[1] * factor, where=wanted)
        columns = builder.columns("own", 0.0, *own)
        parts = [(terms.columns, terms.output, terms.megawatts)]
        if self.on_emission.any():
            parts.append((terms.columns, np.full_like(terms.output, self.outputs), terms.emission))
        signed = (positive := self.positive[terms.output]) != ABSENT
        parts.append((terms.columns[signed], positive[signed], terms.positive[signed]))
        parts.append((columns, self.own, np.ones(len(columns))))
        column, moved, amount = map(np.concatenate, zip(*parts, strict=True))
        order, starts = self._by_column
        counts = np.diff(starts)[moved]
        term = np.repeat(np.arange(len(moved)), counts)
        entry = order[np.arange(len(term)) + (starts[moved] + counts - counts.cumsum())[term]]
        row = self.programme.row[entry]
        builder.add(
            rows[row], column[term], self.programme.entry[entry] * factor[row] * amount[term]
        )
        return Inserted(rows, columns, factor)

    def prices(self, power: np.ndarray, multipliers: np.ndarray, hours: float) -> Prices:
        """With each multiplier of a sign that its row allows."""
        model = self.programme
        bound = np.where(multipliers > 0, model.row_lower, model.row_upper)
        rows = np.where(np.isfinite(bound), multipliers, 0.0)
        return Prices(power, rows, float(self.charges(rows)[self.outputs] * hours))

    def charges(self, multipliers: np.ndarray) -> np.ndarray:
        """What the rows' multipliers charge for one more unit of each entry of x."""
        model = self.programme
        return -np.bincount(model.column, model.entry * multipliers[model.row], len(model.cost))

    def charged(
        self, charges: np.ndarray, output: np.ndarray, megawatts: np.ndarray, positive: np.ndarray
    ) -> np.ndarray:
        """What `charges` ask for these changes of outputs and their positive parts, (2, ...)."""
        return np.array(
            [charges[output] * megawatts, taken(charges, self.positive[output]) * positive]
        )

    def constant(self, multipliers: np.ndarray, power: np.ndarray, band: float) -> float:
        """This, plus the charges on a solution's emission and its moves from `power`, is <= 0."""
        model, charged = self.programme, self.charges(multipliers)[self.own]
        room = self.room(self.point(power), self.slack(band))
        rows = multipliers * np.select([multipliers > 0, multipliers < 0], room)
        own = charged * np.where(charged > 0, model.lower[self.own], model.upper[self.own])
        return float(sum(part.sum() - ROUNDING * np.abs(part).sum() for part in (rows, own)))

    def without_ramps(self, multipliers: np.ndarray) -> np.ndarray:
        """The multipliers of the components' rows, and 0 for the ramps, which come first."""
        ramps = np.count_nonzero(self.programme.rows["ramp"] != ABSENT)
        return np.where(np.arange(self.count) < ramps, 0.0, multipliers)

    @cached_property
    def ties_periods(self) -> bool:
        """Whether some chain of rows and columns joins outputs of two periods."""
        model = self.programme
        if self.on_emission.any():
            return True
        # Each column takes the earliest period that it is joined to.
        period = np.indices(model.columns["power"].shape)[0]
        first = self.point(period, np.inf, np.inf)
        while True:
            rows, before = np.full(self.count, np.inf), first.copy()
            np.minimum.at(rows, model.row, first[model.column])
            np.minimum.at(first, model.column, rows[model.row])
            if (tied := (first[: self.outputs] < period.ravel()).any()) or (first == before).all():
                return bool(tied)

    @cached_property
    def _by_column(self) -> tuple[np.ndarray, np.ndarray]:
        column = self.programme.column
        order = np.argsort(column, kind="stable")
        return order, column[order].searchsorted(np.arange(len(self.programme.cost) + 1))

    @cached_property
    def _rounding(self) -> np.ndarray:
        model = self.programme
        sizes, bounds = (
            np.nan_to_num(np.abs(ends), posinf=0.0).max(axis=0)
            for ends in ([model.lower, model.upper], [model.row_lower, model.row_upper])
        )
        terms = np.bincount(model.row, np.abs(model.entry) * sizes[model.column], self.count)
        return ROUNDING * (terms + bounds)


class Inserted(NamedTuple):
    """Where the constraints lie in a programme."""

    rows: np.ndarray  # `ABSENT` for those that were not wanted
    own: np.ndarray  # the components' columns
    factor: np.ndarray  # by which each row was multiplied

    def multipliers(self, found: np.ndarray) -> np.ndarray:
        """Those of the constraints, from the solver's."""
        return taken(found, self.rows) * self.factor

    def only(self, chosen: np.ndarray) -> np.ndarray:
        """`rows`, of which those that are not `chosen` are `ABSENT` too."""
        return np.where(chosen, self.rows, ABSENT)
