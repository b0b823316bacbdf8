"""Gives a problem its first schedule, or says which period cannot be met, and why."""

import math
import warnings
from contextlib import suppress
from typing import NoReturn

import numpy as np

from msgo_jax.components.registry import COMPONENTS
from msgo_jax.errors import InputError, InputWarning, figure
from msgo_jax.exact.general.start.first_schedule import first_schedule
from msgo_jax.exact.general.start.span import MET, DeadEnd, Span
from msgo_jax.model.feasibility import any_dispatch, is_feasible
from msgo_jax.model.losses import transmission_loss
from msgo_jax.model.problem import Horizon, Problem
from msgo_jax.model.reach import SHEDDING, SLACK, Demand, NoDispatchFound, Segments, bracket_demand
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import System

_HISTORY = 48  # periods before a dead end from which a message works out what the ramps allow


def make_problem(system: System) -> Problem:
    """The arrays of `system`, in NumPy float64. Raises `InputError` if it has no dispatch."""
    problem = unchecked_problem(system)
    if problem.horizon is not None:
        return _with_schedule(system, problem, problem.horizon)
    problem = bracketed(system, problem)
    if problem.rules:
        first_dispatch(system, problem)
    return problem


def bracketed(system: System, problem: Problem) -> Problem:
    """One period with its `least` and `most`. Raises `InputError` if its demand cannot be met."""
    segments = problem.segments or Segments(problem.lower[None], problem.upper[None])
    least, most = bracket_demand(
        Demand(system.name, float(problem.demand), system.features), segments, problem.losses
    )
    return problem._replace(least=least, most=most)


def first_dispatch(system: System, problem: Problem) -> np.ndarray:
    """A feasible dispatch of what `make_problem` gave."""
    if problem.horizon is not None:
        return problem.least
    dispatch = any_dispatch(problem)
    if not problem.rules or is_feasible(problem, dispatch, MET):
        return dispatch
    day = problem.as_day()
    assert day.horizon is not None
    return _with_schedule(system, day, day.horizon).least[0]


def _with_schedule(system: System, problem: Problem, horizon: Horizon) -> Problem:
    """`problem` with a feasible schedule as `least` and `most`, and its horizon's corridor."""
    whole = Span.of(problem)
    span = whole.reachable()
    corridor = span.corridor()
    schedule = first_schedule(span, corridor)
    if isinstance(schedule, DeadEnd):
        _refuse_demand(system, problem, span, schedule)
    if len(schedule) < len(whole.demand):
        _refuse_limits(system, whole, span)
    if problem.losses is not None and system.periods:
        loads = np.where(span.demand > 0, span.demand, np.inf)
        shares = np.abs(transmission_loss(problem.losses, schedule)) / loads
        with suppress(InputError):  # only its warning counts: the period has a dispatch
            _check_alone(system, problem, int(shares.argmax()))
    floor, ceiling = np.minimum(corridor.lower, schedule), np.maximum(corridor.upper, schedule)
    horizon = horizon._replace(floor=floor, ceiling=ceiling)
    return problem._replace(least=schedule, most=schedule, horizon=horizon)


def _check_alone(system: System, problem: Problem, period: int) -> None:
    """Refuse a period, or warn of its losses, as if there were no other."""
    alone = problem.period(period)
    started = period == 0 and any(unit.limits != unit.capacity() for unit in system.units)
    features = [feature for feature in system.features if started or feature != "ramps"]
    load = Demand(_place(system, period), float(alone.demand), features, True)
    bracket_demand(
        load, alone.segments or Segments(alone.lower[None], alone.upper[None]), alone.losses
    )


def _refuse_demand(system: System, problem: Problem, span: Span, end: DeadEnd) -> NoReturn:
    period, demand = end.period, float(span.demand[end.period])
    with warnings.catch_warnings(action="ignore", category=InputWarning), suppress(NoDispatchFound):
        _check_alone(system, problem, period)
    place = _place(system, period)
    if end.proof is None and span.rules:
        rules = " and the ".join(rule.name for rule in span.rules)
        raise NoDispatchFound(
            f"{place}: no dispatch was found that meets the demand of {figure(demand)} MW and "
            f"keeps the {rules}, though one may exist. The units have little or no room there."
        )
    if end.proof is None:
        raise NoDispatchFound(
            f"{place}: no schedule was found that meets the demands up to this one of "
            f"{figure(demand)} MW, though one may exist. The units have little or no room there: "
            "ease the demand or its change."
        )
    start = max(period - max(_HISTORY, len(end.proof.demand)), 0)
    proof = span.part(start, period + 1)
    if broken := _broken_rule(proof):
        raise InputError(f"{place}: {broken}.")
    cause = _unserved(_firm(proof), system.period_hours) or _cause(proof._replace(rules=()), period)
    raise InputError(f"{place}: demand {figure(demand)} MW cannot be met: {cause}")


def _firm(span: Span) -> Span:
    """`span` with only the rules that cannot yield, so that the demand must."""
    return span._replace(rules=tuple(r for r in span.rules if COMPONENTS[r.name].unserved))


def _unserved(span: Span, hours: float) -> str | None:
    """Why the rules of `span` leave its last demand unmet, if it is they that do."""
    from msgo_jax.exact.general.start.programmes import is_impossible, least_easing

    if not span.rules or is_impossible(span._replace(rules=())):
        return None
    if (easing := least_easing(span)) is not None:
        size = f"It is at least {figure(_rounded_down(abs(easing)))} MW"
    elif (easing := least_easing(span, 0)) is not None:
        size = (
            f"The periods up to here are at least {figure(_rounded_down(hours * abs(easing)))} MWh"
        )
    if easing is None or abs(easing) < SLACK:
        rules = " and the ".join(rule.name for rule in span.rules)
        return f"the {rules} and the units' limits, ramps and zones do not allow it."
    explanations = ((COMPONENTS[rule.name].unserved, rule) for rule in span.rules)
    causes = " and ".join(explain(rule, easing < 0) for explain, rule in explanations if explain)
    return f"{causes}. {size} " + (f"short. {SHEDDING}" if easing < 0 else "too low.")


def _broken_rule(span: Span) -> str | None:
    """Which rule makes the last period of `span` impossible, unless the demand alone does."""
    from msgo_jax.exact.general.start.programmes import is_impossible, least_shortfall

    soft = [rule for rule in span.rules if not COMPONENTS[rule.name].unserved]
    if not soft or is_impossible(_firm(span)):
        return None
    demand = f"demand {figure(span.demand[-1])} MW"
    for rule in soft:
        for residual in span._replace(rules=(rule,)).residuals(span.lower):
            explain, limit = COMPONENTS[rule.name].shortfall, float(residual.limit[-1])
            if explain and (short := least_shortfall(span, residual.rule, slice(-1, None))):
                return explain(limit, _rounded_down(short), len(span.demand) > 1)
            if short := least_shortfall(span, residual.rule, slice(None)):
                return (
                    f"{demand} cannot be met with the {residual.rule} of the periods before: to "
                    f"meet it, the {residual.rule} up to here falls short by at least "
                    f"{figure(_rounded_down(short))} MW in all"
                )
    return f"{demand} cannot be met with the {' and the '.join(r.name for r in span.rules)}"


def _rounded_down(megawatts: float) -> float:
    """A least shortfall in few digits. The programme's own slack is given back first."""
    digits = 3 if megawatts > 0.01 else 5
    return math.floor((megawatts + 10 * SLACK) * 10**digits) / 10**digits or megawatts


def _cause(span: Span, period: int) -> str:
    """Why the last period of `span` is impossible, though it is within the units' capacity."""
    from msgo_jax.exact.general.start.programmes import least_easing

    if period == 0:
        return "no allowed outputs deliver it."
    (before, demand), easing = span.demand[-2:], least_easing(span)
    if easing is None:
        return "the ramps and the limits of the periods before do not allow it."
    after = f"after {figure(before)} MW in period {period}"
    if span.segments is not None and abs(easing) < SLACK:
        return f"{after}, the prohibited zones leave no outputs that meet it within the ramps."
    limit = round(demand + easing, 3 if abs(easing) > 0.01 else 7)
    side = "at most" if easing < 0 else "no less than"
    return (
        f"{after}, the ramps allow {side} {figure(limit)} MW, a change of "
        f"{_signed(limit - before)} MW where {_signed(demand - before)} MW is needed."
    ) + f" It is {figure(round(demand - limit, 7))} MW short. {SHEDDING}" * (easing < 0)


def _refuse_limits(system: System, whole: Span, span: Span) -> NoReturn:
    """The period after `span` has limits that some unit cannot reach."""
    period, least, most = len(span.demand), span.lower[-1], span.upper[-1]
    low, high = whole.within(period, least - span.down, most + span.up)
    i = int((low > high).argmax())
    lower, upper = whole.lower[period, i], whole.upper[period, i]
    if least[i] > upper:
        output, ramp = f"at least {figure(least[i])}", f"ramp_down is {figure(span.down[i])}"
    else:
        output, ramp = f"at most {figure(most[i])}", f"ramp_up is {figure(span.up[i])}"
    raise InputError(
        f"{_place(system, period)}: the limits of {system.units[i].name}, "
        f"{figure(lower)} to {figure(upper)} MW, cannot be met: it gives {output} MW in "
        f"period {period}, and {ramp} MW."
    )


def _signed(megawatts: float) -> str:
    return f"{round(megawatts, 7) + 0.0:+,.10g}"


def _place(system: System, period: int) -> str:
    when = f" ({system.times[period]})" if system.times else ""
    return system.name + f", period {period + 1}{when}" * bool(system.periods)
