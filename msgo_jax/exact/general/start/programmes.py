"""The programmes that find a schedule for a span, or prove that it has none.

Losses enter by their tangents, and each prohibited zone by a binary: below it, or above it. Work
is limited by counts and never by the clock, so that the outcome does not depend on the machine.
"""

from collections.abc import Callable, Iterator

import numpy as np

from msgo_jax.exact.general.constraints import Constraints, Terms
from msgo_jax.exact.general.start.balances import add_relaxed, is_curved, tangents
from msgo_jax.exact.general.start.span import MET, Span
from msgo_jax.lp.highs import Answer, minimise
from msgo_jax.lp.programme import Builder, taken
from msgo_jax.model.losses import delivered
from msgo_jax.model.reach import SLACK

_URGENCY = 1e5  # the MW of moves that one MW of imbalance, or of a rule, is worth
_NEWTON_STEPS = 12
_ZONE_CHOICES = 4
_TANGENTS = 12  # rounds in which a proof gains the losses' tangents at its last solution
_NODES = 2_000


def find_schedule(span: Span, guess: np.ndarray) -> np.ndarray | None:
    """A feasible schedule near `guess`, if one is found."""
    if (span.lower > span.upper).any():
        return None
    schedule = _newton(span._replace(segments=None), np.clip(guess, span.lower, span.upper))
    if schedule is None or span.missed(schedule) > MET:
        return None
    if span.segments is None:
        return schedule
    for near in _outside_zones(span, schedule):
        lower, upper = span.nearest_ranges(near, span.lower, span.upper)
        fixed = span._replace(lower=lower, upper=upper, segments=None)
        found = _newton(fixed, np.clip(near, lower, upper))
        if found is not None and span.missed(found) <= MET:
            return found
    return None


def is_impossible(span: Span) -> bool:
    """Whether it is proven that the span has no schedule."""
    return _relaxed(span).status == "infeasible"


def least_easing(span: Span) -> float | None:
    """The MW that the last demand must at least gain (or, if negative, lose), zones apart."""

    def ease(model: _Model, demand: list[tuple[np.ndarray, int]]) -> None:
        changes = model.columns("easing", 1.0, np.zeros(2), np.inf)
        for row, factor in demand:
            model.add(row, changes, np.array([-factor, factor]))

    found = _relaxed(span._replace(segments=None), ease).solutions
    return float(found[0][-2] - found[0][-1]) if found else None


def least_shortfall(span: Span, rule: str, periods: slice) -> float | None:
    """The MW by which `rule` is at least missed in `periods` together, if it is kept elsewhere.

    It is `None` if that leaves no schedule either.
    """

    def ease(model: _Model, demand: list[tuple[np.ndarray, int]]) -> None:
        model.elastic("shortfall", model.rows_of(rule)[periods], 1.0)

    answer = _relaxed(span, ease, gap=1e-6)
    return None if answer.bound == -np.inf else answer.bound


class _Model(Builder):
    """A span's outputs under its limits, ramps, zones and rules."""

    def __init__(self, span: Span, slack: float = 0.0) -> None:
        """The rules may be missed by `slack` MW."""
        super().__init__()
        self.power = self.columns("power", 0.0, span.lower, span.upper)
        constraints = Constraints((span.lower, span.upper), span.down, span.up, span.rules)
        model, flat = constraints.programme, self.power.ravel()
        self._blocks = model.rows
        margin = np.full(constraints.count, slack)
        margin[model.rows["ramp"][model.rows["ramp"] >= 0]] = 0.0
        self._inserted = constraints.insert(
            self,
            Terms(flat, flat, np.ones(len(flat)), np.zeros(len(flat))),
            constraints.room(np.zeros(len(model.cost)), margin),
            np.ones(constraints.count, dtype=bool),
            (model.lower[constraints.own], model.upper[constraints.own]),
        )
        if span.segments is not None:
            self._add_zones(span, span.segments.upper[:-1, None], span.segments.lower[1:, None])

    def rows_of(self, rule: str) -> np.ndarray:
        """The rows that miss by the residual of this name, one for each period."""
        return self._inserted.rows[self._blocks[rule]]

    def solve(self, gap: float = 0.9) -> Answer:
        """Any solution within this relative gap will do."""
        return minimise(self.programme(), {"mip_max_nodes": _NODES, "mip_rel_gap": gap})

    def _add_zones(self, span: Span, starts: np.ndarray, ends: np.ndarray) -> None:
        """With a binary of 0 an output is below its zone, and with 1 above."""
        there = (starts < ends) & (span.lower < ends) & (starts < span.upper)
        above = self.columns("above", 0.0, 0.0, 1.0, whole=True, where=there)
        for name, least, most, entry in (
            ("above", span.lower, np.inf, span.lower - ends),
            ("below", -np.inf, starts, starts - span.upper),
        ):
            rows = self.rows(name, least, most, where=there)
            self.add(rows, self.power, 1.0)
            self.add(rows, above, entry)


def _relaxed(
    span: Span,
    ease: Callable[[_Model, list[tuple[np.ndarray, int]]], None] = lambda model, demand: None,
    gap: float = 0.9,
) -> Answer:
    """Solve a programme that every schedule keeps, with the columns that `ease` adds.

    `ease` also gets the rows that hold the last demand, each with that demand's factor.
    """
    centres = [(span.lower + span.upper) / 2]
    # The ramps have rows that follow the losses closely. A rule has none, and so needs tangents.
    for _ in range(_TANGENTS if span.rules and is_curved(span) else 1):
        model = _Model(span, SLACK)
        ease(model, add_relaxed(model, model.power, span, centres))
        if not (answer := model.solve(gap)).solutions:
            break
        centres.append(taken(answer.solutions[0], model.power))
        if np.abs(delivered(span.losses, centres[-1]) - span.demand).max() <= MET:
            break
    return answer


def _outside_zones(span: Span, schedule: np.ndarray) -> Iterator[np.ndarray]:
    """Outputs whose sides of the zones are worth a try, by ever dearer means."""
    yield span.follow(schedule)
    answer = _relaxed(span)  # without losses, this is exact
    if answer.solutions:
        yield answer.solutions[0][: schedule.size].reshape(schedule.shape)
    for _ in range(_ZONE_CHOICES * (answer.status != "infeasible")):
        if (moved := _step(span, schedule)) is None:
            return
        yield (schedule := moved)
        if not is_curved(span):
            return


def _newton(span: Span, schedule: np.ndarray) -> np.ndarray | None:
    """The schedule that misses least, of those that steps along the losses' tangents come to."""
    corridor = span.reachable().corridor()
    if len(corridor.demand) < len(schedule):
        return None
    for _ in range(_NEWTON_STEPS if is_curved(span) else 1):
        if (moved := _step(span, schedule)) is None:
            return None
        still, schedule = np.abs(moved - schedule).max() < 1e-9, moved
        if still or span.missed(schedule) < MET / 100:
            break
    # The solver's tolerance is wider than that of a ramp, but narrower than that of a balance.
    low, high = -np.inf, np.inf
    for power, lower, upper in zip(schedule, corridor.lower, corridor.upper, strict=True):
        power[:] = power.clip(low, high).clip(lower, upper)
        low, high = power - span.down, power + span.up
    return schedule


def _step(span: Span, schedule: np.ndarray) -> np.ndarray | None:
    """The nearest schedule of those that miss least, by the tangents at `schedule`."""
    model, balance = _Model(span), tangents(span, schedule)
    rows = model.rows("balance", span.demand - balance.least, span.demand - balance.least)
    model.add(rows[:, None], model.power, balance.slopes)
    rules = [model.rows_of(residual.rule) for residual in span.residuals(schedule)]
    model.elastic("miss", np.concatenate([rows, *rules]), _URGENCY)
    stay = model.rows("stay", schedule, schedule)
    model.add(stay, model.power, 1.0)
    model.elastic("move", stay, 1.0)
    found = model.solve().solutions
    return np.clip(taken(found[0], model.power), span.lower, span.upper) if found else None
