"""From the name of an objective to a goal. The weighted one solves the two extremes first.

Nothing here loads JAX unless it is given a `Searcher`.
"""

from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.errors import InputError, figure, note
from msgo_jax.model.curves import thermal_cost, thermal_emission
from msgo_jax.model.objectives import COST, EMISSION, Goal
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Scaling
from msgo_jax.schema.settings import ObjectiveSettings
from msgo_jax.studies.measures.scaling import goal_at, scaling_of
from msgo_jax.studies.stages.extremes import refined_extremes
from msgo_jax.studies.stages.formulation import Formulation
from msgo_jax.studies.stages.points import require_emission

if TYPE_CHECKING:
    from msgo_jax.studies.stages.searching import Searcher

# With both factors present, the extremes share their compiled program with all other weights.
_EXTREMES = Goal(1.0, 0.0), Goal(0.0, 1.0)


def make_goal(
    system: System, settings: ObjectiveSettings, searcher: "Searcher", refine: bool = True
) -> tuple[Goal, Scaling | None]:
    """`goal_of`, with extremes that start from a search. Without `refine` they are the search's."""
    if settings.objective != "weighted":
        return goal_of(searcher.formulation, settings)
    require_emission(system, "the weighted objective")
    scaling, _ = solve_extremes(searcher, refine)
    return goal_at(scaling, settings.weight), scaling


def goal_of(
    form: Formulation, settings: ObjectiveSettings, start: np.ndarray | None = None
) -> tuple[Goal, Scaling | None]:
    """The goal that `settings` name, and its scaling if it is the weighted one.

    The combined objective's price is the goal's `emission`. `start` is any feasible dispatch.
    """
    if settings.objective == "cost":
        return COST, None
    require_emission(form.system, f"the {settings.objective} objective")
    if settings.objective == "emission":
        return EMISSION, None
    if settings.objective == "combined":
        price = settings.emission_price
        return Goal(1.0, price_penalty_factor(form) if price is None else price), None
    start = form.any_dispatch() if start is None else start
    scaling, _ = refined_extremes(form, (start, start))
    return goal_at(scaling, settings.weight), scaling


def solve_extremes(searcher: "Searcher", refine: bool) -> tuple[Scaling, np.ndarray]:
    """The scaling of eq. 20, and the least-cost and least-emission dispatches that give it."""
    found = [s.dispatches[s.values.argmin()] for s in searcher.search(_EXTREMES, "extremes")]
    if not refine:
        return scaling_of(searcher.problem, found)
    with searcher.runner.timing("refine"):
        return refined_extremes(searcher.formulation, found)


def price_penalty_factor(form: Formulation) -> float:
    """The max/max factor: cost over emission at p_max, of the unit that completes the demand.

    Units are taken by that ratio, rising. Farms and units without emission are left out.
    """
    system, problem = form.system, form.problem
    assert problem.emission is not None
    full = np.array([unit.p_max for unit in system.units], dtype=np.float64)
    curves = problem.cost.during(int(np.argmax(problem.demand)))  # at the peak's fuel prices
    cost, emission = thermal_cost(curves, full), thermal_emission(problem.emission, full)
    emits, peak = np.flatnonzero(emission > 0), float(np.max(problem.demand))
    order = emits[np.argsort(cost[emits] / emission[emits], kind="stable")]
    short = np.cumsum(full[order]) < peak - 1e-9 * abs(peak)
    last = order[min(short.sum(), len(order) - 1)] if len(order) else None
    if last is None or not 0 <= cost[last] <= 1e15 * emission[last]:
        why = "no thermal unit emits" if last is None else "its unit's cost or emission is no guide"
        raise InputError(
            f"{system.name}: there is no price penalty factor, since at p_max {why}. Give a price "
            "with --emission_price."
        )
    price = float(cost[last] / emission[last])
    if system.periods is not None:
        note(
            f"{system.name}: all periods have one emission price, {figure(price)}: the price "
            f"penalty factor at the peak demand of {figure(peak)} MW."
        )
    return price
