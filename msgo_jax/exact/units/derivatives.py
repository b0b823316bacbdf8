"""The goal and the capped emission of single units, with their derivatives.

Each method takes an output for each curve. It returns two rows: the unit's share of the goal,
and its emission, which is 0 unless there is a cap.
"""

import operator
from collections.abc import Callable

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.exact.units.pieces import ROUNDING
from msgo_jax.exact.units.target import Target
from msgo_jax.model.curves import CostCurves, EmissionCurves, fuel_cost, thermal_emission
from msgo_jax.model.uncertain.farms import Farms, expectations, farm_cost, farm_emission, mapped

_BLOCK = 2048  # farms at a time, since the quadrature takes many times their memory


def weigh(target: Target, rows: np.ndarray) -> np.ndarray:
    """From rows of cost and emission to rows of the goal and the capped emission."""
    goal = (target.goal.cost or 0.0) * rows[0] + (target.goal.emission or 0.0) * rows[1]
    return np.array([goal, np.zeros_like(goal) if target.cap is None else rows[1]])


class Curves:
    """The curves of the given units on the given fuels.

    Where not `rippled` they lack the sine. If `apart`, the rows are left for the caller to `weigh`.
    """

    def __init__(
        self,
        target: Target,
        unit: np.ndarray,
        fuel: np.ndarray,
        rippled: np.ndarray | bool = True,
        apart: bool = False,
    ) -> None:
        problem, self._target, self._apart = target.problem, target, apart
        place = fuel * target.fleet.size + unit
        cost = CostCurves(*(field.take(place) for field in problem.cost))
        self._cost = cost._replace(valve_amplitude=np.abs(cost.valve_amplitude) * rippled)
        self._emission = None
        if target.goal.emission or target.cap is not None:
            if problem.emission is None:
                raise InputError("The system has no emission data.")
            self._emission = EmissionCurves(*(field[unit] for field in problem.emission))
            if problem.bought_emission is not None:  # on the curve above 0 MW
                linear = self._emission.linear + problem.bought_emission[unit] * (cost.end > 0)
                self._emission = self._emission._replace(linear=linear)
        group, self._farms = target.fleet.group[unit], []
        self.has_shortfall = group >= 0
        """Which curves are linear plus a multiple of a convex function, an expected shortfall."""
        for number, farms in enumerate(problem.farms):
            own = np.flatnonzero(group == number)
            for block in (own[i : i + _BLOCK] for i in range(0, len(own), _BLOCK)):
                chosen = operator.itemgetter(target.fleet.place[unit[block]])
                self._farms.append((block, mapped(farms, chosen)))

    def values(self, power: np.ndarray) -> np.ndarray:
        """The model's own formulas."""

        def of_farms(farms: Farms, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            expected = expectations(farms, power)
            return farm_cost(farms, power, *expected), farm_emission(farms, *expected)

        return self._rows(power, fuel_cost, thermal_emission, of_farms)

    def slopes(self, power: np.ndarray, side: np.ndarray) -> np.ndarray:
        """First derivatives, on the arch whose sine has the sign `side`."""

        def of_cost(c: CostCurves, power: np.ndarray) -> np.ndarray:
            rate = np.abs(c.valve_frequency)
            ripple = side * c.valve_amplitude * rate * np.cos(rate * (power - c.origin))
            return 2 * c.quadratic * power + c.linear + ripple

        def of_emission(e: EmissionCurves, power: np.ndarray) -> np.ndarray:
            return 2 * e.quadratic * power + e.linear + e.exp_rate * _exponential(e, power)

        def of_farms(farms: Farms, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            short = farms.distribution(power)
            return farm_cost(farms, 1.0, short, short - 1), farm_emission(farms, short, short - 1)

        return self._rows(power, of_cost, of_emission, of_farms)

    def bends(self, power: np.ndarray) -> np.ndarray:
        """Second derivatives. They steer steps and never enter a bound."""

        def of_cost(c: CostCurves, power: np.ndarray) -> np.ndarray:
            sine = np.abs(np.sin(c.valve_frequency * (power - c.origin)))
            return 2 * c.quadratic - c.valve_amplitude * c.valve_frequency**2 * sine

        def of_emission(e: EmissionCurves, power: np.ndarray) -> np.ndarray:
            return 2 * e.quadratic + e.exp_rate**2 * _exponential(e, power)

        def of_farms(farms: Farms, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            # A difference, since the density itself can be infinite at 0.
            step = 1e-7 * farms.p_rated
            rise = farms.distribution(power + step) - farms.distribution(power)
            density = rise / step
            return farm_cost(farms, 0.0, density, density), farm_emission(farms, density, density)

        return self._rows(power, of_cost, of_emission, of_farms)

    def sizes(self, power: np.ndarray) -> np.ndarray:
        """The sum of the terms' magnitudes, to which the rounding of `values` is proportional."""

        def of_cost(c: CostCurves, power: np.ndarray) -> np.ndarray:
            phase = np.abs(c.valve_frequency) * (np.abs(power) + np.abs(c.origin))
            return _polynomial_size(c, power) + c.valve_amplitude * phase

        def of_emission(e: EmissionCurves, power: np.ndarray) -> np.ndarray:
            exponential = np.abs(_exponential(e, power)) * (1 + np.abs(e.exp_rate * power))
            return _polynomial_size(e, power) + exponential

        def of_farms(farms: Farms, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            # The quadrature errs by more than rounding.
            farms, rated = mapped(farms, np.abs), farms.error() / ROUNDING * farms.p_rated + power
            return farm_cost(farms, power, rated, rated), farm_emission(farms, rated, rated)

        return self._rows(power, of_cost, of_emission, of_farms)

    def _rows(
        self, power: np.ndarray, of_cost: Callable, of_emission: Callable, of_farms: Callable
    ) -> np.ndarray:
        """The two rows, (2, ..., curves), for `power` of shape (..., curves)."""
        rows = np.zeros((2, *power.shape))
        if self._target.goal.cost:
            rows[0] = of_cost(self._cost, power)
        if self._emission is not None:
            rows[1] = of_emission(self._emission, power)
        for block, farms in self._farms:
            rows[..., block] = of_farms(farms, power[..., block])
        return rows if self._apart else weigh(self._target, rows)


def _exponential(curves: EmissionCurves, power: np.ndarray) -> np.ndarray:
    return curves.exp_amplitude * np.exp(curves.exp_rate * power)


def _polynomial_size(curves: CostCurves | EmissionCurves, power: np.ndarray) -> np.ndarray:
    terms = curves.quadratic * power**2, curves.linear * power, curves.constant
    return np.abs(terms[0]) + np.abs(terms[1]) + np.abs(terms[2])
