"""How the mean of 50 runs varies with the seed, beside the paper's.

python benchmarks/seeds.py --seeds=40
"""

import numpy as np
from absl import app, flags
from harness import RAW, table

import msgo_jax as mj
from msgo_jax.data import printed

_SEEDS = flags.DEFINE_integer("seeds", 40, "Seeds, from 0.", lower_bound=1)
_BANDS = [
    *((case, "msgo", "mean", 150) for case in ("C2a", "C3a", "C4a")),
    *((case, "sgo", "mean", 300) for case in ("C2a", "C3a", "C4a")),
    *((case, "msgo", "mean", 0.05) for case in ("C2b", "C3b", "C4b")),
    *((case, "msgo", "median", 0.05) for case in ("C1a", "C1b")),
]


def main(_: list[str]) -> None:
    """Print the table."""
    rows = []
    for case, algorithm, statistic, band in _BANDS:
        paper = printed("statistics", case=case, algorithm=algorithm)["mean"]
        searches = (
            mj.solve(case=case, algorithm=algorithm, seed=seed, **RAW).search
            for seed in range(_SEEDS.value)
        )
        off = np.array([getattr(search, statistic) for search in searches]) - paper
        spread = f"{off.mean():+.3g}", f"{off.min():+.3g} to {off.max():+.3g}"
        inside = np.count_nonzero(np.abs(off) <= band)
        rows.append((case, f"{algorithm.upper()}'s {statistic}", *spread, f"±{band}", inside))
    header = "Case", "Statistic", "Less the paper's mean", "Range", "Band", "Seeds inside"
    table(f"50 runs on each of {_SEEDS.value} seeds", header, rows)


if __name__ == "__main__":
    app.run(main)
