"""Several periods: generation stacked under the demand."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from msgo_jax.plant.system import System
from msgo_jax.report.plots.canvas import canvas, entry, finish, label
from msgo_jax.schema.results import Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Paul Tol's muted colours, dark and light in turn; the farms keep blues and yellows to themselves.
_THERMAL = (
    *("#332288", "#CC6677", "#117733", "#BBBBBB", "#882255"),
    *("#44AA99", "#555555", "#AA4499", "#999933", "#8C5A3C"),
)
_FARMS = {"wind": ("#88CCEE", "#4A90C8", "#C6E6F7"), "solar": ("#F0E442", "#E69F00", "#F8F0A8")}
_GROUPS = 6  # bands for thermal units, if there are too many for a band each
_MOST_STEPS = 200  # that a column's width can tell apart


def schedule(system: System, point: Point, title: str) -> Figure:
    """A band for each unit, or for each group of many. Many periods are averaged in blocks."""
    figure, (axes,) = canvas()
    periods, block = len(point.dispatch), _block(system)
    starts = np.arange(0, periods, block)
    edges = np.append(starts, periods) + 0.5

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts) / np.diff(edges)

    above, below = np.zeros((2, len(starts)))
    for name, color, places in _bands(system):
        output = mean(point.dispatch[:, places].sum(axis=1))
        # Pumping and exports stack downwards from zero.
        for base, part in ((above, np.maximum(output, 0)), (below, np.minimum(output, 0))):
            if base is above or part.any():
                look: Any = {"color": color, "linewidth": 0, "label": entry(name, 24)}
                axes.stairs(base + part, edges, baseline=base.copy(), fill=True, **look)
                base += part
    demand = np.asarray(system.demand)
    look = {"baseline": None, "color": "black", "zorder": 3}
    axes.stairs(mean(demand), edges, linewidth=1, label=entry("Demand"), **look)
    if block > 1:
        peak = np.maximum.reduceat(demand, starts)
        axes.stairs(peak, edges, linewidth=0.5, label=entry("Peak demand"), **look)
    axes.set_xlim(edges[0], edges[-1])
    axes.locator_params(axis="x", integer=True, nbins=6, min_n_ticks=1, steps=[1, 2, 4, 5, 10])
    axes.grid(axis="x", visible=False)
    means = f", in means of {block:,}" * (block > 1)
    label(axes, f"Period ({system.period_hours:.6g} h each){means}", "Generation (MW)")
    lossy = bool(np.abs(point.imbalance).max() < 0.05 * np.max(point.loss))
    losses = ["What lies above the demand is the loss"] * lossy
    return finish(figure, f"{system.name}: {title}", *losses)


def _block(system: System) -> int:
    """How many periods make one step: whole days where that leaves enough steps."""
    periods = system.periods or 1
    block, day = math.ceil(periods / _MOST_STEPS), 24 / system.period_hours
    if block > 1 and math.isclose(day, round(day)) and periods >= 28 * day:
        return round(day) * math.ceil(block / round(day))
    return block


def _bands(system: System) -> list[tuple[str, str, list[int]]]:
    """The name, the colour and the units of each band, from the bottom up."""
    bands, names = [], [unit.name for unit in system.units]
    for kind in dict.fromkeys(["thermal", *(unit.kind for unit in system.units)]):
        places = [i for i, unit in enumerate(system.units) if unit.kind == kind]
        colors = _FARMS.get(kind, _THERMAL)
        if len(places) <= len(colors):
            groups = [(names[i], [i]) for i in places]
        elif kind == "thermal":
            parts = [part.tolist() for part in np.array_split(places, _GROUPS)]
            ends = (dict.fromkeys([names[part[0]], names[part[-1]]]) for part in parts)
            groups = list(zip(map(" to ".join, ends), parts, strict=True))
        else:
            groups = [(f"{len(places):,} {kind} farms", places)]
        bands += [(n, color, group) for (n, group), color in zip(groups, itertools.cycle(colors))]
    return bands
