"""The parts of a result that describe an algorithm's runs, before any refinement."""

from typing import Any, Literal

from pydantic import Field, model_validator

from msgo_jax.schema.record import Dispatches, Matrix, Record, Vector
from msgo_jax.schema.settings import MSGO_TUNED

Params = dict[str, Any]
"""An algorithm's hyperparameters as it ran, by name: numbers, lists of them, or text."""


class Search(Record):
    """An algorithm's own outcome, before any refinement."""

    _SPARSE = ("unmet",)

    values: Vector  # one per run
    dispatches: Dispatches
    best: float
    mean: float
    median: float
    worst: float
    std: float  # the sample's; 0 for one run
    evaluations: int  # the most that a run spent, its initial population included
    history: Matrix  # (runs, iterations + 1): each run's best value so far
    over_cap: tuple[int, ...] = ()  # runs that never met the emission cap
    unmet: tuple[int, ...] = ()  # runs that never kept all rules, the cap among them
    params: Params = Field(default_factory=dict)
    # The evaluations at which `history` ends. A NumPy function may stop short of it. Older files
    # have None, which means `evaluations`.
    budget: int | None = None


class FrontSearch(Record):
    """The algorithm's own outcome for each weight, before any refinement."""

    _SPARSE = ("unmet",)

    values: Matrix  # (weights, runs) of Φ
    costs: Vector  # of each weight's best run
    emissions: Vector
    evaluations: int  # of one run
    unmet: tuple[tuple[int, int], ...] = ()  # (weight's place, run): it never kept all rules
    params: Params = Field(default_factory=dict)


class PairTest(Record):
    """Wilcoxon's signed-rank test on the runs of two algorithms, paired by number."""

    a: str
    b: str
    p_value: float  # two-sided
    p_holm: float  # adjusted for all pairs of the comparison
    mean_rank_negative: float  # Table 13's R−: over the runs that b wins
    mean_rank_positive: float  # R+: over the runs that a wins
    wins: int  # runs in which a is better
    losses: int
    ties: int
    winner: str | None  # None means not significant at the level of 1%, by `p_holm`
    # The distribution behind `p_value`. None if every run is a tie, and in older files.
    method: Literal["exact", "normal"] | None = None


class Friedman(Record):
    """Friedman's test on all algorithms at once, with each run number as a block."""

    statistic: float  # χ², corrected for ties; 0 if all algorithms tie in every run
    p_value: float
    mean_ranks: dict[str, float]  # by algorithm; 1 is the best


class Distance(Record):
    """How far an algorithm's runs end above `optimum.value`, in the objective's unit."""

    best: float
    mean: float
    median: float
    worst: float
    success_rate: float  # the share of runs, 0 to 1, within `settings.success_tolerance`


class Trial(Record):
    """An algorithm's runs at one setting."""

    _SPARSE = ("unmet",)

    stage: str  # the parameter that was varied, grid or validation
    alpha: float | None  # these three repeat `params`, and are None if it lacks them
    beta: float | None
    delta_max: float | None
    mean: float
    std: float
    values: Vector
    params: Params  # all of them; `Tuning.tuned` names those that were varied
    unmet: tuple[int, ...] = ()  # runs that never kept all rules

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, fields: Any) -> Any:
        """Older files have only the three, and a new trial is given only `params`."""
        if not isinstance(fields, dict) or not isinstance(fields.get("params", {}), dict):
            return fields
        three = {key: fields.get("params", fields).get(key) for key in MSGO_TUNED}
        numbers = {key: x if isinstance(x, int | float) else None for key, x in three.items()}
        return {**numbers, "params": three, **fields}
