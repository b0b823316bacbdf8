"""Prices and emission per MWh, in the currency and the unit of mass that the system has."""

import re
from collections.abc import Mapping
from typing import Any

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.series.columns.column import EMISSION
from msgo_jax.formats.series.measures import Rate
from msgo_jax.formats.tabular.words import TABLE, meaning

_SAME_MONEY = {"euros": "€", "cny": "¥", "元": "¥", **TABLE["unit"]["money"]}
# A sign, perhaps after a country's letters; a code such as CHF; or a short name.
_MONEY = re.compile(r"[a-z]{0,2}[$€£¥₹]|(?!mil|net|vat|[kmg]wh)[a-z]{3}|kr|zł|r")
_KILOGRAMS = {"g": 1e-3, "kg": 1.0, "lb": 0.45359237, "t": 1e3, "ton": 1e3, "tonne": 1e3}
_COSTS = ("cost_", "price_", "valve_amplitude", "fuels")


def kilograms(amount: str) -> float | None:
    """The size of a unit of mass."""
    return _KILOGRAMS.get(amount.lower().removesuffix("s"))


def money(amount: str) -> tuple[str, float] | None:
    """The currency that `amount` names, which may be blank, and how much of it `amount` is."""
    word = amount.lower().rstrip(".")
    if currency := meaning("cents", word):
        return currency.removeprefix("any"), 0.01
    if word[:1] == "k" and (word[1:] in _SAME_MONEY or word[1:] in _SAME_MONEY.values()):
        return _currency(word[1:]), 1000
    is_it = (
        not word or word in _SAME_MONEY or word in _SAME_MONEY.values() or _MONEY.fullmatch(word)
    )
    return (_currency(word), 1) if is_it and not kilograms(word) else None


def is_money(measure: str) -> bool:
    """Whether a unit of measure starts with a currency."""
    return bool(measure and money(measure.partition("/")[0]))


def _currency(word: str) -> str:
    name = _SAME_MONEY.get(word.lower(), word)
    return name.upper() if len(name) != 2 or "$" in name else name.capitalize()


def fit_currency(document: dict[str, Any], given: dict[str, str], others: list[Any]) -> None:
    """Compare the currencies `given`, each with a column's place, with that of the system.

    It takes theirs if it states none, and the `others`, the rest of its units' keys, cost nothing.
    """
    if not given:
        return
    own = str(document.get("currency", "$"))
    (name, place), *rest = given.items()
    if rest:
        raise InputError(
            f"{rest[0][1]}: the prices mix {' and '.join(given)}. Convert them to one."
        )
    if name == _currency(own):
        return
    cause = f"{place}: it is in {name}, but the system's costs are in {own}"
    if own != "$":
        raise InputError(f"{cause}. Convert the prices and their headers.")
    if _have(others, _COSTS):  # which may never have had a currency
        warn(f"{cause}, or state no currency. 1 {name} is taken as 1 {own}. Write both in one.")
    else:
        document["currency"] = name


def emission_factor(document: dict[str, Any], rate: Rate, others: list[Any], place: str) -> float:
    """What turns `rate` into the system's mass per MWh. A system without any takes that mass."""
    if not (mass := kilograms(rate.amount)):
        raise InputError(f"{place}: {EMISSION} must be in g, kg, t or lb per kWh or MWh.")
    if not document.get("emission_unit") and not _have(others, ("emission_",)):
        name = rate.amount.lower().removesuffix("s")
        document["emission_unit"] = f"{'kg' if name == 'g' else name}/h"
    stated = str(document.get("emission_unit", ""))
    if not (own := kilograms(re.split(r"[ /]|(?i:co2)", stated.strip())[0])):
        raise InputError(
            f"{place}: it cannot be converted, since the system's emission is in "
            f"{stated[:40] or 'no stated unit'}. Give it an emission_unit such as kg/h, or in its "
            "table a header such as 'CO2 (kg/MWh)'."
        )
    return mass / own / rate.energy


def _have(units: list[Mapping[str, Any]], keys: tuple[str, ...]) -> bool:
    return any(value for unit in units for key, value in unit.items() if str(key).startswith(keys))
