"""A dispatch to audit: an output for each unit, in one period or in each of several."""

import contextlib
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, check_format, counted, warn
from msgo_jax.formats.raw.dataframe import cell_text, is_frame, is_listed, is_series
from msgo_jax.formats.raw.documents import finite_numbers, plain
from msgo_jax.formats.raw.numerals import scaled
from msgo_jax.formats.raw.sheet import Sheet
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.raw.text import path_name, refuse_options
from msgo_jax.formats.series.brackets import without_brackets
from msgo_jax.formats.series.flag_names import prefixed_flags
from msgo_jax.formats.series.labelled import labelled_sheet
from msgo_jax.formats.series.moments import with_joined_dates
from msgo_jax.formats.series.outputs.one_period import table_outputs
from msgo_jax.formats.series.outputs.schedule import table_schedule
from msgo_jax.formats.series.outputs.words import (
    in_megawatts,
    is_figure,
    is_output,
    stated_power,
    unit_label,
    unit_positions,
)
from msgo_jax.formats.tabular.unit_names import absent_unit, bare_name, unit_order
from msgo_jax.plant.system import System
from msgo_jax.schema.results import FORMAT as RESULT_FORMAT
from msgo_jax.schema.results import Result

_IN_MEMORY = "dispatch"


def read_dispatch(
    path: Any,
    system: System,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> np.ndarray:
    """Outputs in MW, of shape (units,), or (periods, units) if `system` has periods.

    Where the units are named, the outputs are matched by name, and otherwise taken in order.

    Args:
        path: The path of a table, a JSON list or a result; or a list, an array, a dict, a series,
            a data frame or a result in memory.
        system: The system whose units and periods the outputs are for.
        decimal: "point" or "comma", where the numbers leave doubt.
        encoding: The encoding of a text file that is neither UTF-8 nor UTF-16.
        sheet: The name of a workbook's sheet, or its number from 1.

    >>> from msgo_jax.formats import load_system
    >>> read_dispatch({"G2": 400, "G1": 300, "G3": 150}, load_system("valve3")).tolist()
    [300.0, 400.0, 150.0]
    """
    with prefixed_flags("dispatch", "decimal", "encoding", "sheet"):
        if isinstance(path, str | os.PathLike):
            return _from_file(Source(path_name(path), decimal, encoding, sheet), system)
        refuse_options(_IN_MEMORY, "a dispatch in memory", encoding=encoding, sheet=sheet)
        return _from_memory(path, system, decimal)


def _from_file(source: Source, system: System) -> np.ndarray:
    if source.kind:
        return _from_document(source.document(), source.origin, system)
    names = [unit.name for unit in system.units]

    def suits(grid: Sheet) -> bool:
        top = [row.cells[:20] for row in grid.rows[:20]]
        return any(
            any(map(is_output, cells)) or len(unit_positions(cells, names)) > 1 for cells in top
        )

    text = without_brackets(with_joined_dates(source.text), keep_rows=(system.periods or 1) > 1)
    return _from_table(source.grid(suits, text), system)


def _from_memory(value: Any, system: System, decimal: str | None) -> np.ndarray:
    if isinstance(value, Result):
        value = value.model_dump(mode="json")
    elif hasattr(value, "dispatch") and not (is_frame(value) or is_series(value)):
        value = value.dispatch  # a result's best, or a point of its front
    if is_frame(value):
        return _from_table(labelled_sheet(value, _IN_MEMORY, decimal), system)
    refuse_options(_IN_MEMORY, "numbers in memory", decimal=decimal)
    whole = stated_power(cell_text(value.name), _IN_MEMORY) if is_series(value) else None
    if is_series(value) and _has_labels(value):
        if value.index.nlevels == 2 and system.periods:
            return _from_memory(value.unstack(), system, None) * (whole or 1)
        labels, entries = [*map(cell_text, value.index)], plain(value.to_list(), _IN_MEMORY)
        return _from_pairs(labels, entries, _IN_MEMORY, system, whole)
    if isinstance(value, Mapping):
        return _from_document(value, _IN_MEMORY, system)
    if isinstance(value, list | tuple) and any(map(_has_labels, value)):
        return _from_document([dict(e) if is_series(e) else e for e in value], _IN_MEMORY, system)
    try:
        power = np.ma.filled(np.ma.array(value, dtype=np.float64), np.nan)
    except (TypeError, ValueError, OverflowError):
        each = "unit in each period" if system.periods else "unit"
        raise InputError(
            f"A dispatch must be a list of numbers in MW, one for each {each}."
        ) from None
    return _upright(np.asarray(power * (whole or 1)), system)  # the audit checks shape and values


def _has_labels(value: Any) -> bool:
    """Whether `value` is a dict, or a series whose index is more than its rows' numbers."""
    index = getattr(value, "index", None) if is_series(value) else None
    if hasattr(index, "names") and index is not None:
        return list(index) != list(range(len(index)))
    return isinstance(value, Mapping)


def _upright(power: np.ndarray, system: System) -> np.ndarray:
    """A schedule with a row for each period, if it is laid flat or the other way round."""
    shape = (system.periods or 0, len(system.units))
    if power.ndim == 1 and 0 < power.size == shape[0] * shape[1]:
        return power.reshape(-1, shape[1])
    return power.T if power.shape != shape == power.shape[::-1] else power


def _from_document(document: Any, origin: str, system: System) -> np.ndarray:
    names = [unit.name for unit in system.units]
    labels: list[str] = []
    is_bare = True
    if isinstance(document, Mapping) and not document.keys() & set(names):
        points = (document, document.get("best"), document.get("compromise"))
        found = [p["dispatch"] for p in points if isinstance(p, Mapping) and "dispatch" in p]
        if found or document.keys() & {"format", "system", "units"} or not document:
            check_format(document, origin, RESULT_FORMAT)
            if not found:
                raise InputError(
                    f"{origin}: found no dispatch. Give a list of outputs, an object with the key "
                    "'dispatch', or a result of solve, pareto or evaluate."
                )
            document, labels, is_bare = found[0], _result_names(document), False
    if isinstance(document, Mapping):
        if any(is_listed(entry) or isinstance(entry, Mapping) for entry in document.values()):
            return _from_table(labelled_sheet(document, origin), system)
        entries = plain(list(document.values()), origin)
        return _from_pairs([*map(cell_text, document)], entries, origin, system)
    if isinstance(document, list) and document and all(isinstance(e, Mapping) for e in document):
        return _from_table(labelled_sheet(document, origin), system)
    power = _listed_outputs(plain(document, origin), origin, system, is_bare)
    return _in_order(power, labels, origin, system)


def _from_pairs(
    labels: list[str], entries: list[Any], origin: str, system: System, whole: float | None = None
) -> np.ndarray:
    """Outputs by label, without the totals and costs among them."""
    known = {bare_name(unit.name) for unit in system.units}
    bare = [unit_label(label, known) for label in labels]
    kept = [i for i, text in enumerate(bare) if bare_name(text) in known or not is_figure(text)]
    factors = in_megawatts([stated_power(labels[i], origin, known) for i in kept], whole, origin)
    outputs = finite_numbers([entries[i] for i in kept], origin, "the dispatch")
    power = np.array([*map(scaled, outputs, factors)])
    return _in_order(power, [bare[i] for i in kept], origin, system)


def _listed_outputs(entries: Any, origin: str, system: System, is_bare: bool) -> np.ndarray:
    if not (isinstance(entries, list) and entries and all(type(e) is list for e in entries)):
        return _upright(np.array(finite_numbers(entries, origin, "the dispatch")), system)
    rows = [finite_numbers(row, origin, f"list {i}") for i, row in enumerate(entries, start=1)]
    for number, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{origin}: list {number} has {counted(len(row), 'output')}, but the first has "
                f"{len(rows[0]):,}."
            )
    if is_bare and system.periods == len(system.units) > 1:
        warn(
            f"{origin}: there are as many periods as units, and each list is read as a period. To "
            'say so, write {"dispatch": [...]}; for a list a unit, give each its unit\'s name.'
        )
    return _upright(np.array(rows), system) if is_bare else np.array(rows)


def _from_table(grid: Sheet, system: System) -> np.ndarray:
    names, periods = [unit.name for unit in system.units], system.periods
    if periods == 1:  # it may be written as a schedule, or as a plain dispatch
        with contextlib.suppress(InputError):
            return _in_order(*table_schedule(grid, names, periods), grid.origin, system)
    elif periods:
        return _in_order(*table_schedule(grid, names, periods), grid.origin, system)
    outputs, labels = table_outputs(grid, names)
    return _in_order(np.array(outputs), labels, grid.origin, system)


def _in_order(power: np.ndarray, labels: list[str], origin: str, system: System) -> np.ndarray:
    """`power`, whose last axis has `labels`, in the order and the shape that `system` needs."""
    names, periods = [unit.name for unit in system.units], system.periods
    rows = np.atleast_2d(power)
    if len(rows) != (periods or 1):
        raise InputError(
            f"{origin}: the dispatch has {counted(len(rows), 'period')}, but {system.name} has "
            f"{periods or 1:,}."
        )
    if rows.shape[1] != len(names):
        raise InputError(
            f"{origin}: the dispatch has {counted(rows.shape[1], 'output')}"
            f"{' a period' if periods else ''}, but {system.name} has "
            f"{counted(len(names), 'unit')}.{absent_unit(labels, names)}"
        )
    if len(labels) == len(names):
        rows = rows[:, unit_order(labels, names, origin)]
    return rows if periods else rows[0]


def _result_names(result: Mapping[str, Any]) -> list[str]:
    try:
        return [str(unit["name"]) for unit in result["system"]["units"]]
    except (KeyError, TypeError):
        return []
