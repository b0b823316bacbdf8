"""Tuning an algorithm's hyperparameters by the mean of many runs (section 5.1)."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from msgo_jax.batch.jobs import Variant
from msgo_jax.batch.runner import Runner
from msgo_jax.errors import InputError
from msgo_jax.model.objectives import Goal
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Trial, Tuning
from msgo_jax.schema.settings import MSGO_TUNED, SolveSettings, TuneSettings, resolve
from msgo_jax.search.algorithms.msgo import MSGO
from msgo_jax.search.hyperparameters import inherited, named, replaced, stored
from msgo_jax.studies.stages.entrants import Entrant, check_params
from msgo_jax.studies.stages.environment import environment
from msgo_jax.studies.stages.formulation import formulate
from msgo_jax.studies.stages.goals import make_goal
from msgo_jax.studies.stages.optimum import price_used
from msgo_jax.studies.stages.searching import Searcher, prepare

_SHARED = ("case", "objective", "runs", "seed", "population", "iterations", "eta")


def tune(system: System, settings: TuneSettings, runner: Runner, algorithm: Entrant) -> Tuning:
    """See `msgo_jax.tune`."""
    axes, form = _axes(settings, algorithm), formulate(system)
    # The hyperparameters that are not tuned are those that `solve` would use.
    solving = resolve(SolveSettings, {key: getattr(settings, key) for key in _SHARED})
    searcher = Searcher(form, algorithm, solving, runner)
    sizes = [len(values) for values in axes.values()]
    prepare([searcher], math.prod(sizes) if settings.grid else sum(sizes))
    scaler = Searcher(form, MSGO, settings.model_copy(update={"params": None}), runner)
    goal, scaling = make_goal(system, settings, scaler)

    if settings.grid:
        tried = [dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]
        trials = _try(searcher, goal, tried, "grid")
        best, winner = min(zip(trials, tried, strict=True), key=lambda pair: pair[0].mean)
    else:
        trials, winner = [], {name: values[0] for name, values in axes.items()}
        for name, values in axes.items():
            tried = [winner | {name: value} for value in values]
            stage = _try(searcher, goal, tried, name)
            best, winner = min(zip(stage, tried, strict=True), key=lambda pair: pair[0].mean)
            trials += stage
    # The least of many noisy means flatters its setting, so the winner gets fresh seeds.
    (validation,) = _try(searcher.changed(seed=settings.seed + 1), goal, [winner], "validation")
    return Tuning(
        system=system,
        settings=settings,
        best=best,
        validation=validation,
        scaling=scaling,
        trials=tuple(trials),
        tuned=tuple(axes),
        emission_price=price_used(settings, goal),
        environment=environment(),
        seconds=runner.seconds,
    )


def _axes(settings: TuneSettings, algorithm: Entrant) -> dict[str, Sequence[float]]:
    """The values to try for each hyperparameter."""
    own = named(algorithm.params)
    if settings.params:
        check_params(settings.params, [algorithm])
        lead = f"{algorithm.name}."
        return {k if k in own else k.removeprefix(lead): v for k, v in settings.params.items()}
    from_msgo = any(original == "msgo" for original, _ in inherited(algorithm.params).values())
    if not (from_msgo and own.keys() >= set(MSGO_TUNED)):
        if not own:
            raise InputError(f"{algorithm.name} has no hyperparameter to tune.")
        raise InputError(
            f"Give the values to try, as in --params={next(iter(own))}=0.5,1 or "
            f"grid={{{next(iter(own))!r}: [0.5, 1]}}. {algorithm.name} has {', '.join(own)}."
        )
    return dict(
        zip(MSGO_TUNED, (settings.alphas, settings.betas, settings.delta_maxes), strict=True)
    )


def _try(
    searcher: Searcher, goal: Goal, settings: Sequence[Mapping[str, float]], stage: str
) -> list[Trial]:
    base: Any = searcher.params
    variants = [Variant(goal, replaced(base, setting)) for setting in settings]
    searches = (searcher.summarize(goal, outcome) for outcome in searcher.run(variants, stage))
    return [
        Trial.model_validate(
            {key: getattr(search, key) for key in ("mean", "std", "values", "unmet")}
            | {"stage": stage, "params": stored(variant.params)}
        )
        for variant, search in zip(variants, searches, strict=True)
    ]
