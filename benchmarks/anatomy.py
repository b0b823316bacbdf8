"""Where the search's time goes, and how near it is to the machine's arithmetic limit.

python benchmarks/anatomy.py
"""

import re
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import jax
import numpy as np
from absl import app
from harness import RAW, in_turns, seconds_of, table

import msgo_jax as mj
from msgo_jax import pure
from msgo_jax.batch.dispatch_task import tile_task
from msgo_jax.batch.jobs import Batch, Variant
from msgo_jax.batch.programs import CPU_OPTIONS
from msgo_jax.batch.tiles import Tiles
from msgo_jax.data.cases import CASES

_CASES = "C2a", "C3a", "C4a"
_PARTS = "random", "operators", "repair", "losses", "objective", "selection"
_SCOPE = re.compile("|".join(_PARTS))
# A kernel's name and the rest of its line: %add_fusion.2 = f64[5,50] fusion(%x), calls=%fused.7
_KERNEL = re.compile(r"%(\S+) = .* (?:fusion|sort|dot|copy|call(?=.*small_call))\((.*)")
_CALLED = re.compile(r"calls=(%[\w.-]+)")  # calls=%fused.7
_SOURCE = re.compile(r'op_name="([^"]*)"')  # op_name="jit(search_tile)/repair/add"


def _tiles(case: str) -> Tiles:
    problem = pure.make_problem(mj.load_system(CASES[case]["system"]))
    params = pure.MSGO.params._replace(delta_max=CASES[case]["delta_max"])
    return Tiles(Batch(problem, pure.MSGO, [Variant(pure.COST, params)], 50, 0, 50, 350))


def _shares(case: str) -> dict[str, float]:
    """Each kernel's time in XLA's profile of one tile, by the innermost scope of its root."""
    tiles = _tiles(case)
    tiles.compile()
    program = tiles.lower()[0].compile(CPU_OPTIONS).as_text()
    part_of = {}
    for name, rest in _KERNEL.findall(program):
        if called := _CALLED.search(rest):
            body = program[program.index(f"\n{called[1]} (") :]
            rest = body[: body.index("\n}")] + rest
        scopes = _SCOPE.findall("".join(_SOURCE.findall(rest)[-1:]))
        part_of[name] = scopes[-1] if scopes else "operators"
    options = jax.profiler.ProfileOptions()
    options.python_tracer_level = 0
    with tempfile.TemporaryDirectory() as folder:
        with jax.profiler.trace(folder, profiler_options=options):
            list(tiles.compute([0]))
        trace = jax.profiler.ProfileData.from_file(str(next(Path(folder).rglob("*.xplane.pb"))))
    spent: Counter[str] = Counter()
    for event in (e for plane in trace.planes for line in plane.lines for e in line.events):
        if event.name in part_of:
            spent[part_of[event.name]] += event.duration_ns
    return {part: spent[part] / spent.total() for part in _PARTS}


def _operations(case: str) -> float:
    """XLA's count of arithmetic operations, of any type, for one evaluation.

    It takes the body of a loop once, so it misses nearly all the repair's scalar steps.
    """
    with jax.enable_x64(True):
        task = tile_task(pure.make_problem(mj.load_system(CASES[case]["system"])), pure.COST, None)
        key, params = jax.random.key(0), pure.MSGO.params
        state = jax.eval_shape(lambda: pure.MSGO.init(key, task, 50, params))
        counts = jax.jit(pure.MSGO.step).lower(key, state, task, params, 0.5).cost_analysis()
    return (counts["flops"] + counts.get("transcendentals", 0)) / 100


def main(_: list[str]) -> None:
    """Print both tables."""
    rows = [(case, *(f"{share:.0%}" for share in _shares(case).values())) for case in _CASES]
    table("Share of the kernels' time", ("Case", *map(str.capitalize, _PARTS)), rows)

    matrix = np.random.default_rng(0).random((2500, 2500))
    timers = {case: partial(seconds_of, partial(mj.solve, case=case, **RAW)) for case in _CASES}
    times = in_turns(timers, 7)
    peak = 2 * len(matrix) ** 3 / min(seconds_of(lambda: matrix @ matrix) for _ in range(7))
    rows = []
    for case in _CASES:
        operations = _operations(case)
        rate = operations * 50 * 35_000 / times[case]
        rows.append((case, f"{operations:,.0f}", f"{rate / 1e9:.0f}", f"{rate / peak:.0%}"))
    header = "Case", "Operations per evaluation", "Billions per second", "Of the peak"
    table(f"Against a float64 matrix product at {peak / 1e9:.0f} GFLOP/s", header, rows)


if __name__ == "__main__":
    app.run(main)
