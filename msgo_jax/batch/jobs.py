"""A batch of runs, and the outcome of some of them."""

import io
import zipfile
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from msgo_jax.model.objectives import Goal
from msgo_jax.model.problem import Problem

if TYPE_CHECKING:
    from msgo_jax.search.base import Algorithm

Timing = Callable[[str], AbstractContextManager[None]]
"""Gives a block whose wall time counts towards the stage of that name."""


class Variant(NamedTuple):
    """One objective with one set of hyperparameters."""

    goal: Goal
    params: Any


class Batch(NamedTuple):
    """`runs` runs of each variant. Job j is run j // len(variants) of variant j % len(variants).

    In that order a job keeps its tile, and its place in it, whatever the number of runs.

    A user's `Task` may stand in for the problem, and a `PlainAlgorithm` for the algorithm. The
    runner then has the batch computed by `TaskTiles` or `PlainRuns`.
    """

    problem: Problem
    algorithm: "Algorithm"
    variants: Sequence[Variant]
    runs: int
    seed: int
    population: int
    iterations: int

    @property
    def jobs(self) -> int:
        return self.runs * len(self.variants)


class Chunk(NamedTuple):
    """The outcome of consecutive jobs."""

    first: int  # the first job's number
    dispatches: np.ndarray  # (jobs, units)
    histories: np.ndarray  # (jobs, iterations + 1)
    evaluations: np.ndarray  # (jobs,)

    def to_bytes(self) -> bytes:
        """An .npz archive without pickles. Its checksums expose damage."""
        buffer = io.BytesIO()
        np.savez(buffer, **self._asdict())
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes, batch: Batch) -> "Chunk":
        """Undo `to_bytes`. Raises `ValueError` if `content` is damaged or does not fit `batch`."""
        try:
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                first, *arrays = (archive[field] for field in cls._fields)
            chunk = cls(int(first), *arrays)
            size = len(chunk.evaluations)
        except (zipfile.BadZipFile, LookupError, OSError, EOFError, TypeError, RuntimeError) as e:
            raise ValueError(str(e)) from None
        shapes = [(size, batch.problem.lower.size), (size, batch.iterations + 1), (size,)]
        if [array.shape for array in arrays] != shapes or not 0 <= chunk.first < batch.jobs:
            raise ValueError("it does not fit this study")
        return chunk
