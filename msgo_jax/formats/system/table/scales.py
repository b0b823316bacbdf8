"""From the units of measure that headers state to MW, hours and one currency."""

import unicodedata
from collections.abc import Callable

import numpy as np

from msgo_jax.errors import figure
from msgo_jax.formats.raw.numerals import Percentage, plain_signs
from msgo_jax.formats.system.table.columns import FORMULAS, RATINGS, SHARES, Column, Table
from msgo_jax.formats.system.table.doubts import flag
from msgo_jax.formats.system.table.fuel import HEAT
from msgo_jax.formats.system.table.naming import is_pypsa
from msgo_jax.formats.tabular.headers import IGNORE, MEGAWATTS, TERMS, Header, parse_header
from msgo_jax.formats.tabular.words import KEYS, TABLE, factors, says

_SITE_PRICES = ("price_buy", "price_sell", "cost_wear")
_SITE_LIMITS = ("discharge_max", "charge_max", "import_max", "export_max")
# The power of P that each coefficient multiplies.
_ORDERS = {
    **{f"{curve}_{term}": n for curve in ("cost", "emission") for n, term in enumerate(TERMS)},
    **dict.fromkeys(("valve_amplitude", "emission_exp_amplitude", "fuel_price", *FORMULAS), 0),
    **dict.fromkeys(("valve_frequency", "emission_exp_rate", "variable_om", "heat_rate"), 1),
    **dict.fromkeys(("cost_direct", "cost_reserve", "cost_penalty"), 1),
    **dict.fromkeys(("emission_reserve", "emission_penalty", *_SITE_PRICES), 1),
}
_IN_AN_HOUR = {unit: int(count) for unit, count in factors("time").items()}
_PERIODS = dict.fromkeys(("", "period", "timeperiod", "interval"), 1) | _IN_AN_HOUR
_CENTS, _SAME_MONEY = ("¢", "c", "ct", "cent", "cents"), TABLE["unit"]["money"]
_PLAUSIBLE_PRICES = (1, 1000)  # money per MWh
_DEAREST_ENERGY = 20_000  # dollars, euros or pounds per MWh


def scale_columns(table: Table) -> None:
    """Give each column the factor that its unit of measure calls for, by its key's quantity."""
    for column in table.columns:
        if column.key in _QUANTITIES:
            _QUANTITIES[column.key](table, column)
    _check_curve_unit(table)


def limit_unit(table: Table) -> str:
    """The unit of the limits, which powers without one of their own have too."""
    upper, lower = (c.header.amount if c else "" for c in map(table.first, ("p_max", "p_min")))
    others = table.having(*_SITE_LIMITS, "energy_max")
    stated = (column.header.amount.removesuffix("h") for column in others)
    unit = upper or lower or next(filter(None, stated), "")
    return unit if unit in MEGAWATTS or upper == "pu" else "mw"


def power_unit(table: Table) -> str:
    """The unit in which results show power: the nearest to that of the limits."""
    size = MEGAWATTS.get(limit_unit(table), 1)
    return "kW" if size <= 1e-3 else "GW" if size >= 1e3 else "MW"


def capacities(table: Table) -> np.ndarray:
    """Each row's p_max, in the unit of P in the curves."""
    limits, curves = (table.megawatts(unit(table)) or 1 for unit in (limit_unit, _curve_unit))
    return table.having("p_max")[0].values * (limits / curves)


def _stated_curve_units(table: Table) -> set[str]:
    terms = [c for c in table.columns if c.key in _ORDERS or (c.header.symbol and not c.key)]
    units = (c.header.per_power for c in terms if c.key not in ("heat_rate", "fuel_price"))
    return set(filter(None, units))


def _curve_unit(table: Table) -> str:
    """The unit of P in coefficients that state none: that of the others, or of the limits."""
    return min(_stated_curve_units(table), default=limit_unit(table))


def _power(table: Table, column: Column) -> None:
    _amount(table, column, None if column.header.per else column.header.amount, "MW")


def _ramp(table: Table, column: Column) -> None:
    unit, per = _rate(column.header)
    if not per and (own := _rate(parse_header(column.header.text))[1]) in _PERIODS:
        per = own  # --columns has replaced only the amount
    if not unit and column.header.stem.startswith("ramplimit") and is_pypsa(table.columns):
        unit = "share"
    _amount(table, column, unit if per in _PERIODS else None, "MW per period")
    falls = any(plain_signs(cell).startswith("-") for cell in column.cells)
    if column.key == "ramp_down" and falls and not (column.numbers > 0).any():
        column.scale *= -1
        column.reasons.append("without its minus sign")
    if per:
        column.periods, column.hourly = _PERIODS.get(per, 1), per in _IN_AN_HOUR
    if column.periods != 1:
        column.reasons.append(f"times {column.periods:,} in an hour")


def _amount(table: Table, column: Column, unit: str | None, needed: str) -> None:
    """A power, or a share of the capacity, in `unit`. That is None if it can be neither."""
    key, limits = column.key, limit_unit(table)
    relative = unit == "pu" and limits != "pu"
    if key in SHARES and (unit in ("%", "share") or relative):
        if relative and not (is_pypsa(table.columns) or parse_header(column.given).measure):
            cause = "it is per unit, but the capacity is not. It seems to be a share of it"
            table.ask(column, cause, f"{key}_share")
        _share(table, column)
    elif unit is not None and (factor := table.megawatts(unit or limits)):
        column.scale = factor
        if factor != 1:
            column.reasons.append(f"times {figure(factor)}, to MW")
        if not unit and key in SHARES:
            _check_small(table, column)
    else:
        cause = f"{key} must be in {needed}. Convert it and its header"
        remedy = f"{cause}, or if it is, give it the key {key}_mw"
        if unit == "kva":
            remedy = f"kVA is no real power. Convert it, or at a power factor of 1 give it {key}_kw"
        table.doubt([column], remedy)


def _share(table: Table, column: Column) -> None:
    """A share of the capacity. Whether 0.5 under "%" is a half, its author must say."""
    key, most = column.key.removesuffix("_share"), largest(column)
    percent = column.header.amount == "%"
    column.share, column.scale = True, 0.01 if percent else 1
    column.reasons.append("a share of p_max")
    if parse_header(column.given).measure:
        return
    if percent and 0 < most <= 1:
        table.suggest(column, "it says percent, but is at most 1", f"{key}_share", f"{key}_percent")
    elif not percent and most > 2 and not key.startswith("ramp"):
        table.suggest(column, "it is too large for a share", f"{key}_percent", f"{key}_mw")


def _check_small(table: Table, column: Column) -> None:
    """Figures of at most 1 beside large units are more often shares than MW."""
    key, capacity = column.key, table.first("p_max")
    large = capacity and len(capacity.numbers) and np.median(capacity.numbers) >= 10
    whole = not key.startswith("ramp") and not (column.numbers % 1).any()
    if not large or whole or not 0 < largest(column) <= 1:
        return
    cause = "it is at most 1, so it seems to be a share of the capacity"
    if column.given:
        table.warn(f"{key} is read in MW, but {cause}. See {key}_share.")
    else:
        table.suggest(column, cause, f"{key}_share", f"{key}_{limit_unit(table)}")


def largest(column: Column) -> float:
    """The column's largest number, or 0 if a workbook says itself that they are percentages."""
    shown = any(isinstance(cell, Percentage) for cell in column.cells)
    return 0 if shown else np.max(column.numbers, initial=0)


def _loss(table: Table, column: Column) -> None:
    """B is per MW unless it says otherwise, and B0 has no unit."""
    unit = column.header.per_power or column.header.measure.strip("-")
    if column.key == "loss_quadratic" and (size := table.megawatts(unit or limit_unit(table))):
        column.scale = 1 / size
    elif unit:
        table.doubt([column], "B must be in 1/MW, and B0 have no unit")


def _speed(table: Table, column: Column) -> None:
    if column.header.measure not in ("", "-", "m/s", "m/sec", "ms-1"):
        table.doubt([column], f"{column.key} must be in m/s. Convert it and its header")


def _irradiance(table: Table, column: Column) -> None:
    if column.header.amount not in ("", "w", "wm2"):
        table.doubt([column], f"{column.key} must be in W/m². Convert it and its header")


def _coefficient(table: Table, column: Column) -> None:
    header, key, order = column.header, column.key, _ORDERS[column.key]
    understood = header.order is not None or header.amount in HEAT or key == "fuel_price"
    scaled = says("stray.scaled_unit", header.measure) and not understood
    named = key in ("cost_linear", "cost_constant", "variable_om", *_SITE_PRICES)
    named = named and not header.symbol
    if key == "cost_constant" and says("stray.long_term", header.per) and not column.given:
        table.ask(column, "it is no cost of an hour's running", IGNORE)
    elif scaled or says("stray.foreign_unit", header.measure):
        table.doubt([column], f"{key} must be unscaled, and by the hour. Convert it and its header")
    elif named and header.per and header.order not in (None, order) and not column.given:
        table.unknown([column], f"its unit is not that of {key}")  # "Fixed cost ($/MW)"
    elif key in _SITE_PRICES and header.per and header.order is None:
        table.doubt([column], f"{key} must be per kWh or MWh. Convert it and its header")
    elif named and order and table.is_site and header.per in ("w", "kw") and not column.given:
        table.ask(column, "it is per kW, so it may be no price of energy", IGNORE, key)
    if key != "fuel_price":
        unit = header.per_power or ("mw" if key == "heat_rate" else _curve_unit(table))
        column.power = table.megawatts(unit) or 1
        column.scale /= column.power**order
        if column.power != 1 and (order or key in FORMULAS):
            per_energy = f"times {figure(1 / column.power)}, to a figure per MWh"
            curved = f"for P in units of {figure(column.power)} MW"
            column.reasons.append(per_energy if order == 1 and not header.symbol else curved)
    if _is_money(column):
        column.scale *= _money(header.amount)[1]
    is_dear = named and order and largest(column) * column.scale > _DEAREST_ENERGY
    if (
        is_dear
        and table.is_site
        and _SAME_MONEY.get(header.amount, header.amount) in ("$", "€", "£")
    ):
        table.warn(f"{table.label(column)} is high for energy. Is it in cents, or an investment?")


# What reads the unit of measure of each key. A key that is not here has none.
_QUANTITIES: dict[str, Callable[[Table, Column], None]] = {
    **dict.fromkeys(("p_min", *RATINGS, *_SITE_LIMITS, "p_previous", "available"), _power),
    **dict.fromkeys(("reserve_max", "zone_start", "zone_end", "prohibited_zones"), _power),
    **dict.fromkeys(("ramp", "ramp_up", "ramp_down"), _ramp),
    "p_max_share": _share,
    **dict.fromkeys(_ORDERS, _coefficient),
    **dict.fromkeys(("loss_quadratic", "loss_linear"), _loss),
    **{key: _speed for key in KEYS if key.startswith(("v_", "weibull_scale"))},
    **{key: _irradiance for key in KEYS if key.startswith("irradiance")},
}


def _check_curve_unit(table: Table) -> None:
    """Beside limits in kW or per unit, a cost that states no unit may still be for MW."""
    keys = [key for key, order in _ORDERS.items() if order and key != "heat_rate"]
    bare = [column for column in table.having(*keys, "cost_formula") if not column.header.per_power]
    stated, unit = _stated_curve_units(table), limit_unit(table)
    if bare and len(stated) > 1:
        cause = "no unit of power is stated, and the other coefficients differ in theirs"
        table.doubt(bare, f"{cause}. Put it in the header")
    in_megawatts = any(MEGAWATTS.get(column.header.amount) == 1 for column in table.columns)
    for price in table.having(*_SITE_PRICES) if in_megawatts and not stated else ():
        if 0 < largest(price) < 1:
            keys = [f"{price.key}_per_{energy}" for energy in ("kwh", "mwh")]
            table.ask(price, "it states no unit, and is small for a price per MWh", *keys)
    if stated or not bare or table.megawatts(unit) == 1:
        return
    slope = table.first("cost_linear") or bare[0]
    numbers = slope.numbers[slope.numbers != 0] if table.is_site else slope.numbers
    if table.is_site and not any(column.numbers.any() for column in bare):
        return
    typical = np.median(np.abs(numbers)) if len(numbers) else 0
    low, high = _PLAUSIBLE_PRICES
    own, usual = (f"{slope.key}_per_{power}" for power in (unit, "mw"))
    if not low <= typical / slope.power <= high:
        table.ask(slope, "the cost may be for P in the unit of the limits, or in MW", own, usual)
    elif low <= typical <= high:
        table.warn(
            "the coefficients state no unit, so P in them has that of the limits. If it is in MW, "
            f"use {flag(table, {slope: usual})}"
        )


def is_ramp_unit(header: Header) -> bool:
    """Whether the header's unit is a power, or a share of one, in a time."""
    amount, per = _rate(header)
    return per in _IN_AN_HOUR and (amount in MEGAWATTS or amount in ("%", "share", "pu"))


def _rate(header: Header) -> tuple[str, str]:
    """A ramp's amount and its time, also where no stroke parts them, as in "MW_h"."""
    prefix, watt, time = header.amount.partition("w")
    return (prefix + watt, time) if time in ("h", "min") else (header.amount, header.per)


def _is_money(column: Column) -> bool:
    """Whether the column's unit, if it has one, starts with a currency."""
    of_cost = column.key.startswith(
        ("cost_", "price_", "valve_amplitude", "variable_om", "fuel_price")
    )
    of_fuel = column.priced or column.header.amount in HEAT
    return of_cost and (column.header.in_money or not of_fuel)


def _money(amount: str) -> tuple[str, float]:
    """The currency in `amount`, if it names one, and how many of it `amount` is."""
    if amount in _CENTS:
        return "", 0.01
    if amount[:1] == "k" and (amount[1:] in _SAME_MONEY or amount[1:] in _SAME_MONEY.values()):
        return amount[1:], 1000
    return amount, 1


def currency(table: Table) -> str:
    """The currency of the costs as the table writes it, in its headers or else in its cells."""
    found: dict[str, tuple[str, Column]] = {}
    for column in filter(_is_money, table.columns):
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
        table.doubt([c for _, c in found.values()], f"the costs mix {names}. Convert them to one")
    return "$" if "$" in found or not found else next(iter(found.values()))[0]


def emission_unit(table: Table) -> str:
    """The unit of the emissions, if a header states one."""
    emission = [c for c in table.columns if c.key.startswith("emission_") and c.header.mass]
    masses = sorted({column.header.mass or "" for column in emission})
    if len({"t" if mass.startswith("t") else mass for mass in masses}) > 1:
        table.doubt(emission, f"the emissions mix {' and '.join(masses)}. Convert them to one")
    return f"{masses[0]}/h" if masses else ""
