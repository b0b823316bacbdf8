"""From the rows that were read to units: totals go, fuels join, and counted rows repeat."""

import math
import re
from collections import Counter

from msgo_jax.errors import InputError, figure, warn
from msgo_jax.formats.raw.sheet import SPACES, Row
from msgo_jax.formats.system.table.columns import COST, Table
from msgo_jax.formats.system.table.rows import Entry, Unit, read_row
from msgo_jax.formats.system.table.summary import describe
from msgo_jax.formats.tabular.headers import IGNORE
from msgo_jax.formats.tabular.layout import check_units
from msgo_jax.model.units import Fuel
from msgo_jax.plant.kinds import FARM_KINDS


def read_entries(table: Table, skipped: list[Row]) -> list[Entry]:
    """The units that run, with a note on how they were read. `skipped` are totals and remarks."""
    marked = [row for row in table.rows if row.cells[0].startswith(("#", "%", "//"))]
    if 0 < len(marked) < len(table.rows):  # if all are, names such as #1 are the table's habit
        raise InputError(
            f"{table.place(marked[0])}: the unit looks commented out. Delete it, or remove the "
            "mark before it."
        )
    entries = [read_row(table, row) for row in table.rows]
    _check_total(table, skipped, entries)
    if _ends_in_sums(table, entries):
        skipped = [*skipped, entries.pop().row]
    stopped = [row for row, unit in entries if not unit.get("in_service", True)]
    running = [entry for entry in entries if entry.unit.pop("in_service", True)]
    entries = _repeated(table, _join_fuels(table, running))
    if not entries:
        raise table.error("no unit is in service.")
    if (fuel := table.first("fuel")) and not any("fuels" in unit for _, unit in entries):
        fuel.key = IGNORE
        if len(set(fuel.numbers)) > 1 and not fuel.given:
            table.warn(
                f"the numbers under {fuel.header.text[:60]!r} are taken for kinds of fuel, and "
                "ignored. If they are prices, head the column 'Fuel price'."
            )
    describe(table, entries, {"skipped": skipped, "not in service": stopped})
    _warn_of_doubts(table, entries)
    return entries


def _check_total(table: Table, skipped: list[Row], entries: list[Entry]) -> None:
    """A total that is not the sum of the units hints at a lost row, or at a unit called Total."""
    totals = [row for row in skipped if re.search("(?i)total|sum", " ".join(row.cells))]
    if len(totals) != 1 or table.having("p_max_share") or not table.having("p_max"):
        return
    [row], [column] = totals, table.having("p_max")
    shifted = table.grid.separator == SPACES and len(row.cells) < len(table.columns)
    stated = (column.guess(row.cell(column.index)) or 0) * column.scale
    capacity = sum(unit.get("p_max", 0) for _, unit in entries)
    if stated and not shifted and not math.isclose(stated, capacity, rel_tol=1e-3):
        warn(
            f"{table.grid.place(row, column.index)}: this total of {figure(stated)} MW is skipped, "
            f"but the units add up to {figure(capacity)} MW. Is one missing?"
        )


def _ends_in_sums(table: Table, entries: list[Entry]) -> bool:
    """Whether the last row sums up the others. With a name, it could as well be a large unit."""
    *others, (row, last) = entries
    keys = [key for key in ("p_min", "p_max", *COST) if key in last]
    sums = {key: sum(unit.get(key, 0) for _, unit in others) for key in keys}
    close = all(math.isclose(sums[key], last[key], rel_tol=1e-4) for key in keys)
    is_total = len(others) > 1 and close and last.get("p_max", 0) > 0
    is_total &= table.kind(row) == "thermal"
    if is_total and "name" in last:
        raise InputError(
            f"{table.place(row, last['name'])}: its numbers are the sums of those before it. If it "
            "is a total, call it Total; if it is a unit, move it up."
        )
    return is_total


def _repeated(table: Table, entries: list[Entry]) -> list[Entry]:
    """Each unit as many times as its `count` says, numbered after its name."""
    counts = [int(entry.unit.pop("count", 1)) for entry in entries]
    check_units(sum(counts), table.grid.origin, spare=0)
    return [
        Entry(row, unit | {"name": f"{unit['name']} {n}"} if count > 1 and "name" in unit else unit)
        for (row, unit), count in zip(entries, counts, strict=True)
        for n in range(1, count + 1)
    ]


def _join_fuels(table: Table, entries: list[Entry]) -> list[Entry]:
    """One unit for each run of rows that have its name, or none, and a range for each fuel."""
    runs: list[list[Entry]] = []
    for entry in entries:
        if runs and _continues(runs[-1], entry.unit):
            runs[-1].append(entry)
        else:
            runs.append([entry])
    return [_joined(table, run) for run in runs]


def _continues(run: list[Entry], unit: Unit) -> bool:
    name = run[0].unit.get("name")
    if name is None or unit.get("name", name) != name:
        return False
    before = run[-1].unit
    if "fuel" in unit and unit["fuel"] != before.get("fuel"):
        return True
    return (before["p_min"] < before["p_max"] <= unit["p_min"] <= before["p_max"] + 1) or (
        unit["p_min"] < unit["p_max"] == before["p_min"]
    )


def _joined(table: Table, run: list[Entry]) -> Entry:
    row, first = run[0]
    if len(run) == 1:
        return Entry(row, {key: value for key, value in first.items() if key != "fuel"})
    shared = {k: v for k, v in first.items() if k not in Fuel.model_fields and k != "fuel"}
    for other, unit in run[1:]:
        place = table.place(other, first["name"])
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


def _warn_of_doubts(table: Table, entries: list[Entry]) -> None:
    """Flag repeated and missing names, and missing emission data."""
    names = Counter(entry.unit.get("name") for entry in entries)
    emitting = any("emission_linear" in entry.unit for entry in entries)
    doubts: dict[str, str] = {}
    for row, unit in entries:
        name = unit.get("name")
        place = table.place(row, name)
        if name is None and len(names) > 1:
            doubts.setdefault("nameless", f"{place} has no name. It is read as a unit of its own.")
        if name is not None and names[name] > 1:
            doubts.setdefault("twice", f"{place}: the name repeats. Each is a unit of its own.")
        is_firm = table.kind(row) in FARM_KINDS and not unit.keys() & {"kind", "available"}
        if is_firm and table.having("kind") and not table.is_site:
            firm = "without a distribution, or a forecast in the profile, it is read as firm."
            doubts.setdefault("firm", f"{place}: {firm}")
        if unit.get("available") == 0 and table.is_site:
            doubts.setdefault(
                "idle", f"{place} gives nothing, since its 'available' is 0, not blank."
            )
        burns = unit.get("kind", "thermal") == "thermal" and "carrier" not in unit
        if emitting and burns and "emission_linear" not in unit:
            doubts.setdefault("clean", f"{place} has no emission data, so it emits nothing.")
    for message in doubts.values():
        warn(message)
