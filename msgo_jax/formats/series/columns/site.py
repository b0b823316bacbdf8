"""The plain headers of a site's profile, such as "PV forecast" and "Feed-in tariff"."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from msgo_jax.components.grid.shedding import UNSERVED
from msgo_jax.errors import InputError, warn
from msgo_jax.formats.series.columns.column import (
    AVAILABLE,
    BUY,
    EMISSION,
    FLAG,
    SELL,
    Column,
    flag,
)
from msgo_jax.formats.series.columns.rates import is_money, kilograms
from msgo_jax.formats.series.measures import find_rate, is_power
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.tabular.headers import spaced_words
from msgo_jax.formats.tabular.words import regex, says, spells

Unit = Mapping[str, Any]
_CARRIERS = ("solar", "wind")
_ACRONYM = re.compile(r"(?<=[a-z])(?=PV)|(?<=PV|O2)(?=[A-Z][a-z])")  # "SolarPV", "PVForecast"


def is_site(units: Sequence[Unit]) -> bool:
    """Whether plain headers apply: with a tie, a store, or a certain forecast of sun or wind."""
    return any(unit.get("carrier") or unit["kind"] in ("grid", "storage") for unit in units)


def is_tie(unit: Unit) -> bool:
    """Whether a unit is a tie to the grid, and not the demand that goes unserved."""
    return bool(unit["kind"] == "grid" and unit["name"] != UNSERVED)


def trade_key(name: str, measure: str) -> str | None:
    """The key of a tie that a header's `name` and its unit of `measure` stand for."""
    words, rate = _words(name), find_rate(measure)[1]
    if is_power(measure) and not rate:
        return None
    is_mass = bool(rate and kilograms(rate.amount))
    if is_mass or says("series.emission", words):  # "Carbon price" and "CO2 ($/t)" are none
        is_it = _only(words, "emission", "buy", "of_trade") and not says("series.price", words)
        return EMISSION if is_it and (is_mass or not is_money(measure)) else None
    is_price = rate or says("series.price", words) or says("series.trade", words)
    sells = says("series.sell", words)
    if is_price and _only(words, "sell" if sells else "buy", "price", "of_trade"):
        return SELL if sells else BUY
    return None


def is_forecast(name: str, measure: str, *more: str) -> bool:
    """Whether a header has only words for a forecast of power, and those of the entries `more`."""
    fits = not measure or is_power(measure) or spells("profile.remark", measure)
    return bool(fits) and _only(_words(name), *more, "of_power")


def meant_units(name: str, measure: str, units: Sequence[Unit]) -> tuple[list[int], str]:
    """The units that a plain header may mean, and their key."""
    if key := trade_key(name, measure):
        ties = [at for at, unit in enumerate(units) if is_tie(unit)]
        return [at for at in ties if key == SELL and _can_sell(units[at])] or ties, key
    for carrier in _CARRIERS:
        if says(f"series.{carrier}", _words(name)) and is_forecast(name, measure, carrier):
            return [at for at, unit in enumerate(units) if _runs_on(unit, carrier)], AVAILABLE
    return [], AVAILABLE


def check_site(
    table: PeriodTable, units: Sequence[Unit], columns: list[Column], spare: list[int]
) -> None:
    """Flag what the `units` still lack after the profile. `spare` are its unread numbers."""
    origin, read = table.grid.origin, {(c.unit, c.key): c.position for c in columns}

    def remedy(header: str, target: str) -> str:
        named = flag(table, spare[0], target) if len(spare) == 1 else f"{FLAG}=HEADER={target}"
        return f"Head a column {header!r}, or name it, as with {named}"

    for at, unit in enumerate(units):
        name = unit["name"][:60]
        if unit.get("carrier") and unit.get(AVAILABLE) is None:
            cause = f"no column gives the forecast of {name}, so it can give p_max day and night"
            warn(f"{origin}: {cause}. {remedy(name, name)}")
        if not is_tie(unit):
            continue
        buy, sell = f"{name}.{BUY}", f"{name}.{SELL}"
        if unit.get(BUY) is None:
            raise InputError(f"{origin}: no column gives the {BUY} of {name}. {remedy(buy, buy)}")
        if (at, BUY) in read and _can_sell(unit) and unit.get(SELL) is None:
            warn(
                f"{origin}: {name} can sell, but has no selling price, so it earns nothing. Give "
                f"it {SELL}, or sell at the buying price: {flag(table, read[at, BUY], buy, sell)}"
            )
        if (at, SELL) in read and not _can_sell(unit):
            warn(f"{origin}: {name} has a selling price, but cannot sell. Give it a p_min below 0.")


def _can_sell(unit: Unit) -> bool:
    least = unit.get("p_min")
    return isinstance(least, int | float) and least < 0


def _runs_on(unit: Unit, carrier: str) -> bool:
    """By its carrier or its kind, or else by a name such as "Roof PV" or "WT1"."""
    if (label := unit.get("carrier") or unit["kind"]) != "thermal":
        return bool(label == carrier)
    return bool(says(f"series.{carrier}", _words(unit["name"]).rstrip("0123456789")))


def _words(name: str) -> str:
    return regex("series.joined").sub(r"\g<0> ", spaced_words(_ACRONYM.sub(" ", name[:300])))


def _only(words: str, *entries: str) -> bool:
    """Whether all `words` are those of the entries. So "Gas price" is no price of the grid."""
    for entry in entries:
        words = regex(f"series.{entry}").sub("", words)
    return not words.strip()
