"""Several algorithms at an equal budget of evaluations."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from msgo_jax.batch.jobs import Variant
from msgo_jax.batch.runner import Runner
from msgo_jax.errors import InputError, warn
from msgo_jax.model.objectives import COST, Goal
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Comparison, Distance, Search
from msgo_jax.schema.settings import PHASES, CompareSettings
from msgo_jax.search.algorithms.msgo import MSGO
from msgo_jax.search.base import Task
from msgo_jax.search.plain import PlainAlgorithm
from msgo_jax.studies.measures.significance import can_decide, friedman, pair_tests
from msgo_jax.studies.stages.entrants import Entrant
from msgo_jax.studies.stages.environment import environment
from msgo_jax.studies.stages.formulation import Formulation, formulate
from msgo_jax.studies.stages.goals import make_goal
from msgo_jax.studies.stages.optimum import optimise, price_used
from msgo_jax.studies.stages.searching import Searcher, prepare
from msgo_jax.studies.stages.tasks import TaskSearcher, checked_task, outline

_MIN_RUNS = 5
_UNSPENT = 0.05  # the share of its budget that a function may leave without a warning


def compare(
    subject: System | Task, settings: CompareSettings, runner: Runner, *algorithms: Entrant
) -> Comparison:
    """See `msgo_jax.compare`."""
    rounds = PHASES * settings.iterations  # evaluations of each individual
    _check_phases(algorithms, rounds)
    if isinstance(subject, Task):
        kind: type[Searcher] = TaskSearcher
        form: Any = checked_task(subject, settings)
    else:
        kind, form = Searcher, formulate(subject)
    searchers = [
        kind(form, algorithm, settings, runner).changed(iterations=rounds // algorithm.phases)
        for algorithm in algorithms
    ]
    prepare(searchers)
    if isinstance(subject, Task):
        goal, fields = COST, {"system": None, "task": outline(form), "scaling": None}
    else:
        goal, scaling = make_goal(subject, settings, Searcher(form, MSGO, settings, runner))
        fields = {"system": subject, "scaling": scaling}  # type: ignore[dict-item]
    searches, seconds = {}, {}
    for searcher in searchers:
        name, before, restored = searcher.algorithm.name, runner.seconds["search"], runner.restored
        searches[name] = _search(searcher, goal)
        if runner.restored == restored:
            seconds[f"search {name}"] = runner.seconds["search"] - before
    if settings.certify:
        fields |= _against_optimum(form, goal, searches, settings, runner)
    samples = {name: search.values for name, search in searches.items()}
    return Comparison(
        **fields,  # type: ignore[arg-type]
        settings=settings,
        tests=pair_tests(samples, goal.offset),
        friedman=friedman(samples, goal.offset),
        algorithms=searches,
        emission_price=price_used(settings, goal),
        environment=environment(),
        seconds=runner.seconds | seconds,
    )


def _search(searcher: Searcher, goal: Goal) -> Search:
    """The runs of one algorithm, held to the budget."""
    name, budget = searcher.algorithm.name, searcher.budget
    (outcome,) = searcher.run([Variant(goal, searcher.params)])
    search, spent = searcher.summarize(goal, outcome), outcome.evaluations
    if isinstance(searcher.algorithm, PlainAlgorithm):
        if (short := spent < (1 - _UNSPENT) * budget).any():
            warn(
                f"{name} returned early in {short.sum():,} of {len(spent):,} runs, after as few as "
                f"{spent.min():,} of its {budget:,} evaluations. The others use all of theirs."
            )
    elif search.evaluations != budget:
        raise InputError(
            f"{name} spent {search.evaluations:,} evaluations where the budget is {budget:,}. Set "
            "its `phases` to the evaluations that one step spends on each individual."
        )
    return search


def _against_optimum(
    form: Formulation,
    goal: Goal,
    searches: Mapping[str, Search],
    settings: CompareSettings,
    runner: Runner,
) -> dict[str, Any]:
    leader = min(searches.values(), key=lambda search: search.best)
    start = leader.dispatches[leader.values.argmin()]
    optimum, certificate = optimise(form, goal, start, runner, settings)
    near = settings.success_tolerance * abs(optimum.value - goal.offset)
    distances = {}
    for name, search in searches.items():
        above = search.values - optimum.value
        distances[name] = Distance(
            best=above.min(),
            mean=above.mean(),
            median=float(np.median(above)),
            worst=above.max(),
            success_rate=(above <= near).mean(),
        )
    return {"optimum": optimum, "certificate": certificate, "distances": distances}


def _check_phases(algorithms: Sequence[Entrant], rounds: int) -> None:
    for algorithm in algorithms:
        if algorithm.phases < 1 or rounds % algorithm.phases:
            multiple = max(algorithm.phases, 1) // math.gcd(algorithm.phases, PHASES)
            raise InputError(
                f"{algorithm.name} has {algorithm.phases} phases, so an equal budget needs "
                f"iterations to be a multiple of {multiple}."
            )


def check_runs(settings: CompareSettings) -> None:
    """Refuse a comparison with too few runs for a test, and flag one that can find nothing."""
    if settings.runs < _MIN_RUNS:
        raise InputError(f"The Wilcoxon test needs at least {_MIN_RUNS} runs, not {settings.runs}.")
    if not can_decide(settings.runs, math.comb(len(settings.algorithms), 2)):
        warn(f"With {settings.runs} runs no test can be significant at 1%. Use more runs.")
