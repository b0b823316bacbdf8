"""A dispatch over several periods: whole for the files, and what fits for the screen."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msgo_jax.components.component import Figure
from msgo_jax.components.registry import FIGURES, TWO_WAY
from msgo_jax.model.objectives import unit_figures
from msgo_jax.plant.arrays import unchecked_problem
from msgo_jax.plant.system import System
from msgo_jax.report.labels import objective_label, roles
from msgo_jax.report.measures import Measure, energy, power, price
from msgo_jax.report.table import Block, Cell, Number, Rows, Table, grid, panels, periods_shown
from msgo_jax.report.terminal import width
from msgo_jax.report.times import period_cells, period_header, shortened
from msgo_jax.schema.results import Point

_SCREEN = 100  # characters
_MOST_PANELS = 4  # of periods by units; past that the screen gets each unit's totals
_STYLE = "z,.2f"


class _Column(NamedTuple):
    heading: str
    values: Sequence[float | None] | np.ndarray  # one for each period
    style: str = _STYLE
    measure: Measure = Measure()

    def cell(self, index: int) -> Number:
        return self.measure.cell(self.values[index], self.style)


def schedule_blocks(
    system: System, point: Point, title: str, objective: str, notes: Sequence[str]
) -> Iterator[Block]:
    """Periods by units, each period's figures and each unit's totals."""
    periods, hours = len(point.dispatch), system.period_hours
    costs, emissions = unit_figures(unchecked_problem(system), point.dispatch)
    amounts = {objective_label(system, "cost"): costs * hours}
    if emissions is not None:
        amounts[objective_label(system, "emission")] = emissions * hours
    measure = power(system)
    pairs = zip(system.units, point.dispatch.T, strict=True)
    outputs = [_measured(unit.name, x, measure)._replace(heading=unit.name) for unit, x in pairs]
    figures = [
        _measured("Demand", np.asarray(system.demand), measure),
        _measured("Loss", np.asarray(point.loss), measure),
        *(_amounts(heading, each.sum(axis=1)) for heading, each in amounts.items()),
        *(
            _measured(f"{s.name} level", np.asarray(s.energy), energy(system))
            for s in point.storage
        ),
    ]
    for figure in (Figure("marginal_price", "Price", "balance"), *FIGURES):
        values = getattr(point, figure.key, None)
        if values is not None and not figure.rows:
            figures.append(_measured(figure.label, values, measure))
        elif values and any(value is not None for value in values):
            figures.append(_prices(figure.label, values, price(system, objective)))
    summary, title = f"{title}: each period", f"{title}: output in {measure.unit}"
    filed = [column._replace(heading=measure.unless_stored(column.heading)) for column in outputs]
    table = _table(system, title, filed + figures, periods, system.times)
    yield table._replace(name="schedule", shown=False, notes=notes)

    shown = periods_shown(periods)
    times = system.times and shortened(system.times[:shown])

    def screen(title: str, columns: Sequence[_Column]) -> Table:
        return _table(system, title, columns, shown, times)

    def parts(title: str, columns: Sequence[_Column]) -> list[Table]:
        return [
            screen(title + " (continued)" * bool(count), [columns[i] for i in group])
            for count, group in enumerate(_screenfuls(screen(title, columns)))
        ]

    by_unit = parts(title, outputs)
    readable = len(by_unit) <= _MOST_PANELS
    if readable and len(together := parts(title, outputs + figures)) == 1:
        yield from together
    else:
        yield from by_unit if readable else ()
        columns = figures if readable else _kinds(system, point) + figures
        yield from parts(summary, columns) if point.storage or times else [screen(summary, columns)]
    whole = readable and shown == periods
    yield _unit_totals(system, point, amounts)._replace(shown=not whole)
    if not whole:
        first = f"These are the first {shown} of {periods:,} periods. " * (shown < periods)
        yield f"{first}Under --out, schedule.csv has every unit in every period."


def outputs_by_row(system: System, point: Point) -> Table:
    """A row for each period and unit, as data frames like it."""
    count, hours = len(system.units), system.period_hours
    costs, emissions = unit_figures(unchecked_problem(system), point.dispatch)
    measure, kinds = power(system), roles(system)
    columns = {objective_label(system, "cost"): costs * hours}
    if emissions is not None:
        columns[objective_label(system, "emission")] = emissions * hours

    def row(index: int) -> list[Cell]:
        period, place = divmod(index, count)
        values = (Number(float(column[period, place])) for column in columns.values())
        unit = system.units[place].name, kinds[place], measure.cell(point.dispatch[period, place])
        return [*period_cells(period, system.times), *unit, *values]

    header = [*period_header(system), "Unit", "Kind", measure.heading("Output"), *columns]
    return Table("dispatch", "Dispatch", header, Rows(point.dispatch.size, row))


def _amounts(heading: str, values: np.ndarray) -> _Column:
    return _Column(heading, values, _STYLE if np.abs(values).max() >= 100 else "z,.5f")


def _measured(name: str, values: np.ndarray, measure: Measure) -> _Column:
    return _Column(
        measure.heading(name), values, "z,.5f" if measure.factor < 1 else _STYLE, measure
    )


def _prices(name: str, values: Sequence[float | None], measure: Measure) -> _Column:
    style = "z,.4f" if measure.factor == 1 else "z,.6f"
    if 0 < max(abs(value or 0) for value in values) < 0.1:
        style = ".4e"
    return _Column(measure.heading(name), values, style, measure)


def _table(
    system: System,
    title: str,
    columns: Sequence[_Column],
    periods: int,
    times: Sequence[str] | None,
) -> Table:
    def row(period: int) -> list[Cell]:
        return [*period_cells(period, times), *(column.cell(period) for column in columns)]

    keys = period_header(system)
    header = keys + [column.heading for column in columns]
    return Table("", title, header, Rows(periods, row), keys=len(keys))


def _screenfuls(table: Table) -> list[list[int]]:
    """The columns after the keys, counted from 0, in groups that fit the screen."""
    widths = [max(map(width, column)) + 2 for column in zip(*grid(table), strict=True)]
    groups = panels(widths, table.keys, _SCREEN + 2)
    return [[i - table.keys for i in group[table.keys :]] for group in groups]


def _kinds(system: System, point: Point) -> list[_Column]:
    kinds = np.array(roles(system))
    return [
        _measured(kind.capitalize(), point.dispatch[:, kinds == kind].sum(axis=1), power(system))
        for kind in dict.fromkeys(kinds.tolist())
    ]


def _unit_totals(system: System, point: Point, amounts: dict[str, np.ndarray]) -> Table:
    kinds = roles(system)
    name = "Net energy" if set(kinds) & set(TWO_WAY) else "Energy"
    columns = [
        _measured(name, point.dispatch.sum(axis=0) * system.period_hours, energy(system)),
        _measured("Least", point.dispatch.min(axis=0), power(system)),
        _measured("Most", point.dispatch.max(axis=0), power(system)),
        *(_amounts(heading, each.sum(axis=0)) for heading, each in amounts.items()),
    ]
    rows: list[list[Cell]] = [
        [unit.name, kinds[i], *(column.cell(i) for column in columns)]
        for i, unit in enumerate(system.units)
    ]
    header = ["Unit", "Kind", *(column.heading for column in columns)]
    return Table("unit_totals", "Each unit over all periods", header, rows)
