"""Other libraries beside us on C2a, at 35,000 evaluations per run and with the same repair rule.

python benchmarks/peers.py
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
from absl import app, flags
from evosax.algorithms import DifferentialEvolution
from harness import RAW, in_turns, seconds_of, table
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

import msgo_jax as mj
from msgo_jax import pure

_PYMOO_RUNS = flags.DEFINE_integer("pymoo_runs", 5, "Runs of pymoo, scaled to 50.", lower_bound=1)
RUNS, POPULATION, ITERATIONS, CROSSOVER, SCALE = 50, 50, 700, 0.2, 0.4
PROBLEM = pure.make_problem(mj.load_system("valve40"))


def _ours(**settings: Any) -> np.ndarray:
    return mj.solve(case="C2a", **RAW, **settings).search.dispatches


@jax.jit
@jax.vmap
def _evosax(key: jax.Array) -> jax.Array:
    """Its DE/rand/1/bin, with our fast objective and repair."""
    task = pure.dispatch_task(PROBLEM)
    strategy = DifferentialEvolution(POPULATION, task.lower)
    params = strategy.default_params.replace(
        elitism=False, crossover_rate=CROSSOVER, differential_weight=SCALE
    )

    def iterate(state: Any, key: jax.Array) -> tuple[Any, None]:
        ask_key, repair_key, tell_key = jax.random.split(key, 3)
        candidates, state = strategy.ask(ask_key, state, params)
        state, _ = strategy.tell(
            tell_key, *pure.assess(repair_key, task, candidates), state, params
        )
        return state, None

    keys = jax.random.split(key, ITERATIONS + 2)
    first = pure.initialize(keys[0], task, POPULATION)
    state = strategy.init(keys[1], first.population, first.values, params)
    state, _ = jax.lax.scan(iterate, state, keys[2:])
    return state.population[state.fitness.argmin()]


class _Dispatch(Problem):
    def _evaluate(self, x: np.ndarray, out: dict, *_: Any, **__: Any) -> None:
        out["F"] = pure.total_cost(PROBLEM, x)


class _Balance(Repair):
    """Units in random order take up the imbalance, in NumPy."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._rng = np.random.default_rng(seed)

    def _do(self, problem: Problem, x: np.ndarray, **_: Any) -> np.ndarray:
        x = np.clip(x, PROBLEM.lower, PROBLEM.upper)
        missing = PROBLEM.demand - x.sum(axis=1, keepdims=True)
        cells = np.arange(len(x))[:, None], self._rng.random(x.shape).argsort(axis=1)
        room = np.where(missing > 0, PROBLEM.upper - x, x - PROBLEM.lower)[cells]
        x[cells] += np.sign(missing) * np.clip(
            np.abs(missing) - room.cumsum(axis=1) + room, 0, room
        )
        return x


def _pymoo() -> np.ndarray:
    problem = _Dispatch(n_var=len(PROBLEM.lower), xl=PROBLEM.lower, xu=PROBLEM.upper)
    budget, found = ("n_eval", POPULATION * (ITERATIONS + 1)), []
    for seed in range(_PYMOO_RUNS.value):
        settings = {"variant": "DE/rand/1/bin", "CR": CROSSOVER, "F": SCALE}
        algorithm = DE(POPULATION, **settings, repair=_Balance(seed))
        found.append(minimize(problem, algorithm, budget, seed=seed).X)
    return np.array(found)


def main(_: list[str]) -> None:
    """Print the table."""
    jax.config.update("jax_enable_x64", True)
    keys = jax.random.split(jax.random.key(0), RUNS)
    entrants: dict[str, Callable[[], np.ndarray]] = {
        "Our MSGO": _ours,
        "Our DE": partial(_ours, algorithm="de", de_cr=CROSSOVER, de_f=SCALE),
        "evosax's DE, vmapped": lambda: np.asarray(_evosax(keys)),
        "pymoo's DE, one run after another": _pymoo,
    }
    found: dict[str, np.ndarray] = {}

    def timer(name: str) -> float:
        return seconds_of(lambda: found.update({name: entrants[name]()})) * RUNS / len(found[name])

    times, rows = in_turns({name: partial(timer, name) for name in entrants}, 3), []
    for name, dispatches in found.items():
        audits = [mj.evaluate("valve40", dispatch, tolerance=1e-6) for dispatch in dispatches]
        if not all(audit.feasible for audit in audits):
            raise RuntimeError(f"{name} returned an infeasible dispatch.")
        costs = np.array([audit.cost for audit in audits])
        speed = f"{times[name] / times['Our MSGO']:.1f}"
        rows.append((name, len(costs), speed, f"{costs.min():,.0f}", f"{costs.mean():,.0f}"))
    header = "Implementation", "Runs", "Times our time", "Best ($/h)", "Mean ($/h)"
    table(f"C2a, warm; DE with CR {CROSSOVER} and F {SCALE}", header, rows)


if __name__ == "__main__":
    app.run(main)
