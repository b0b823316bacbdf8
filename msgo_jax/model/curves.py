"""Cost and emission curves of thermal units. A farm's coefficients are all zero here."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from msgo_jax.numerics import Array, namespace

T = TypeVar("T", bound=tuple)


class CostCurves(NamedTuple):
    """The coefficients of eq. 4, each of shape (fuels, units).

    A unit with fewer fuels than another repeats its last. The outer fuels reach to infinity, so
    that an audit can price an output beyond the limits. If fuel prices change, `linear` has a
    first axis of periods.
    """

    start: Array  # MW from which the fuel applies
    end: Array  # MW up to which it applies
    origin: Array  # MW at which its sine starts: the fuel's p_min, whatever the ramps
    quadratic: Array  # $/MW²h
    linear: Array  # $/MWh
    constant: Array  # $/h
    valve_amplitude: Array  # $/h
    valve_frequency: Array  # rad/MW

    def during(self, periods: slice | int) -> "CostCurves":
        """The curves of some periods, or of one."""
        return self._replace(linear=self.linear[periods]) if self.linear.ndim == 3 else self


class EmissionCurves(NamedTuple):
    """The coefficients of eq. 19, each of shape (units,), in the system's emission unit."""

    quadratic: Array
    linear: Array
    constant: Array
    exp_amplitude: Array
    exp_rate: Array  # 1/MW


def side_by_side(tables: T, periods: int) -> T:
    """Tables of units as tables of outputs, in which t * units + i is unit i in period t."""
    xp = namespace(tables)
    return type(tables)(
        *(
            xp.tile(table, periods)
            if table.ndim < 3
            else table.swapaxes(0, 1).reshape(table.shape[1], -1)
            for table in tables
        )
    )


def fuel_cost(
    curve: CostCurves, power: Array, sine: Callable[[Array], Array] | None = None
) -> Array:
    """Eq. 4 in $/h, entry by entry, whether or not the fuel applies at `power`."""
    sine = sine or namespace(curve, power).sin
    ripple = curve.valve_amplitude * sine(curve.valve_frequency * (curve.origin - power))
    return (curve.quadratic * power + curve.linear) * power + curve.constant + abs(ripple)


def thermal_cost(
    curves: CostCurves, power: Array, sine: Callable[[Array], Array] | None = None
) -> Array:
    """Each unit's cost in $/h, for `power` of shape (units,). Where fuels meet, the cheaper."""
    xp = namespace(curves, power)
    power = power[..., None, :]
    costs = fuel_cost(curves, power, sine)
    if curves.start.shape[0] == 1:
        return costs[..., 0, :]
    return xp.where((curves.start <= power) & (power <= curves.end), costs, xp.inf).min(axis=-2)


def thermal_emission(curves: EmissionCurves, power: Array) -> Array:
    """Each unit's emission (eq. 19), for `power` of shape (units,)."""
    exponential = curves.exp_amplitude * namespace(curves, power).exp(curves.exp_rate * power)
    return (curves.quadratic * power + curves.linear) * power + curves.constant + exponential
