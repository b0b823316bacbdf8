"""The best dispatch for one objective: search, refine, prove."""

from msgo_jax.batch.runner import Runner
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Solution
from msgo_jax.schema.settings import SolveSettings
from msgo_jax.studies.stages.cap import capped_search, cleanest_dispatch
from msgo_jax.studies.stages.entrants import Entrant
from msgo_jax.studies.stages.environment import environment
from msgo_jax.studies.stages.formulation import formulate
from msgo_jax.studies.stages.goals import goal_of, make_goal
from msgo_jax.studies.stages.optimum import optimise, price_used
from msgo_jax.studies.stages.searching import Searcher, prepare


def solve(
    system: System, settings: SolveSettings, runner: Runner, algorithm: Entrant | None
) -> Solution:
    """See `msgo_jax.solve`. No algorithm means no search, and for one period no JAX."""
    form, cap, limit = formulate(system), settings.emission_cap, settings.time_limit
    if algorithm is None:
        with runner.timing("refine"):
            search, (goal, scaling) = None, goal_of(form, settings)
            if cap is None:
                start = form.any_dispatch()
            else:
                start = cleanest_dispatch(form, cap, limit, runner.progress, runner.timing)
    else:
        searcher = Searcher(form, algorithm, settings, runner)
        prepare([searcher])
        goal, scaling = make_goal(system, settings, searcher, settings.refine)
        if cap is None:
            (search,) = searcher.search([goal])
        else:
            search = capped_search(system, searcher, cap, limit)
        start = search.dispatches[search.values.argmin()]

    best, certificate = optimise(
        form, goal, start, runner, limit, refine=settings.refine, certify=settings.certify, cap=cap
    )
    return Solution(
        system=system,
        settings=settings,
        best=best,
        certificate=certificate,
        scaling=scaling,
        search=search,
        emission_price=price_used(settings, goal),
        environment=environment(search is not None),
        seconds=runner.seconds,
    )
