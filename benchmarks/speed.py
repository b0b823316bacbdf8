"""Measures the search's speed and memory, and prints Markdown tables.

    python benchmarks/speed.py --yardstick=PATH/msgo_numba.py

The yardstick is a script that takes a system file and δ_max, does 50 runs of 35,000 evaluations,
and prints JSON with `seconds` (warm) and `mean`. Without it, that part is left out.
"""

import json
import subprocess
import sys
import tempfile
from functools import partial
from importlib.resources import files
from pathlib import Path

from absl import app, flags
from harness import RAW, command, in_turns, run_parts, seconds_of, table

import msgo_jax as mj
from msgo_jax.data.cases import CASES

_PARTS = flags.DEFINE_list("parts", "yardstick,variants,commands,scale", "What to measure.")
_YARDSTICK = flags.DEFINE_string("yardstick", None, "The path of the compiled MSGO's script.")
_ROUNDS = flags.DEFINE_integer("rounds", 5, "Timings of which to take the median.", lower_bound=1)


def _solve(*system: object, **settings: object) -> float:
    """The whole call: validation, the search and the float64 check."""
    return seconds_of(partial(mj.solve, *system, **RAW, **settings))


def _yardstick(case: str, means: dict[str, float]) -> float:
    system = files("msgo_jax.data") / "systems" / f"{CASES[case]['system']}.json"
    line = [sys.executable, _YARDSTICK.value, str(system), str(CASES[case]["delta_max"])]
    found = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    means[case] = found["mean"]
    return found["seconds"]


def yardstick() -> None:
    """Us beside the compiled MSGO."""
    if _YARDSTICK.value is None:
        print("No --yardstick was given.\n", file=sys.stderr)
        return
    rows, means = [], {}
    for case in ("C2a", "C3a"):
        timers = {"ours": partial(_solve, case=case), "theirs": partial(_yardstick, case, means)}
        ours, theirs = in_turns(timers, _ROUNDS.value).values()
        mean = mj.solve(case=case, **RAW).search.mean
        times = f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"
        rows.append((case, *times, f"{mean:,.0f}", f"{means[case]:,.0f}"))
    header = (
        "Case",
        "Ours (s)",
        "Yardstick (s)",
        "Times as fast",
        "Our mean ($/h)",
        "Its mean ($/h)",
    )
    table("50 runs of 35,000 evaluations, warm", header, rows)


def variants() -> None:
    """What wind and a front cost for each evaluation."""

    def front(case: str) -> float:
        seconds = seconds_of(partial(mj.pareto, CASES[case]["system"], case=case, **RAW))
        return seconds / 13  # eleven weights and the two extremes

    timers = {case: partial(_solve, case=case) for case in ("C2a", "C3a", "C4a")}
    timers |= {f"Front of {case}": partial(front, case) for case in ("C2a", "C4a")}
    times = in_turns(timers, _ROUNDS.value)
    pairs = ("C4a", "C3a"), ("Front of C2a", "C2a"), ("Front of C4a", "C4a")
    rows = [(a, b, f"{times[a] / times[b]:.2f}") for a, b in pairs]
    table("Time for each evaluation", ("Work", "Against", "Ratio"), rows)


def commands() -> None:
    """Whole commands, with an empty compilation cache and again with a filled one."""
    rows = []
    for line in (
        "--help",
        "systems",
        "solve --case=C2a --norefine --nocertify",
        "solve --case=C3a --norefine --nocertify",
        "solve --case=C4a",
        "pareto --case=C4c",
    ):
        searches = "--case" in line
        with tempfile.TemporaryDirectory() as cache:
            run = partial(command, *line.split(), *["--json"] * searches)
            cold, cached = (run(JAX_COMPILATION_CACHE_DIR=cache) for _ in range(2))
        times = [
            f"{done.seconds:.2f}"
            + (f" ({json.loads(done.output)['seconds']['compile']:.1f})" if searches else "")
            for done in (cold, cached)
        ]
        rows.append((f"`msgo {line}`", *times, f"{max(cold.megabytes, cached.megabytes):.0f}"))
    header = "Command", "Cold (s)", "Cached (s)", "Peak memory (MB)"
    table("Whole commands; tracing and compiling in brackets", header, rows)


def _repeated(copies: int) -> dict:
    document = mj.load_system("valve40").to_dict()
    return document | {"units": document["units"] * copies, "demand": document["demand"] * copies}


def scale() -> None:
    """Time and memory against units and runs."""
    timers = {f"{40 * n}": partial(_solve, mj.load_system(_repeated(n)), runs=2) for n in (10, 100)}
    small, large = in_turns(timers, 2 * _ROUNDS.value).values()
    rows = [("4,000 against 400 units", f"{large / small:.1f}")]
    few, many = in_turns(
        {n: partial(_solve, "valve40", runs=int(n)) for n in ("100", "1000")}, 3
    ).values()
    rows.append(("1,000 against 100 runs", f"{many / few:.1f}"))
    table("Ten times the work", ("Work", "Ratio of times"), rows)

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for copies, runs in ((1, 50), (1, 5000), (10, 50), (100, 50)):
            path = Path(folder, "system.json")
            path.write_text(json.dumps(_repeated(copies)))
            done = command("solve", str(path), f"--runs={runs}", "--json")
            result = json.loads(done.output)
            times = (f"{result['seconds'][stage]:.2f}" for stage in ("search", "refine", "certify"))
            outcome = f"{result['best']['cost']:,.2f}", result["certificate"]["status"]
            rows.append(
                (f"{40 * copies:,}", f"{runs:,}", *times, f"{done.megabytes:.0f}", *outcome)
            )
    header = "Units", "Runs", "Search (s)", "Refine (s)", "Proof (s)", "Peak memory (MB)"
    table("`msgo solve --json` on copies of valve40", (*header, "Cost ($/h)", "Status"), rows)


def main(arguments: list[str]) -> None:
    """Measure the chosen parts."""
    run_parts(arguments, _PARTS.value, (yardstick, variants, commands, scale))


if __name__ == "__main__":
    app.run(main)
