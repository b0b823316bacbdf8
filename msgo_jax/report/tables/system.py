"""Systems as `msgo systems` shows them."""

from collections.abc import Iterator, Sequence
from typing import Any

from msgo_jax.components.registry import SystemKeys
from msgo_jax.errors import counted, figure
from msgo_jax.plant.kinds import FARM_KINDS
from msgo_jax.plant.system import System
from msgo_jax.report.table import Block, Cell, Number, Table, periods_shown

_MOST_SERIES = 8  # columns of one table of periods


def heading(system: System) -> str:
    """The system in one line."""
    parts = [counted(len(system.units), "unit"), f"demand {_demand(system)} MW"]
    if system.periods:
        parts.insert(1, f"{counted(system.periods, 'period')} of {system.period_hours:.6g} h")
    features = ", ".join(system.features)
    return f"{system.name}: {', '.join(parts)}" + (f" ({features})" if features else "")


def _demand(system: System) -> str:
    if not isinstance(load := system.demand, tuple):
        return figure(load)
    return " to ".join(dict.fromkeys(figure(round(end, 3)) for end in (min(load), max(load))))


def catalogue(systems: Sequence[System]) -> Table:
    """The list of `msgo systems`."""
    rows: list[list[Cell]] = [
        [
            s.name,
            Number(len(s.units), "d"),
            Number(s.periods or 1, "d"),
            _demand(s),
            ", ".join(s.features),
            s.source,
        ]
        for s in systems
    ]
    header = ["Name", "Units", "Periods", "Demand (MW)", "Features", "Source"]
    return Table("", "Bundled systems", header, rows)


def system_blocks(system: System) -> Iterator[Block]:
    """A system as it was read, key by key."""
    about = {"Source": system.source, "Emission unit": system.emission_unit}
    about["Currency"] = "" if system.currency == "$" else system.currency
    yield [heading(system), *(f"{label}: {text}" for label, text in about.items() if text)]
    document = system.to_dict()
    units = document["units"]
    own = {key: document[key] for key in SystemKeys.model_fields if key in document}
    if single := {key: _cell(key, v) for key, v in own.items() if not _is_series(key, v)}:
        yield Table("", "System", [*single], [[*single.values()]])
    fuels = [{"name": unit["name"], **fuel} for unit in units for fuel in unit.get("fuels", ())]
    records = [("", own)]
    for unit in units:
        each = enumerate(unit.pop("fuels", ()), start=1)
        records += [(f"{unit['name']}.", unit), *((f"{unit['name']}.fuel{i}.", f) for i, f in each)]
    series = {
        f"{place}{key}": value
        for place, record in records
        for key, value in record.items()
        if _is_series(key, value)
    }
    yield from _records("Thermal units", [u for u in units if u.get("kind") not in FARM_KINDS])
    yield from _records("Fuels", fuels)
    for kind in FARM_KINDS:
        chosen = [unit for unit in units if unit.get("kind") == kind]
        yield from _records(f"{kind.capitalize()} farms", chosen)
    if isinstance(system.demand, tuple):
        yield from _periods(system.demand, series)
    if losses := system.losses:
        parts = [f"B of {len(losses.B)} x {len(losses.B)}"] if losses.B else []
        parts += ["B0"] * any(losses.B0 or ()) + [f"B00 = {figure(losses.B00)} MW"]
        yield f"Losses: {', '.join(parts)}. --json prints them in full."


def _is_series(key: str, value: object) -> bool:
    return isinstance(value, list) and key not in ("prohibited_zones", "fuels")


def _records(title: str, records: list[dict[str, Any]]) -> Iterator[Table]:
    if keys := list(dict.fromkeys(key for record in records for key in record)):
        yield Table("", title, keys, [[_cell(key, r.get(key)) for key in keys] for r in records])


def _cell(key: str, value: object) -> Cell:
    if _is_series(key, value):
        return "by period"
    if isinstance(value, list):
        return " ".join(f"[{low:g}, {high:g}]" for low, high in value)
    return Number(value, ".10g") if isinstance(value, float | None) else str(value)


def _periods(demand: Sequence[float], series: dict[str, list]) -> Iterator[Block]:
    shown = periods_shown(len(demand))
    columns = [("demand", demand), *series.items()]
    for start in range(0, len(columns), _MOST_SERIES):
        group = dict(columns[start : start + _MOST_SERIES])
        rows = [
            [Number(t + 1, "d"), *(Number(values[t], ".10g") for values in group.values())]
            for t in range(shown)
        ]
        yield Table("", "Periods" + " (continued)" * bool(start), ["period", *group], rows)
    if shown < len(demand):
        yield f"These are the first {shown} of {len(demand):,} periods. --json prints them all."
