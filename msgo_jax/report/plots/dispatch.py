"""One period's dispatch: each unit's output within its allowed ranges."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.components.registry import TWO_WAY
from msgo_jax.plant.system import System
from msgo_jax.report.labels import roles
from msgo_jax.report.measures import power
from msgo_jax.report.plots.canvas import COLORS, canvas, entry, finish, label, name_ticks
from msgo_jax.schema.results import Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES = 24  # that fit along the axis; more units are named in steps
_KINDS = {
    "thermal": ("o", COLORS[0]),
    "wind": ("^", COLORS[2]),
    "solar": ("s", COLORS[4]),
    **{name: role.marker for name, role in TWO_WAY.items()},
}


def dispatch(system: System, point: Point, title: str) -> Figure:
    """A marker for each unit, on bars that leave out its zones."""
    count, measure = len(system.units), power(system)
    figure, (axes,) = canvas()
    places = np.arange(1, count + 1)
    ranges = [(i, *ends) for i, unit in enumerate(system.units, 1) for ends in unit.allowed]
    thickness = max(0.3, min(10, 140 / count))
    at, lows, highs = np.transpose(ranges)
    axes.vlines(
        at, measure.factor * lows, measure.factor * highs, color="#CCCCCC", linewidth=thickness
    )
    axes.plot([], [], "s", color="#CCCCCC", label=entry("Allowed"))
    kinds = np.array(roles(system))
    if np.isin(kinds, [*TWO_WAY]).any():
        axes.axhline(0, color="black", linewidth=0.4, zorder=1)
    for kind in dict.fromkeys(kinds.tolist()):
        chosen, (marker, color) = kinds == kind, _KINDS[kind]
        size = max(1.5, min(4.5, thickness))
        outputs = measure.factor * point.dispatch[chosen]
        axes.plot(places[chosen], outputs, marker, c=color, ms=size, label=entry(kind.title()))
    step = -(-count // _MOST_NAMES)
    name_ticks(axes, range(1, count + 1, step), [unit.name for unit in system.units[::step]])
    axes.set_xlim(0.4 - count / 100, count * 1.01 + 0.6)
    label(axes, "Unit", measure.heading("Output"))
    return finish(figure, f"{system.name}: {title}")
