"""The best schedule and the best bound so far, which several threads share."""

import threading
import time

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.exact.general.polish import polish
from msgo_jax.exact.general.splice import Pool
from msgo_jax.exact.proof import OPTIMAL_GAP


class Incumbent:
    """The optimum of `day` lies between `bound` and `value`.

    Work ends at `deadline` on the monotonic clock, or at a gap of `precision` times the value.
    """

    def __init__(
        self,
        day: Day,
        schedule: np.ndarray,
        deadline: float = np.inf,
        precision: float = OPTIMAL_GAP,
    ) -> None:
        self.day, self.deadline, self.precision = day, deadline, precision
        self.best = schedule, day.value(schedule)
        self._bound = -np.inf
        self.running_bound = -np.inf  # of a MILP that is being solved, and may yet be disbelieved
        self._lock, self._pool, self._spliced = threading.Lock(), Pool(day), set[int]()

    @property
    def schedule(self) -> np.ndarray:
        """The best that is known."""
        return self.best[0]

    @property
    def value(self) -> float:
        """Its goal, without the offset."""
        return self.best[1]

    @property
    def bound(self) -> float:
        """No solution has a lower goal."""
        return max(self._bound, self.running_bound)

    @property
    def tolerance(self) -> float:
        """The gap at which work ends."""
        return max(self.precision * abs(self.value), 1e-30)

    @property
    def cutoff(self) -> float:
        """What cannot get below this need not be searched. It never rises."""
        return self.value - 0.9 * self.tolerance

    @property
    def bounded(self) -> bool:
        """Whether there is any bound. Curves that overflow give none."""
        return self.bound > -np.inf

    @property
    def closed(self) -> bool:
        """Whether the gap is within the tolerance."""
        return self.value - self.bound <= self.tolerance

    def done(self) -> bool:
        """Whether the gap is closed or time is up."""
        return self.closed or time.monotonic() >= self.deadline

    def keep(self, schedule: np.ndarray | None) -> bool:
        """Keep `schedule` if it is a solution and the best. Says whether it gained notably."""
        if schedule is None or not self.day.admits(schedule):
            return False
        value = self.day.value(schedule)
        with self._lock:
            gain = self.value - value
            if gain > 0:
                self.best = schedule, value
        return gain > 0.1 * self.tolerance

    def offer(self, start: np.ndarray, radius: float = np.inf) -> bool:
        """Polish `start`, which need not be feasible, and `keep` it or a splice with it."""
        found = polish(self.day, start, radius, self.value, self.deadline)
        gained = self.keep(found.schedule)
        if found.schedule is None or self.day.cap is not None:
            return gained
        self._pool.add(found.schedule)
        toll = np.abs(found.prices.rows).max(initial=0.0) or np.abs(found.prices.power).max()
        spliced, value = self._pool.splice(self.schedule, toll)
        if (
            value < self.value - self.tolerance
            and (key := hash(spliced.tobytes())) not in self._spliced
        ):
            self._spliced.add(key)
            again = polish(self.day, spliced, radius, self.value, self.deadline).schedule
            gained |= self.keep(again)
        return gained

    def raise_bound(self, bound: float) -> None:
        """Take a bound that holds for every solution."""
        with self._lock:
            if self._bound < bound < np.inf:
                self._bound = bound
