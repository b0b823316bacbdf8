"""What is asked of a proof, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

OPTIMAL_GAP = 1e-7
"""The gap, relative to the goal's value without its offset, that counts as optimal."""

GAP_REACHED = "the gap that was asked for was reached"


class Effort(NamedTuple):
    """How far a proof goes, and who hears of it. The callbacks run in the caller's thread."""

    time_limit: float
    gap: float = OPTIMAL_GAP
    progress: Callable[[float, float], None] | None = None
    keep: Callable[[np.ndarray], None] | None = None


@dataclass(frozen=True)
class Proof:
    """No dispatch that meets the demand has a goal below `lower_bound`."""

    dispatch: np.ndarray  # the best known
    lower_bound: float | None
    gap: float | None  # the goal at `dispatch` less the bound
    status: Literal["optimal", "bounded", "unavailable"]
    reason: str | None  # why the status is not "optimal"
    interrupted: bool
