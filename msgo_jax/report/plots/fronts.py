"""Fronts of cost against emission, alone or together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.report.labels import algorithm_label, front_axes
from msgo_jax.report.measures import power
from msgo_jax.report.plots.canvas import COLORS, canvas, entry, finish, label, style
from msgo_jax.schema.results import Front

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRAITS: tuple[Callable[[Front], str], ...] = (  # what may tell two fronts apart
    lambda front: front.system.name,
    lambda front: power(front.system).text(np.max(front.system.demand), ",.10g"),
    lambda front: algorithm_label(front.settings.algorithm),
    lambda front: "refined" if front.settings.refine else "unrefined",
    lambda front: f"seed {front.settings.seed}",
    lambda front: f"{front.settings.runs} runs",
)


def draw_front(axes: Axes, result: Front, name: str, index: int = 0) -> None:
    """A front's points, with a star on its compromise."""
    costs, emissions = np.transpose([(point.cost, point.emission) for point in result.points])
    look, best = style(index), result.compromise
    # Every other front is hollow, so that one under it still shows.
    face = "none" if index % 2 else look["color"]
    axes.plot(costs, emissions, label=entry(name), mfc=face, mew=0.7, ms=3 + index % 2, **look)
    size = 7 if index % 2 else 11
    place = best.cost, best.emission or 0.0
    axes.plot(*place, "*", ms=size, color=look["color"], mec="black", mew=0.5, zorder=3)
    axes.locator_params(axis="x", nbins=4, min_n_ticks=3)


def explain_stars(axes: Axes, text: str = "Best compromise") -> None:
    """One entry in the legend for the stars of all fronts."""
    axes.plot([], [], "*", ms=9, color="white", mec="black", mew=0.5, label=entry(text))


def front(result: Front) -> Figure:
    """Emission against cost."""
    drawn, (axes,) = canvas()
    name = algorithm_label(result.settings.algorithm)
    draw_front(axes, result, "Refined front" if result.settings.refine else name)
    if result.settings.refine:
        own = result.search.costs, result.search.emissions
        axes.plot(*own, "x", color=COLORS[1], ms=4.5, mew=0.7, label=entry(f"{name} alone"))
    explain_stars(axes, f"Compromise (w = {result.compromise.weight:.3g})")
    label(axes, *front_axes(result.system))
    return finish(drawn, f"{result.system.name}: cost against emission")


def fronts(results: Sequence[Front]) -> Figure:
    """Several fronts on the same axes, named for what tells them apart."""
    headings = dict.fromkeys(front_axes(result.system) for result in results)
    if len(headings) > 1:
        found = "; ".join(" and ".join(pair) for pair in headings)
        raise InputError(f"Fronts in different units cannot share a plot: {found}.")
    drawn, (axes,) = canvas()
    for index, (result, name) in enumerate(zip(results, _names(results), strict=True)):
        draw_front(axes, result, name, index)
    explain_stars(axes)
    label(axes, *front_axes(results[0].system))
    return finish(drawn, "Cost against emission")


def _names(results: Sequence[Front]) -> list[str]:
    names: list[tuple[str, ...]] = [()] * len(results)
    for trait in _TRAITS:
        longer = [(*name, trait(result)) for name, result in zip(names, results, strict=True)]
        if len(set(longer)) > len(set(names)):
            names = longer
    if len(set(names)) < len(names):
        names = [(*name, f"front {number}") for number, name in enumerate(names, start=1)]
    return [", ".join(name) for name in names]
