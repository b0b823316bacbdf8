"""Measures the speed and memory of the search and of commands, and prints Markdown tables.

    python benchmarks/speed.py [--against=COMMIT]

It takes about four minutes on two cores. `--parts` chooses among search, commands and scale.
"""

import contextlib
import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from absl import app, flags
from harness import ROOT, Command, checkout, command, in_turns, run_parts, seconds_of, table, worker

import msgo_jax as mj
from msgo_jax.data.cases import CASES

_PARTS = flags.DEFINE_list("parts", "search,commands,scale", "What to measure.")
_AGAINST = flags.DEFINE_string("against", None, "A commit of this repository to time beside us.")
_ROUNDS = flags.DEFINE_integer(
    "rounds", None, "Timings in a median: 5 for the search, 3 for the rest.", lower_bound=1
)
_FULL_RANK = "C3a, full-rank B"
_FRONT_RUNS = 10  # for each of eleven weights and the two extremes
_BARE = "--json --norefine --nocertify"
_TABLE = "configs/my_units.csv --demand=900"


def _work(case: str) -> dict[str, Any]:
    """The arguments of `mj.solve` for a case, which every commit and the yardstick understand."""
    settings = CASES[case[:3]]
    system = mj.load_system(settings["system"]).to_dict()
    if case == _FULL_RANK:  # the paper's B has rank 6: a tenth of its trace goes to a random one
        B = np.array(system["losses"]["B"])
        factor = np.random.default_rng(0).standard_normal((len(B), 2 * len(B)))
        noise = factor @ factor.T
        system["losses"]["B"] = (0.9 * B + 0.1 * noise * B.trace() / noise.trace()).tolist()
    return {"system": system, "delta_max": settings["delta_max"]}


def search() -> None:
    """The warm search beside the yardstick and an older commit, and what wind and fronts add."""
    from yardstick import compiled_search

    cases, commit = ("C2a", "C3a", _FULL_RANK), _AGAINST.value
    timers: dict[tuple[str, str], Callable[[], float]] = {}
    means: dict[tuple[str, str], float] = {}

    def enter(case: str, side: str, timed: Callable[[], tuple[float, float]]) -> None:
        def timer() -> float:
            seconds, means[case, side] = timed()
            return seconds

        timers[case, side] = timer

    def numba(costs_of: Callable[[], np.ndarray]) -> tuple[float, float]:
        costs: list[float] = []
        return seconds_of(lambda: costs.extend(costs_of())), float(np.mean(costs))

    with contextlib.ExitStack() as stack:
        ours = stack.enter_context(worker(ROOT))
        older = commit and stack.enter_context(worker(stack.enter_context(checkout(commit))))
        for case in cases:
            enter(case, "ours", partial(ours, "solve", **_work(case)))
            if older and case != _FULL_RANK:
                enter(case, "older", partial(older, "solve", **_work(case)))
            enter(case, "yardstick", partial(numba, compiled_search(**_work(case))))
        enter("C4a", "ours", partial(ours, "solve", **_work("C4a")))
        enter("C4a", "front", partial(ours, "pareto", **_work("C4a"), runs=_FRONT_RUNS))
        times = in_turns(timers, _ROUNDS.value or 5)

    def beside(case: str, side: str) -> tuple[str, ...]:
        if (case, side) not in times:
            return "", "", ""
        ratio = times[case, side] / times[case, "ours"]
        return f"{times[case, side]:.2f}", f"{ratio:.2f}", f"{means[case, side]:,.0f}"

    sides = {"yardstick": "Yardstick"} | ({"older": commit} if commit else {})
    header = ["Case", "Ours (s)", "Our mean ($/h)"]
    rows = [[case, *beside(case, "ours")[::2]] for case in cases]
    for side, name in sides.items():
        header += f"{name} (s)", "We are faster by", "Its mean ($/h)"
        for case, row in zip(cases, rows, strict=True):
            row += beside(case, side)
    table("50 runs of 35,000 evaluations, warm", header, rows)

    wind = times["C4a", "ours"]
    front = times["C4a", "front"] / (13 * _FRONT_RUNS) * 50
    rows = [
        ["C4a", "C3a", f"{wind / times['C3a', 'ours']:.2f}"],
        ["Front of C4a", "C4a", f"{front / wind:.2f}"],
    ]
    table("Time for each evaluation", ("Work", "Against", "Ratio"), rows)


def commands() -> None:
    """Whole commands, the first time and repeated, and beside an older commit."""
    lines = "--help", "systems", f"solve {_TABLE} --nosearch", f"solve {_TABLE}", "solve --case=C4a"
    commit = _AGAINST.value
    rivals = {line: line.removesuffix(" --nosearch") for line in lines[2:]} if commit else {}
    runs: dict[tuple[Path, str], list[Command]] = {}

    with tempfile.TemporaryDirectory() as cache, contextlib.ExitStack() as stack:

        def timer(tree: Path, line: str) -> float:
            done = command(*line.split(), tree=tree, cache=cache)
            runs.setdefault((tree, line), []).append(done)
            return done.seconds

        older = stack.enter_context(checkout(commit)) if commit else ROOT
        entrants = [(ROOT, line) for line in lines] + [(older, line) for line in rivals.values()]
        entrants.sort(key=lambda entrant: entrant[1])  # rivals run next to each other
        timers = {entrant: partial(timer, *entrant) for entrant in entrants}
        times = in_turns(timers, _ROUNDS.value or 3)

    rows = []
    for line in lines:
        first, peak = runs[ROOT, line][0].seconds, max(r.megabytes for r in runs[ROOT, line])
        rows.append([f"`msgo {line}`", f"{first:.2f}", f"{times[ROOT, line]:.2f}", f"{peak:.0f}"])
        if line in rivals:
            theirs = times[older, rivals[line]]
            rows[-1] += f"{theirs:.2f}", f"{times[ROOT, line] / theirs:.0%}"
        elif commit:
            rows[-1] += "", ""
    header = ["Command", "First (s)", "Repeated (s)", "Peak memory (MB)"]
    header += [f"{commit}, repeated and with its search (s)", "Ours of that"] if commit else []
    table("Whole commands", header, rows)


def _repeated(copies: int) -> dict[str, Any]:
    document = mj.load_system("valve40").to_dict()
    return document | {"units": document["units"] * copies, "demand": document["demand"] * copies}


def scale() -> None:
    """The search's time and memory for ten times the units, and ten times the runs."""
    with tempfile.TemporaryDirectory() as folder:
        peaks = {}

        def timer(copies: int, runs: int, population: int = 50) -> float:
            path = Path(folder, "system.json")
            path.write_text(json.dumps(_repeated(copies)))
            size = f"--runs={runs}", f"--population={population}", "--iterations=350"
            done = command("solve", str(path), *size, *_BARE.split(), cache=folder)
            peaks[copies, runs] = max(done.megabytes, peaks.get((copies, runs), 0))
            return json.loads(done.output)["seconds"]["search"]

        timers = {copies: partial(timer, copies, 4) for copies in (10, 100)}
        few, many = in_turns(timers, _ROUNDS.value or 3).values()
        rows = [("4,000 against 400 units, 4 runs", f"{many / few:.1f}", f"{peaks[100, 4]:.0f}")]
        many, few = timer(1, 5000, 10), timer(1, 500, 10)  # once, and the larger one compiles
        work = "5,000 against 500 runs, of a population of 10"
        rows.append((work, f"{many / few:.1f}", f"{peaks[1, 5000]:.0f}"))
    header = "Work", "Ratio of the search's times", "Peak memory of the larger (MB)"
    table(f"`msgo solve {_BARE}` on copies of valve40", header, rows)


def main(arguments: list[str]) -> None:
    """Measure the chosen parts."""
    run_parts(arguments, _PARTS.value, (search, commands, scale))


if __name__ == "__main__":
    app.run(main)
