"""Turns the rows of a table, whose columns are settled, into the units of a system file."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import (
    UNCALCULATED,
    Notation,
    Percentage,
    is_blank,
    rounded,
    scaled,
)
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.system.table.columns import COST, SWITCH, Column
from msgo_jax.formats.system.table.formulas import parse_formula
from msgo_jax.formats.system.table.scales import SHARES
from msgo_jax.formats.system.table.segments import SEGMENT_KEYS, fold_segments
from msgo_jax.formats.system.table.zones import parse_zones
from msgo_jax.formats.tabular.headers import IGNORE, TERMS
from msgo_jax.formats.tabular.words import spells
from msgo_jax.plant.kinds import KINDS

FORMULAS = ("cost_formula", "emission_formula")
WORDED = ("name", "kind", "fuel", "in_service", "prohibited_zones", "demand", IGNORE, *FORMULAS)

_FOLDED = ("fuel_price", "heat_rate", "efficiency", "variable_om")  # into the cost
_OWN = {kind: {*model.model_fields} for kind, model in KINDS.items()}
_OWN["thermal"] |= {*_FOLDED}
# For each kind of unit, the keys that only other kinds have.
_FOREIGN = {kind: set().union(*_OWN.values()) - keys for kind, keys in _OWN.items()}
# The keys of each distribution of wind or sun, which show a row to be a farm's.
_LAWS = [
    (kind, law) for kind, model in KINDS.items() for law in getattr(model, "LAWS", {}).values()
]
# A unit has each of these terms whole or not at all.
_TERMS = (
    ("valve_amplitude", "valve_frequency"),
    ("emission_quadratic", "emission_linear", "emission_constant"),
    ("emission_exp_amplitude", "emission_exp_rate"),
)
_LISTED = ("prohibited_zones", "zone_start", "zone_end", *SEGMENT_KEYS)  # several columns give them
_UNLIMITED = {"ramp": ("inf", "+inf", "infinity", "∞", "unlimited"), "segment": ("nan",)}


class _Share(float):
    """A value that is still to be multiplied by the unit's capacity."""


class Entry(NamedTuple):
    """A unit as a system file states it, and the row that it came from."""

    row: Row
    unit: dict[str, Any]


@dataclass(frozen=True)
class UnitReader:
    """Reads rows with the given columns and notation."""

    grid: Sheet
    columns: list[Column]
    style: Notation

    def read(self, row: Row) -> Entry:
        """The unit in `row`. It may still have the keys `fuel`, `count` and `in_service`."""
        name = next((row.cell(c.index) for c in self.columns if c.key == "name"), "")
        unit: dict[str, Any] = {}
        lists: dict[str, list[Any]] = {key: [] for key in _LISTED}
        for column in self.columns:
            try:
                value = self._value(column, row.cell(column.index))
            except ValueError as error:
                raise InputError(f"{self._place(row, column, name)}: {error}") from None
            if column.key in lists:
                lists[column.key].append(value)
            elif value is not None and column.key in FORMULAS:
                unit |= dict(zip(unit_keys(column), value, strict=True))
            elif value is not None:
                unit |= dict.fromkeys(unit_keys(column), value)
        ends, rates = (lists.pop(key) for key in SEGMENT_KEYS)
        if zones := self._zones(row, **lists):
            unit["prohibited_zones"] = zones
        unused = set()
        for kind, law in _LAWS:
            if any(map(unit.get, law)):
                unit.setdefault("kind", kind)
            else:
                unused |= {*law}
        foreign = unused | _FOREIGN.get(unit.get("kind", "thermal"), set())
        unit = {key: value for key, value in unit.items() if value or key not in foreign}
        if unit.get("in_service", True):
            self._check_blanks(row, unit, name, foreign)
            capacity, price = unit["p_max"], unit.get("fuel_price")
            _fold_shares(unit)
            self._fold_costs(row, unit, name)
            try:
                fold_segments(unit, capacity, price, ends, rates)
            except ValueError as error:
                place = f"{self.grid.origin}, {self.grid.row_name(row)}"
                raise InputError(f"{place}: {error}") from None
        return Entry(row, unit)

    def _place(self, row: Row, column: Column, name: str) -> str:
        label = ", ".join(filter(None, (name[:40], column.header.text or column.key)))
        return self.grid.place(row, column.index, label)

    def _value(self, column: Column, cell: str) -> Any:
        key = column.key or IGNORE
        if cell == UNCALCULATED:
            return self.style.value(cell)  # which says what to do about it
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
            zones = parse_zones(cell, self.style)
            return [[scaled(end, column.scale) for end in zone] for zone in zones]
        if key in FORMULAS:
            terms = enumerate(parse_formula(cell, self.style))
            return [scaled(value, column.scale / column.power**order) for order, value in terms]
        return cell.lower() if key in WORDED else self._number(column, cell)

    def _number(self, column: Column, cell: str) -> float:
        shown = isinstance(cell, Percentage) or cell.endswith("%")
        if shown and column.key in (*SHARES, "p_max_share", "efficiency", "segment_end"):
            stored = isinstance(cell, Percentage)
            share = float(cell) if stored else self.style.value(cell[:-1].strip()) / 100
            if column.key in ("efficiency", "segment_end"):
                return share * column.scale
            return _Share(share * column.periods * math.copysign(1, column.scale))
        value = scaled(self.style.value(cell), column.scale * column.periods)
        if column.key == "count" and (value < 0 or value % 1):
            raise ValueError(f"count must be a whole number of units, not {cell[:40]!r}.")
        return _Share(value) if column.share else value

    def _fold_costs(self, row: Row, unit: dict[str, Any], name: str) -> None:
        """Multiply amounts of fuel by its price, and add all costs per MWh to cost_linear."""
        price = unit.pop("fuel_price", None)
        for column in (column for column in self.columns if column.priced):
            for key in unit_keys(column):
                if key == "efficiency" and price and key in unit:
                    if unit[key] <= 0:
                        raise InputError(f"{self._place(row, column, name)}: it must be above 0.")
                    unit[key] = 1 / unit[key]
                if key in unit:
                    unit[key] = scaled(unit[key], price or 0)
        if parts := [unit.pop(key) for key in _FOLDED if key in unit]:
            unit["cost_linear"] = rounded(unit.get("cost_linear", 0) + sum(parts))

    def _zones(
        self, row: Row, prohibited_zones: list[Any], zone_start: list[Any], zone_end: list[Any]
    ) -> list[list[float]]:
        pairs = [list(pair) for pair in zip(zone_start, zone_end, strict=True) if any(pair)]
        if any(None in pair for pair in pairs):
            raise InputError(
                f"{self.grid.origin}, {self.grid.row_name(row)}: a prohibited zone lacks one end."
            )
        return [zone for zones in prohibited_zones for zone in zones or ()] + pairs

    def _check_blanks(self, row: Row, unit: dict[str, Any], name: str, foreign: set[str]) -> None:
        begun = [key for term in _TERMS if any(map(unit.get, term)) for key in term]
        needed = {*COST, *begun, "variable_om", *_FOREIGN["thermal"]}
        burns = any(unit.get(key) for c in self.columns if c.priced for key in unit_keys(c))
        needed = {
            *needed,
            *(_FOLDED if unit.get("fuel_price") else ["fuel_price"] * burns),
        } - foreign
        for column in self.columns:
            key = unit_keys(column)[0]
            if key in unit:
                continue
            if key in ("p_min", "p_max", "p_max_share", "count"):
                remedy = "Every unit needs one."
            elif key in needed:
                remedy = "Give its value, or 0 if there is none."
            else:
                continue
            raise InputError(f"{self._place(row, column, name)}: {column.key} is blank. {remedy}")


def unit_keys(column: Column) -> tuple[str, ...]:
    """The keys of a unit that the column gives."""
    key = column.key or IGNORE
    if key in FORMULAS:
        return tuple(key.replace("formula", term) for term in TERMS)
    return ("ramp_up", "ramp_down") if key == "ramp" else (key,)


def _fold_shares(unit: dict[str, Any]) -> None:
    capacity = unit["p_max"]
    unit |= {key: rounded(v * capacity) for key, v in unit.items() if isinstance(v, _Share)}
    unit["p_max"] = unit.pop("p_max_share", capacity)
    unit.setdefault("p_min", 0.0)
