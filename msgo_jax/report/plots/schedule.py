"""Several periods: the sources stacked under the demand, and a site's levels and prices."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from msgo_jax.components.registry import TWO_WAY
from msgo_jax.plant.kinds import GridTie
from msgo_jax.plant.system import System
from msgo_jax.report import measures
from msgo_jax.report.labels import is_site, roles
from msgo_jax.report.plots.bands import Band, bands
from msgo_jax.report.plots.canvas import COLORS, DASHES, canvas, entry, finish, label
from msgo_jax.report.plots.time_axis import time_axis
from msgo_jax.schema.results import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_STEPS = 200  # that a column's width can tell apart
_MOST_TIES = 3  # whose prices are drawn
_TIE_COLORS = ((COLORS[1], COLORS[5]), (COLORS[3], COLORS[0]), (COLORS[4], COLORS[2]))
_HEIGHT, _AXIS, _PANEL = 2.3, 0.4, 0.9  # inches: the stack with its axis, that alone, each panel
_SPIKE = 20  # times the usual price, past which the axis is logarithmic


class _Steps(NamedTuple):
    """Blocks of periods that are drawn as one."""

    starts: np.ndarray
    edges: np.ndarray

    @property
    def are_periods(self) -> bool:
        return bool((np.diff(self.edges) == 1).all())

    def mean(self, values: np.ndarray) -> np.ndarray:
        """That of the numbers in each block, or NaN if over a tenth of them are missing."""
        counts = np.add.reduceat(~np.isnan(values), self.starts, dtype=float)
        sums = np.add.reduceat(np.nan_to_num(values), self.starts)
        return sums / np.where(counts >= 0.9 * np.diff(self.edges), counts, np.nan)


class _Price(NamedTuple):
    name: str
    values: np.ndarray
    look: dict[str, Any]


def schedule(system: System, point: Point, title: str, objective: str = "cost") -> Figure:
    """A band for each unit, or for each group of many. Many periods are averaged in blocks."""
    periods, block = len(point.dispatch), _block(system)
    starts = np.arange(0, periods, block)
    steps = _Steps(starts, np.append(starts, periods) + 0.5)
    prices = _prices(system, point, objective) if is_site(system) else {}
    count = bool(point.storage) + len(prices)
    ratios = [_HEIGHT - _AXIS, *[_PANEL] * count]
    figure, panels = canvas(1 + count, (_HEIGHT + count * _PANEL) / (1 + count), ratios)
    _stack(panels[0], system, point, steps)
    if point.storage:
        _levels(panels[1], system, point, steps)
    for axes, (measure, lines) in zip(
        panels[1 + bool(point.storage) :], prices.items(), strict=True
    ):
        _price_lines(axes, measure, lines, steps)
    label(panels[-1], time_axis(panels[-1], system, block), None)
    for axes in panels:
        axes.grid(axis="x", visible=False)
        if axes is not panels[-1]:
            axes.sharex(panels[-1])
            axes.tick_params(labelbottom=False)
    figure.align_ylabels()
    lossy = bool(np.abs(point.imbalance).max() < 0.05 * np.max(point.loss))
    note = "What lies above the demand is the loss"
    if (point.dispatch[:, np.isin(roles(system), [*TWO_WAY])] < 0).any():
        note = "Above the demand: the loss, and what lies below zero"
    return finish(figure, f"{system.name}: {title}", *[note] * lossy)


def _block(system: System) -> int:
    """How many periods make one step: whole days where that leaves enough steps."""
    periods = system.periods or 1
    block, day = math.ceil(periods / _MOST_STEPS), 24 / system.period_hours
    if block > 1 and math.isclose(day, round(day)) and periods >= 28 * day:
        return round(day) * math.ceil(block / round(day))
    return block


def _stack(axes: Axes, system: System, point: Point, steps: _Steps) -> None:
    """Pumping, charging and selling stack downwards from zero."""
    power, bases = measures.power(system), np.zeros((2, len(steps.starts)))
    for band in bands(system):
        outputs = power.factor * point.dispatch[:, band.places]
        if band.role in TWO_WAY:  # a mean of net outputs would hide a store's daily cycle
            parts = [steps.mean(side(outputs, 0).sum(axis=1)) for side in (np.maximum, np.minimum)]
        else:
            parts = [side(steps.mean(outputs.sum(axis=1)), 0) for side in (np.maximum, np.minimum)]
        for is_below, (base, part) in enumerate(zip(bases, parts, strict=True)):
            if part.any() or not (is_below or band.role == "unserved"):
                look = _look(system, band, bool(is_below))
                axes.stairs(base + part, steps.edges, baseline=base.copy(), fill=True, **look)
                base += part
    demand = power.factor * np.asarray(system.demand)
    look = {"baseline": None, "color": "black", "zorder": 3}
    axes.stairs(steps.mean(demand), steps.edges, linewidth=1, label=entry("Demand"), **look)
    if not steps.are_periods:
        peak = np.maximum.reduceat(demand, steps.starts)
        axes.stairs(peak, steps.edges, linewidth=0.5, label=entry("Peak demand"), **look)
    is_two_way = any(role in TWO_WAY for role in roles(system))
    if is_two_way and bases[1].any():
        axes.use_sticky_edges = False
        axes.axhline(0, color="black", linewidth=0.4)
    label(axes, None, power.heading("Power" if is_two_way else "Generation"))


def _look(system: System, band: Band, is_below: bool) -> dict[str, Any]:
    look: dict[str, Any] = {"color": band.color, "linewidth": 0, "label": entry(band.name, 24)}
    if band.role == "unserved":
        hatched = {"facecolor": band.color, "edgecolor": "white", "hatch": "//////"}
        return hatched | {"linewidth": 0, "label": entry("Unserved demand")}
    if band.role in TWO_WAY:
        name = look["label"] + TWO_WAY[band.role].suffixes[is_below]
        return look | {"label": name, "alpha": 0.45 if is_below else 1}
    if system.units[band.places[0]].kind != band.role and band.role not in band.name.lower():
        look["label"] += f" ({band.role})"
    return look


def _levels(axes: Axes, system: System, point: Point, steps: _Steps) -> None:
    """A line from the first level on, or for blocks of periods their mean and their range."""
    energy, stores = measures.energy(system), [b for b in bands(system) if b.role == "storage"]
    places = sorted(place for band in stores for place in band.places)
    levels = {
        place: energy.factor * np.append(store.energy_initial, store.energy)
        for place, store in zip(places, point.storage, strict=True)
    }
    for band, dashes in zip(stores, DASHES, strict=False):
        level = np.sum([levels[place] for place in band.places], axis=0)
        name = entry(band.name, 24)
        look: dict[str, Any] = {"color": band.color, "linestyle": dashes, "label": f"{name} level"}
        if steps.are_periods:
            axes.plot(steps.edges, level, **look)
            continue
        axes.stairs(steps.mean(level[1:]), steps.edges, baseline=None, linewidth=0.7, **look)
        low, high = (end.reduceat(level[1:], steps.starts) for end in (np.minimum, np.maximum))
        look = {"color": band.color, "alpha": 0.15, "linewidth": 0, "label": f"{name} range"}
        axes.stairs(high, steps.edges, baseline=low, fill=True, **look)
    axes.use_sticky_edges = False
    axes.update_datalim([(1, 0)])
    axes.locator_params(axis="y", nbins=4)
    label(axes, None, energy.heading("Level"))


def _prices(system: System, point: Point, objective: str) -> dict[measures.Measure, list[_Price]]:
    """By their measure: the marginal price of emission shares no axis with money."""
    found: dict[measures.Measure, list[_Price]] = {}
    ties = [unit for unit in system.units if isinstance(unit, GridTie) and unit.role == "grid"]
    for tie, colors in zip(ties * (len(ties) <= _MOST_TIES), _TIE_COLORS, strict=False):
        sides = ("buy", tie.price_buy, tie.p_max), ("sell", tie.price_sell, tie.p_min)
        for (side, values, limit), color in zip(sides, colors, strict=True):
            if limit:
                name = f"{entry(tie.name, 24)} {side} price"
                each = np.broadcast_to(values, len(point.dispatch))
                line = _Price(name, each, {"color": color, "linewidth": 1.5})
                found.setdefault(measures.price(system), []).append(line)
    marginal = np.array(getattr(point, "marginal_price", None), dtype=float)
    if not np.isnan(marginal).all():
        line = _Price(entry("Marginal price"), marginal, {"color": "black", "linewidth": 0.7})
        line.look["linestyle"] = (0, (3, 1))
        found.setdefault(measures.price(system, objective), []).append(line)
    return found


def _price_lines(axes: Axes, measure: measures.Measure, lines: list[_Price], steps: _Steps) -> None:
    drawn = [measure.factor * steps.mean(line.values) for line in lines]
    for line, values in zip(lines, drawn, strict=True):
        width = line.look["linewidth"] * (1 if len(values) <= 50 else 0.6)
        look = line.look | {"linewidth": width}
        axes.stairs(values, steps.edges, baseline=None, label=line.name, **look)
    sizes = np.abs(np.concatenate(drawn))
    usual = np.quantile(sizes[sizes > 0], 0.75) if (sizes > 0).any() else math.inf
    if np.nanmax(sizes) > _SPIKE * usual:  # the price of unserved demand would flatten the others
        axes.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(usual)), linscale=0.7)
        axes.yaxis.set_major_formatter("{x:,g}")
    else:
        axes.locator_params(axis="y", nbins=4)
    if np.nanmin(drawn) < 0:
        axes.axhline(0, color="black", linewidth=0.4, zorder=0.9)
    label(axes, None, measure.heading("Price"))
