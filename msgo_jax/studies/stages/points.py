"""From a dispatch to its figures, by the plain float64 formulas."""

from typing import Any

import numpy as np

from msgo_jax.components.registry import COMPONENTS
from msgo_jax.errors import InputError
from msgo_jax.model import objectives
from msgo_jax.model.feasibility import schedule_of
from msgo_jax.model.problem import Problem
from msgo_jax.plant.kinds import FARM_KINDS
from msgo_jax.plant.system import System
from msgo_jax.schema.results import FarmOutcome


def figures(system: System, problem: Problem, dispatch: np.ndarray) -> dict[str, Any]:
    """The fields of a `Point`."""
    emits = problem.emission is not None
    return {
        "dispatch": dispatch,
        "cost": objectives.total_cost(problem, dispatch),
        "emission": objectives.total_emission(problem, dispatch) if emits else None,
        "loss": objectives.total_loss(problem, dispatch) + 0.0,
        "imbalance": objectives.imbalance(problem, dispatch),
        **_farms(system, problem, dispatch),
        **_of_rules(system, problem, dispatch),
    }


def require_emission(system: System, purpose: str) -> None:
    """Stop if `system` has no emission data."""
    if not system.has_emission:
        raise InputError(
            f"{system.name}: {purpose} needs emission data, but no unit has any "
            "(emission_quadratic, emission_linear, ...)."
        )


def _of_rules(system: System, problem: Problem, dispatch: np.ndarray) -> dict[str, Any]:
    schedule = schedule_of(problem, dispatch)
    outcomes = (COMPONENTS[rule.name].outcome(rule, schedule, system) for rule in problem.rules)
    return {key: value for found in outcomes for key, value in found.items()}


def _farms(system: System, problem: Problem, dispatch: np.ndarray) -> dict[str, list[FarmOutcome]]:
    """The outcomes of the farms of each kind, in the order of the units."""
    outcomes = {}
    for farms in problem.farms:
        scheduled, shortfall, surplus = objectives.farm_expectations(farms, dispatch)
        surplus = np.maximum(surplus, 0)  # a difference of integrals: it can round to below 0
        costs = np.array(
            [
                farms.cost_direct * scheduled,
                farms.cost_reserve * shortfall,
                farms.cost_penalty * surplus,
            ]
        )
        costs = problem.rows(costs).sum(axis=1) * problem.hours
        for i, unit in enumerate(farms.unit.tolist()):
            running = np.array([system.units[unit].runs_in(t) for t in range(system.periods or 1)])
            outcomes[unit] = FarmOutcome(
                name=system.units[unit].name,
                scheduled=scheduled[..., i],
                shortfall=shortfall[..., i],
                surplus=surplus[..., i] * running.reshape(dispatch.shape[:-1]),
                direct_cost=costs[0, i],
                reserve_cost=costs[1, i],
                penalty_cost=costs[2, i],
            )
    return {
        kind: [outcomes[unit] for unit in sorted(outcomes) if system.units[unit].kind == kind]
        for kind in FARM_KINDS
    }
