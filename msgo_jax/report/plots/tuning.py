"""How the mean of the runs follows each parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.plant.objective_units import objective_unit
from msgo_jax.report.labels import objective_name, quantity
from msgo_jax.report.plots.canvas import COLORS, canvas, entry, finish, label, literal
from msgo_jax.report.plots.distances import Reference, distance_label, log_distances
from msgo_jax.report.tables.tuning import tuned
from msgo_jax.schema.results import Trial, Tuning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SYMBOLS = {"alpha": r"$\alpha$", "beta": r"$\beta$", "delta_max": r"$\delta_{\max}$"}


def tuning(result: Tuning) -> Figure:
    """A panel for each parameter. In a grid, the others are the winner's."""
    keys, settings = result.tuned, result.settings
    figure, panels = canvas(len(keys), height=1.3 if len(keys) > 1 else 2.3)
    origin = Reference(min(float(trial.values.min()) for trial in result.trials), "best run")
    for axes, key in zip(panels, keys, strict=True):
        trials = sorted(_varying(result, key), key=lambda trial: tuned(result, trial)[key])
        x, mean, std = np.transpose([(tuned(result, t)[key], t.mean, t.std) for t in trials])
        error = std / np.sqrt(settings.runs)
        distance, low, high = log_distances(axes, [mean, mean - error, mean + error], origin.value)
        bars = distance - low, high - distance
        axes.errorbar(x, distance, bars, marker="o", capsize=2, color=COLORS[0], elinewidth=0.7)
        least = x[mean.argmin()], distance.min()
        axes.plot(*least, "*", ms=10, color=COLORS[1], zorder=3, label=entry("Least mean"))
        if x[0] > 0 and x[-1] >= 100 * x[0]:
            axes.set_xscale("log")
        elif len(x) <= 7 and np.diff(x).min(initial=np.inf) >= np.ptp(x) / 8:
            axes.set_xticks(x, [f"{value:.4g}" for value in x])
        held = [f"{_symbol(k)} = {v:.4g}" for k, v in tuned(result, trials[0]).items() if k != key]
        axes.set_xlabel(_symbol(key) + f"   ({', '.join(held)})" * (0 < len(held) < 4))
    unit = objective_unit(result.system, settings.objective)
    height = distance_label(f"Mean {objective_name(settings.objective, False)}", unit, origin)
    if len(keys) > 1:
        figure.supylabel(literal(height, 24 * len(keys)))
    else:
        label(panels[0], "", height)
        panels[0].set_xlabel(_symbol(keys[0]))
    title = f"{result.system.name}: mean ± standard error of {settings.runs:,} runs"
    return finish(figure, title, f"Best run: {quantity(origin.value, unit)}")


def _symbol(key: str) -> str:
    return _SYMBOLS.get(key) or literal(key, 16)


def _varying(result: Tuning, key: str) -> list[Trial]:
    """The trials that differ only in `key`."""
    staged = [trial for trial in result.trials if trial.stage == key]
    winner = tuned(result, result.best) | {key: 0.0}
    return staged or [
        trial for trial in result.trials if tuned(result, trial) | {key: 0.0} == winner
    ]
