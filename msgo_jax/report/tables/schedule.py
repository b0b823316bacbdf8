"""A dispatch over several periods: whole for the files, and what fits for the screen."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msgo_jax.components.component import Figure
from msgo_jax.components.registry import FIGURES
from msgo_jax.model.objectives import unit_figures
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import System
from msgo_jax.report.labels import objective_label, price_unit, with_unit
from msgo_jax.report.table import Block, Cell, Number, Rows, Table, grid, panels, periods_shown
from msgo_jax.report.terminal import width
from msgo_jax.schema.results import Point

_SCREEN = 100  # characters
_MOST_PANELS = 4  # of periods by units; past that the screen gets each unit's totals
_STYLE = "z,.2f"


class _Column(NamedTuple):
    heading: str
    values: Sequence[float | None] | np.ndarray  # one for each period
    style: str = _STYLE


def schedule_blocks(
    system: System, point: Point, title: str, objective: str, notes: Sequence[str]
) -> Iterator[Block]:
    """Periods by units, each period's figures and each unit's totals."""
    periods, hours = len(point.dispatch), system.period_hours
    costs, emissions = unit_figures(unchecked_problem(system), point.dispatch)
    amounts = {objective_label(system, "cost"): costs * hours}
    if emissions is not None:
        amounts[objective_label(system, "emission")] = emissions * hours
    outputs = [_Column(u.name, x) for u, x in zip(system.units, point.dispatch.T, strict=True)]
    figures = [
        _Column("Demand (MW)", np.asarray(system.demand)),
        _Column("Loss (MW)", np.asarray(point.loss)),
        *(_amounts(heading, each.sum(axis=1)) for heading, each in amounts.items()),
    ]
    for figure in (Figure("marginal_price", "Price", "balance"), *FIGURES):
        values = getattr(point, figure.key, None)
        if values is not None and not figure.rows:
            figures.append(_Column(f"{figure.label} (MW)", values))
        elif values and any(price is not None for price in values):
            style = ".4e" if 0 < max(abs(price or 0) for price in values) < 0.1 else "z,.4f"
            heading = with_unit(figure.label, price_unit(system, objective))
            figures.append(_Column(heading, values, style))
    summary, title = f"{title}: each period", f"{title}: output in MW"
    yield _table("schedule", title, outputs + figures, periods)._replace(shown=False, notes=notes)

    shown = periods_shown(periods)
    groups = _screenfuls(_table("", title, outputs, shown))
    readable = len(groups) <= _MOST_PANELS
    if readable and len(_screenfuls(_table("", title, outputs + figures, shown))) == 1:
        yield _table("", title, outputs + figures, shown)
    else:
        for count, group in enumerate(groups if readable else ()):
            columns = [outputs[i - 1] for i in group[1:]]
            yield _table("", title + " (continued)" * bool(count), columns, shown)
        yield _table("", summary, [*([] if readable else _kinds(system, point)), *figures], shown)
    whole = readable and shown == periods
    yield _unit_totals(system, point, amounts)._replace(shown=not whole)
    if not whole:
        first = f"These are the first {shown} of {periods:,} periods. " * (shown < periods)
        yield f"{first}Under --out, schedule.csv has every unit in every period."


def outputs_by_row(system: System, point: Point) -> Table:
    """A row for each period and unit, as data frames like it."""
    count, hours = len(system.units), system.period_hours
    costs, emissions = unit_figures(unchecked_problem(system), point.dispatch)
    columns = {"Output (MW)": point.dispatch, objective_label(system, "cost"): costs * hours}
    if emissions is not None:
        columns[objective_label(system, "emission")] = emissions * hours

    def row(index: int) -> list[Cell]:
        period, place = divmod(index, count)
        values = (Number(float(column[period, place])) for column in columns.values())
        return [
            Number(period + 1, "d"),
            system.units[place].name,
            system.units[place].kind,
            *values,
        ]

    header = ["Period", "Unit", "Kind", *columns]
    return Table("dispatch", "Dispatch", header, Rows(point.dispatch.size, row))


def _amounts(heading: str, values: np.ndarray) -> _Column:
    return _Column(heading, values, _STYLE if np.abs(values).max() >= 100 else "z,.5f")


def _table(name: str, title: str, columns: Sequence[_Column], periods: int) -> Table:
    def row(period: int) -> list[Cell]:
        values = ((column.values[period], column.style) for column in columns)
        cells = (Number(None if x is None else float(x), style) for x, style in values)
        return [Number(period + 1, "d"), *cells]

    header = ["Period", *(column.heading for column in columns)]
    return Table(name, title, header, Rows(periods, row))


def _screenfuls(table: Table) -> list[list[int]]:
    widths = [max(map(width, column)) + 2 for column in zip(*grid(table), strict=True)]
    return list(panels(widths, 1, _SCREEN + 2))


def _kinds(system: System, point: Point) -> list[_Column]:
    kinds = np.array([unit.kind for unit in system.units])
    return [
        _Column(f"{kind.capitalize()} (MW)", point.dispatch[:, kinds == kind].sum(axis=1))
        for kind in dict.fromkeys(kinds.tolist())
    ]


def _unit_totals(system: System, point: Point, amounts: dict[str, np.ndarray]) -> Table:
    columns = [
        _Column("Energy (MWh)", point.dispatch.sum(axis=0) * system.period_hours),
        _Column("Least (MW)", point.dispatch.min(axis=0)),
        _Column("Most (MW)", point.dispatch.max(axis=0)),
        *(_amounts(heading, each.sum(axis=0)) for heading, each in amounts.items()),
    ]
    rows: list[list[Cell]] = [
        [unit.name, unit.kind, *(Number(float(c.values[i] or 0), c.style) for c in columns)]
        for i, unit in enumerate(system.units)
    ]
    header = ["Unit", "Kind", *(column.heading for column in columns)]
    return Table("unit_totals", "Each unit over all periods", header, rows)
