"""The audit of a given dispatch."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msgo_jax.components.emission_cap.rules import with_cap
from msgo_jax.errors import InputError
from msgo_jax.exact.general.start.diagnosis import bracketed
from msgo_jax.model.feasibility import is_feasible, residuals
from msgo_jax.model.objectives import goal_value
from msgo_jax.model.reach import NoDispatchFound
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import System
from msgo_jax.schema.results import Audit, Violation
from msgo_jax.schema.settings import EvaluateSettings
from msgo_jax.studies.measures.violations import violations, with_savings
from msgo_jax.studies.stages.cap import under_cap
from msgo_jax.studies.stages.formulation import formulate
from msgo_jax.studies.stages.goals import goal_of
from msgo_jax.studies.stages.optimum import price_used
from msgo_jax.studies.stages.points import figures, require_emission


def evaluate(
    system: System, dispatch: ArrayLike, settings: EvaluateSettings, progress: bool | None = None
) -> Audit:
    """See `msgo_jax.evaluate`."""
    power = _as_dispatch(system, dispatch)
    problem = with_cap(unchecked_problem(system), settings.emission_cap)
    if settings.emission_cap is not None:
        require_emission(system, "an emission cap")
    if system.periods is None and not settings.certify:
        with suppress(NoDispatchFound):
            bracketed(system, problem)  # names an impossible demand, and implausible losses
    if settings.objective != "cost":
        require_emission(system, f"the {settings.objective} objective")
    with np.errstate(over="ignore", invalid="ignore"):
        point = figures(system, problem, power)
    if not np.isfinite([point["cost"], point["emission"] or 0.0]).all():
        worst = np.argmax(np.maximum(problem.lower - power, power - problem.upper))
        raise InputError(
            f"{_gives(system, power, worst)}, so far beyond its limits that the figures overflow. "
            "Is it in MW?"
        )
    missed = violations(system, problem, power)
    judged: dict[str, Any] = {}
    if settings.certify:
        missed, judged = _judge(system, power, missed, settings, progress)
    elif settings.objective == "combined":
        form = formulate(system, problem)
        judged["emission_price"] = price_used(settings, goal_of(form, settings)[0])
    # A miss of just the tolerance, as the outputs are typed, may come out a little above it.
    rounding = min(1e-14 * np.abs(power).sum(axis=-1).max(), 1e-3 * settings.tolerance)
    totals = {residual.rule for residual in residuals(problem, power) if not residual.per_period}
    allowed = settings.tolerance + rounding  # in MW, which a total is not
    beyond = tuple(miss for miss in missed if miss.size > allowed or miss.kind in totals)
    return Audit(
        **point, **judged, feasible=not beyond, violations=beyond, system=system, settings=settings
    )


def _as_dispatch(system: System, dispatch: ArrayLike) -> np.ndarray:
    units, periods = len(system.units), system.periods
    try:
        power = np.array(dispatch, dtype=np.float64)
    except (TypeError, ValueError):
        form = "a list of" if periods is None else "a list of periods, each a list of"
        raise InputError(f"A dispatch must be {form} numbers in MW, one for each unit.") from None
    if power.shape != system.shape:
        found = f"{len(power)} values" if power.ndim == 1 else f"shape {power.shape}"
        wanted = f"{units} units" if periods is None else f"{periods} periods of {units} units"
        raise InputError(f"The dispatch has {found}, but {system.name} has {wanted}.")
    for place in np.flatnonzero(~(np.abs(power) <= 1e12)):
        raise InputError(f"{_gives(system, power, place)}, which is no output.")
    return power


def _gives(system: System, power: np.ndarray, place: np.integer) -> str:
    """The start of a sentence on the output at a flat index."""
    period, unit = divmod(int(place), len(system.units))
    when = f" in period {period + 1}" * (system.periods is not None)
    return f"The dispatch gives {system.units[unit].name} {power.flat[place]:g} MW{when}"


def _judge(
    system: System,
    power: np.ndarray,
    missed: list[Violation],
    settings: EvaluateSettings,
    progress: bool | None,
) -> tuple[list[Violation], dict[str, Any]]:
    """`missed` with their savings, and an audit's fields that compare `power` with the optimum."""
    form = under_cap(formulate(system), settings.emission_cap, settings, progress)
    problem = form.problem
    start = power if is_feasible(problem, power) else form.any_dispatch()
    goal, _ = goal_of(form, settings, start)
    (best,) = form.refine([goal], [start])
    best, certificate = form.certify(goal, best, settings, progress)
    optimum, value = form.best(goal, best), goal_value(problem, goal, power)
    missed = with_savings(problem, goal, power, missed, optimum)
    causes = []
    if certificate.lower_bound is not None and value < certificate.lower_bound:
        ranked = sorted(missed, key=lambda violation: -(violation.saving or 0))
        causes = [v for v in ranked if (v.saving or 0) > 0.01 * (ranked[0].saving or 0)] or ranked
    return missed, {
        "optimum": optimum,
        "certificate": certificate,
        "excess": value - optimum.value,
        "bought_by": tuple(causes),
        "emission_price": price_used(settings, goal),
    }
