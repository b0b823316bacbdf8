"""From the units of measure that headers state to MW, hours and one currency."""

import unicodedata
from dataclasses import dataclass

import numpy as np

from msgo_jax.errors import InputError, figure, warn
from msgo_jax.formats.raw.numerals import Percentage, plain_signs
from msgo_jax.formats.system.table.columns import Column, by_key, is_pypsa
from msgo_jax.formats.system.table.doubts import Doubts
from msgo_jax.formats.system.table.fuel import HEAT
from msgo_jax.formats.tabular.headers import IGNORE, MEGAWATTS, TERMS, Header, parse_header
from msgo_jax.formats.tabular.words import TABLE, factors, says

# The power of P that each coefficient multiplies.
ORDERS = {
    **{f"{curve}_{term}": n for curve in ("cost", "emission") for n, term in enumerate(TERMS)},
    **dict.fromkeys(("valve_amplitude", "emission_exp_amplitude", "fuel_price"), 0),
    **dict.fromkeys(("cost_formula", "emission_formula"), 0),
    **dict.fromkeys(("valve_frequency", "emission_exp_rate", "variable_om", "heat_rate"), 1),
    **dict.fromkeys(("cost_direct", "cost_reserve", "cost_penalty"), 1),
    **dict.fromkeys(("emission_reserve", "emission_penalty"), 1),
}
SHARES = ("p_min", "p_previous", "available", "ramp", "ramp_up", "ramp_down", "reserve_max")

_POWERS = (*SHARES, "p_max", "p_rated", "zone_start", "zone_end", "prohibited_zones")
_IN_AN_HOUR = {unit: int(count) for unit, count in factors("time").items()}
_PERIODS = dict.fromkeys(("", "period", "timeperiod", "interval"), 1) | _IN_AN_HOUR
_SPEEDS = ("", "-", "m/s", "m/sec", "ms-1")
_CENTS, _SAME_MONEY = ("¢", "c", "ct", "cent", "cents"), TABLE["unit"]["money"]
_PLAUSIBLE_PRICES = (1, 1000)  # money per MWh


@dataclass
class Scales:
    """Gives each column the factor that its unit of measure calls for."""

    columns: list[Column]
    doubts: Doubts
    base_mva: float | None
    per_unit: bool = False  # whether the base was used

    def megawatts(self, unit: str) -> float | None:
        """The MW in a unit of power; None if it is none."""
        if unit != "pu":
            return MEGAWATTS.get(unit)
        if self.base_mva is None:
            raise InputError(
                f"{self.doubts.grid.origin}: a header says per unit. Give the base with "
                "--base_mva, in MVA."
            )
        self.per_unit = True
        return float(self.base_mva)

    @property
    def limit_unit(self) -> str:
        """The unit of the limits, which powers without one of their own have too."""
        keys = by_key(self.columns)
        upper, lower = (keys[k].header.amount if k in keys else "" for k in ("p_max", "p_min"))
        if upper:
            return upper if upper in MEGAWATTS or upper == "pu" else "mw"
        return lower if lower in MEGAWATTS else "mw"

    @property
    def curve_unit(self) -> str:
        """The unit of P in coefficients that state none: that of the others, or of the limits."""
        return min(self._curve_units(), default=self.limit_unit)

    def capacity_scale(self) -> float:
        """From the numbers of p_max to the unit of P in the curves."""
        return (self.megawatts(self.limit_unit) or 1) / (self.megawatts(self.curve_unit) or 1)

    def apply(self) -> None:
        """Scale every column that has a key."""
        curve_unit, limit_unit = self.curve_unit, self.limit_unit
        for column in self.columns:
            key = column.key or IGNORE
            if key == "p_max_share":
                self._share(column, "p_max")
            elif key in _POWERS:
                self._power(column, key, limit_unit)
            elif key.startswith("loss_"):
                self._loss(column, limit_unit)
            elif key in ORDERS:
                self._coefficient(column, key, curve_unit)
            elif key.startswith(("v_", "weibull_scale")) and column.header.measure not in _SPEEDS:
                self.doubts.fault([column], f"{key} must be in m/s. Convert it and its header")
            elif key.startswith("irradiance") and column.header.amount not in ("", "w", "wm2"):
                self.doubts.fault([column], f"{key} must be in W/m². Convert it and its header")
        self._check_curve_unit()

    def _curve_units(self) -> set[str]:
        return {
            unit
            for c in self.columns
            if (c.key in ORDERS or (c.header.symbol and not c.key))
            and c.key not in ("heat_rate", "fuel_price")
            and (unit := c.header.per_power)
        }

    def _power(self, column: Column, key: str, limit_unit: str) -> None:
        header, ramps = column.header, key.startswith("ramp")
        unit, per = _rate(header) if ramps else (header.amount, header.per)
        if ramps and not per and (own := _rate(parse_header(header.text))[1]) in _PERIODS:
            per = own  # --columns has replaced only the amount
        period = _PERIODS.get(per) if ramps else None if per else 1
        relative = unit == "pu" and limit_unit != "pu"
        if period and key in SHARES and (unit in ("%", "share") or relative):
            if relative and not (is_pypsa(self.columns) or parse_header(column.given).measure):
                cause = "it is per unit, but the capacity is not. It seems to be a share of it"
                self.doubts.likely(column, cause, f"{key}_share")
            self._share(column, key)
        elif period and ramps and header.stem.startswith("ramplimit") and self._is_bare_pypsa(unit):
            self._share(column, key)
        elif period and (factor := self.megawatts(unit or limit_unit)):
            column.scale = factor
            if factor != 1:
                column.remark(f"times {figure(factor)}, to MW")
            if not unit and key in SHARES:
                self._check_small(column, key)
        else:
            needed = "MW per period" if ramps else "MW"
            cause = f"{key} must be in {needed}. Convert it and its header"
            self.doubts.fault([column], f"{cause}, or if it is, give it the key {key}_mw")
        falls = any(plain_signs(cell).startswith("-") for cell in column.cells)
        if key == "ramp_down" and falls and not (column.numbers > 0).any():
            column.scale *= -1
            column.remark("without its minus sign")
        if period and per:
            column.periods, column.hourly = period, per in _IN_AN_HOUR
            if period != 1:
                column.remark(f"times {period:,} in an hour")

    def _loss(self, column: Column, limit_unit: str) -> None:
        """B is per MW unless it says otherwise, and B0 has no unit."""
        unit = column.header.per_power or column.header.measure.strip("-") or limit_unit
        if column.key == "loss_linear" and not column.header.measure.strip("-"):
            return
        if column.key == "loss_linear" or not (size := self.megawatts(unit)):
            return self.doubts.fault([column], "B must be in 1/MW, and B0 have no unit")
        column.scale = 1 / size

    def _is_bare_pypsa(self, unit: str) -> bool:
        return not unit and is_pypsa(self.columns)

    def _share(self, column: Column, key: str) -> None:
        """A share of the capacity. Whether 0.5 under "%" is a half, its author must say."""
        values = _plain_numbers(column)
        column.share = True
        column.remark("a share of p_max")
        if column.header.amount == "%":
            column.scale = 0.01
            doubtful, cause = (
                0 < np.max(values, initial=0) <= 1,
                "it says percent, but is at most 1",
            )
            keys = (f"{key}_share", f"{key}_percent")
        else:
            doubtful = not key.startswith("ramp") and np.max(values, initial=0) > 2
            cause, keys = "it is too large for a share", (f"{key}_percent", f"{key}_mw")
        if doubtful and not parse_header(column.given).measure:
            self.doubts.likely(column, cause, *keys)

    def _check_small(self, column: Column, key: str) -> None:
        """Figures of at most 1 beside large units are more often shares than MW."""
        capacity, values = by_key(self.columns).get("p_max"), _plain_numbers(column)
        if capacity is None or not len(capacity.numbers) or np.median(capacity.numbers) < 10:
            return
        whole = not key.startswith("ramp") and not (values % 1).any()
        if whole or not 0 < np.max(values, initial=0) <= 1:
            return
        cause = "it is at most 1, so it seems to be a share of the capacity"
        if column.given:
            warn(f"{self.doubts.grid.origin}: {key} is read in MW, but {cause}. See {key}_share.")
        else:
            keys = (f"{key}_share", f"{key}_{self.limit_unit}")
            self.doubts.likely(column, cause, *keys)

    def _coefficient(self, column: Column, key: str, curve_unit: str) -> None:
        header, order = column.header, ORDERS[key]
        understood = header.order is not None or header.amount in HEAT or key == "fuel_price"
        if key == "cost_constant" and says("stray.long_term", header.per) and not column.given:
            self.doubts.likely(column, "it is no cost of an hour's running", IGNORE)
        elif says("stray.foreign_unit", header.measure) or (
            says("stray.scaled_unit", header.measure) and not understood
        ):
            cause = f"{key} must be unscaled, and by the hour. Convert it and its header"
            self.doubts.fault([column], cause)
        elif _contradicts(column, order):
            self.doubts.unknown([column], f"its unit is not that of {key}")
        if key != "fuel_price":
            unit = header.per_power or ("mw" if key == "heat_rate" else curve_unit)
            column.power = self.megawatts(unit) or 1
            column.scale /= column.power**order
            if column.power != 1 and (order or key.endswith("formula")):
                column.remark(f"for P in units of {figure(column.power)} MW")
        if is_money(column):
            column.scale *= _money(header.amount)[1]

    def _check_curve_unit(self) -> None:
        """Beside limits in kW or per unit, a cost that states no unit may still be for MW."""
        bare = [
            column
            for column in self.columns
            if (ORDERS.get(column.key or "") or column.key == "cost_formula")
            and column.key != "heat_rate"
            and not column.header.per_power
        ]
        stated, unit = self._curve_units(), self.limit_unit
        if bare and len(stated) > 1:
            cause = "no unit of power is stated, and the other coefficients differ in theirs"
            self.doubts.fault(bare, f"{cause}. Put it in the header")
        if stated or not bare or self.megawatts(unit) == 1:
            return
        slope = by_key(bare).get("cost_linear") or bare[0]
        typical = np.median(np.abs(slope.numbers)) if len(slope.numbers) else 0
        low, high = _PLAUSIBLE_PRICES
        readings = [{slope: f"{slope.key}_per_{power}"} for power in (unit, "mw")]
        if not low <= typical / slope.power <= high:
            cause = "the cost may be for P in the unit of the limits, or in MW"
            self.doubts.either([slope], cause, *readings)
        elif low <= typical <= high:
            warn(
                f"{self.doubts.grid.origin}: the coefficients state no unit, so P in them has that "
                f"of the limits. If it is in MW, use {self.doubts.flag(readings[1])}"
            )


def is_ramp_unit(header: Header) -> bool:
    """Whether the header's unit is a power, or a share of one, in a time."""
    amount, per = _rate(header)
    return per in _IN_AN_HOUR and (amount in MEGAWATTS or amount in ("%", "share", "pu"))


def _rate(header: Header) -> tuple[str, str]:
    """A ramp's amount and its time, also where no stroke parts them, as in "MW_h"."""
    prefix, watt, time = header.amount.partition("w")
    return (prefix + watt, time) if time in ("h", "min") else (header.amount, header.per)


def _plain_numbers(column: Column) -> np.ndarray:
    """The column's numbers, unless its cells say themselves that they are percentages."""
    shown = any(isinstance(cell, Percentage) for cell in column.cells)
    return column.numbers[:0] if shown else column.numbers


def _contradicts(column: Column, order: int) -> bool:
    """Whether a cost's name and its unit disagree, as in "Fixed cost ($/MW)"."""
    header = column.header
    named = column.key in ("cost_linear", "cost_constant", "variable_om") and not header.symbol
    return named and bool(header.per) and header.order not in (None, order) and not column.given


def is_money(column: Column) -> bool:
    """Whether the column's unit, if it has one, starts with a currency."""
    key = column.key or ""
    of_cost = key.startswith("cost_") or key in ("valve_amplitude", "variable_om", "fuel_price")
    return of_cost and (
        column.header.in_money or not (column.priced or column.header.amount in HEAT)
    )


def _money(amount: str) -> tuple[str, float]:
    """The currency in `amount`, if it names one, and how many of it `amount` is."""
    if amount in _CENTS:
        return "", 0.01
    if amount[:1] == "k" and (amount[1:] in _SAME_MONEY or amount[1:] in _SAME_MONEY.values()):
        return amount[1:], 1000
    return amount, 1


def currency(columns: list[Column], doubts: Doubts) -> str:
    """The currency of the costs as the table writes it, in its headers or else in its cells."""
    found: dict[str, tuple[str, Column]] = {}
    for column in filter(is_money, columns):
        header = column.header
        name = _money(header.amount)[0] if header.per or header.in_money else ""
        name = name or next((s for s in "€£" if column.cells and s in column.cells[0]), "")
        if name and not name.isdigit() and len(name) <= 20:
            text = unicodedata.normalize("NFKC", header.text)
            start = text.casefold().rfind(name, 0, text.find("/") if "/" in text else None)
            typed = text[start : start + len(name)] if start >= 0 else name
            typed = {"rs": "Rs", "eur": "EUR", "inr": "INR", "gbp": "GBP"}.get(name, typed)
            found.setdefault(_SAME_MONEY.get(name, name), (typed, column))
    if len(found) > 1:
        names = " and ".join(typed for typed, _ in found.values())
        doubts.fault([c for _, c in found.values()], f"the costs mix {names}. Convert them to one")
    return "$" if "$" in found or not found else next(iter(found.values()))[0]
