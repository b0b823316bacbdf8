"""Measures the search over several periods, and prints Markdown tables.

    python benchmarks/day_search.py

It takes under two minutes on two cores. `--parts` chooses among day, periods, single and memory.
"""

import tempfile
import time
from collections.abc import Callable
from typing import Any

from absl import app, flags
from harness import RAW, command, in_turns, run_parts, table

import msgo_jax as mj

_PARTS = flags.DEFINE_list("parts", "day,periods,single,memory", "What to measure.")
_ROUNDS = flags.DEFINE_integer("rounds", 3, "Timings of which to take the median.", lower_bound=1)
_CPU = flags.DEFINE_bool("cpu_time", False, "Count CPU seconds, for a machine that is not idle.")


def _beside(title: str, target: int | None, work: dict[str, dict[str, Any]]) -> None:
    """Time the whole `mj.solve` call for two sets of arguments, without compilation."""
    clock, means = time.process_time if _CPU.value else time.perf_counter, {}

    def timer(name: str) -> Callable[[], float]:
        def seconds() -> float:
            start = clock()
            means[name] = mj.solve(**work[name], **RAW).search.mean
            return clock() - start

        return seconds

    times = in_turns({name: timer(name) for name in work}, _ROUNDS.value)
    base = next(iter(times.values()))
    rows = [(n, f"{t:.2f}", f"{t / base:.1f}", f"{means[n]:,.0f}") for n, t in times.items()]
    title += f" (target: {target} times)" * bool(target)
    table(title, ("Work", "Seconds", "Ratio", "Mean cost"), rows)


def day() -> None:
    """A day of 240 variables beside one period of 40."""
    _beside("50 runs", 12, {"C2a": {"case": "C2a"}, "day10": {"system": "day10"}})


def periods() -> None:
    """Ten days beside one. Each day starts within the ramps of the end of the one before."""
    curve = mj.load_system("day10").demand
    work = {
        f"{len(curve) * days} periods": {"system": "day10", "demand": curve * days, "runs": 6}
        for days in (1, 10)
    }
    _beside("6 runs of day10's units", 12, work)


def single() -> None:
    """One period by its own repair, and as a day of one period."""
    for name in ("valve40", "loss40"):
        day = {"system": name, "demand": [mj.load_system(name).demand]}
        _beside(name, None, {"plain": {"system": name}, "a day": day})


def memory() -> None:
    """The peak of a whole command that has to compile."""
    arguments = "solve", "day10", "--norefine", "--nocertify", "--json"
    with tempfile.TemporaryDirectory() as cache:
        done = command(*arguments, cache=cache)
    row = f"`msgo {' '.join(arguments)}`", f"{done.seconds:.1f}", f"{done.megabytes:,.0f}"
    table("A cold command (target: 1,000 MB)", ("Command", "Seconds", "Peak memory (MB)"), [row])


def main(arguments: list[str]) -> None:
    """Print the chosen tables."""
    run_parts(arguments, _PARTS.value, (day, periods, single, memory))


if __name__ == "__main__":
    app.run(main)
