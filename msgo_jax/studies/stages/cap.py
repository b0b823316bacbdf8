"""A first dispatch under an emission cap, and the search under it. Only the search loads JAX."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.batch.jobs import Variant
from msgo_jax.errors import InputError, figure, warn
from msgo_jax.model.objectives import COST, EMISSION, total_cost, total_emission
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Search
from msgo_jax.studies.stages.formulation import Formulation
from msgo_jax.studies.stages.points import require_emission

if TYPE_CHECKING:
    from msgo_jax.studies.stages.searching import Searcher

_MARGIN = 1e-10  # relative: the search's fast emission may differ from the plain one by rounding


def capped_search(system: System, searcher: "Searcher", cap: float, time_limit: float) -> Search:
    """The least cost under `cap`. A run that never meets it counts as the cleanest dispatch."""
    from msgo_jax.batch.dispatch_task import OVER_CAP

    problem, form, runner = searcher.problem, searcher.formulation, searcher.runner
    cleanest = cleanest_dispatch(form, cap, time_limit, runner.progress, runner.timing)
    variants = [Variant(COST, searcher.params)]
    (outcome,) = searcher.run(variants, emission_cap=cap - _MARGIN * abs(cap))
    found = outcome.dispatches.reshape(-1, *cleanest.shape)
    over = np.array([total_emission(problem, dispatch) > cap for dispatch in found])
    if over.any():
        warn(
            f"{over.sum()} of {len(over)} runs never met the emission cap. The search's statistics "
            "count each of them at the cost of the least-emission dispatch (see search.over_cap)."
        )
    histories = outcome.histories
    outcome = outcome._replace(
        dispatches=np.where(over[:, None], cleanest.ravel(), outcome.dispatches),
        histories=np.where(histories >= OVER_CAP, total_cost(problem, cleanest), histories),
    )
    search = searcher.summarize(COST, outcome)
    return search.model_copy(update={"over_cap": tuple(np.flatnonzero(over).tolist())})


def cleanest_dispatch(
    form: Formulation,
    cap: float,
    time_limit: float,
    progress: bool | None,
    timing: Callable[[str], AbstractContextManager] = nullcontext,
) -> np.ndarray:
    """A dispatch of about the least emission that meets `cap`. `timing` wraps each stage."""
    from msgo_jax.exact.units.shave import shave

    system, problem = form.system, form.problem
    require_emission(system, "an emission cap")
    with timing("refine"):
        (dispatch,) = form.refine([EMISSION], [form.any_dispatch()])
    if (within := shave(problem, dispatch, cap)) is not None:
        return within
    with timing("certify"):
        dispatch, certificate = form.certify(EMISSION, dispatch, time_limit, progress)
    if certificate.interrupted:
        raise KeyboardInterrupt
    if (within := shave(problem, dispatch, cap)) is not None:
        return within
    least, bound = total_emission(problem, dispatch), certificate.lower_bound
    enough = least + 1e-9 * abs(least)  # more than `figure` rounds off, so that it can be met
    named = f"{figure(enough)} {system.emission_unit}".strip()
    if bound is None or cap >= bound:
        raise InputError(
            f"{system.name}: no dispatch was found within emission_cap {figure(cap)}, though one "
            f"may exist. The least emission that was found is {named}."
        )
    known = ", " if certificate.status == "optimal" else ". The least that was found is "
    raise InputError(
        f"{system.name}: emission_cap {figure(cap)} is below the least emission{known}{named}."
    )
