"""A day whose ramps cannot bind, as so many problems of one period."""

import time
from collections.abc import Callable

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.period.proof import certify
from msgo_jax.exact.period.refinement import refine
from msgo_jax.model.objectives import total_emission

_MAX_REFINED = 400  # periods; a longer day's others are left to the proof
_REPORTS = 1.0  # seconds between two


def is_separable(day: Day) -> bool:
    """Whether neither a ramp nor a cap ties a period to another."""
    return not day.tied.any() and (day.cap is None or day.shape[0] == 1)


def refine_periods(day: Day, schedule: np.ndarray) -> np.ndarray:
    """Each period, refined alone."""
    better = schedule.copy()
    for t, dispatch in enumerate(schedule[:_MAX_REFINED]):
        better[t] = refine(
            day.problem.period(t), day.goal, dispatch, emission_cap=_cap(day, schedule)
        )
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
                share = (incumbent.deadline - time.monotonic()) / open_[t:].sum()
                problem, cap = day.problem.period(t), _cap(day, schedule)
                proof = certify(problem, day.goal, schedule[t], time_limit=share, emission_cap=cap)
                schedule[t], open_[t] = proof.dispatch, proof.status != "optimal"
                if proof.lower_bound is not None:
                    bounds[t] = max(bounds[t], proof.lower_bound)
                incumbent.raise_bound(float(bounds.sum() * day.horizon.hours))
                if proof.interrupted:
                    raise KeyboardInterrupt
                if time.monotonic() > reported + _REPORTS:
                    incumbent.keep(schedule.copy())
                    report()
                    reported = time.monotonic()
    finally:
        incumbent.keep(schedule)


def _cap(day: Day, schedule: np.ndarray) -> float | None:
    """The only period's cap as a rate, which `schedule` meets whatever the rounding."""
    if day.outputs.cap is None:
        return None
    cap = day.outputs.cap if day.horizon.hours == 1 else np.nextafter(day.outputs.cap, -np.inf)
    return float(max(cap, total_emission(day.problem.period(0), schedule[0])))
