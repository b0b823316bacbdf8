"""The methods of refinement and proof, of which a problem gets the first that covers it.

Each lists the rules that it knows. So a new component falls to the general model, and never to a
bound that ignores it. A method loads when it is used.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np

from msgo_jax.components.emission_cap import EMISSION_CAP
from msgo_jax.components.emission_cap.rules import cap_of
from msgo_jax.components.registry import COMPONENTS
from msgo_jax.cores import cores
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem

if TYPE_CHECKING:
    from msgo_jax.exact.general.incumbent import Incumbent
    from msgo_jax.exact.proof import Effort, Proof


class Method:
    """The general model. The special methods replace parts of it."""

    rules: frozenset[str] = frozenset(COMPONENTS)

    def covers(self, problem: Problem) -> bool:
        """Whether the method knows all that `problem` has."""
        return all(rule.name in self.rules for rule in problem.rules)

    def refine(self, problem: Problem, goal: Goal, dispatch: np.ndarray) -> np.ndarray:
        """See `exact.refine`."""
        from msgo_jax.exact.general.day import make_day
        from msgo_jax.exact.general.incumbent import Incumbent

        schedule = problem.rows(dispatch)
        incumbent = Incumbent(make_day(problem.as_day(), goal, schedule), schedule)
        self._refine(incumbent)
        return _best(problem, goal, [incumbent.schedule.reshape(dispatch.shape), dispatch])

    def refine_all(self, problem: Problem, goals: Sequence[Goal], starts: np.ndarray) -> np.ndarray:
        """See `exact.refine_all`."""
        pool = ThreadPoolExecutor(cores())
        try:
            found = list(pool.map(functools.partial(self.refine, problem), goals, starts))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        pairs = zip(goals, found, strict=True)
        return np.array([_best(problem, goal, [own, *found]) for goal, own in pairs])

    def certify(self, problem: Problem, goal: Goal, start: np.ndarray, effort: "Effort") -> "Proof":
        """See `exact.certify`."""
        from msgo_jax.exact.general.proof import certify

        if keep := effort.keep:
            effort = effort._replace(keep=lambda schedule: keep(schedule.reshape(start.shape)))
        proof = certify(self._prove, problem.as_day(), goal, problem.rows(start), effort)
        return dataclasses.replace(proof, dispatch=proof.dispatch.reshape(start.shape))

    def prices(self, problem: Problem, goal: Goal, dispatch: np.ndarray) -> dict[str, Any]:
        """By a result's key: a price, or with a horizon a tuple of them."""
        from msgo_jax.exact.general.day import make_day
        from msgo_jax.exact.general.price import marginal_prices

        schedule = problem.rows(dispatch)
        found = marginal_prices(make_day(problem.as_day(), goal, schedule), schedule)
        return {key: tuple(each) if problem.horizon else each[0] for key, each in found.items()}

    def _refine(self, incumbent: "Incumbent") -> None:
        from msgo_jax.exact.general.refinement import refine

        refine(incumbent)

    def _prove(self, incumbent: "Incumbent", report: Callable[[], None]) -> None:
        from msgo_jax.exact.general.workers import Workers

        Workers(incumbent).prove(report)


class SeveralPeriods(Method):
    """Each period alone if nothing ties them, or else branch and bound on the split bound.

    Its own bounds price a rule or leave it out, so it covers those that only rule schedules out.
    Its schedules are all polished and checked by the general model.
    """

    rules = frozenset(name for name, component in COMPONENTS.items() if component.restricts)

    def _refine(self, incumbent: "Incumbent") -> None:
        from msgo_jax.exact.horizon.refinement import refine

        refine(incumbent)

    def _prove(self, incumbent: "Incumbent", report: Callable[[], None]) -> None:
        from msgo_jax.exact.horizon.proof import prove

        prove(incumbent, report)


class OnePeriod(Method):
    """Reduced costs, a dynamic programme and a MILP that counts alike units."""

    rules = frozenset({EMISSION_CAP.name})

    def covers(self, problem: Problem) -> bool:
        return problem.horizon is None and super().covers(problem)

    def refine(self, problem: Problem, goal: Goal, dispatch: np.ndarray) -> np.ndarray:
        from msgo_jax.exact.period.refinement import refine

        return refine(problem._replace(rules=()), goal, dispatch, emission_cap=cap_of(problem))

    def refine_all(self, problem: Problem, goals: Sequence[Goal], starts: np.ndarray) -> np.ndarray:
        from msgo_jax.exact.period.refinement import refine_all

        return refine_all(problem._replace(rules=()), goals, starts, cap_of(problem))

    def certify(self, problem: Problem, goal: Goal, start: np.ndarray, effort: "Effort") -> "Proof":
        from msgo_jax.exact.period.proof import certify

        return certify(
            problem._replace(rules=()),
            goal,
            start,
            time_limit=effort.time_limit,
            gap=effort.gap,
            emission_cap=cap_of(problem),
            progress=effort.progress,
        )

    def prices(self, problem: Problem, goal: Goal, dispatch: np.ndarray) -> dict[str, Any]:
        from msgo_jax.exact.period.price import marginal_price

        plain, cap = problem._replace(rules=()), cap_of(problem)
        return {"marginal_price": marginal_price(plain, goal, dispatch, emission_cap=cap)}


METHODS = OnePeriod(), SeveralPeriods(), Method()


def method_for(problem: Problem) -> Method:
    """The first that covers `problem`."""
    return next(method for method in METHODS if method.covers(problem))


def _best(problem: Problem, goal: Goal, dispatches: list[np.ndarray]) -> np.ndarray:
    return min(dispatches, key=lambda dispatch: goal_value(problem, goal, dispatch))
