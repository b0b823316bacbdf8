"""The best dispatch for one objective: search, refine, prove."""

from msgo_jax.batch.runner import Runner
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Solution
from msgo_jax.schema.settings import SolveSettings
from msgo_jax.studies.stages.cap import under_cap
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
    form = formulate(system)
    if algorithm is not None:
        prepare([Searcher(form, algorithm, settings, runner)])
    form = under_cap(form, settings.emission_cap, settings, runner.progress, runner.timing)
    if algorithm is None:
        with runner.timing("refine"):
            search, (goal, scaling), start = None, goal_of(form, settings), form.any_dispatch()
    else:
        searcher = Searcher(form, algorithm, settings, runner)
        goal, scaling = make_goal(system, settings, searcher, settings.refine)
        (search,) = searcher.search([goal])
        start = search.dispatches[search.values.argmin()]

    best, certificate = optimise(
        form, goal, start, runner, settings, refine=settings.refine, certify=settings.certify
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
