"""Linear programmes whose multipliers are wanted, or that are solved again after a change."""

import time
from typing import NamedTuple

import highspy
import numpy as np

from msgo_jax.lp.highs import as_model, set_options
from msgo_jax.lp.programme import Programme


class Vertex(NamedTuple):
    """An optimal solution."""

    objective: float
    variables: np.ndarray
    multipliers: np.ndarray  # the objective's rise with each row's bound


class Simplex:
    """HiGHS on one programme. Each solve starts from the last one's basis."""

    def __init__(self, programme: Programme) -> None:
        self._solver = highspy.Highs()
        set_options(self._solver, {"output_flag": False, "threads": 1, "presolve": "off"})
        self._solver.passModel(as_model(programme))

    def set_row(self, row: int, value: float) -> None:
        """Make a row an equation with this right-hand side."""
        self._solver.changeRowBounds(row, value, value)

    def solve(self, deadline: float = np.inf) -> Vertex | None:
        """None if there is no optimum, or none by `deadline` on the monotonic clock."""
        solver = self._solver
        seconds = max(deadline - time.monotonic(), 0.0)
        set_options(solver, {"time_limit": solver.getRunTime() + seconds})
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = solver.getSolution()
        return Vertex(
            solver.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual)
        )
