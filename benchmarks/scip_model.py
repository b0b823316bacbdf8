"""The least-cost dispatch as a direct nonlinear model for SCIP, the peer of the proof."""

import time
from typing import NamedTuple

import pyscipopt as scip

from msgo_jax.model.problem import Problem


class ScipOutcome(NamedTuple):
    """SCIP's best value and bound in $/h, and its wall time."""

    value: float
    bound: float
    seconds: float
    proven: bool


def solve_with_scip(problem: Problem, time_limit: float, gap: float) -> ScipOutcome:
    """Solve to the relative `gap`, with SCIP's defaults. Knows valve points and losses only."""
    if problem.wind is not None or problem.segments is not None or len(problem.cost.start) > 1:
        raise ValueError("The SCIP model has no wind, zones or fuels.")
    model = scip.Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "limits/gap": gap})
    limits = zip(problem.lower.tolist(), problem.upper.tolist(), strict=True)
    power, costs = [model.addVar(lb=low, ub=high) for low, high in limits], []
    for unit, p in enumerate(power):
        origin, quadratic, linear, constant, amplitude, frequency = (
            float(field[0, unit]) for field in problem.cost[2:]
        )
        smooth, ripple = model.addVar(lb=None), model.addVar(lb=0)
        model.addCons(smooth >= quadratic * p * p + linear * p + constant)
        for sign in (1, -1):
            model.addCons(ripple >= sign * amplitude * scip.sin(frequency * (origin - p)))
        costs += [smooth, ripple]
    model.addCons(scip.quicksum(power) - _loss(problem, power) == float(problem.demand))
    model.setObjective(scip.quicksum(costs))
    start = time.perf_counter()
    model.optimize()
    seconds, proven = time.perf_counter() - start, model.getStatus() in ("optimal", "gaplimit")
    return ScipOutcome(model.getPrimalbound(), model.getDualbound(), seconds, proven)


def _loss(problem: Problem, power: list[scip.Variable]) -> scip.Expr | float:
    if problem.losses is None:
        return 0.0
    matrix, linear, constant = problem.losses
    terms = [b * p for b, p in zip(linear.tolist(), power, strict=True)]
    for i, row in enumerate([] if matrix is None else matrix.tolist()):
        terms += [b * power[i] * p for b, p in zip(row, power, strict=True)]
    return scip.quicksum(terms) + float(constant)
