"""Costs that are an amount of fuel times its price: a heat curve, a heat rate or an efficiency."""

import numpy as np

from msgo_jax.errors import warn
from msgo_jax.formats.raw.numerals import Percentage
from msgo_jax.formats.system.table.columns import COST, Column, by_key
from msgo_jax.formats.system.table.doubts import Doubts
from msgo_jax.formats.tabular.headers import IGNORE
from msgo_jax.formats.tabular.words import TABLE, factors

HEAT = factors("heat")
_PRICED_BY = TABLE["unit"]["heat_of_price"]
_CURVE = (*COST, "cost_formula", "valve_amplitude")
_RATES = ("heat_rate", "efficiency")
_LARGEST_HEAT_RATE = 100  # MBtu/MWh; a larger figure is in Btu/kWh or kJ/kWh
_LARGEST_BARE_PRICE = 100  # a larger "Fuel cost" may well be a cost per hour


def price_fuel(columns: list[Column], doubts: Doubts) -> None:
    """Mark the columns that `fuel_price` multiplies, and bring them to the price's unit of heat."""
    keys = by_key(columns)
    price = keys.get("fuel_price")
    curve = [column for column in columns if column.key in _CURVE]
    rates = [column for column in columns if column.key in _RATES]
    has_slope = bool(keys.keys() & {"cost_linear", "cost_formula"})
    if price is None:
        return _check_unpriced(curve, rates, has_slope, doubts)
    if len(rates) > 1 or (rates and has_slope):
        return _choose_source(price, rates, keys, doubts)
    heat = [column for column in curve if _is_heat(column, price)]
    money = [column for column in curve if column not in heat and _is_money(column)]
    bare = [column for column in curve if column not in heat + money]
    if rates:
        priced = rates + heat
        _check_rate(price, rates[0], doubts)
    elif not has_slope and not heat:
        return _price_alone(price, doubts)
    elif price.given or (heat and not (money and bare)) or (not money and _is_price(price)):
        letters = [column for column in money if column.header.symbol and not heat]
        priced = heat + bare + letters or money
    else:
        cause = "the cost seems to be in money already. A price would multiply it"
        return doubts.either([price], cause, {price: IGNORE}, {price: "fuel_price"})
    for column in priced:
        column.priced = True
        column.remark("times fuel_price")
        _convert(column, price, doubts)


def _is_heat(column: Column, price: Column | None = None) -> bool:
    amount = column.header.amount
    same = price is not None and bool(amount) and amount == price.header.per
    return amount in HEAT or same or (not amount and "heat" in column.header.stem)


def _is_money(column: Column) -> bool:
    header = column.header
    named = header.text != column.key and ("cost" in header.stem or "price" in header.stem)
    return bool(header.amount and header.per) or header.in_money or named


def _is_price(price: Column) -> bool:
    """Whether the column is surely the price of an amount of fuel, not of the unit's output."""
    if price.header.per:
        return price.header.order is None
    return "price" in price.header.stem or (price.numbers <= _LARGEST_BARE_PRICE).all().item()


def _check_unpriced(
    curve: list[Column], rates: list[Column], has_slope: bool, doubts: Doubts
) -> None:
    heat = [column for column in curve if _is_heat(column)]
    if unpriced := heat + [rate for rate in rates if rate.given or not has_slope]:
        cause = "this gives fuel, not money, and no column gives fuel_price. Add one"
        doubts.fault(unpriced, cause)
    for rate in rates:
        if rate.key == "heat_rate" and not unpriced:
            warn(
                f"{doubts.grid.origin}: {rate.header.text[:60]!r} is ignored, since no column "
                "gives fuel_price. The cost must include the fuel."
            )
        rate.key = IGNORE


def _choose_source(
    price: Column, rates: list[Column], keys: dict[str | None, Column], doubts: Doubts
) -> None:
    if len(rates) > 1 and "cost_linear" not in keys:
        readings = [{other: IGNORE for other in rates if other is not rate} for rate in rates]
        return doubts.either(rates, "each gives the fuel per MWh", *readings)
    slope = keys.get("cost_linear") or keys["cost_formula"]
    unrated = dict.fromkeys(rates, IGNORE)
    readings = [unrated | {price: IGNORE}]
    if not _is_money(slope):
        readings.append(unrated)
    elif slope.key == "cost_linear" and "variable_om" not in keys:
        readings.append({slope: "variable_om"} | dict.fromkeys(rates[1:], IGNORE))
    doubts.either([slope, *rates, price], "the cost of the fuel may be given twice", *readings)


def _price_alone(price: Column, doubts: Doubts) -> None:
    """With no amount of fuel to multiply, a "Fuel cost" can only be a cost of the output."""
    if price.header.order == 1 and "cost" in price.header.stem and not price.given:
        price.key = "cost_linear"
    elif price.header.per in HEAT and price.header.order is None:
        doubts.fault(
            [], f"no column gives the heat_rate that {price.header.text[:60]!r} multiplies"
        )
    else:
        doubts.unknown([price], "no column gives an amount of fuel. It may be cost_linear")


def _check_rate(price: Column, rate: Column, doubts: Doubts) -> None:
    header = price.header
    if rate.key == "efficiency" and not header.per:
        readings = ({price: f"fuel_price_per_{unit}"} for unit in ("mwh", "gj", "mmbtu"))
        doubts.either([price], "beside an efficiency, it needs its unit of heat", *readings)
    elif header.order == 1 and "cost" in header.stem and not price.given:
        cause = "it may be per MWh of fuel or of output"
        doubts.either([price], cause, {price: "fuel_price"}, {price: "cost_linear", rate: IGNORE})
    if rate.key == "efficiency":
        plain = not any(isinstance(c, Percentage) or c.endswith("%") for c in rate.cells)
        rate.scale = 0.01 if plain and (rate.numbers > 1).any() else 1
    elif not rate.header.amount and np.max(rate.numbers, initial=0) > _LARGEST_HEAT_RATE:
        units = ("kj", "btu") if header.per == "gj" else ("btu", "kj")
        keys = [f"heat_rate_{unit}_per_kwh" for unit in units]
        doubts.likely(rate, "it has no unit, and is too large for one per MWh", *keys)


def _convert(column: Column, price: Column, doubts: Doubts) -> None:
    unit, per = "mwh" if column.key == "efficiency" else column.header.amount, price.header.per
    if unit in HEAT and (per in HEAT or not per):
        factor = HEAT[unit] / HEAT[per or _PRICED_BY.get(unit, unit)]
        column.scale *= 1 / factor if column.key == "efficiency" else factor
    elif unit and per and unit != per and not (price.given and _is_money(column)):
        doubts.fault([column, price], "their amounts of fuel differ. Convert one to the other's")
