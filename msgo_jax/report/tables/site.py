"""What a dispatch means for a site: its trade, its stores, and the sun and wind that it spills."""

from collections.abc import Iterator

import numpy as np

from msgo_jax.components.registry import TWO_WAY
from msgo_jax.plant.system import System
from msgo_jax.report.labels import is_site, roles
from msgo_jax.report.measures import Measure, energy, power
from msgo_jax.report.table import Cell, Table
from msgo_jax.schema.results import Point

_CURTAILED = {"solar": "Sun curtailed", "wind": "Wind curtailed"}


def over_time(system: System) -> tuple[float, Measure]:
    """What turns MW, summed over the periods, into the figure to show, and its measure."""
    return (system.period_hours, energy(system)) if system.periods else (1.0, power(system))


def flows(system: System, point: Point) -> dict[str, float]:
    """MW summed over the periods. Each direction counts by itself, so none nets another off."""
    if not is_site(system):
        return {"Generation": point.dispatch.sum()}
    kinds, outputs = np.array(roles(system)), np.atleast_2d(point.dispatch)
    found = {"Demand": np.sum(system.demand)}
    found["Generation"] = outputs[:, ~np.isin(kinds, [*TWO_WAY])].sum()
    for kind, role in TWO_WAY.items():
        if kind in kinds:
            found |= zip(role.totals, _both_ways(outputs[:, kinds == kind]), strict=False)
    for unit, output in zip(system.units, outputs.T, strict=True):
        if unit.label != unit.kind:
            most = np.minimum(unit.p_max, unit.p_max if unit.available is None else unit.available)
            name = _CURTAILED[unit.label]
            found[name] = found.get(name, 0.0) + np.maximum(most - output, 0).sum()
    return found


def store_totals(system: System, point: Point) -> Iterator[Table]:
    """What each store took and gave at its terminals, and its levels."""
    if not point.storage:
        return
    (hours, flow), level = over_time(system), energy(system)
    outputs = np.atleast_2d(point.dispatch).T[np.array(roles(system)) == "storage"]
    rows: list[list[Cell]] = []
    for store, output in zip(point.storage, outputs, strict=True):
        levels = np.append(store.energy_initial, store.energy)
        ends = levels[0], levels[-1], levels.min(), levels.max()
        moved = (flow.cell(hours * total) for total in _both_ways(output))
        rows.append([store.name, *moved, *map(level.cell, ends)])
    header = ["Store", *map(flow.heading, TWO_WAY["storage"].totals)]
    header += map(level.heading, ("First", "Last", "Lowest", "Highest"))
    yield Table("store_totals", "Stores and their levels", header, rows)


def _both_ways(outputs: np.ndarray) -> tuple[float, float]:
    return np.maximum(outputs, 0).sum(), np.maximum(-outputs, 0).sum()
