"""One minimisation: a fleet, a goal, perhaps an emission cap, and what counts as a solution."""

from dataclasses import dataclass, replace

import numpy as np

from msgo_jax.components.emission_cap.rules import with_cap
from msgo_jax.errors import InputError
from msgo_jax.exact.units.fleet import Fleet
from msgo_jax.exact.units.pieces import EPSILON
from msgo_jax.exact.units.target import Target
from msgo_jax.model.feasibility import BALANCE_TOLERANCE, is_feasible
from msgo_jax.model.objectives import Goal, goal_value, imbalance

BALANCE = 1e-9  # MW


@dataclass(frozen=True)
class Subproblem(Target):
    """A target, under the balance of one period."""

    band: float  # MW of imbalance that a solution may have, and that the bound covers

    def value(self, power: np.ndarray) -> np.ndarray:
        """The goal at each dispatch, (..., units)."""
        return goal_value(self.problem, self.goal, power) + np.zeros(power.shape[:-1])

    def admits(self, power: np.ndarray) -> np.ndarray:
        """Whether each dispatch is allowed, balanced and within the cap."""
        return is_feasible(with_cap(self.problem, self.cap), power, self.band)

    def around(self, dispatch: np.ndarray) -> "Subproblem":
        """This task with the narrowest band that rounding and `dispatch` allow."""
        rounding = 8 * EPSILON * np.abs(dispatch).sum()
        band = max(BALANCE, abs(imbalance(self.problem, dispatch)) + rounding)
        return replace(self, band=float(band))


def make_subproblem(
    fleet: Fleet, goal: Goal, dispatch: np.ndarray, cap: float | None
) -> Subproblem:
    """The task of improving on `dispatch`, which must be feasible and within the cap."""
    problem = fleet.problem
    cost, emission = (float(factor) if factor else None for factor in goal[:2])
    if not all(0 <= (factor or 0) < np.inf for factor in (cost, emission)):
        raise InputError("The factors of a goal must be finite and not negative.")
    if dispatch.shape != (fleet.size,) or not is_feasible(problem, dispatch):
        raise InputError(
            f"The dispatch to start from must give {fleet.size} allowed outputs that meet the "
            f"demand within {BALANCE_TOLERANCE:g} MW."
        )
    if cap is not None and not is_feasible(with_cap(problem, cap), dispatch):
        raise InputError("The dispatch to start from must meet the emission cap.")
    cap = None if cap is None or cap == np.inf else float(cap)
    return Subproblem(fleet, Goal(cost, emission), cap, 0.0).around(dispatch)
