"""Measures refinement and proof over several periods, and prints Markdown tables.

    python benchmarks/day_proof.py --parts=default,rivals
    python benchmarks/day_proof.py --parts=long --until_target
    python benchmarks/day_proof.py --parts=proven

Each row is a process of its own, with the units shuffled by `--seed`. Its time includes compiling.
`--schedules=DIR` keeps each row's schedule there, unless a cheaper one is there already.
"""

import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from absl import app, flags
from harness import run_parts, table

import msgo_jax as mj
from msgo_jax import exact
from msgo_jax.exact.general.start.diagnosis import make_problem
from msgo_jax.model.objectives import COST, EMISSION, goal_value

_PARTS = flags.DEFINE_list("parts", "default,rivals,long", "What to measure.")
_ONLY = flags.DEFINE_list("only", None, "The rows to run; all by default.")
_SEED = flags.DEFINE_integer("seed", 0, "Shuffles the units.")
_UNTIL = flags.DEFINE_bool("until_target", False, "Stop a long row once it meets its targets.")
_SCHEDULES = flags.DEFINE_string("schedules", None, "A folder for the best schedules.")
_LIMIT, _LONG, _OPTIMAL = 30.0, 300.0, 1e-5  # seconds, seconds, per cent


class Target(NamedTuple):
    """The most that the value, and the gap in per cent, should be."""

    value: float
    gap: float


DEFAULT = {
    "day4": Target(647_964.47, _OPTIMAL),
    "day5_lossless": Target(42_524.46, 0.05),
    "day5": Target(42_984.48, 0.3),
    "day10": Target(1_016_207, 0.05),
    "day10reserve": Target(1_016_207, 0.1),
    "day10_store": Target(1_016_119, 0.2),
    "day10loss": Target(1_037_487, 0.3),
    "day10e": Target(2_462_834, 0.05),
    "day10_x3": Target(3_046_000, 0.15),
    "zoned_week": Target(np.inf, 0.1),
    "zoned_140": Target(np.inf, 1.0),
    "day5_emission": Target(np.inf, _OPTIMAL),
    "day10e_emission": Target(np.inf, _OPTIMAL),
}
LONG = {
    "day5_lossless": Target(42_524.46, _OPTIMAL),
    "day5": Target(42_984.48, 0.05),
    "day10": Target(1_016_139.02, 0.01),
    "day10reserve": Target(1_016_158.95, 0.01),
    "day10loss": Target(1_037_295, 0.15),
    "day10e": Target(2_462_834, 0.01),
    "day10_x3": Target(3_045_097, 0.05),
    "day10_week": Target(np.inf, 0.3),
    "day10_x10": Target(np.inf, 0.3),
}


def document_of(row: str) -> dict[str, Any]:
    """A bundled day, or one without losses, with a store, for a week, or with its units `_xN`."""
    name, _, variant = row.partition("_")
    if name == "zoned":
        return (
            _zoned(10, 672, 96, 0.1, 0.35) if variant == "week" else _zoned(140, 24, 24, 0.08, 0.28)
        )
    document = mj.load_system(name).to_dict()
    if variant == "lossless":
        del document["losses"]
    elif variant == "store":
        store = {"name": "Store", "kind": "storage", "p_min": -100, "p_max": 100, "energy_max": 400}
        document["units"].append(store | {"efficiency_charge": 0.9, "efficiency_discharge": 0.9})
    elif variant == "week":
        document["demand"] *= 7
    elif variant.startswith("x"):
        copies, units = int(variant[1:]), document["units"]
        document["units"] = [
            u | {"name": f"{u['name']}{chr(97 + c)}"} for c in range(copies) for u in units
        ]
        document["demand"] = [copies * demand for demand in document["demand"]]
    return document


def _zoned(units: int, periods: int, daily: int, ramp: float, swing: float) -> dict[str, Any]:
    """Random convex units, each with two zones of 6% of its range and a `ramp` as a share of it."""
    rng, records = np.random.default_rng(0), []
    for low, span in rng.uniform((20, 100), (150, 350), (units, 2)).tolist():
        starts = (low + span * rng.uniform((0.15, 0.55), (0.35, 0.8))).tolist()
        records.append(
            {
                "p_min": low,
                "p_max": low + span,
                "cost_quadratic": rng.uniform(0.001, 0.02),
                "cost_linear": rng.uniform(8, 30),
                "prohibited_zones": [[start, start + 0.06 * span] for start in starts],
                **dict.fromkeys(("ramp_up", "ramp_down"), ramp * span),
            }
        )
    low, high = (sum(unit[key] for unit in records) for key in ("p_min", "p_max"))
    demand = low + (high - low) * (0.5 + swing * np.sin(2 * np.pi * np.arange(periods) / daily))
    return {"demand": demand.tolist(), "period_hours": 24 / daily, "units": records}


def _shuffled(document: dict[str, Any], order: np.ndarray) -> mj.System:
    document = document | {"units": [document["units"][i] for i in order]}
    if "losses" in document:
        document["losses"] = {"B": np.array(document["losses"]["B"])[np.ix_(order, order)].tolist()}
    return mj.load_system(document)


def _solve(row: str, seed: int, limit: float, stop: Target | None) -> dict[str, Any]:
    """What `solve --nosearch` does."""
    document, goal = document_of(row), EMISSION if row.endswith("emission") else COST
    order = np.random.default_rng(seed).permutation(len(document["units"]))
    start, problem = time.perf_counter(), make_problem(_shuffled(document, order))
    refined, middle = exact.refine(problem, goal, problem.least), time.perf_counter()

    def watch(value: float, bound: float) -> None:
        if stop and value <= stop.value and 100 * (value - bound) <= stop.gap * value:
            raise KeyboardInterrupt

    proof = exact.certify(problem, goal, refined, time_limit=limit, progress=watch)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return {
        "value": float(goal_value(problem, goal, proof.dispatch)),
        "proof": proof,
        "schedule": proof.dispatch[:, np.argsort(order)],
        "seconds": (middle - start, time.perf_counter() - middle),
        "megabytes": peak / 1e6,
    }


def _keep(row: str, schedule: np.ndarray) -> None:
    system, path = mj.load_system(document_of(row)), Path(_SCHEDULES.value, f"{row}.csv")
    if "_" in row:  # no bundled system has its name
        path.with_suffix(".json").write_text(json.dumps(system.to_dict() | {"name": row}) + "\n")
    if not path.exists() or mj.evaluate(system, schedule).cost < mj.evaluate(system, path).cost:
        rows = [["Period", *(unit.name for unit in system.units)]]
        rows += [[str(t), *map(repr, outputs)] for t, outputs in enumerate(schedule.tolist(), 1)]
        path.write_text("".join(",".join(cells) + "\n" for cells in rows))


def _chosen(targets: dict[str, Target]) -> dict[str, Target]:
    return {row: t for row, t in targets.items() if _ONLY.value is None or row in _ONLY.value}


def _measure(targets: dict[str, Target], limit: float, until: bool) -> None:
    rows = []
    for row, target in _chosen(targets).items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            found = process.submit(
                _solve, row, _SEED.value, limit, target if until else None
            ).result()
        value, proof = found["value"], found["proof"]
        gap = 100 * proof.gap / value
        met = "yes" if value <= target.value and gap <= target.gap else "no"
        status = "optimal" if proof.status == "optimal" else f"{gap:.4f}%"
        times = (f"{seconds:.1f}" for seconds in found["seconds"])
        rows.append(
            (
                f"`{row}`",
                f"{value:,.4f}",
                f"{proof.lower_bound:,.2f}",
                status,
                *times,
                f"{found['megabytes']:.0f}",
                met,
            )
        )
        print(*rows[-1], file=sys.stderr, flush=True)
        if _SCHEDULES.value and np.isfinite(target.value):
            _keep(row, found["schedule"])
    header = "System", "Best", "Bound", "Gap", "Start (s)", "Proof (s)", "Peak (MB)", "Target met"
    table(f"A limit of {limit:.0f} s", header, rows)


def default() -> None:
    """At the default time limit."""
    _measure(DEFAULT, _LIMIT, until=False)


def long() -> None:
    """At ten times that."""
    _measure(LONG, _LONG, _UNTIL.value)


def proven() -> None:
    """`day10`, with the time that its proof needs to close."""
    _measure({"day10": LONG["day10"]._replace(gap=_OPTIMAL)}, 3 * _LONG, until=False)


def rivals() -> None:
    """SCIP on the direct model, and the plain split method where it applies."""
    from scip_model import solve_with_scip

    rows = []
    for row in _chosen({row: t for row, t in DEFAULT.items() if np.isfinite(t.value)}):
        if "reserve" in (document := document_of(row)):  # which neither rival knows
            continue
        found = solve_with_scip(make_problem(mj.load_system(document)), _LIMIT, 1e-7)
        cells = _cells(found.value, found.bound)
        if "losses" in document or row == "day4":
            cells += ["", ""]
        else:  # it has one core, so its bound and its schedule each get the whole limit
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "day.json")).write_text(json.dumps(document))
                line = sys.executable, Path(__file__).with_name("day_sketch.py"), path, str(_LIMIT)
                sketch = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
            cells += _cells(sketch["cost"], sketch["lower_bound"])
        rows.append((f"`{row}`", *cells))
        print(*rows[-1], file=sys.stderr, flush=True)
    header = "System", "SCIP's best", "Its gap", "The sketch's best", "Its gap"
    table(f"Rivals at {_LIMIT:.0f} s", header, rows)


def _cells(value: float, bound: float) -> list[str]:
    return (
        [f"{value:,.2f}", f"{100 * (value - bound) / value:.3f}%"] if value < 1e19 else ["none", ""]
    )


if __name__ == "__main__":
    app.run(lambda arguments: run_parts(arguments, _PARTS.value, (default, rivals, long, proven)))
