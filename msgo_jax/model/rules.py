"""What the model asks of a rule that ties units or periods together. `components` has the rules."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from msgo_jax.numerics import Array, namespace


class Schedule(NamedTuple):
    """What a rule reads. One period is a day of one period here."""

    power: Array  # MW, (..., periods, units)
    emission: Callable[[], Array]  # the total, (...); it is computed only for a rule that asks


class Residual(NamedTuple):
    """By how much a schedule misses a rule. The rule holds where `size` is at most 0."""

    rule: str
    size: Array
    limit: Array  # what the rule asks for
    # If so, both are MW or MWh in each period, (..., periods), and a balance's tolerance applies.
    # Otherwise they are totals over the horizon, (...), and there is no tolerance.
    per_period: bool
    units: Array | None = None  # if each of these misses it by itself; they are then the last axis

    def beyond(self, tolerance: float) -> Array:
        """The sum of what is missed by more than `tolerance` MW, (...). It is 0 if nothing is."""
        xp = namespace(self.size)
        if not self.per_period:
            return xp.maximum(self.size, 0.0)
        axes = -1 if self.units is None else (-2, -1)
        return xp.where(self.size <= tolerance, 0.0, self.size).sum(axis=axes)


class Rule(Protocol):
    """A rule's arrays, as a NamedTuple. Its methods are pure, and run on NumPy and on JAX."""

    @property
    def name(self) -> str:
        """That of its component."""

    def residuals(self, schedule: Schedule) -> tuple[Residual, ...]:
        """The rule's one definition."""

    def during(self, periods: slice, rest: Schedule | None, length: int) -> "Rule":
        """The rule for some of its `length` periods alone, on the host.

        The other periods are held at `rest`, whose emission is theirs alone. Without it nothing is
        known of them, and the rule must allow whatever any schedule of the whole does there.
        """
