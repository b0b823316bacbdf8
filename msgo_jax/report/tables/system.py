"""Systems as `msgo systems` shows them."""

from collections.abc import Iterator, Sequence
from typing import Any

from msgo_jax.components.registry import TWO_WAY, SystemKeys
from msgo_jax.errors import counted, figure
from msgo_jax.plant.system import System
from msgo_jax.report.measures import Measure, energy, per_power, power, price
from msgo_jax.report.table import Block, Cell, Number, Table, periods_shown
from msgo_jax.report.times import period_cells, period_header, shortened

_MOST_SERIES = 8  # columns of one table of periods
_TITLES = {  # by kind and role
    ("thermal", "thermal"): "Thermal units",
    ("thermal", "wind"): "Wind, as forecast",
    ("thermal", "solar"): "Sun, as forecast",
    ("wind", "wind"): "Wind farms",
    ("solar", "solar"): "Solar farms",
    **{(name, name): role.plural.capitalize() for name, role in TWO_WAY.items()},
}


def heading(system: System) -> str:
    """The system in one line."""
    parts = [counted(len(system.units), "unit"), f"demand {_demand(system)} {system.power_unit}"]
    if system.periods:
        start = f" from {system.times[0]}" if system.times else ""
        parts.insert(
            1, f"{counted(system.periods, 'period')} of {system.period_hours:.6g} h{start}"
        )
    features = ", ".join(system.features)
    return f"{system.name}: {', '.join(parts)}" + (f" ({features})" if features else "")


def _demand(system: System) -> str:
    measure = power(system)
    if not isinstance(load := system.demand, tuple):
        return figure(measure.of(load))
    ends = (round(measure.of(end(load)), 6 if measure.factor < 1 else 3) for end in (min, max))
    return " to ".join(dict.fromkeys(map(figure, ends)))


def key_measures(system: System) -> dict[str, Measure]:
    """The measure of each key of a system file that has MW or MWh in its unit."""
    keys = [
        (power(system), "demand reserve reserve_max available p_min p_max p_rated p_previous"),
        (power(system), "ramp_up ramp_down prohibited_zones"),
        (energy(system), "energy_min energy_max energy_initial energy_final"),
        (price(system), "cost_linear cost_direct cost_reserve cost_penalty price_buy price_sell"),
        (price(system, "emission"), "emission_linear emission_reserve emission_penalty"),
        (per_power(system, "per {}²", 2), "cost_quadratic emission_quadratic"),
        (per_power(system, "per {}"), "valve_frequency emission_exp_rate"),
    ]
    return {key: measure for measure, names in keys for key in names.split()}


def catalogue(systems: Sequence[System]) -> Table:
    """The list of `msgo systems`."""
    rows: list[list[Cell]] = [
        [
            s.name,
            Number(len(s.units), "d"),
            Number(s.periods or 1, "d"),
            _demand(s) + f" {s.power_unit}" * (s.power_unit != "MW"),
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
    measures = {} if system.power_unit == "MW" else key_measures(system)
    about["Power unit"] = f"{system.power_unit}, but MW in flags and --json" * bool(measures)
    yield [heading(system), *(f"{label}: {text}" for label, text in about.items() if text)]
    document = system.to_dict()
    units = document["units"]
    own = {key: document[key] for key in SystemKeys.model_fields if key in document}
    single = {key: value for key, value in own.items() if not _is_series(key, value)}
    yield from _records("System", [single], measures)
    fuels = [{"name": unit["name"], **fuel} for unit in units for fuel in unit.get("fuels", ())]
    records = [("", {"demand": document["demand"], **own})]
    for unit in units:
        each = enumerate(unit.pop("fuels", ()), start=1)
        records += [(f"{unit['name']}.", unit), *((f"{unit['name']}.fuel{i}.", f) for i, f in each)]
    series = [
        (f"{place}{key}", value, measures.get(key, Measure()))
        for place, record in records
        for key, value in record.items()
        if _is_series(key, value)
    ]
    groups = [(u.role if u.role in TWO_WAY else u.kind, u.role) for u in system.units]
    for group, title in _TITLES.items():
        chosen = [unit for unit, its in zip(units, groups, strict=True) if its == group]
        yield from _records(title, chosen, measures)
        if group == ("thermal", "thermal"):
            yield from _records("Fuels", fuels, measures)
    if system.periods:
        yield from _periods(system, series)
    if losses := system.losses:
        parts = [f"B of {len(losses.B)} x {len(losses.B)}"] if losses.B else []
        parts += ["B0"] * any(losses.B0 or ()) + [
            f"B00 = {power(system).text(losses.B00, ',.10g')}"
        ]
        yield f"Losses: {', '.join(parts)}. --json prints them in full."


def _is_series(key: str, value: object) -> bool:
    return isinstance(value, list) and key not in ("prohibited_zones", "fuels")


def _records(
    title: str, records: list[dict[str, Any]], measures: dict[str, Measure]
) -> Iterator[Table]:
    if keys := {key: measures.get(key, Measure()) for record in records for key in record}:
        rows = [[_cell(key, r.get(key), measure) for key, measure in keys.items()] for r in records]
        yield Table("", title, [measure.heading(key) for key, measure in keys.items()], rows)


def _cell(key: str, value: object, measure: Measure) -> Cell:
    if _is_series(key, value):
        return "by period"
    if isinstance(value, list):
        return " ".join(f"[{measure.of(low):g}, {measure.of(high):g}]" for low, high in value)
    return measure.cell(value, ".10g") if isinstance(value, float | None) else str(value)


def _periods(system: System, series: list[tuple[str, list, Measure]]) -> Iterator[Block]:
    periods = system.periods or 1
    shown = periods_shown(periods)
    times = system.times and shortened(system.times[:shown])
    for start in range(0, len(series), _MOST_SERIES):
        group = series[start : start + _MOST_SERIES]
        header = [key.lower() for key in period_header(system)]
        header += [measure.heading(name) for name, _, measure in group]
        rows = [
            [*period_cells(t, times), *(m.cell(values[t], ".10g") for _, values, m in group)]
            for t in range(shown)
        ]
        yield Table("", "Periods" + " (continued)" * bool(start), header, rows)
    if shown < periods:
        yield f"These are the first {shown} of {periods:,} periods. --json prints them all."
