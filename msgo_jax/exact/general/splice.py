"""The best schedule that takes each period from one of several, as a shortest path.

Gains in different parts of the day are mostly independent, and this adds them up.
"""

import numpy as np

from msgo_jax.exact.general.day import Day
from msgo_jax.model.objectives import unit_figures

_MAX_WORK = 3_000_000  # schedules² x outputs


class Pool:
    """Recent schedules, with the goal of each of their periods."""

    def __init__(self, day: Day) -> None:
        self._day, self._entries = day, list[tuple[np.ndarray, np.ndarray]]()
        self._size = int(np.clip(np.sqrt(_MAX_WORK / day.problem.lower.size), 2, 60))

    def add(self, schedule: np.ndarray) -> None:
        """Each period of `schedule` must balance."""
        self._entries = [*self._entries[-self._size :], self._entry(schedule)]

    def splice(self, best: np.ndarray, toll: float) -> tuple[np.ndarray, float]:
        """The best path through `best` and the pool, and its goal. Ramps yield at `toll` a MW."""
        rows, values = (
            np.stack(part, axis=1) for part in zip(self._entry(best), *self._entries, strict=True)
        )
        (down, up), total, choices = self._day.ramps, values[0], []
        for t in range(1, len(rows)):
            step = rows[t][:, None] - rows[t - 1]
            paths = total + toll * np.maximum(np.maximum(step - up, -down - step), 0).sum(axis=2)
            choices.append(paths.argmin(axis=1))
            total = paths.min(axis=1) + values[t]
        path = [total.argmin()]
        for choice in reversed(choices):
            path.append(choice[path[-1]])
        return rows[np.arange(len(rows)), path[::-1]], float(total.min())

    def _entry(self, schedule: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        figures = zip(
            self._day.outputs.goal, unit_figures(self._day.problem, schedule), strict=False
        )
        terms = [factor * figure for factor, figure in figures if factor and figure is not None]
        return schedule, sum(terms, 0 * schedule).sum(axis=1)
