"""A first dispatch under an emission cap."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from msgo_jax.components.emission_cap.rules import with_cap
from msgo_jax.errors import InputError, figure
from msgo_jax.exact.proof import Effort
from msgo_jax.model.objectives import EMISSION, total_emission
from msgo_jax.plant.objective_units import objective_unit
from msgo_jax.studies.stages.formulation import Formulation, Limits
from msgo_jax.studies.stages.points import require_emission

Timing = Callable[[str], AbstractContextManager]


def under_cap(
    form: Formulation,
    cap: float | None,
    limits: Limits,
    progress: bool | None,
    timing: Timing = nullcontext,
) -> Formulation:
    """`form` with `cap` among its rules. It starts from a dispatch of about the least emission."""
    if cap is None:
        return form
    whole_proof = Effort(limits.time_limit)  # a wider gap could not refuse a cap
    cleanest = _cleanest_dispatch(form, cap, whole_proof, progress, timing)
    return Formulation(form.system, with_cap(form.problem, np.float64(cap)), cleanest)


def _cleanest_dispatch(
    form: Formulation, cap: float, limits: Limits, progress: bool | None, timing: Timing
) -> np.ndarray:
    from msgo_jax.exact.units.shave import shave

    system, problem = form.system, form.problem
    require_emission(system, "an emission cap")
    with timing("refine"):
        (dispatch,) = form.refine([EMISSION], [form.any_dispatch()])
    if (within := shave(problem, dispatch, cap)) is not None:
        return within
    with timing("certify"):
        dispatch, certificate = form.certify(EMISSION, dispatch, limits, progress)
    if certificate.interrupted:
        raise KeyboardInterrupt
    if (within := shave(problem, dispatch, cap)) is not None:
        return within
    least, bound = total_emission(problem, dispatch), certificate.lower_bound
    enough = least + 1e-9 * abs(least)  # more than `figure` rounds off, so that it can be met
    named = f"{figure(enough)} {objective_unit(system, 'emission')}".strip()
    if bound is None or cap >= bound:
        raise InputError(
            f"{system.name}: no dispatch was found within emission_cap {figure(cap)}, though one "
            f"may exist. The least emission that was found is {named}."
        )
    known = ", " if certificate.status == "optimal" else ". The least that was found is "
    raise InputError(
        f"{system.name}: emission_cap {figure(cap)} is below the least emission{known}{named}."
    )
