"""The constraints of consecutive periods, on the host, and what each unit can reach in them."""

from typing import NamedTuple

import numpy as np

from msgo_jax.model.losses import Losses, delivered
from msgo_jax.model.problem import Problem
from msgo_jax.model.reach import Box, Segments
from msgo_jax.model.rules import Residual, Rule, Schedule
from msgo_jax.model.units import RAMP_SLACK

MET = 2e-7
"""MW by which the first schedule may miss a demand or a rule. The repair allows a little more."""


class Span(NamedTuple):
    """Consecutive periods. Their costs do not matter here."""

    demand: np.ndarray  # MW, (periods,)
    lower: np.ndarray  # MW, (periods, units)
    upper: np.ndarray
    down: np.ndarray  # MW per period, (units,)
    up: np.ndarray
    losses: Losses | None
    segments: Segments | None
    rules: tuple[Rule, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> "Span":
        """All periods of a problem with a horizon."""
        assert problem.horizon is not None
        return cls(
            demand=problem.demand,
            lower=problem.lower,
            upper=problem.upper,
            down=problem.horizon.ramp_down,
            up=problem.horizon.ramp_up,
            losses=problem.losses,
            segments=problem.segments,
            rules=problem.rules,
        )

    def part(self, start: int, stop: int, schedule: np.ndarray | None = None) -> "Span":
        """The periods from `start` up to `stop`. They follow those of `schedule`, if given."""
        periods = slice(start, stop)
        lower, upper = self.lower[periods].copy(), self.upper[periods].copy()
        if schedule is not None and start:
            before = schedule[start - 1]
            lower[0], upper[0] = self.within(start, before - self.down, before + self.up)
        rest = None if schedule is None else _for_rules(schedule)
        rules = tuple(rule.during(periods, rest, len(self.demand)) for rule in self.rules)
        return self._replace(demand=self.demand[periods], lower=lower, upper=upper, rules=rules)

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

    def follow(self, target: np.ndarray) -> np.ndarray:
        """Allowed outputs near `target`, each within its ramps of the one before if it can be."""
        path, low, high = np.empty_like(target), self.lower[0], self.upper[0]
        for t, wanted in enumerate(target):
            if t:
                low, high = self.within(t, path[t - 1] - self.down, path[t - 1] + self.up)
                cross = low > high
                low, high = (
                    np.where(cross, self.lower[t], low),
                    np.where(cross, self.upper[t], high),
                )
            path[t] = np.clip(wanted, *self.nearest_ranges(wanted, low, high))
        return path

    def residuals(self, schedule: np.ndarray) -> list[Residual]:
        """Those of the rules."""
        return [miss for rule in self.rules for miss in rule.residuals(_for_rules(schedule))]

    def missed(self, schedule: np.ndarray) -> float:
        """The most MW by which a balance or a rule is missed."""
        sizes = [np.max(residual.size) for residual in self.residuals(schedule)]
        return float(np.max([np.abs(self.demand - delivered(self.losses, schedule)).max(), *sizes]))

    def on_line(self, periods: int | slice, ends: Box) -> np.ndarray:
        """The dispatches between two others that meet the demand, or else the nearer of them."""
        low, high = ends
        first, middle, last = delivered(self.losses, np.array([low, (low + high) / 2, high]))
        # Along a line, the delivery is first + slope * share - bend * share².
        bend, rest = 4 * middle - 2 * (first + last), self.demand[periods] - first
        slope = last - first + bend
        divisor = slope + np.sqrt(np.maximum(slope**2 - 4 * bend * rest, 0))
        share = 2 * rest / np.where(divisor > 0, divisor, np.inf)
        return np.clip(low + share[..., None] * (high - low), low, high)

    def reachable(self) -> "Span":
        """With the limits that earlier limits and the ramps leave. It ends before any cross."""
        span = self.part(0, len(self.demand))
        for t in range(1, len(span.demand) if np.isfinite([span.down, span.up]).any() else 1):
            low, high = span.within(t, span.lower[t - 1] - span.down, span.upper[t - 1] + span.up)
            if (low > high).any():
                return span.part(0, t)
            span.lower[t], span.upper[t] = low, high
        return span

    def corridor(self) -> "Span":
        """Of a `reachable` span, the limits from which each unit can also keep its later ones."""
        return self._reversed().reachable()._reversed()

    def _reversed(self) -> "Span":
        demand, lower, upper = self.demand[::-1], self.lower[::-1], self.upper[::-1]
        return Span(demand, lower, upper, self.up, self.down, self.losses, self.segments)


class DeadEnd(NamedTuple):
    """A period that no schedule was found to meet, with all before it."""

    period: int
    proof: Span | None  # a span that ends there and is proven to have no schedule


def _for_rules(schedule: np.ndarray) -> Schedule:
    """A system's own rules read no emission. A cap is met later, by the cleanest schedule."""

    def emission() -> float:
        raise NotImplementedError("A first schedule knows no emission.")

    return Schedule(schedule, emission)
