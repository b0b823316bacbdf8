"""The front of cost against emission, and its best compromise."""

import numpy as np

from msgo_jax.batch.runner import Runner
from msgo_jax.model.objectives import Goal, goal_value, total_cost, total_emission
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Certificate, Front, FrontPoint, FrontSearch, Point
from msgo_jax.schema.settings import ParetoSettings
from msgo_jax.studies.measures import fronts
from msgo_jax.studies.measures.scaling import SAME, conflict, goal_at, scaled
from msgo_jax.studies.stages.entrants import Entrant
from msgo_jax.studies.stages.environment import environment
from msgo_jax.studies.stages.formulation import Formulation, Limits, formulate
from msgo_jax.studies.stages.goals import solve_extremes
from msgo_jax.studies.stages.points import require_emission
from msgo_jax.studies.stages.searching import Searcher, prepare


def pareto(system: System, settings: ParetoSettings, runner: Runner, algorithm: Entrant) -> Front:
    """See `msgo_jax.pareto`."""
    require_emission(system, "a cost-emission front")
    form = formulate(system)
    problem = form.problem
    searcher = Searcher(form, algorithm, settings, runner)
    prepare([searcher], len(settings.weights))
    scaling, extremes = solve_extremes(searcher, settings.refine)
    goals = [goal_at(scaling, weight) for weight in settings.weights]
    searches = searcher.search(goals, "weights")
    found = [search.dispatches[search.values.argmin()] for search in searches]

    # At weights 0 and 1 the extremes are at least as good, and break ties by the other objective.
    ends = {1.0: extremes[0], 0.0: extremes[1]}
    dispatches = list(found)
    if settings.refine:
        with runner.timing("refine"):
            dispatches = form.refine(goals, found)
    for i, (weight, goal) in enumerate(zip(settings.weights, goals, strict=True)):
        rival = ends.get(weight, None if conflict(scaling) else extremes[0])
        if rival is not None:
            lead = goal_value(problem, goal, dispatches[i]) - goal_value(problem, goal, rival)
            dispatches[i] = rival if lead > -1e-12 else dispatches[i]
    certificates: list[Certificate | None] = [None] * len(goals)
    if settings.certify and runner.leads:
        _prove_all(form, goals, dispatches, certificates, settings, runner)

    candidates = [Point(**form.figures(dispatch)) for dispatch in dispatches]
    positions = scaled(scaling, candidates)
    kept = fronts.non_dominated(positions, SAME)
    points = [
        FrontPoint(
            **dict(candidates[i]),
            weight=settings.weights[i],
            membership=membership,
            certificate=certificates[i],
        )
        for i, membership in zip(kept, fronts.membership(positions[kept]), strict=True)
    ]
    return Front(
        system=system,
        settings=settings,
        points=tuple(points),
        compromise=max(points, key=lambda point: point.membership),
        hypervolume=fronts.hypervolume(positions[kept]),
        reference_point=fronts.REFERENCE,
        scaling=scaling,
        search=FrontSearch(
            values=np.array([search.values for search in searches]),
            costs=np.array([total_cost(problem, dispatch) for dispatch in found]),
            emissions=np.array([total_emission(problem, dispatch) for dispatch in found]),
            evaluations=max(search.evaluations for search in searches),
            params=searches[0].params,
            unmet=tuple((i, run) for i, search in enumerate(searches) for run in search.unmet),
        ),
        environment=environment(),
        seconds=runner.seconds,
    )


def _prove_all(
    form: Formulation,
    goals: list[Goal],
    dispatches: list[np.ndarray],
    certificates: list[Certificate | None],
    limits: Limits,
    runner: Runner,
) -> None:
    """Fill in `certificates`, and `dispatches` where a proof finds better, until an interrupt."""
    with runner.timing("certify"):
        for i, goal in enumerate(goals):
            dispatches[i], certificate = form.certify(
                goal, dispatches[i], limits, runner.progress, checkpoint=runner.checkpoint
            )
            certificates[i] = certificate
            if certificate.interrupted:
                return
