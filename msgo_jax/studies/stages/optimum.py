"""From a feasible dispatch to the best one that can be had: refine, prove, price."""

import numpy as np

from msgo_jax.batch.runner import Runner
from msgo_jax.model.objectives import Goal
from msgo_jax.schema.results import Best, Certificate
from msgo_jax.schema.settings import ObjectiveSettings
from msgo_jax.studies.stages.formulation import Formulation, Limits


def optimise(
    form: Formulation,
    goal: Goal,
    dispatch: np.ndarray,
    runner: Runner,
    limits: Limits,
    *,
    refine: bool = True,
    certify: bool = True,
) -> tuple[Best, Certificate | None]:
    """The best dispatch from this start. Among several hosts, only the first proves."""
    certificate = None
    if refine:
        with runner.timing("refine"):
            (dispatch,) = form.refine([goal], [dispatch])
    if certify and runner.leads:
        with runner.timing("certify"):
            dispatch, certificate = form.certify(
                goal, dispatch, limits, runner.progress, runner.checkpoint
            )
    priced = refine or (certificate is not None and certificate.status == "optimal")
    return form.best(goal, dispatch, priced), certificate


def price_used(settings: ObjectiveSettings, goal: Goal) -> float | None:
    """The price of emission in `goal`, if it is the combined objective."""
    return float(goal.emission or 0.0) if settings.objective == "combined" else None
