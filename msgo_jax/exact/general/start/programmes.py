"""The programmes that find a schedule for a span, or prove that it has none.

Losses enter by their tangents, and each prohibited zone by a binary: below it, or above it. Work
is limited by counts and never by the clock, so that the outcome does not depend on the machine.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from msgo_jax.exact.general.constraints import Constraints, Terms
from msgo_jax.exact.general.start.balances import Demands, add_relaxed, is_curved, tangents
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
_WEAR = 1e-2  # in MW of moves: enough that no output goes both ways without need
_SIDE_ROUNDS = 2  # after which all sides become binaries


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


def relaxed_schedule(span: Span) -> np.ndarray | None:
    """Outputs that keep all rows which every schedule keeps. Without losses they are a schedule."""
    found = _relaxed(span).solutions
    return found[0][: span.lower.size].reshape(span.lower.shape) if found else None


def least_easing(span: Span, first: int = -1) -> float | None:
    """The MW that the demands from `first` on must at least gain (or lose), zones apart."""
    eased = np.arange(len(span.demand)) >= first % len(span.demand)

    def ease(model: _Model, demands: Demands) -> None:
        changes = model.columns("easing", 1.0, np.zeros((2, 1)), np.inf, where=eased)
        for rows, periods, factor in demands:
            model.add(rows, changes[:, periods], np.array([[-factor], [factor]]))

    answer = _relaxed(span._replace(segments=None), ease, gap=1e-6)
    if not answer.solutions:
        return None
    gained, lost = answer.solutions[0][-2 * eased.sum() :].reshape(2, -1).sum(axis=1)
    return float(np.copysign(answer.bound, gained - lost))


def least_shortfall(span: Span, rule: str, periods: slice) -> float | None:
    """The MW by which `rule` is at least missed in `periods` together, if it is kept elsewhere.

    It is `None` if that leaves no schedule either.
    """

    def ease(model: _Model, demand: Demands) -> None:
        model.elastic("shortfall", model.rows_of(rule)[periods], 1.0)

    answer = _relaxed(span, ease, gap=1e-6)
    return None if answer.bound == -np.inf else answer.bound


class _Model(Builder):
    """A span's outputs under its limits, ramps, zones and rules."""

    def __init__(self, span: Span, slack: float = 0.0, wear: float = _WEAR) -> None:
        """The rules may be missed by `slack`. A MW of an output's positive part costs `wear`."""
        super().__init__()
        self.power = self.columns("power", 0.0, span.lower, span.upper)
        constraints = Constraints((span.lower, span.upper), span.down, span.up, span.rules)
        model, flat = constraints.programme, self.power.ravel()
        self._blocks = model.rows
        margin = np.full(constraints.count, slack)
        margin[model.rows["ramp"][model.rows["ramp"] >= 0]] = 0.0
        signed = constraints.signed
        self._add_positive_parts(
            flat[signed], span.lower.flat[signed], span.upper.flat[signed], wear
        )
        is_part = np.repeat([0.0, 1.0], [len(flat), len(signed)])
        columns, outputs = np.append(flat, self._parts[0]), np.append(flat, signed)
        self._inserted = constraints.insert(
            self,
            Terms(columns, outputs, 1 - is_part, 0 * is_part, is_part),
            constraints.room(np.zeros(len(model.cost)), margin),
            np.ones(constraints.count, dtype=bool),
            (model.lower[constraints.own], model.upper[constraints.own]),
        )
        if span.segments is not None:
            self._add_zones(span, span.segments.upper[:-1, None], span.segments.lower[1:, None])

    def rows_of(self, rule: str) -> np.ndarray:
        """The rows that miss by the residual of this name, one for each period, if it can."""
        return self._inserted.rows[self._blocks.get(rule, [])]

    def solve(self, gap: float = 0.9) -> Answer:
        """Any solution within this relative gap will do.

        An output's side of 0 becomes a binary only once a solution has used both.
        """
        programme, (positive, power, side) = self.programme(), self._parts
        for number in itertools.count():
            answer = minimise(programme, {"mip_max_nodes": _NODES, "mip_rel_gap": gap})
            if not answer.solutions:
                break
            x = answer.solutions[0]
            both = (x[positive] > np.maximum(x[power], 0.0) + MET / 100) & ~programme.whole[side]
            if not both.any():
                break
            programme.whole[side if number >= _SIDE_ROUNDS else side[both]] = True
        return answer

    def _add_positive_parts(
        self, power: np.ndarray, lower: np.ndarray, upper: np.ndarray, wear: float
    ) -> None:
        """With a side of 1 the part is the output, and with 0 it is 0."""
        fall, rise = np.minimum(lower, 0.0), np.maximum(upper, 0.0)
        positive = self.columns("positive", wear, 0.0, rise)
        side = self.columns("side", 0.0, 0 * rise, 1.0)
        self._parts = positive, power, side
        for name, least, most, of_power, of_side in (
            ("no less", 0 * rise, np.inf, -1.0, 0.0),
            ("rising", -np.inf, 0 * rise, 0.0, -rise),
            ("falling", -np.inf, -fall, -1.0, -fall),
        ):
            rows = self.rows(name, least, most)
            for columns, entry in ((positive, 1.0), (power, of_power), (side, of_side)):
                self.add(rows, columns, entry)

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
    ease: Callable[[_Model, Demands], None] | None = None,
    gap: float = 0.9,
) -> Answer:
    """Solve a programme that every schedule keeps, with the columns that `ease` adds.

    `ease` also gets the rows that hold the demands.
    """
    centres = [(span.lower + span.upper) / 2]
    # The ramps have rows that follow the losses closely. A rule has none, and so needs tangents.
    for _ in range(_TANGENTS if span.rules and is_curved(span) else 1):
        model = _Model(span, SLACK, wear=float(ease is None))
        demands = add_relaxed(model, model.power, span, centres)
        if ease is not None:
            ease(model, demands)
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
