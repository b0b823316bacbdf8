"""All the paper's experiments in one study."""

from collections.abc import Callable
from typing import Any, TypeVar

from msgo_jax.batch.runner import Runner
from msgo_jax.data import system_document
from msgo_jax.data.cases import CASES
from msgo_jax.model.objectives import COST, EMISSION
from msgo_jax.plant.system import validate_system
from msgo_jax.schema.results import Comparison, Front, Optimum, Reproduction, Study
from msgo_jax.schema.settings import CompareSettings, ParetoSettings, ReproduceSettings, resolve
from msgo_jax.search.registry import ALGORITHMS, PAPERS
from msgo_jax.studies.compare import compare
from msgo_jax.studies.paper.claims import judge
from msgo_jax.studies.pareto import pareto
from msgo_jax.studies.stages.environment import environment
from msgo_jax.studies.stages.formulation import formulate
from msgo_jax.studies.stages.optimum import optimise

R = TypeVar("R", bound=Study)


def reproduce(settings: ReproduceSettings, runner: Runner) -> Reproduction:
    """See `msgo_jax.reproduce`. The algorithms are judged unrefined."""
    comparisons: dict[str, Comparison] = {}
    fronts: dict[str, dict[str, Front]] = {}
    for case in sorted(settings.cases):
        name = CASES[case]["system"]
        system = validate_system(system_document(name), name)
        given = {"case": case, "seed": settings.seed, "runs": settings.runs}
        if CASES[case]["objective"] != "weighted":
            rules = resolve(CompareSettings, given)
            comparisons[case] = _part(
                runner, compare, system, rules, *(ALGORITHMS[name] for name in PAPERS)
            )
            continue
        given |= {"refine": False}
        fronts[case] = {
            name: _part(
                runner,
                pareto,
                system,
                resolve(ParetoSettings, given | {"algorithm": name}),
                ALGORITHMS[name],
            )
            for name in ("msgo", "sgo")
        }
    optima = {case: _optimum(found, settings, runner) for case, found in comparisons.items()}
    return Reproduction(
        settings=settings,
        claims=tuple(judge(comparisons, fronts)),
        optima=optima,
        comparisons=comparisons,
        fronts=fronts,
        environment=environment(),
        seconds=runner.seconds,
    )


def _part(runner: Runner, study: Callable[..., R], system: Any, settings: Any, *more: Any) -> R:
    """One study inside the whole, with its own times."""
    before = dict(runner.seconds)
    result = study(system, settings, runner, *more)
    spent = {stage: runner.seconds[stage] - before[stage] for stage in before}
    return result.model_copy(update={"seconds": result.seconds | spent})


def _optimum(comparison: Comparison, settings: ReproduceSettings, runner: Runner) -> Optimum:
    assert comparison.system is not None
    search = comparison.algorithms["msgo"]
    goal = COST if comparison.settings.objective == "cost" else EMISSION
    start = search.dispatches[search.values.argmin()]
    best, certificate = optimise(formulate(comparison.system), goal, start, runner, settings)
    if certificate and certificate.interrupted:
        raise KeyboardInterrupt
    return Optimum(best=best, certificate=certificate)
