"""Whether a demand can be met at all, once ramps, zones and losses count."""

from collections.abc import Iterator
from typing import NamedTuple, NoReturn

import numpy as np

from msgo_jax.errors import InputError, figure, warn
from msgo_jax.model.delivery_peaks import Box, Peaks
from msgo_jax.model.losses import Losses, delivered, incremental_loss, transmission_loss
from msgo_jax.numerics import Array

SLACK = 1e-7
"""MW by which a demand may lie outside the reachable range: a limit typed with rounding."""

SHEDDING = "--shedding_price lets demand go unserved at a price."

_IMPLAUSIBLE_LOSS = 0.2  # share of the demand; the bundled systems lose up to 0.11
_PER_UNIT = "If B, B0 and B00 are per unit, say so with --base_mva=100."
# With zones, reaching a demand is a subset-sum problem. These bound the work spent on it.
_MAX_RANGES = 2_000_000
_MAX_NODES = 100_000
_MAX_MOVES = 600_000  # of single units, where delivery can fall


class NoDispatchFound(InputError):
    """No dispatch was found that meets the demand, and there is no proof that none does."""


class Segments(NamedTuple):
    """The allowed ranges of output in rising order, (segments, units); the last one repeats."""

    lower: Array
    upper: Array


class Demand(NamedTuple):
    """A demand, with what a message says of its system."""

    origin: str
    megawatts: float
    features: list[str]
    of_day: bool = False  # whether it is one period of several


def bracket_demand(load: Demand, segments: Segments, losses: Losses | None) -> Box:
    """Two dispatches with no zone between them that deliver at most and at least the demand.

    Any path from one to the other meets the demand on its way, which the repair relies on.
    """
    lower, upper = segments.lower[0], segments.upper[-1]
    if losses is not None and not delivery_rises(losses, lower, upper):
        box = _by_peaks(load, segments, losses)
    else:
        box = lower, upper
        low, high = (float(delivered(losses, end)) for end in box)
        if not low - SLACK <= load.megawatts <= high + SLACK:
            span = f"{_precise(low)} to {_precise(high)}"
            _refuse_range(load, losses, box, span, min(max(load.megawatts, low), high))
        if len(segments.lower) > 1:
            linear = losses is None or losses.quadratic is None
            box = (_by_sums if linear else _by_branching)(load, segments, losses)
    _warn_of_large_losses(load, losses, box)
    return box


def delivery_rises(losses: Losses | None, lower: np.ndarray, upper: np.ndarray) -> bool:
    """Whether more output from any unit delivers more, everywhere inside the limits."""
    steepest = incremental_loss(losses, (lower + upper) / 2)
    if losses is not None and losses.quadratic is not None:
        steepest = steepest + np.abs(losses.quadratic) @ (upper - lower)
    return bool(np.all((steepest < 1) | (lower == upper)))


def _by_sums(load: Demand, segments: Segments, losses: Losses | None) -> Box:
    """Choose segments where delivery is linear, from all totals that the first k units reach."""
    lower, upper = segments.lower[0].copy(), segments.upper[-1].copy()
    gain = 1 - incremental_loss(losses, lower)
    split = np.flatnonzero(segments.upper[0] < upper)
    # Totals count from the least delivery; the units without zones make the first range.
    starts = gain * (segments.lower - segments.lower[0])
    ends = gain * (segments.upper - segments.lower[0])
    reached = [(np.zeros(1), np.delete(ends[0], split).sum(keepdims=True))]
    stored = 0
    for i in split:
        low, high = reached[-1]
        stored += len(low) * len(starts)
        if stored > _MAX_RANGES:
            return _by_branching(load, segments, losses)
        reached.append(_union(np.add.outer(starts[:, i], low), np.add.outer(ends[:, i], high)))
    base = float(delivered(losses, lower))
    wanted = load.megawatts - base
    low, high = reached.pop()
    if np.maximum(low - wanted, wanted - high).min() > SLACK:
        _refuse_hole(load, base + high[high < wanted].max(), base + low[low > wanted].min())
    span = np.array([wanted, wanted])  # what the units not yet placed may add up to
    for i in split[::-1]:
        low, high = reached.pop()
        miss = np.maximum(
            np.add.outer(starts[:, i], low) - span[1], span[0] - np.add.outer(ends[:, i], high)
        )
        choice = miss.min(axis=1).argmin()
        lower[i], upper[i] = segments.lower[choice, i], segments.upper[choice, i]
        span -= ends[choice, i], starts[choice, i]
    return lower, upper


def _union(low: np.ndarray, high: np.ndarray) -> Box:
    order = np.argsort(low, axis=None)
    low, high = low.ravel()[order], np.maximum.accumulate(high.ravel()[order])
    gap = low[1:] > high[:-1] + 1e-10
    return low[np.r_[True, gap]], high[np.r_[gap, True]]


def _by_branching(load: Demand, segments: Segments, losses: Losses | None) -> Box:
    """Choose segments depth first, dropping each box whose corners do not bracket the demand."""
    split = _widest_first(segments)
    below, above, stack = -np.inf, np.inf, [(0, (segments.lower[0], segments.upper[-1]))]
    for _ in range(_MAX_NODES):
        if not stack:
            _refuse_hole(load, below, above)
        depth, parent = stack.pop()
        if depth == len(split):
            return parent
        children = []
        for box in _choices(segments, parent, split[depth]):
            low, high = (float(delivered(losses, corner)) for corner in box)
            if high < load.megawatts - SLACK:
                below = max(below, high)
            elif low > load.megawatts + SLACK:
                above = min(above, low)
            else:
                children.append((min(load.megawatts - low, high - load.megawatts), box))
        stack += [(depth + 1, box) for _, box in sorted(children, key=lambda child: child[0])]
    _give_up(load, f"the prohibited zones leave too many combinations ({_MAX_NODES:,} were tried).")


def _by_peaks(load: Demand, segments: Segments, losses: Losses) -> Box:
    """`_by_branching` where delivery can fall, so that its extremes need not be at the corners."""
    peaks, hull = Peaks(losses, _MAX_MOVES), (segments.lower[0], segments.upper[-1])
    split, stack, proven = _widest_first(segments), [(0, hull)], True
    while stack and peaks.work > 0:
        depth, box = stack.pop()
        ends = []
        for sign, word in (1, "most"), (-1, "least"):
            wanted = load.megawatts - sign * SLACK
            peak = peaks.find(box, sign, wanted, exactly=box is hull)
            if sign * peak.bound < sign * wanted:
                if box is hull:
                    _refuse_range(
                        load, losses, hull, f"at {word} {_precise(peak.bound)}", peak.bound
                    )
                break
            if sign * peak.found < sign * wanted:
                proven = False
                break
            ends.append(peak.power)
        else:
            if depth == len(split):
                return ends[1], ends[0]
            stack += [(depth + 1, part) for part in _choices(segments, box, split[depth])]
    why = f"Some losses grow faster than output. {_PER_UNIT}"
    if proven and not stack:
        _refuse(load, f"the prohibited zones leave no outputs that deliver it. {why}")
    _give_up(load, f"there are too many cases to try. {why}")


def _widest_first(segments: Segments) -> np.ndarray:
    """The units that zones split."""
    split = np.flatnonzero(segments.upper[0] < segments.upper[-1])
    return split[np.argsort((segments.lower[0] - segments.upper[-1])[split], kind="stable")]


def _choices(segments: Segments, box: Box, unit: int) -> Iterator[Box]:
    """`box` with `unit` held to each of its segments."""
    for ends in sorted(set(zip(segments.lower[:, unit], segments.upper[:, unit], strict=True))):
        part = box[0].copy(), box[1].copy()
        part[0][unit], part[1][unit] = ends
        yield part


def _give_up(load: Demand, why: str) -> NoReturn:
    raise NoDispatchFound(
        f"{load.origin}: no dispatch was found for a demand of {figure(load.megawatts)} MW, though "
        f"one may exist: {why}"
    )


def _refuse_range(
    load: Demand, losses: Losses | None, box: Box, span: str, nearest: float
) -> NoReturn:
    """The units deliver `span` MW, of which `nearest` is nearest to the demand."""
    (lower, upper), short = box, load.megawatts - nearest
    units = "this unit delivers" if len(lower) == 1 else f"these {len(lower)} units deliver"
    counted = " and ".join(word for word in ("losses", "ramps") if word in load.features)
    cause = f"{f'after {counted} ' if counted else ''}{units} {span} MW."
    if short > 0 and load.of_day:
        cause += f" It is {figure(round(short, 7))} MW short. {SHEDDING}"
    elif short < 0 < lower.max():
        cause += " Units do not switch off: leave some out, or lower their p_min."
    if transmission_loss(losses, upper) > _IMPLAUSIBLE_LOSS * abs(upper.sum()):
        cause += f" The losses are very large. {_PER_UNIT}"
    _refuse(load, cause)


def _refuse_hole(load: Demand, below: float, above: float) -> NoReturn:
    _refuse(
        load,
        "it falls in a hole left by the prohibited zones. The nearest demands that can be met are "
        f"{_precise(below)} and {_precise(above)} MW.",
    )


def _refuse(load: Demand, cause: str) -> NoReturn:
    raise InputError(f"{load.origin}: demand {_precise(load.megawatts)} MW cannot be met: {cause}")


def _precise(megawatts: float) -> str:
    """A figure with so many digits that a limit which is typed back as the demand is met."""
    lost = abs(float(figure(megawatts).replace(",", "")) - megawatts)
    return figure(megawatts) if lost <= SLACK / 2 else f"{megawatts:,.7f}"


def _warn_of_large_losses(load: Demand, losses: Losses | None, box: Box) -> None:
    if losses is None or load.megawatts <= 0:
        return
    path = np.linspace(*box, 65)
    typical = path[np.abs(delivered(losses, path) - load.megawatts).argmin()]
    share = float(transmission_loss(losses, typical)) / load.megawatts
    if abs(share) > _IMPLAUSIBLE_LOSS:
        warn(f"{load.origin}: losses of about {share:.0%} of demand are implausible. {_PER_UNIT}")
