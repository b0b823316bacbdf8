"""What the benchmarks share: timing in turns, measured commands, and Markdown tables."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from absl import app

RAW = {"refine": False, "certify": False, "progress": False}


def seconds_of(work: Callable[[], object]) -> float:
    """The wall time of `work`."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(timers: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """The median of each timer. They take turns after a warm-up, so that noise hits all alike."""
    times = [[timer() for timer in timers.values()] for _ in range(rounds + 1)][1:]
    return dict(zip(timers, map(statistics.median, zip(*times, strict=True)), strict=True))


class Command(NamedTuple):
    seconds: float
    megabytes: float  # the peak resident memory
    output: str


def command(*arguments: str, **environment: str) -> Command:
    """Run `msgo` in a process of its own."""
    # A child's peak counts its parent's memory at the fork, so a small process starts it.
    starter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    line = [sys.executable, "-c", starter, sys.executable, "-m", "msgo_jax", *arguments]
    with tempfile.TemporaryDirectory() as empty:
        settings = os.environ | {"JAX_COMPILATION_CACHE_DIR": empty} | environment
        start = time.perf_counter()
        done = subprocess.run(line, env=settings, capture_output=True, text=True, check=True)
        seconds = time.perf_counter() - start
    peak = int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)
    return Command(seconds, peak / 1e6, done.stdout)


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    lines = (
        "| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)
    )
    print(f"### {title}", "", *lines, "", sep="\n", flush=True)


def run_parts(
    arguments: Sequence[str], chosen: Sequence[str], parts: Sequence[Callable[[], None]]
) -> None:
    """Run the `chosen` of `parts`."""
    known = {part.__name__: part for part in parts}
    if arguments[1:] or not known.keys() >= set(chosen):
        raise app.UsageError(f"This benchmark takes flags only, and --parts from {list(known)}.")
    for name in chosen:
        known[name]()
