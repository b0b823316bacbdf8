"""Measures refinement and proof, and prints Markdown tables.

    python benchmarks/proof.py --parts=speed,scip

It needs a checkout, since it shares its random systems and brute force with the tests.
"""

import importlib
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from absl import app, flags
from harness import run_parts, table

import msgo_jax as mj
from msgo_jax.exact import certify, refine
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.exact.proof import OPTIMAL_GAP
from msgo_jax.model.feasibility import any_dispatch
from msgo_jax.model.losses import delivered
from msgo_jax.model.objectives import COST, EMISSION, goal_value, total_cost
from msgo_jax.model.problem import Problem
from msgo_jax.plant.system import System, validate_system
from msgo_jax.plant.validation import with_keys

_NAMES = ("speed", "scip", "brute", "random", "sweep", "scale", "hard")
_PARTS = flags.DEFINE_list("parts", list(_NAMES), "Which tables to measure.")
_TIME_LIMIT = flags.DEFINE_float("time_limit", 30, "Seconds for each proof.", lower_bound=0)
_SCIP_LIMIT = flags.DEFINE_float("scip_limit", 60, "Seconds for each of SCIP's.", lower_bound=0)
_SYSTEMS = flags.DEFINE_integer("systems", 300, "Random systems of each sort.", lower_bound=1)
_DEMANDS = flags.DEFINE_integer("demands", 40, "Demands of each sweep.", lower_bound=1)
_REPEATS = flags.DEFINE_integer("repeats", 5, "Timings of which to take the median.", lower_bound=1)

# Imported by name, which keeps the tests' untyped helpers out of the type check.
sys.path.append(str(Path(__file__).resolve().parents[1]))
_systems = importlib.import_module("tests.systems")
_oracles = importlib.import_module("tests.exact.oracles")


class Trial(NamedTuple):
    """Refinement and then proof of the least cost, from a dispatch that ignores costs."""

    refined: float
    value: float
    gap: float  # relative
    proven: bool
    refine_seconds: float
    proof_seconds: float


def trial(problem: Problem) -> Trial:
    """Refine and prove."""
    dispatch, start = any_dispatch(problem), time.perf_counter()
    refined, middle = refine(problem, COST, dispatch), time.perf_counter()
    proof = certify(problem, COST, refined, time_limit=_TIME_LIMIT.value)
    seconds = middle - start, time.perf_counter() - middle
    value = total_cost(problem, proof.dispatch)
    gap = np.inf if proof.gap is None else proof.gap / abs(value)
    return Trial(total_cost(problem, refined), value, gap, proof.status == "optimal", *seconds)


def speed() -> None:
    """The stages of `solve`, warm."""
    rows = []
    for name in ("valve40", "loss40", "wind40"):
        system = mj.load_system(name)
        results = [
            mj.solve(system, runs=50, seed=seed, time_limit=_TIME_LIMIT.value)
            for seed in range(_REPEATS.value + 1)
        ][1:]
        search, refining, proof = (
            statistics.median(result.seconds[stage] for result in results)
            for stage in ("search", "refine", "certify")
        )
        statuses = ", ".join(sorted({r.certificate.status for r in results if r.certificate}))
        times = f"{search:.3f}", f"{refining:.3f}", f"{refining / search:.2f}", f"{proof:.3f}"
        rows.append((f"`{name}`", *times, statuses))
    header = "System", "50-run search (s)", "Refinement (s)", "Ratio", "Proof (s)", "Status"
    table(f"Stages of `solve`: medians of {_REPEATS.value} seeds, warm", header, rows)


def scip() -> None:
    """The proof beside SCIP. Ours starts, as SCIP does, without a good dispatch."""
    from scip_model import solve_with_scip

    rows = []
    for name in ("valve40", "loss40"):
        problem = make_problem(mj.load_system(name))
        trials = [trial(problem) for _ in range(_REPEATS.value)]
        seconds = statistics.median(t.refine_seconds + t.proof_seconds for t in trials)
        ours, peer = trials[0], solve_with_scip(problem, _SCIP_LIMIT.value, OPTIMAL_GAP)
        mine = f"{ours.value:,.4f}", f"{ours.gap * ours.value:.4f}", f"{seconds:.2f}"
        capped = "" if peer.proven else " (cap)"
        its = f"{peer.value:,.4f}", f"{peer.value - peer.bound:.4f}", f"{peer.seconds:.1f}{capped}"
        rows.append((f"`{name}`", *mine, *its, f"1/{peer.seconds / seconds:,.0f}"))
    columns = [f"{who} {what}" for who in ("Our", "SCIP's") for what in ("cost", "gap", "time (s)")]
    table("Refinement and proof beside SCIP, in $/h", ("System", *columns, "Ratio"), rows)


def brute() -> None:
    """Brute force against the bound and the best dispatch, for cost, emission and their sum."""
    makers: dict[str, Callable[[int, int], Problem]] = {
        "All features mixed": lambda seed, size: make_problem(_systems.random_system(seed, size)),
        "Also concave terms, any B, thousands of valve points": _oracles.nasty_problem,
    }
    rows = []
    for label, make in makers.items():
        counts = np.zeros(3, dtype=int)
        for seed in range(_SYSTEMS.value):
            problem, goal = make(seed, 2 + seed % 3), _oracles.GOALS[seed // 3 % 3]
            limit = min(_TIME_LIMIT.value, 5)
            proof = certify(problem, goal, any_dispatch(problem), time_limit=limit)
            best, least = (
                goal_value(problem, goal, proof.dispatch),
                _oracles.brute_force(problem, goal),
            )
            counts += [
                proof.status == "optimal",
                proof.lower_bound is not None and least < proof.lower_bound,
                least < best - OPTIMAL_GAP * abs(best - goal.offset),
            ]
        rows.append((label, _SYSTEMS.value, *counts))
    header = "Systems", "Count", "Proven in 5 s", "Below the bound", "Below the best by 1e-7"
    table("Brute force on 2 to 4 units", header, rows)


def random() -> None:
    """Larger random systems with all features mixed."""
    sizes = np.arange(_SYSTEMS.value) % 36 + 5
    systems = (_systems.random_system(seed, size) for seed, size in enumerate(sizes))
    _shares("Random systems", {"5 to 40 units": systems})


def sweep() -> None:
    """Demands spread evenly over all that a system can deliver."""
    families = {}
    for name in ("valve40", "wind40"):
        system = mj.load_system(name)
        problem = make_problem(system)
        low, high = (delivered(problem.losses, end) for end in (problem.lower, problem.upper))
        demands = np.linspace(low, high, _DEMANDS.value + 2)[1:-1].round()
        label = f"`{name}`, {demands[0]:,.0f} to {demands[-1]:,.0f} MW"
        families[label] = [with_keys(system, demand=demand) for demand in demands]
    _shares("Sweeps of the demand", families)


def scale() -> None:
    """Copies of `valve40`, exact and with each unit made different, and a large random system."""
    lossless = set(_systems.FEATURES) - {"losses"}
    systems = {
        "`valve40` × 10": _copies(10, 0.0),
        "`valve40` × 100": _copies(100, 0.0),
        "`valve40` × 10, varied by 1%": _copies(10, 0.01),
        "`valve40` × 125, varied by 1%": _copies(125, 0.01),
        "Random, all features but losses": _systems.random_system(0, 5000, lossless),
    }
    rows = []
    for label, system in systems.items():
        problem = make_problem(system)
        done = trial(problem)
        tracemalloc.start()
        certify(problem, COST, refine(problem, COST, any_dispatch(problem)), time_limit=2)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        seconds = f"{done.refine_seconds:.2f}", f"{done.proof_seconds:.2f}"
        status = "optimal" if done.proven else "bounded"
        figures = f"{done.value:,.3f}", f"{done.gap:.1e}", status, *seconds, f"{peak:.0f}"
        rows.append((label, f"{len(system.units):,}", *figures))
    header = "System", "Units", "Cost ($/h)", "Relative gap", "Status", "Refinement (s)"
    table("Scale", (*header, "Proof (s)", "Peak of arrays (MB)"), rows)
    print(f"Ten times the optimum of `valve40` is {10 * _systems.LEAST_COST['valve40']:,.3f}.\n")


def hard() -> None:
    """Small systems with many near ties: twins under B, a B of full rank, and a cap."""
    rows = []
    for name, cap in _oracles.HARD.items():
        problem = _oracles.hard_problem(name)
        dispatch, start = any_dispatch(problem), time.process_time()
        if cap is not None:
            dispatch = refine(problem, EMISSION, dispatch)
        proof = certify(problem, COST, dispatch, time_limit=_TIME_LIMIT.value, emission_cap=cap)
        cost, seconds = total_cost(problem, proof.dispatch), time.process_time() - start
        rows.append((f"`{name}`", len(dispatch), f"{cost:,.4f}", proof.status, f"{seconds:.1f}"))
    table("Near ties", ("System", "Units", "Cost ($/h)", "Status", "CPU time (s)"), rows)


def _copies(count: int, spread: float) -> System:
    document, rng = mj.load_system("valve40").to_dict(), np.random.default_rng(0)
    varied = "p_max", "cost_linear", "valve_frequency"
    units = [
        unit | {key: unit[key] * rng.normal(1, spread) for key in varied} | {"name": f"G{number}"}
        for number, unit in enumerate(document["units"] * count, start=1)
    ]
    return validate_system(document | {"units": units, "demand": count * document["demand"]}, "")


def _shares(title: str, families: Mapping[str, Iterable[System]]) -> None:
    rows = []
    for label, systems in families.items():
        trials = [trial(make_problem(system)) for system in systems]
        proven = np.mean([t.proven for t in trials])
        reached = np.mean([t.refined - t.value <= OPTIMAL_GAP * abs(t.value) for t in trials])
        seconds = [t.proof_seconds for t in trials]
        shares = f"{proven:.1%}", f"{max(t.gap for t in trials):.1e}", f"{reached:.1%}"
        rows.append(
            (label, len(trials), *shares, f"{np.median(seconds):.2f}", f"{max(seconds):.2f}")
        )
    header = "Systems", "Count", "Proven", "Worst relative gap", "Best by refinement alone"
    title = f"{title}, {_TIME_LIMIT.value:g} s for each proof"
    table(title, (*header, "Median proof (s)", "Longest (s)"), rows)


def main(arguments: list[str]) -> None:
    """Measure the chosen parts."""
    run_parts(arguments, _PARTS.value, (speed, scip, brute, random, sweep, scale, hard))


if __name__ == "__main__":
    app.run(main)
