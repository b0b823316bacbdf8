"""The cap's one definition."""

from typing import NamedTuple

import numpy as np

from msgo_jax.model.problem import Problem
from msgo_jax.model.rules import Residual, Schedule
from msgo_jax.numerics import Array

NAME = "emission_cap"


class EmissionCap(NamedTuple):
    """The total emission is at most `limit`."""

    limit: Array  # in the system's emission unit

    @property
    def name(self) -> str:
        return NAME

    def residuals(self, schedule: Schedule) -> tuple[Residual, ...]:
        return (Residual(self.name, schedule.emission() - self.limit, self.limit, False),)

    def during(self, periods: slice, rest: Schedule | None, length: int) -> "EmissionCap":
        return EmissionCap(np.inf if rest is None else self.limit - rest.emission())


def with_cap(problem: Problem, cap: Array | None) -> Problem:
    """`problem` under `cap` too. `None` adds nothing."""
    if cap is None:
        return problem
    return problem._replace(rules=(*problem.rules, EmissionCap(cap)))


def cap_of(problem: Problem) -> float | None:
    """The cap of a problem on the host, if it has a finite one."""
    caps = [float(rule.limit) for rule in problem.rules if isinstance(rule, EmissionCap)]
    return min((cap for cap in caps if cap != np.inf), default=None)
