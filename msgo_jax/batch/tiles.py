"""Computes tiles on this host: one compiled program, called by a thread for each core or GPU."""

import functools
import queue
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

import jax
import numpy as np
from jax import Array

from msgo_jax.batch.dispatch_task import tile_task
from msgo_jax.batch.jobs import Batch, Chunk, Variant
from msgo_jax.batch.programs import compile_for, load_or_compile
from msgo_jax.batch.tiling import tile_size
from msgo_jax.cores import cores
from msgo_jax.model.problem import Problem
from msgo_jax.search.base import Algorithm
from msgo_jax.search.driver import Run, minimize
from msgo_jax.search.registry import ALGORITHMS


@functools.partial(jax.jit, static_argnums=(0, 1, 2))
def search_tile(
    algorithm: Algorithm,
    population: int,
    iterations: int,
    problem: Problem,
    seed: Array,
    runs: Array,
    variants: Variant,
) -> Run:
    """One vmapped computation over run numbers and their variants."""

    def run(number: Array, variant: Variant) -> Run:
        key = jax.random.fold_in(jax.random.key(seed, impl="threefry2x32"), number)
        task = tile_task(problem, variant.goal)
        return minimize(
            key, algorithm, task, variant.params, population=population, iterations=iterations
        )

    return jax.vmap(run)(runs, variants)


class Tiles:
    """The tiles of one batch, each known by its first job."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._devices = jax.local_devices()
        self.size = tile_size(batch, self._devices[0].platform)
        self._variants = jax.tree.map(lambda *leaves: np.stack(leaves), *batch.variants)
        self._programs: list[tuple[Any, tuple]] = []

    def lower(self, device: Any = None) -> tuple[Any, tuple]:
        """The traced program for `device`, and the arguments that all its tiles share."""
        batch, shared = self._batch, self._shared(device or self._devices[0])
        static = batch.algorithm._replace(params=None), batch.population, batch.iterations
        with jax.enable_x64(True):
            return search_tile.lower(*static, *shared, *self._arguments(0)), shared

    def compile(self) -> None:
        """Compile for every local device, or find the programs in the caches."""
        self._programs = [self._program(device) for device in self._devices]

    def compute(self, firsts: Sequence[int]) -> Generator[Chunk, None, None]:
        """The tiles that start at `firsts`, as they finish. Call `compile` first."""
        # XLA does not spread this loop over cores, but it releases the GIL while it runs.
        workers = len(self._devices)
        if self._devices[0].platform == "cpu":
            workers = max(workers, cores())
        idle: queue.SimpleQueue = queue.SimpleQueue()
        for worker in range(workers):
            idle.put(self._programs[worker % len(self._programs)])

        def compute_tile(first: int) -> Chunk:
            program, shared = idle.get()
            try:
                with jax.enable_x64(True):
                    run = jax.device_get(program(*shared, *self._arguments(first)))
            finally:
                idle.put((program, shared))
            kept = slice(self._batch.jobs - first)  # the last tile is filled up with spare runs
            return Chunk(first, run.solution[kept], run.history[kept], run.evaluations[kept])

        pool = ThreadPoolExecutor(workers)
        try:
            for future in as_completed(pool.submit(compute_tile, first) for first in firsts):
                yield future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _program(self, device: Any) -> tuple[Any, tuple]:
        batch, shared = self._batch, self._shared(device)
        name = batch.algorithm.name
        if ALGORITHMS.get(name) is not batch.algorithm:  # only its trace tells what it does
            return compile_for(device, self.lower(device)[0]), shared
        static, arguments = (name, batch.population, batch.iterations), (shared, self._arguments(0))
        with jax.enable_x64(True):
            return load_or_compile(device, lambda: self.lower(device)[0], static, arguments), shared

    def _shared(self, device: Any) -> tuple:
        batch = self._batch
        with jax.enable_x64(True):
            return jax.device_put((batch.problem, np.int64(batch.seed)), device)

    def _arguments(self, first: int) -> tuple[np.ndarray, Variant]:
        runs, which = np.divmod(np.arange(first, first + self.size), len(self._batch.variants))
        return runs.astype(np.uint32), jax.tree.map(lambda leaf: leaf[which], self._variants)
