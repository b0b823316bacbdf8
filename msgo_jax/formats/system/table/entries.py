"""From the rows that were read to units: totals go, fuels join, and counted rows repeat."""

import math
from collections import Counter
from typing import Any

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.raw.sheet import Sheet
from msgo_jax.formats.system.table.columns import COST
from msgo_jax.formats.system.table.rows import Entry
from msgo_jax.formats.tabular.layout import check_units
from msgo_jax.model.units import Fuel


def repeat_units(grid: Sheet, entries: list[Entry]) -> list[Entry]:
    """Each unit as many times as its `count` says, numbered after its name."""
    counts = [int(entry.unit.pop("count", 1)) for entry in entries]
    check_units(sum(counts), grid.origin, spare=0)
    return [
        Entry(row, unit | {"name": f"{unit['name']} {n}"} if count > 1 and "name" in unit else unit)
        for (row, unit), count in zip(entries, counts, strict=True)
        for n in range(1, count + 1)
    ]


def check_comments(grid: Sheet, entries: list[Entry]) -> None:
    """Refuse a unit that looks commented out, unless names such as #1 are the table's habit."""
    marked = [row for row, _ in entries if row.cells[0].startswith(("#", "%", "//"))]
    if 0 < len(marked) < len(entries):
        raise InputError(
            f"{grid.origin}, {grid.row_name(marked[0])}: the unit looks commented out. Delete it, "
            "or remove the mark before it."
        )


def is_unlabelled_total(entries: list[Entry]) -> bool:
    """Whether the last row's limits and costs are the sums of those above it."""
    *others, last = (entry.unit for entry in entries)
    keys = [key for key in ("p_min", "p_max", *COST) if key in last]
    sums = {key: sum(unit.get(key, 0) for unit in others) for key in keys}
    close = all(math.isclose(sums[key], last[key], rel_tol=1e-4) for key in keys)
    return len(others) > 1 and close and last.get("p_max", 0) > 0


def join_fuels(grid: Sheet, entries: list[Entry]) -> list[Entry]:
    """One unit for each run of rows that have its name, or none, and a range for each fuel."""
    named = any("name" in entry.unit for entry in entries)
    runs: list[list[Entry]] = []
    for entry in entries:
        if named and runs and _continues(runs[-1], entry.unit):
            runs[-1].append(entry)
        else:
            runs.append([entry])
    return [_joined(grid, run) for run in runs]


def _continues(run: list[Entry], unit: dict[str, Any]) -> bool:
    name = run[0].unit.get("name")
    if name is None or unit.get("name", name) != name:
        return False
    before = run[-1].unit
    if "fuel" in unit and unit["fuel"] != before.get("fuel"):
        return True
    return (before["p_min"] < before["p_max"] <= unit["p_min"] <= before["p_max"] + 1) or (
        unit["p_min"] < unit["p_max"] == before["p_min"]
    )


def _joined(grid: Sheet, run: list[Entry]) -> Entry:
    row, first = run[0]
    if len(run) == 1:
        return Entry(row, {key: value for key, value in first.items() if key != "fuel"})
    shared = {k: v for k, v in first.items() if k not in Fuel.model_fields and k != "fuel"}
    for other, unit in run[1:]:
        place = f"{grid.origin}, {grid.row_name(other)} ({first['name'][:60]})"
        if "fuel" not in unit:
            raise InputError(
                f"{place}: it continues the range of the unit before it. For one unit with several "
                "fuels, add a column 'fuel' that numbers them. For two units, give each a name."
            )
        for key in unit.keys() - Fuel.model_fields.keys() - {"fuel"}:
            if unit[key] != shared.get(key):
                raise InputError(
                    f"{place}: {key} differs between the unit's fuels. Only costs and ranges can."
                )
    fuels = [{key: unit[key] for key in Fuel.model_fields if key in unit} for _, unit in run]
    low, high = min(fuel["p_min"] for fuel in fuels), max(fuel["p_max"] for fuel in fuels)
    return Entry(row, {**shared, "p_min": low, "p_max": high, "fuels": fuels})


def warn_of_doubts(grid: Sheet, entries: list[Entry]) -> None:
    """Flag repeated and missing names, and missing emission data."""
    names = Counter(entry.unit.get("name") for entry in entries)
    emitting = any("emission_linear" in entry.unit for entry in entries)
    doubts: dict[str, str] = {}
    for row, unit in entries:
        name = unit.get("name")
        place = f"{grid.origin}, {grid.row_name(row)}{f' ({name[:60]})' if name else ''}"
        if name is None and len(names) > 1:
            doubts.setdefault("nameless", f"{place} has no name. It is read as a unit of its own.")
        if name is not None and names[name] > 1:
            doubts.setdefault("twice", f"{place}: the name repeats. Each is a unit of its own.")
        if emitting and unit.get("kind", "thermal") == "thermal" and "emission_linear" not in unit:
            doubts.setdefault("clean", f"{place} has no emission data, so it emits nothing.")
    for message in doubts.values():
        warn(message)
