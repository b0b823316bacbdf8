"""The constraints of consecutive periods, on the host, and what each unit can reach in them."""

from typing import NamedTuple

import numpy as np

from msgo_jax.model.losses import Losses, delivered
from msgo_jax.model.reach import Box, Segments
from msgo_jax.model.units import RAMP_SLACK

MET = 2e-7
"""MW by which the first schedule may miss a demand. The repair allows a little more."""


class Span(NamedTuple):
    """Consecutive periods. Their costs do not matter here."""

    demand: np.ndarray  # MW, (periods,)
    lower: np.ndarray  # MW, (periods, units)
    upper: np.ndarray
    down: np.ndarray  # MW per period, (units,)
    up: np.ndarray
    losses: Losses | None
    segments: Segments | None

    def part(self, start: int, stop: int, before: np.ndarray | None = None) -> "Span":
        """The periods from `start` up to `stop`, which follow the dispatch `before` if given."""
        lower, upper = self.lower[start:stop].copy(), self.upper[start:stop].copy()
        if before is not None:
            lower[0], upper[0] = self.within(start, before - self.down, before + self.up)
        return self._replace(demand=self.demand[start:stop], lower=lower, upper=upper)

    def within(self, period: int, low: np.ndarray, high: np.ndarray) -> Box:
        """The least and most allowed outputs from `low` to `high`. They cross if there is none."""
        lower, upper, slack = self.lower[period], self.upper[period], RAMP_SLACK / 2
        # A ramp that ends on an edge, but for rounding, reaches it.
        low = np.where(low <= upper + slack, np.clip(low, lower, upper), low)
        high = np.where(high >= lower - slack, np.clip(high, lower, upper), high)
        if self.segments is None:
            return low, high
        starts, ends = self.segments
        return (
            np.where(ends >= low - slack, np.clip(low, starts, ends), np.inf).min(axis=0),
            np.where(starts <= high + slack, np.clip(high, starts, ends), -np.inf).max(axis=0),
        )

    def nearest_ranges(self, power: np.ndarray, low: np.ndarray, high: np.ndarray) -> Box:
        """The ranges without a zone, between the allowed `low` and `high`, nearest to `power`."""
        if self.segments is None:
            return low, high
        starts = np.maximum(self.segments.lower, low[..., None, :])
        ends = np.minimum(self.segments.upper, high[..., None, :])
        distance = np.maximum(starts - power[..., None, :], power[..., None, :] - ends)
        nearest = np.where(starts <= ends, distance, np.inf).argmin(axis=-2, keepdims=True)
        start, end = (np.take_along_axis(table, nearest, -2)[..., 0, :] for table in (starts, ends))
        return start, end

    def missing(self, schedule: np.ndarray) -> np.ndarray:
        """The MW that each period lacks."""
        return self.demand - delivered(self.losses, schedule)

    def reachable(self) -> "Span":
        """With the limits that earlier limits and the ramps leave. It ends before any cross."""
        span = self.part(0, len(self.demand))
        for t in range(1, len(span.demand)):
            low, high = span.within(t, span.lower[t - 1] - span.down, span.upper[t - 1] + span.up)
            if (low > high).any():
                return span.part(0, t)
            span.lower[t], span.upper[t] = low, high
        return span

    def corridor(self) -> "Span":
        """Of a `reachable` span, the limits from which each unit can also keep its later ones."""
        return self._reversed().reachable()._reversed()

    def _reversed(self) -> "Span":
        return Span(
            self.demand[::-1], self.lower[::-1], self.upper[::-1], self.up, self.down, *self[5:]
        )
