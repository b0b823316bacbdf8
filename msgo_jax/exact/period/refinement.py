"""From a feasible dispatch to the optimum, within a fixed amount of work."""

from collections.abc import Sequence

import numpy as np

from msgo_jax.exact.period.incumbent import Incumbent
from msgo_jax.exact.period.subproblem import make_subproblem
from msgo_jax.exact.period.valve_choice import proposals
from msgo_jax.exact.units.enclosures import groups
from msgo_jax.exact.units.fleet import Fleet
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem

_MAX_PASSES = 6
_PROPOSALS = 4
_PROPOSALS_UNDER_CAP = 8
_POLISHED_UNITS = 2000  # large systems follow up fewer proposals


def refine(
    problem: Problem, goal: Goal, dispatch: np.ndarray, *, emission_cap: float | None = None
) -> np.ndarray:
    """A feasible dispatch that is no worse than the feasible `dispatch`, and usually optimal.

    With `emission_cap`, `dispatch` must meet the cap, and so does the result.
    """
    return _refine(Fleet(problem), goal, dispatch, emission_cap)


def refine_all(
    problem: Problem, goals: Sequence[Goal], dispatches: np.ndarray, cap: float | None = None
) -> np.ndarray:
    """`refine` for each goal and its dispatch, (goals, units).

    No result is worse for its own goal than another result is.
    """
    fleet, found = Fleet(problem), np.array(dispatches, dtype=np.float64)

    def best_for(index: int) -> np.ndarray:
        rival = found[np.argmin(goal_value(problem, goals[index], found))]
        return min(found[index], rival, key=lambda power: goal_value(problem, goals[index], power))

    for index, goal in enumerate(goals):
        found[index] = _refine(fleet, goal, best_for(index), cap)
    return np.array([best_for(index) for index in range(len(goals))]).reshape(found.shape)


def relax(incumbent: Incumbent) -> None:
    """Find the Lagrangian bound and the dispatch that it suggests. Convex problems end here."""
    incumbent.ascend(0.01)
    incumbent.offer(incumbent.suggestion)
    incumbent.offer(incumbent.dispatch)
    for _ in range(_MAX_PASSES):
        gap = incumbent.gap
        incumbent.ascend(0.01)
        if incumbent.closed or not incumbent.offer(incumbent.suggestion) or incumbent.gap > gap / 2:
            return


def combine(incumbent: Incumbent) -> None:
    """Repeat the dynamic programme, with the losses linearised anew, while it gains."""
    task = incumbent.task
    wanted = _PROPOSALS if task.cap is None else _PROPOSALS_UNDER_CAP
    wanted = min(wanted, 2 + _POLISHED_UNITS // task.fleet.size)
    for _ in range(_MAX_PASSES):
        if incumbent.late():
            return
        dual = incumbent.ascend(0.01)
        # Within the tolerance there can still be a better choice, while any choice is left.
        if incumbent.closed and groups(incumbent.cells, dual.prices.emission)[-1] < len(dual.floor):
            return
        incumbent.narrow(dual, 0.05, np.inf)
        starts = [] if incumbent.late() else proposals(incumbent, dual, wanted)
        if not sum(incumbent.offer(start) for start in starts if not incumbent.late()):
            return


def _refine(fleet: Fleet, goal: Goal, dispatch: np.ndarray, cap: float | None) -> np.ndarray:
    dispatch = np.array(dispatch, dtype=np.float64)
    incumbent = Incumbent(make_subproblem(fleet, goal, dispatch, cap), dispatch)
    relax(incumbent)
    combine(incumbent)
    # The offset can round two close values the other way.
    return min(
        incumbent.dispatch, dispatch, key=lambda power: goal_value(fleet.problem, goal, power)
    )
