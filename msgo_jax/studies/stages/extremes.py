"""The cheapest and the cleanest dispatch, each with its ties broken by the other objective."""

from collections.abc import Sequence

import numpy as np

from msgo_jax.model.objectives import COST, EMISSION, Goal, goal_value
from msgo_jax.model.problem import Problem
from msgo_jax.schema.results import Scaling
from msgo_jax.studies.measures.scaling import TIE, conflict, goal_at, scaling_of
from msgo_jax.studies.stages.formulation import Formulation

# The other objective's weights in Φ. Refinement sees the first even between discrete choices.
# The second takes back what the first traded along smooth curves.
_TILTS = 1e-4, 1e-7
_ROUNDING = 1e-13  # relative
_NOTABLE = 100 * _TILTS[-1]  # a share of the other objective's span that no tilt alone gains


def refined_extremes(form: Formulation, starts: Sequence[np.ndarray]) -> tuple[Scaling, np.ndarray]:
    """The scaling of eq. 20 and its two dispatches, from a feasible start for each."""
    problem = form.problem
    scaling, found = scaling_of(problem, form.refine((COST, EMISSION), starts))
    for end, goal in enumerate((COST, EMISSION)):
        if conflict(scaling) and _may_tie(problem, goal):
            found[end] = _best_of_ties(form, scaling, goal, found[end])
            scaling, found = scaling_of(problem, list(found))
    return scaling, found


def _best_of_ties(
    form: Formulation, scaling: Scaling, goal: Goal, extreme: np.ndarray
) -> np.ndarray:
    """Of the dispatches that are as good for `goal` as `extreme`, the best for the other."""
    problem, cheapest = form.problem, goal is COST
    least, other = goal_value(problem, goal, extreme), goal_at(scaling, float(not cheapest))
    found = extreme
    for tilt in _TILTS:
        tilted = goal_at(scaling, 1 - tilt if cheapest else tilt)
        (found,) = form.refine([tilted], [found])
        if goal_value(problem, other, extreme) - goal_value(problem, other, found) < _NOTABLE:
            return extreme
        if goal_value(problem, goal, found) <= least + _ROUNDING * abs(least):
            return found
    return found if goal_value(problem, goal, found) <= least + TIE * abs(least) else extreme


def _may_tie(problem: Problem, goal: Goal) -> bool:
    """Whether `goal` may have several optima. A strictly convex problem has one.

    Over several periods, where looking takes seconds, a tie needs a cause in the data: two flat
    curves, or two units with one curve and a choice between them.
    """
    cost, emission = problem.cost, problem.emission
    assert emission is not None
    if goal is COST:
        steady = cost.linear.ndim == 2  # prices that change may meet in any period
        terms = cost.quadratic, steady * cost.during(0).linear, cost.valve_amplitude
        flat = (cost.quadratic == 0).any(axis=0)
        rough = len(cost.start) > 1 or cost.valve_amplitude.any() or (cost.quadratic < 0).any()
    else:
        terms = emission.quadratic, emission.linear, emission.exp_amplitude
        bends = np.array([emission.quadratic, emission.exp_amplitude * emission.exp_rate**2])
        flat, rough = ~bends.any(axis=0), (bends < 0).any()
    free = np.atleast_2d(problem.lower < problem.upper).any(axis=0)
    if (flat & free).sum() > 1:  # farms count as flat, as they can be
        return True
    choices = bool(rough or problem.segments is not None)
    if problem.horizon is None:
        return choices or bool(problem.farms) or problem.losses is not None
    curves = np.vstack(terms).T[free]
    return choices and len(np.unique(curves, axis=0)) < len(curves)
