"""The units of measure of a store's columns: energies, percentages, shares and times."""

from dataclasses import replace

from msgo_jax.errors import figure
from msgo_jax.formats.system.table.columns import EFFICIENCIES, LEVELS, Column, Table
from msgo_jax.formats.system.table.doubts import flag
from msgo_jax.formats.system.table.naming import has_pypsa_size, is_pypsa
from msgo_jax.formats.system.table.scales import largest, limit_unit
from msgo_jax.formats.tabular.headers import IGNORE, parse_header
from msgo_jax.formats.tabular.words import factors, says, spells

_ENERGY, _IN_AN_HOUR = factors("energy"), factors("time")
_SPANS = factors("span")


def claim_efficiency(table: Table) -> None:
    """A plain "Efficiency" is that of the round trip in a store's row, and of fuel in others."""
    for column in [c for c in table.columns if spells("stray.efficiency", c.header.stem)]:
        if column.given or not table.fills(column, "storage"):
            continue
        texts = [
            row.cell(column.index) if table.kind(row) == "storage" else "" for row in table.rows
        ]
        own = replace(column, texts=texts, key="efficiency_round_trip", stores_only=True)
        own.reasons = []
        burns = table.having("fuel_price") and not table.having("heat_rate", "fuel_full_load")
        if burns and table.fills(column, "thermal"):
            table.columns.append(own)
        else:
            table.columns[table.columns.index(column)] = own
        table.warn(
            f"a store's {column.header.text[:60]!r} is taken as that of the round trip. If it is "
            "not, give it in a column 'One-way efficiency'."
        )


def scale_store_columns(table: Table) -> None:
    """Give each of them its factor, and say which are shares of the energy capacity."""
    for column in table.having("energy_max", *LEVELS):
        _level(table, column)
    for column in table.having(*EFFICIENCIES, "depth_of_discharge"):
        _ratio(table, column)
    for column in table.having("standing_loss"):
        _standing_loss(table, column)
    for column in table.having("max_hours"):
        unit = "min" if column.header.stem.endswith("min") else column.header.amount
        unit = unit.removesuffix("s") or unit
        column.scale = 1 / _IN_AN_HOUR.get(unit, 1)
        if unit and unit not in _IN_AN_HOUR:
            table.doubt([column], "a duration must be in hours. Convert it and its header")
    windows = table.having("energy_min", "soc_max", "depth_of_discharge")
    windows = [column for column in windows if column.cells]
    for column in table.having("energy_max") if windows else ():
        if says("stray.usable", column.header.text) and not column.given:
            cause = "a usable capacity may allow for these limits already"
            readings = dict.fromkeys(windows, IGNORE), {column: "energy_max"}
            table.doubt([column, *windows], cause, *readings)


def _energy_unit(table: Table) -> str:
    """That of energies which state none: the capacity's, or else an hour of the limits'."""
    stated = (column.header.amount for column in table.having("energy_max"))
    return next((unit for unit in stated if unit in _ENERGY), f"{limit_unit(table)}h")


def _is_bare_charge(table: Table, column: Column) -> bool:
    """Whether it is a state of charge without a unit. PyPSA's is in MWh."""
    header = column.header
    in_energy = header.text == "state_of_charge_initial" and is_pypsa(table.columns)
    bare = not header.amount and not column.shows_percent
    return bare and bool(says("stray.charge", header.stem)) and not in_energy


def _level(table: Table, column: Column) -> None:
    key, unit, own = column.key, column.header.amount, _energy_unit(table)
    if key in LEVELS and (unit in ("%", "share", "pu") or (not unit and column.shows_percent)):
        column.share = True
        _ratio(table, column)
    elif key in LEVELS and _is_bare_charge(table, column):
        peers = [c for c in table.having(*LEVELS) if _is_bare_charge(table, c)]
        column.share, most = True, largest(column)
        if most > 100 or 0 < most <= 1 < max(map(largest, peers)):
            units = (own,) if most > 100 else ("share", "percent", own)
            table.ask(column, "it states no unit", *(f"{key}_{unit}" for unit in units))
        elif most > 1:
            use = flag(table, {c: f"{c.key}_{own}" for c in peers})
            table.warn(f"a bare state of charge is read in percent. For energy, use {use}")
        _ratio(table, column)
    elif column.header.per or (unit and unit not in _ENERGY):
        table.doubt([column], f"{key} must be in kWh or MWh. Convert it and its header")
    else:
        column.scale = _ENERGY.get(unit or own) or table.megawatts(limit_unit(table)) or 1
        if column.scale != 1:
            column.reasons.append(f"times {figure(column.scale)}, to MWh")
        is_large = any(largest(capacity) >= 10 for capacity in table.having("energy_max"))
        is_bare = not unit and key in LEVELS and not has_pypsa_size(table)
        if is_bare and is_large and 0 < largest(column) <= 1:
            cause = "it is at most 1, so it seems to be a share of the capacity"
            table.suggest(column, cause, f"{key}_share", f"{key}_{own}")


def _ratio(table: Table, column: Column) -> None:
    """A percentage or a share. No efficiency is 1% or less, but a level may be."""
    key, unit, most = column.key, column.header.amount, largest(column)
    stated = bool(parse_header(column.given).measure)
    percent = (
        unit == "%" if stated or (unit and key in LEVELS) else most > (1 if column.share else 2)
    )
    column.scale = 0.01 if percent else 1
    column.reasons.append("in percent" if percent or column.shows_percent else "a share")
    if key == "efficiency_round_trip":
        column.reasons.append("its square root each way")
    if unit not in ("", "%", "share", "pu", "01"):
        table.doubt([column], f"{key} must be in percent, or a share")
    elif percent and not stated and 0 < most <= 1:
        table.suggest(column, "it says percent, but is at most 1", f"{key}_share", f"{key}_percent")
    elif percent and key not in LEVELS and any(0 < number <= 1 for number in column.numbers):
        table.doubt([column], "it mixes percentages and shares. Write all in one way")


def _standing_loss(table: Table, column: Column) -> None:
    """Only the key itself, as PyPSA has it too, is a share per hour without saying so."""
    header = column.header
    text = f"{column.given} {header.text}".lower()
    spans = [span for part in text.split(" ", 1) for span in _SPANS if says(f"span.{span}", part)]
    percent = header.amount == "%" or (header.amount != "share" and "%" in text)
    plain = not header.measure and (column.given or header.text) == "standing_loss"
    known = percent or column.shows_percent or header.amount in ("share", "pu", "1")
    if header.amount not in ("", "%", "share", "pu", "1") and not percent:
        table.doubt([column], "standing_loss must be in percent per hour, day or month")
    elif not (known and spans) and not plain and table.fills(column, "storage"):
        amounts = ["percent", "share"] if spans else ["percent"]
        amounts = ["share"] if header.amount in ("share", "pu", "1") else amounts
        times = spans[:1] or ["hour", "day", "month"]
        keys = (f"standing_loss_{amount}_per_{time}" for amount in amounts for time in times)
        table.ask(column, "it needs its unit and its time, as in (%/day)", *keys)
    column.scale, column.hours = 0.01 if percent else 1, _SPANS[spans[0]] if spans else 1
    if column.hours != 1:
        column.reasons.append(f"over {figure(column.hours)} h, to a share per hour")
