"""Under an emission cap that a dispatch misses by rounding alone."""

import numpy as np

from msgo_jax.model.feasibility import is_feasible
from msgo_jax.model.objectives import total_emission, unit_figures
from msgo_jax.model.problem import Problem

_STEPS = 4e-10 / 2.0 ** np.arange(14, -1, -1)  # MW; together under the 1e-9 that bounds cover


def shave(problem: Problem, dispatch: np.ndarray, cap: float) -> np.ndarray | None:
    """The feasible `dispatch`, moved by under 1e-9 MW per period so that it meets `cap`, or `None`.

    Each step moves, in each period, the unit whose emission falls most.
    """
    for step in _STEPS:
        if total_emission(problem, dispatch) <= cap:
            return dispatch
        moved = np.array([dispatch, dispatch - step, dispatch + step])
        allowed = (problem.lower <= moved) & (moved <= problem.upper)
        if problem.segments is not None:
            lower, upper = problem.segments
            allowed &= ((lower <= moved[..., None, :]) & (moved[..., None, :] <= upper)).any(-2)
        emissions = np.where(allowed, np.array(unit_figures(problem, moved)[1]), np.inf)
        way, fall = emissions.argmin(axis=0), emissions[0] - emissions.min(axis=0)
        chosen = np.arange(dispatch.shape[-1]) == fall.argmax(axis=-1, keepdims=True)
        trial = np.choose(way * chosen, moved)
        dispatch = trial if is_feasible(problem, trial) else dispatch
    return dispatch if total_emission(problem, dispatch) <= cap else None
