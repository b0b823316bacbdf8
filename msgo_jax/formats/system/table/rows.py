"""Turns the rows of a table, whose columns are settled, into the units of a system file."""

import math
from typing import Any, NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import UNCALCULATED, Percentage, is_blank, rounded, scaled
from msgo_jax.formats.raw.sheet import Row
from msgo_jax.formats.system.table.columns import (
    COST,
    EMISSION,
    FORMULAS,
    LISTED,
    PAIRS,
    SHARES,
    SWITCH,
    WORDED,
    Column,
    Table,
)
from msgo_jax.formats.system.table.formulas import parse_formula
from msgo_jax.formats.system.table.segments import fold_segments
from msgo_jax.formats.system.table.zones import parse_zones
from msgo_jax.formats.tabular.words import spells
from msgo_jax.plant.kinds import KINDS

_FOLDED = ("fuel_price", "heat_rate", "efficiency", "variable_om")  # into the cost
_OWN = {kind: {*model.model_fields} for kind, model in KINDS.items()}
_OWN["thermal"] |= {*_FOLDED}
# For each kind of unit, the keys that only other kinds have.
_FOREIGN = {kind: set().union(*_OWN.values()) - keys for kind, keys in _OWN.items()}
# The keys of each distribution of wind or sun, which show a row to be a farm's.
_LAWS = [
    (kind, law) for kind, model in KINDS.items() for law in getattr(model, "LAWS", {}).values()
]
_TERMS = (EMISSION, *PAIRS.values())  # a unit has each of these whole or not at all
_NEVER_BLANK = {"p_min", "p_max", "p_max_share", "count", *COST, "variable_om"}
_UNLIMITED = {"ramp": ("inf", "+inf", "infinity", "∞", "unlimited"), "segment": ("nan",)}

Unit = dict[str, Any]


class Entry(NamedTuple):
    """A unit as a system file states it, and the row that it came from."""

    row: Row
    unit: Unit


def read_row(table: Table, row: Row) -> Entry:
    """The unit in `row`. It may still have the keys `fuel`, `count` and `in_service`."""
    columns = [column for column in table.columns if column.is_read]
    unit: Unit = {}
    lists: dict[str, list[Any]] = {key: [] for key in LISTED}
    for column in sorted(columns, key=lambda column: column.key != "p_max"):  # shares need it
        try:
            value = _value(column, row.cell(column.index), unit.get("p_max", 0))
        except ValueError as error:
            raise _refusal(table, row, column, str(error)) from None
        if column.key in lists:
            lists[column.key].append(value)
        elif value is not None and column.key in FORMULAS:
            unit |= dict(zip(column.unit_keys, value, strict=True))
        elif value is not None:
            unit |= dict.fromkeys(column.unit_keys, value)
    foreign = _settle_kind(unit)
    priced = [key for column in columns if column.priced for key in column.unit_keys]
    needed = _needed(unit, priced) - foreign - unit.keys()
    runs = unit.get("in_service", True)
    if runs and (blank := next((c for c in columns if c.unit_keys[0] in needed), None)):
        raise _refusal(table, row, blank, f"{blank.key} is blank. Give its value, even if it is 0.")
    try:
        _fold_zones(unit, lists)
        if runs:
            capacity, price = unit["p_max"], _fold_costs(unit, priced)
            unit |= {"p_min": unit.get("p_min", 0.0), "p_max": unit.pop("p_max_share", capacity)}
            fold_segments(unit, capacity, price, lists["segment_end"], lists["segment_rate"])
    except ValueError as error:
        raise InputError(f"{table.place(row, unit.get('name'))}: {error}") from None
    return Entry(row, unit)


def _refusal(table: Table, row: Row, column: Column, cause: str) -> InputError:
    names = [row.cell(name.index)[:40] for name in table.having("name")]
    label = ", ".join(filter(None, (*names, column.header.text or column.key)))
    return InputError(f"{table.grid.place(row, column.index, label)}: {cause}")


def _value(column: Column, cell: str, capacity: float) -> Any:
    key = column.key
    if cell == UNCALCULATED:
        return column.style.value(cell)  # which says what to do about it
    if key == "name":
        return str(cell) or None
    if key == "in_service":
        if cell.lower() not in SWITCH:
            raise ValueError(f"in_service must be 1 or 0, not {cell[:40]!r}.")
        return SWITCH[cell.lower()]
    if is_blank(cell) or cell.lower() in _UNLIMITED.get(key.partition("_")[0], ()):
        return None
    if "zone" in key and spells("kind.none", cell) and (cell != "0" or key in WORDED):
        return None
    if key == "prohibited_zones":
        zones = parse_zones(cell, column.style)
        return [[scaled(end, column.scale) for end in zone] for zone in zones]
    if key in FORMULAS:
        terms = enumerate(parse_formula(cell, column.style))
        return [scaled(value, column.scale / column.power**order) for order, value in terms]
    return cell.lower() if key in WORDED else _number(column, cell, capacity)


def _number(column: Column, cell: str, capacity: float) -> float:
    stored, is_ratio = isinstance(cell, Percentage), column.key in ("efficiency", "segment_end")
    if (stored or cell.endswith("%")) and (is_ratio or column.key in (*SHARES, "p_max_share")):
        share = float(cell) if stored else column.style.value(cell[:-1].strip()) / 100
        if is_ratio:
            return share * column.scale
        return rounded(share * column.periods * math.copysign(1, column.scale) * capacity)
    value = scaled(column.style.value(cell), column.scale * column.periods)
    if column.key == "count" and (value < 0 or value % 1):
        raise ValueError(f"count must be a whole number of units, not {cell[:40]!r}.")
    return rounded(value * capacity) if column.share else value


def _settle_kind(unit: Unit) -> set[str]:
    """Tell a farm by its law. Returns the keys of other kinds and laws, whose zeros are dropped."""
    foreign: set[str] = set()
    for kind, law in _LAWS:
        if any(map(unit.get, law)):
            unit.setdefault("kind", kind)
        else:
            foreign |= {*law}
    foreign |= _FOREIGN.get(unit.get("kind", "thermal"), set())
    for key in [key for key, value in unit.items() if key in foreign and not value]:
        del unit[key]
    return foreign


def _needed(unit: Unit, priced: list[str]) -> set[str]:
    """The keys whose columns the unit may not leave blank, if its kind has them."""
    begun = [key for term in _TERMS if any(map(unit.get, term)) for key in term]
    fuel = _FOLDED if unit.get("fuel_price") else ["fuel_price"] * any(map(unit.get, priced))
    return {*_NEVER_BLANK, *_FOREIGN["thermal"], *begun, *fuel}


def _fold_zones(unit: Unit, lists: dict[str, list[Any]]) -> None:
    ends = zip(lists["zone_start"], lists["zone_end"], strict=True)
    pairs = [list(pair) for pair in ends if any(pair)]
    if any(None in pair for pair in pairs):
        raise ValueError("a prohibited zone lacks one end.")
    if zones := [zone for cell in lists["prohibited_zones"] for zone in cell or ()] + pairs:
        unit["prohibited_zones"] = zones


def _fold_costs(unit: Unit, priced: list[str]) -> float | None:
    """Multiply amounts of fuel by its price, which is returned, and sum the costs per MWh."""
    price = unit.pop("fuel_price", None)
    if price and "efficiency" in unit:
        if unit["efficiency"] <= 0:
            raise ValueError("its efficiency must be above 0.")
        unit["efficiency"] = 1 / unit["efficiency"]
    unit |= {key: scaled(unit[key], price or 0) for key in priced if key in unit}
    if parts := [unit.pop(key) for key in _FOLDED if key in unit]:
        unit["cost_linear"] = rounded(unit.get("cost_linear", 0) + sum(parts))
    return price
