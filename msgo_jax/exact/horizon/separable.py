"""A day whose periods nothing ties together, as so many problems of one period."""

import time
from collections.abc import Callable

import numpy as np

from msgo_jax.exact.general import refinement as general
from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.parts import some_periods
from msgo_jax.exact.general.workers import Workers
from msgo_jax.exact.period.proof import certify
from msgo_jax.exact.period.refinement import refine
from msgo_jax.exact.proof import OPTIMAL_GAP
from msgo_jax.model.objectives import total_emission

_MAX_REFINED = 400  # periods; a longer day's others are left to the proof
_REPORTS = 1.0  # seconds between two


def is_separable(day: Day) -> bool:
    """Whether no row ties a period to another."""
    return day.shape[0] == 1 or not day.constraints.ties_periods


def refine_periods(day: Day, schedule: np.ndarray) -> np.ndarray:
    """Each period, refined alone."""
    better = schedule.copy()
    for t in range(min(len(schedule), _MAX_REFINED)):
        own = Incumbent(_alone(day, t), schedule[t : t + 1])
        found = refine(
            day.problem.period(t), day.goal, schedule[t], emission_cap=_cap(day, schedule)
        )[None]
        if own.day.admits(found):
            better[t] = found[0]
            continue
        own.offer(found)
        general.refine(own)
        better[t] = own.schedule[0]
    return better


def prove_periods(incumbent: Incumbent, report: Callable[[], None]) -> None:
    """Prove each period with a share of the time, and then those that are open with the rest."""
    day, schedule, reported = incumbent.day, incumbent.schedule.copy(), time.monotonic()
    bounds, open_ = np.full(len(schedule), -np.inf), np.ones(len(schedule), dtype=bool)
    try:
        for _ in range(2):
            for t in np.flatnonzero(open_).tolist():
                if incumbent.done():
                    return
                end = (now := time.monotonic()) + (incumbent.deadline - now) / open_[t:].sum()
                own = Incumbent(
                    _alone(day, t), schedule[t : t + 1].copy(), end, incumbent.precision
                )

                def take(t: int = t, own: Incumbent = own) -> None:
                    nonlocal reported
                    schedule[t] = own.schedule[0]
                    if own.bound <= own.value + OPTIMAL_GAP * abs(own.value):
                        bounds[t] = max(bounds[t], own.bound)
                    incumbent.raise_bound(float(bounds.sum()))
                    if time.monotonic() > reported + _REPORTS:
                        incumbent.keep(schedule.copy())
                        report()
                        reported = time.monotonic()

                try:
                    _prove_period(own, _cap(day, schedule), take)
                finally:
                    own.deadline = -np.inf
                    take()
                open_[t] = not own.closed
    finally:
        incumbent.keep(schedule)


def _prove_period(own: Incumbent, cap: float | None, report: Callable[[], None]) -> None:
    """One period's method knows the cap alone. Its bound holds with the other rules too."""
    day, seconds = own.day, own.deadline - time.monotonic()
    others = not day.constraints.on_emission.all()
    proof = certify(
        day.problem.period(0),
        day.goal,
        own.schedule[0],
        time_limit=max(seconds, 0) / (1 + others),
        gap=own.precision,
        emission_cap=cap,
    )
    own.keep(found := proof.dispatch[None])
    if proof.lower_bound is not None:
        own.raise_bound(proof.lower_bound * float(day.horizon.hours))
    if proof.interrupted:
        raise KeyboardInterrupt
    if others and not own.done():
        own.offer(found)
        Workers(own).prove(report)


def _alone(day: Day, period: int) -> Day:
    """One period of a separable day."""
    return day if day.shape[0] == 1 else some_periods(day, None, slice(period, period + 1))


def _cap(day: Day, schedule: np.ndarray) -> float | None:
    """The only period's cap as a rate, which `schedule` meets whatever the rounding."""
    if day.outputs.cap is None:
        return None
    cap = day.outputs.cap if day.horizon.hours == 1 else np.nextafter(day.outputs.cap, -np.inf)
    return float(max(cap, total_emission(day.problem.period(0), schedule[0])))
