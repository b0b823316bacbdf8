"""Costs that are an amount of fuel times its price: a heat curve, a heat rate or an efficiency."""

import re

from msgo_jax.formats.system.table.columns import COST, FUEL_RATES, Column, Table
from msgo_jax.formats.tabular.headers import IGNORE
from msgo_jax.formats.tabular.words import TABLE, factors, says

HEAT, _VOLUME = factors("heat"), factors("volume")
# "L/kWh", "gal per hour", "L/hr/kW"
_FLOW = re.compile(
    rf"(?<![a-z])({'|'.join(_VOLUME)})[ _]?(?:/|per|p)[ _]?"
    r"(?:(?:(?:hour|hr|h)[ /]+)?([km]w)|(?:hour|hr|h)(?![a-z]))"
)
LARGEST_HEAT_RATE = 100  # MBtu/MWh; a larger figure is in Btu/kWh or kJ/kWh
_PRICED_BY = TABLE["unit"]["heat_of_price"]
_LARGEST_BARE_PRICE = 100  # a larger "Fuel cost" may well be a cost per hour


def name_fuel(column: Column) -> str:
    """The key of a column in litres or gallons, or of their price. Its unit is made plain."""
    header = column.header
    if header.symbol or header.key == "cost_quadratic" or column.key == IGNORE:
        return ""
    if not column.given and header.per in _VOLUME and not header.mass and header.amount not in HEAT:
        return "fuel_price" * bool(header.in_money or "price" in header.stem)
    text = header.text.lower()
    flow = _FLOW.search(column.given) or _FLOW.search(text)
    if not flow or column.key not in ("", *FUEL_RATES, "cost_constant"):
        return ""
    if not column.key and (says("fuel.other", text) or not says("fuel.use", header.stem)):
        return ""
    idle = column.key == "cost_constant" or (not column.key and says("fuel.no_load", text))
    column.header = header._replace(measure=f"{flow[1]}/{'' if idle else flow[2] or ''}h")
    if idle and flow[2]:  # for each kW of the rating
        column.share, column.scale = True, 1 / factors("power")[flow[2]]
    if column.key or idle or header.key == "cost_linear":
        return column.key or ("cost_constant" if idle else "cost_linear")
    return "heat_rate" if flow[2] else "" if says("fuel.part_load", text) else "fuel_full_load"


def price_fuel(table: Table) -> None:
    """Mark the columns that `fuel_price` multiplies, and bring them to the price's unit of heat."""
    price, rates = table.first("fuel_price"), table.having(*FUEL_RATES)
    slope = table.first("cost_linear") or table.first("cost_formula")
    if table.is_site and slope and slope.key == "cost_linear":
        burning = [rate.values > 0 for rate in rates if price or rate.key != "efficiency"]
        if burning and not any((rows & (abs(slope.values) > 0)).any() for rows in burning):
            slope = None  # it is the cost of the units that burn nothing
    curve = table.having(*COST, "cost_formula", "valve_amplitude")
    heat = [column for column in curve if _is_heat(column, price)]
    if price is None:
        return _check_unpriced(table, heat + [r for r in rates if r.given or not slope], rates)
    if rates and slope:
        return _choose_source(table, slope, rates, price)
    hourly = table.first("fuel_full_load")
    if hourly and rates[1:] and not says("fuel.full_load", hourly.given or hourly.header.text):
        cause = "it may be the fuel at no load, or repeat the fuel per kWh"
        return table.ask(hourly, cause, "cost_constant", IGNORE)
    if len(rates) > 1:
        return table.keep_one(rates, "each gives the fuel per MWh")
    money = [column for column in curve if column not in heat and _is_money(column)]
    bare = [column for column in curve if column not in heat + money]
    if rates:
        priced = rates + heat
        _check_rate(table, rates[0], price)
    elif not slope and heat and all(column.header.amount in _VOLUME for column in heat):
        return table.doubt(heat, "no column gives the fuel per kWh, or at full load. Add one")
    elif not slope and not heat:
        return _price_alone(table, price)
    elif price.given or (heat and not (money and bare)) or (not money and _is_price(price)):
        letters = [column for column in money if column.header.symbol and not heat]
        priced = heat + bare + letters or money
    else:
        cause = "the cost seems to be in money already. A price would multiply it"
        return table.ask(price, cause, IGNORE, "fuel_price")
    for column in priced:
        _convert(table, column, price)


def _is_heat(column: Column, price: Column | None) -> bool:
    amount = column.header.amount
    same = price is not None and bool(amount) and amount == price.header.per
    return (
        amount in HEAT or amount in _VOLUME or same or (not amount and "heat" in column.header.stem)
    )


def _is_money(column: Column) -> bool:
    header = column.header
    named = header.text != column.key and ("cost" in header.stem or "price" in header.stem)
    return bool(header.amount and header.per) or header.in_money or named


def _is_price(price: Column) -> bool:
    """Whether the column is surely the price of an amount of fuel, not of the unit's output."""
    if price.header.per:
        return price.header.order is None
    return "price" in price.header.stem or (price.numbers <= _LARGEST_BARE_PRICE).all().item()


def _may_be_of_output(price: Column) -> bool:
    return price.header.order == 1 and "cost" in price.header.stem and not price.given


def _check_unpriced(table: Table, needy: list[Column], rates: list[Column]) -> None:
    if needy:
        table.doubt(needy, "this gives fuel, not money, and no column gives fuel_price. Add one")
    for rate in rates:
        if rate.key != "efficiency":
            table.warn(
                f"{rate.header.text[:60]!r} is ignored, since no column gives fuel_price. The "
                "cost must include the fuel."
            )
        rate.key = IGNORE


def _choose_source(table: Table, slope: Column, rates: list[Column], price: Column) -> None:
    unrated = dict.fromkeys(rates, IGNORE)
    readings = [unrated | {price: IGNORE}]
    if not _is_money(slope):
        readings.append(unrated)
    elif slope.key == "cost_linear" and not table.having("variable_om"):
        readings.append({slope: "variable_om"} | dict.fromkeys(rates[1:], IGNORE))
    table.doubt([slope, *rates, price], "the cost of the fuel may be given twice", *readings)


def _price_alone(table: Table, price: Column) -> None:
    """With no amount of fuel to multiply, a "Fuel cost" can only be a cost of the output."""
    if _may_be_of_output(price):
        price.key = "cost_linear"
    elif price.header.per in HEAT and price.header.order is None:
        table.doubt([price], "no column gives the heat_rate that it multiplies")
    else:
        table.unknown([price], "no column gives an amount of fuel. It may be cost_linear")


def _check_rate(table: Table, rate: Column, price: Column) -> None:
    if rate.key == "efficiency" and not price.header.per:
        keys = (f"fuel_price_per_{unit}" for unit in ("mwh", "gj", "mmbtu"))
        table.ask(price, "beside an efficiency, it needs its unit of heat", *keys)
    elif _may_be_of_output(price):
        cause = "it may be per MWh of fuel or of output"
        table.doubt([price], cause, {price: "fuel_price"}, {price: "cost_linear", rate: IGNORE})
    if rate.key == "fuel_full_load":
        rate.reasons.append("in proportion to the output")
    elif rate.key == "efficiency":
        rate.scale = 0.01 if not rate.shows_percent and (rate.numbers > 1).any() else 1
    elif not rate.header.amount and (rate.numbers > LARGEST_HEAT_RATE).any():
        units = ("kj", "btu") if price.header.per == "gj" else ("btu", "kj")
        keys = (f"heat_rate_{unit}_per_kwh" for unit in units)
        table.suggest(rate, "it has no unit, and is too large for one per MWh", *keys)


def _convert(table: Table, column: Column, price: Column) -> None:
    column.priced = True
    column.reasons.append("times fuel_price")
    unit, per = "mwh" if column.key == "efficiency" else column.header.amount, price.header.per
    if unit in HEAT and (per in HEAT or not per):
        factor = HEAT[unit] / HEAT[per or _PRICED_BY.get(unit, unit)]
        column.scale *= 1 / factor if column.key == "efficiency" else factor
    elif unit in _VOLUME and per in _VOLUME:
        column.scale *= _VOLUME[unit] / _VOLUME[per]
        if _VOLUME[unit] != _VOLUME[per]:
            column.reasons.append(f"with {max(_VOLUME[unit], _VOLUME[per]):.4g} L to the gallon")
    elif unit and per and unit != per and not (price.given and _is_money(column)):
        table.doubt([column, price], "their amounts of fuel differ. Convert one to the other's")
