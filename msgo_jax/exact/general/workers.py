"""How two threads share the work on a day until its gap closes or time is up."""

import threading
import time
from collections.abc import Callable

import numpy as np

from msgo_jax.exact.general.close_gap import TINY, close_gap
from msgo_jax.exact.general.day import POLISHED
from msgo_jax.exact.general.incumbent import Incumbent
from msgo_jax.exact.general.proof import in_threads
from msgo_jax.exact.general.refinement import first_bound, refine_in_windows, relax
from msgo_jax.exact.general.windows import Windows


class Workers:
    """`lead` and `assist` each run in a thread, and return when they can do no more."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._prices = incumbent, first_bound(incumbent)
        self._seconds = float(np.clip(incumbent.deadline - time.monotonic(), 0, 300))
        self._relaxed, self._led = threading.Event(), threading.Event()

    def prove(self, report: Callable[[], None]) -> None:
        """Work until the gap is closed or time is up. `report` is called in this thread."""
        report()
        if self._incumbent.bounded and not self._incumbent.done():
            in_threads(self._incumbent, report, self.lead, self.assist)

    def lead(self) -> None:
        """Raise the bound, by ever dearer means."""
        incumbent = self._incumbent
        try:
            if incumbent.day.whole:
                self._prices = relax(incumbent)
            gained = incumbent.schedule.size > POLISHED and refine_in_windows(incumbent)
            if gained and incumbent.day.problem.segments:
                refine_in_windows(incumbent, shifted=True)
            if incumbent.schedule.size <= TINY and not incumbent.done():
                close_gap(incumbent, None, time.monotonic() + self._seconds / 5)
            self._relaxed.set()
            if not incumbent.done():
                self._branch()
        finally:
            self._relaxed.set()
            self._led.set()

    def assist(self) -> None:
        """Look for better schedules."""
        self._relaxed.wait()
        windows = Windows(self._incumbent)
        while not self._incumbent.done() and not windows.spent:
            windows.search()

    def _branch(self) -> None:
        if self._incumbent.day.whole:
            close_gap(self._incumbent, None, self._incumbent.deadline)
