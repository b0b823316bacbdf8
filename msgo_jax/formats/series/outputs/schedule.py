"""The outputs of several periods, in a table of periods by units or of units by periods."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError, counted, warn
from msgo_jax.formats.raw.numerals import is_number, scaled
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.series.outputs.words import (
    check_title,
    in_megawatts,
    is_figure,
    is_output,
    stated_power,
    unit_label,
    unit_positions,
)
from msgo_jax.formats.series.periods.reshape import widened
from msgo_jax.formats.series.periods.table import (
    PeriodTable,
    period_table,
    without_titles,
)
from msgo_jax.formats.series.periods.timeline import read_timeline
from msgo_jax.formats.series.periods.times import are_times
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.unit_names import absent_unit, bare_name, counts_up


class _Reading(NamedTuple):
    """A table one way round, as if its rows were the periods."""

    table: PeriodTable
    units: list[int]  # the columns of outputs
    evidence: int  # that it is this way round: 2 by the units' names, 1 by other labels
    fits: bool


def table_schedule(grid: Sheet, names: list[str], periods: int) -> tuple[np.ndarray, list[str]]:
    """The outputs, of shape (periods, units), and the units' labels if the table has any."""
    grid, titles = without_titles(
        grid, lambda cells: len(unit_positions(cells, names)) >= len(names)
    )
    grid = _widened(grid, names)
    upright = _reading(grid, names, periods)
    turned = _reading(grid.turn(grid.rows), names, periods)
    best = max(upright, turned, key=lambda reading: (reading.evidence, reading.fits))
    if not best.fits and not best.evidence:
        raise InputError(
            f"{grid.origin}: it has {counted(len(upright.table.rows), 'row')} of "
            f"{counted(len(upright.units), 'output')}, but the system has "
            f"{counted(periods, 'period')} and {counted(len(names), 'unit')}."
        )
    if upright.fits and upright[2:] == turned[2:] and periods == len(names) > 1:
        raise InputError(
            f"{grid.origin}: there are as many periods as units, so the table could be either way "
            f"round. Head each unit's column, or row, with its name, such as {names[0]!r}."
        )
    upright.table.check_widths()
    table, units = best.table, best.units
    grid, header = table.grid, table.header
    known = set(map(bare_name, names))
    labels = [unit_label(header.cell(i), known) for i in units]
    if len(units) != len(names):
        raise InputError(
            f"{grid.origin}: it has the outputs of {counted(len(units), 'unit')}, but the system "
            f"has {len(names):,}.{absent_unit(labels, names)}"
        )
    factors = _factors(best, titles, names)
    if [*table.times.values()] == ["Period", "Time"] and _counts(table.cells(min(table.times))):
        table = table._replace(times={min(table.times): "Period"})  # local times may repeat
    rows = read_timeline(table, cyclic=False).rows
    style = grid.notation(row.cell(i) for row in table.rows for i in table.columns)
    outputs = [
        [scaled(grid.number(row, i, style, header.cell(i)), factors[i]) for i in units]
        for row in rows
    ]
    return np.array(outputs).reshape(-1, len(units)), labels


def _reading(grid: Sheet, names: list[str], periods: int) -> _Reading:
    known = {bare_name(name) for name in names}
    table = period_table(grid, known)
    rows = [row for row in table.rows if not _is_total(row, known)] or table.rows
    if len(rows) < len(table.rows):
        above = [table.header] if table.header.cells else []
        table = period_table(replace(grid, rows=above + rows), known)
    header = table.header
    numeric = [i for i in table.columns if any(is_number(row.cell(i)) for row in table.rows)]
    labelled = [table.columns[i] for i in unit_positions([*map(header.cell, table.columns)], names)]
    labelled = _own_columns(header, names) or labelled
    units = [
        i
        for i in numeric
        if not is_figure(header.cell(i)) and parse_header(header.cell(i)).key != "name"
    ]
    if len(labelled) >= len(names) or set(labelled) >= set(units):
        units = labelled or units
    elif len(units) == len(names) + 1 and not table.times and _counts(table.cells(units[0])):
        table, units = table._replace(times={units[0]: ""}), units[1:]
    if not header.cells and len(table.rows) == periods + 1 and counts_up(table.rows[0].cells):
        table = table._replace(header=table.rows[0], rows=table.rows[1:])
    labels = [header.cell(i) for i in units]
    is_numbered = all(map(is_number, labels))
    has_times = any(
        are_times(table.cells(i)) or (text and not is_numbered) for i, text in table.times.items()
    )
    has_figures = any(_is_demand_or_loss(header.cell(i)) for i in numeric if i not in units)
    is_named = bool(labelled) and not is_numbered
    evidence = 2 if is_named else int((has_times or has_figures) and not are_times(labels))
    return _Reading(table, units, evidence, (len(table.rows), len(units)) == (periods, len(names)))


def _own_columns(header: Row, names: list[str]) -> list[int]:
    """The columns of a schedule as we write it, whose units may have any name, "Cost" too."""
    wanted = [bare_name(name) for name in names]
    known = set(wanted)
    given = [bare_name(unit_label(cell, known)) for cell in header.cells]
    for before in (["period"], ["period", "time"]):
        end = len(before) + len(names)
        if given[:end] == before + wanted and parse_header(header.cell(end)).stem == "demand":
            return list(range(len(before), end))
    return []


def _counts(cells: list[str]) -> bool:
    return counts_up(sorted(cells, key=lambda cell: (len(cell), cell)))


def _is_total(row: Row, known: set[str]) -> bool:
    label = next(filter(None, row.cells))
    return not is_number(label) and bare_name(label) not in known and is_figure(label)


def _is_demand_or_loss(label: str) -> bool:
    """Whether a figure belongs to a period. A total or a cost may as well be a unit's."""
    return parse_header(label).stem in ("demand", "load", "loss", "losses", "price")


def _factors(reading: _Reading, titles: list[Row], names: list[str]) -> dict[int, float]:
    """What turns each column of outputs into MW. Numbers that are left out are flagged."""
    table, units = reading.table, reading.units
    grid, header = table.grid, table.header
    known = set(map(bare_name, names))
    stated = [stated_power(header.cell(i), grid.place(header, i), known) for i in units]
    for index in () if _own_columns(header, names) else sorted(set(table.columns) - {0, *units}):
        label = header.cell(index)
        if any(map(is_number, table.cells(index))) and not is_figure(label):
            warn(f"{grid.place(header, index)}: {label[:60]!r} is no unit, and is left out.")
    for row in titles if None in stated else ():
        check_title(" ".join(row.cells), f"{grid.origin}, row {row.number}")
    return dict(zip(units, in_megawatts(stated, None, grid.origin), strict=True))


def _widened(grid: Sheet, names: list[str]) -> Sheet:
    """A table with a row for each unit in each period, as one with a column per unit."""
    table = period_table(grid, {bare_name(name) for name in names})
    header = table.header
    outputs = [i for i in table.columns if is_output(header.cell(i))]
    naming = [i for i in table.columns if parse_header(header.cell(i)).key == "name"]
    if not (table.times and len(outputs) == len(naming) == 1) or _own_columns(header, names):
        return grid
    table.check_widths()
    stated_power(header.cell(outputs[0]), grid.place(header, outputs[0]))
    return widened(table, naming[0], outputs).grid
