"""Turns the rows of a table, whose columns are settled, into the units of a system file."""

import math
from typing import Any, NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import (
    UNCALCULATED,
    Percentage,
    is_blank,
    is_number,
    rounded,
    scaled,
)
from msgo_jax.formats.raw.sheet import Row
from msgo_jax.formats.system.table.columns import (
    COST,
    EFFICIENCIES,
    EMISSION,
    FORMULAS,
    FUEL_RATES,
    GRID,
    LEVELS,
    LISTED,
    PAIRS,
    RATINGS,
    SHARES,
    SIZES,
    SWITCH,
    WORDED,
    Column,
    Table,
)
from msgo_jax.formats.system.table.formulas import parse_formula
from msgo_jax.formats.system.table.naming import has_pypsa_size
from msgo_jax.formats.system.table.segments import fold_segments
from msgo_jax.formats.system.table.two_way import Share, Unit, fold_grid, fold_store
from msgo_jax.formats.system.table.zones import parse_zones
from msgo_jax.formats.tabular.words import TABLE, spells
from msgo_jax.plant.kinds import FARM_KINDS, KINDS

_FOLDED = ("fuel_price", *FUEL_RATES, "variable_om", "cost_wear")  # into the cost
_OWN = {kind: {*model.model_fields} for kind, model in KINDS.items()}
_OWN["thermal"] |= {*_FOLDED}
_OWN["grid"] |= {*GRID, "cost_linear", "variable_om"}
_OWN["storage"] |= {*TABLE["site"], "variable_om"} - {*GRID}
_OF_FARMS = set().union(*(_OWN[kind] for kind in FARM_KINDS)) - _OWN["thermal"]
# For each kind of unit, the keys that only other kinds have.
_FOREIGN = {kind: set().union(*_OWN.values()) - keys for kind, keys in _OWN.items()}
# The keys of each distribution of wind or sun, which show a row to be a farm's.
_LAWS = [
    (kind, law) for kind, model in KINDS.items() for law in getattr(model, "LAWS", {}).values()
]
_TERMS = (EMISSION, *PAIRS.values())  # a unit has each of these whole or not at all
_NEVER_BLANK = {"p_min", "p_max", "p_max_share", "count", *COST, "variable_om"}
_COSTS = {"cost_quadratic", "cost_linear", "fuel_price", "variable_om"}  # a generator needs one
_RATIOS = (*EFFICIENCIES, "depth_of_discharge", "standing_loss")
_UNLIMITED = {"ramp": ("inf", "+inf", "infinity", "∞", "unlimited"), "segment": ("nan",)}


class Entry(NamedTuple):
    """A unit as a system file states it, and the row that it came from."""

    row: Row
    unit: Unit


def read_row(table: Table, row: Row) -> Entry:
    """The unit in `row`. It may still have the keys `fuel`, `count` and `in_service`."""
    stores = table.kind(row) == "storage"
    columns = [c for c in table.columns if c.is_read and (stores or not c.stores_only)]
    columns = [c for c in columns if not (stores and c.key == "efficiency" and not c.given)]
    unit: Unit = {}
    lists: dict[str, list[Any]] = {key: [] for key in LISTED}
    for column in sorted(columns, key=lambda column: column.key not in RATINGS):  # shares need them
        try:
            value = _value(column, row.cell(column.index), unit)
        except ValueError as error:
            raise _refusal(table, row, column, str(error)) from None
        if column.key in lists:
            lists[column.key].append(value)
        elif value is not None and column.key in FORMULAS:
            unit |= dict(zip(column.unit_keys, value, strict=True))
        elif value is not None:
            unit |= dict.fromkeys(column.unit_keys, value)
    place = table.place(row, unit.get("name"))
    try:
        _fold_zones(unit, lists)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    foreign = _settle_kind(table, row, unit)
    if not unit.get("in_service", True):
        return Entry(row, unit)
    priced = [key for column in columns if column.priced for key in column.unit_keys]
    needed = _needed(table, unit, priced) - foreign - unit.keys()
    kind = unit.get("kind", "thermal")
    for column in columns:
        key = column.unit_keys[0]
        if key in needed:
            cause = f"{column.key} is blank. Give its value, even if it is 0."
            raise _refusal(table, row, column, cause)
        if key in foreign and key in unit and (kind != "thermal" or key not in _OF_FARMS):
            cause = f"a {unit.get('carrier', kind)} unit has no {key}. Clear the cell, or if the "
            raise _refusal(table, row, column, f"{cause}unit is something else, give its type.")
    try:
        _fold(table, unit, priced, lists, place)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    return Entry(row, unit)


def _fold(table: Table, unit: Unit, priced: list[str], lists: dict[str, Any], place: str) -> None:
    """Leave `unit` with the keys of its kind."""
    kind = unit.get("kind", "thermal")
    if kind == "thermal" and "p_max" not in unit:
        raise ValueError("no column gives its p_max. Add one, such as 'Rated power (kW)'.")
    is_free = kind == "thermal" and "carrier" not in unit and not _COSTS & unit.keys()
    if is_free and table.is_site and not table.having("emission_quadratic"):
        raise ValueError("it has no cost. Give one, even if it is 0, or its fuel and the price.")
    price = _fold_costs(unit, priced)
    if kind == "storage":
        fold_store(unit, place, _is_pypsa_store(table))
    elif kind == "grid":
        fold_grid(unit, place, _is_plain(table))
    capacity = unit["p_max"]
    unit |= {"p_min": unit.get("p_min", 0.0), "p_max": unit.pop("p_max_share", capacity)}
    fold_segments(unit, capacity, price, lists["segment_end"], lists["segment_rate"])


def _is_pypsa_store(table: Table) -> bool:
    """Whether the stores have one of PyPSA's two sizes, and no column that is not PyPSA's."""
    own = table.having(*_OWN["storage"] - _OWN["thermal"])
    return has_pypsa_size(table) and all(spells("kind.pypsa", c.header.text) for c in own)


def _refusal(table: Table, row: Row, column: Column, cause: str) -> InputError:
    names = [row.cell(name.index)[:40] for name in table.having("name")]
    label = ", ".join(filter(None, (*names, column.header.text or column.key)))
    return InputError(f"{table.grid.place(row, column.index, label)}: {cause}")


def _value(column: Column, cell: str, unit: Unit) -> Any:
    key = column.key
    if cell == UNCALCULATED:
        return column.style.value(cell)  # which says what to do about it
    if key == "name":
        return str(cell) or None
    if key == "in_service" or (key == "cyclic" and not is_blank(cell)):
        if cell.lower() not in SWITCH:
            raise ValueError(f"{key} must be 1 or 0, not {cell[:40]!r}.")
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
    if key in WORDED:
        return cell.lower()
    if key in LEVELS and (column.share or _percentage(column, cell) is not None):
        return Share(_ratio(column, cell))
    if key == "standing_loss" and column.hours != 1 and 0 < (lost := _ratio(column, cell)) < 1:
        return -math.expm1(math.log1p(-lost) / column.hours)
    if key in _RATIOS:
        return _ratio(column, cell)
    capacity = next(filter(None, map(unit.get, RATINGS)), unit.get("p_max", math.nan))
    return _number(column, cell.rstrip("Cc ") if key == "c_rate" else cell, capacity)


def _percentage(column: Column, cell: str) -> float | None:
    """The share in a cell that says itself that it is a percentage."""
    if isinstance(cell, Percentage):
        return float(cell)
    return column.style.value(cell[:-1].strip()) / 100 if cell.endswith("%") else None


def _ratio(column: Column, cell: str) -> float:
    share = _percentage(column, cell)
    return scaled(column.style.value(cell), column.scale) if share is None else rounded(share)


def _number(column: Column, cell: str, capacity: float) -> float:
    is_ratio = column.key in ("efficiency", "segment_end")
    may_be_share = is_ratio or column.key in (*SHARES, "p_max_share")
    if may_be_share and (share := _percentage(column, cell)) is not None:
        if is_ratio:
            return share * column.scale
        return share and rounded(share * column.periods * math.copysign(1, column.scale) * capacity)
    value = scaled(column.style.value(cell), column.scale * column.periods)
    if column.key == "count" and (value < 0 or value % 1):
        raise ValueError(f"count must be a whole number of units, not {cell[:40]!r}.")
    return rounded(value * capacity) if column.share and value else value


def _settle_kind(table: Table, row: Row, unit: Unit) -> set[str]:
    """Give `unit` its kind. Returns the keys of other kinds and laws, whose zeros are dropped."""
    told, foreign = table.kind(row), set[str]()
    for kind, law in _LAWS:
        if any(map(unit.get, law)):
            unit.setdefault("kind", kind)
        else:
            foreign |= {*law}
    if "kind" in unit:
        if any(column.header.key == "p_rated" for column in table.having("p_max")):
            unit["p_rated"] = unit.get("p_max")
    elif told == "storage" or (told == "grid" and not _is_generator(table, unit)):
        unit["kind"] = told
    elif told in FARM_KINDS and not any(
        map(unit.get, ("cost_quadratic", "heat_rate", "fuel_full_load"))
    ):
        unit["carrier"] = told
        if not _is_plain(table):
            foreign |= {key for key in ("ramp_up", "ramp_down") if not unit.get(key)}
    if unit.get("kind") not in FARM_KINDS and unit.get("p_rated") and not unit.get("p_max"):
        unit["p_max"] = unit.pop("p_rated")
    foreign |= _FOREIGN.get(unit.get("kind", "thermal"), set())
    for key in [key for key, value in unit.items() if key in foreign and not value]:
        del unit[key]
    return foreign


def _is_plain(table: Table) -> bool:
    """Whether the table has only the columns of generators."""
    return not table.having(*SIZES, *GRID)


def _is_generator(table: Table, unit: Unit) -> bool:
    """Whether a row that is called a grid has what only a generator can have, and no grid's key."""
    if any(map(unit.get, GRID)):
        return False
    lower, is_plain = unit.get("p_min", 0), _is_plain(table)
    ramps, fuels = "ramp_up" in unit or "ramp_down" in unit, is_number(unit.get("fuel", ""))
    if is_plain and (ramps or fuels or (lower < 0 and unit.get("emission_linear"))):
        return True
    return lower > 0 or any(map(unit.get, _FOREIGN["grid"] - {"p_rated"}))


def _needed(table: Table, unit: Unit, priced: list[str]) -> set[str]:
    """The keys whose columns the unit may not leave blank, if its kind has them."""
    if unit.get("kind") in ("storage", "grid"):
        return {"count"}
    if "carrier" in unit:
        return {"count", "p_max"}
    begun = [key for term in _TERMS if any(map(unit.get, term)) for key in term]
    fuel = _FOLDED if unit.get("fuel_price") else ["fuel_price"] * any(map(unit.get, priced))
    optional = {"p_min", *COST, "variable_om"} if table.is_site else set()
    return {*_NEVER_BLANK, *_OF_FARMS, *begun, *fuel} - optional - {"cost_wear"}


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
    if unit.get("fuel_full_load"):
        idle = unit.get("cost_constant", 0) * ("cost_constant" in priced)
        if unit["fuel_full_load"] < idle or unit["p_max"] <= 0:
            raise ValueError("at full load it must give power, and burn more than at no load.")
        unit["fuel_full_load"] = (unit["fuel_full_load"] - idle) / unit["p_max"]
    if parts := [unit.pop(key) for key in _FOLDED if key in unit]:
        unit["cost_linear"] = rounded(unit.get("cost_linear", 0) + sum(parts))
    return price
