"""What every study does to run an algorithm: settings in, checked statistics out.

JAX loads when a search is prepared, not with this module.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from msgo_jax.batch.duration import core_seconds, warn_if_long
from msgo_jax.batch.jobs import Batch, Variant
from msgo_jax.batch.runner import Outcome, Runner
from msgo_jax.components.emission_cap import EMISSION_CAP
from msgo_jax.components.emission_cap.rules import EmissionCap
from msgo_jax.errors import InputError, warn
from msgo_jax.model.feasibility import BALANCE_TOLERANCE, is_feasible, residuals
from msgo_jax.model.objectives import Goal, goal_value
from msgo_jax.model.problem import Problem
from msgo_jax.model.rules import Rule
from msgo_jax.schema.results import Search
from msgo_jax.schema.settings import RunSettings
from msgo_jax.search.plain import PlainAlgorithm
from msgo_jax.studies.stages.entrants import Entrant, check_params, hyperparameters, is_built_in
from msgo_jax.studies.stages.environment import environment
from msgo_jax.studies.stages.formulation import Formulation

_MARGIN = 1e-10  # relative: the search's fast emission may differ from the plain one by rounding
MAX_STORED = 40_000_000  # runs x (iterations + outputs): result.json then stays under its 1 GB
MAX_ENTRIES = 20_000_000  # population x outputs


@dataclasses.dataclass(frozen=True)
class Searcher:
    """One algorithm, set up for one problem."""

    formulation: Formulation
    algorithm: Entrant
    settings: RunSettings
    runner: Runner

    @property
    def problem(self) -> Problem:
        """The system's arrays."""
        return self.formulation.problem

    @property
    def params(self) -> Any:
        """The hyperparameters that the algorithm runs with."""
        return hyperparameters(self.algorithm, self.settings)

    @property
    def budget(self) -> int:
        """The evaluations of one run."""
        return self.settings.population * (self.algorithm.phases * self.settings.iterations + 1)

    def changed(self, **settings: Any) -> Self:
        """The same with other settings."""
        return dataclasses.replace(self, settings=self.settings.model_copy(update=settings))

    def check_size(self, variants: int) -> None:
        """Refuse, before any work, a batch that cannot run or would not fit in memory."""
        settings, outputs = self.settings, self.problem.lower.size
        if settings.population < self.algorithm.min_population:
            raise InputError(
                f"{self.algorithm.name} needs a population of at least "
                f"{self.algorithm.min_population}, not {settings.population}."
            )
        if settings.population * outputs > MAX_ENTRIES:
            raise InputError(
                f"A population of {settings.population:,} x {outputs:,} outputs is past the limit "
                f"of {MAX_ENTRIES:,}. Lower the population."
            )
        runs = settings.runs * variants
        if runs * (settings.iterations + outputs) > MAX_STORED:
            raise InputError(
                f"{runs:,} runs x ({settings.iterations:,} iterations + {outputs:,} outputs) is "
                f"past the limit of {MAX_STORED:,} stored numbers. Split the runs over several "
                "seeds."
            )

    def run(self, variants: Sequence[Variant], label: str = "") -> list[Outcome]:
        """All runs of all `variants`, as one batch."""
        self.check_size(len(variants))
        words = filter(None, (self.settings.case, self.algorithm.name, label))
        return self.runner.run(self._batch(variants), " ".join(words))

    def search(self, goals: Sequence[Goal], label: str = "") -> list[Search]:
        """The runs for each of `goals`, as one batch."""
        params = self.params
        outcomes = self.run([Variant(goal, params) for goal in goals], label)
        return [self.summarize(*pair) for pair in zip(goals, outcomes, strict=True)]

    def summarize(self, goal: Goal, outcome: Outcome) -> Search:
        """The statistics of the runs, each one checked and priced again."""
        from msgo_jax.search.hyperparameters import stored

        name, spent = self.algorithm.name, int(outcome.evaluations.max())
        outcome, unmet = self._within_rules(goal, outcome)
        dispatches, values = self._priced(goal, outcome.dispatches)
        if not (np.isfinite(values).all() and np.isfinite(outcome.histories).all()):
            raise InputError(f"{name} ended a run without a finite value, so no result is given.")
        return Search(
            values=values,
            dispatches=dispatches,
            best=values.min(),
            mean=values.mean(),
            median=float(np.median(values)),
            worst=values.max(),
            std=values.std(ddof=1) if len(values) > 1 else 0.0,
            evaluations=spent,
            history=outcome.histories,
            **unmet,
            params=stored(self.params),
            budget=self.budget if isinstance(self.algorithm, PlainAlgorithm) else spent,
        )

    def _batch(self, variants: Sequence[Variant]) -> Batch:
        s, algorithm, problem = self.settings, self.algorithm, self.problem
        if isinstance(problem, Problem):
            problem = problem._replace(rules=tuple(map(_with_margin, problem.rules)))
        return Batch(problem, algorithm, variants, s.runs, s.seed, s.population, s.iterations)  # type: ignore[arg-type]

    def _within_rules(self, goal: Goal, outcome: Outcome) -> tuple[Outcome, dict[str, Any]]:
        """`outcome` with the formulation's own dispatch wherever a run had not kept the rules.

        Also gives the fields of a `Search` that list the runs which never did.
        """
        from msgo_jax.batch.dispatch_task import UNMET

        problem = self.problem
        if not getattr(problem, "rules", ()):
            return outcome, {}
        missed: dict[str, list[int]] = {}
        for run, found in enumerate(outcome.dispatches.reshape(-1, *problem.lower.shape)):
            if is_feasible(problem._replace(rules=()), found):  # or else the check refuses it
                for residual in residuals(problem, found):
                    if residual.beyond(BALANCE_TOLERANCE):
                        missed.setdefault(residual.rule, []).append(run)
        unmet, spare = sorted(set().union(*missed.values())), self.formulation.any_dispatch()
        dispatches, over_cap = outcome.dispatches.copy(), missed.get(EMISSION_CAP.name, [])
        dispatches[unmet] = spare.ravel()
        histories = np.where(
            outcome.histories >= UNMET, goal_value(problem, goal, spare), outcome.histories
        )
        if unmet:
            rules = " or the ".join(name.replace("_", " ") for name in missed)
            which = "first feasible" if self.formulation.start is None else "least-emission"
            warn(
                f"{len(unmet)} of {len(dispatches)} runs never met the {rules}. The statistics of "
                f"{self.algorithm.name} count each of them at the {which} dispatch, which no "
                f"search found (see search.{'over_cap' if over_cap == unmet else 'unmet'})."
            )
        outcome = outcome._replace(dispatches=dispatches, histories=histories)
        return outcome, {"unmet": tuple(unmet), "over_cap": tuple(over_cap)}

    def _priced(self, goal: Goal, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One by one, so that no run affects another's bits."""
        dispatches = np.array([self.formulation.check(x, self.algorithm.name) for x in found])
        return dispatches, np.array([goal_value(self.problem, goal, x) for x in dispatches])


def _with_margin(rule: Rule) -> Rule:
    return (
        EmissionCap(rule.limit - _MARGIN * abs(rule.limit))
        if isinstance(rule, EmissionCap)
        else rule
    )


def prepare(searchers: Sequence[Searcher], variants: int = 1) -> None:
    """Before any work: refuse what cannot run, and warn of a study that will take long.

    Each of `searchers` is to run `variants` objectives or settings.
    """
    first = searchers[0]
    check_params(getattr(first.settings, "params", None), [s.algorithm for s in searchers])
    for searcher in searchers:
        searcher.check_size(variants * len(searchers))
        _vet(searcher)
    outputs, losses = first.problem.lower.size, getattr(first.problem, "losses", None)
    terms = 0 if losses is None else outputs * first.problem.lower.shape[-1]
    evaluations = variants * sum(s.settings.runs * s.budget for s in searchers)
    here = environment()
    cores = here["cores"] * (here["processes"] if first.runner.hosts else 1)
    subject = f"On {cores} CPU core{'s' * (cores > 1)}, a search of {evaluations:.1e} evaluations"
    warn_if_long(core_seconds(evaluations, outputs, terms) / cores, subject)


def _vet(searcher: Searcher) -> None:
    from msgo_jax.search.base import Task
    from msgo_jax.search.vetting import vet_algorithm

    algorithm, problem = searcher.algorithm, searcher.problem
    if not isinstance(algorithm, PlainAlgorithm) and not is_built_in(algorithm):
        # A plain sum in place of the real objective and repair is traced in no time.
        task = Task(lambda x: x.sum(), problem.lower.ravel(), problem.upper.ravel(), lambda _, x: x)
        with searcher.runner.timing("compile"):
            vet_algorithm(algorithm, searcher.params, searcher.settings.population, task)
