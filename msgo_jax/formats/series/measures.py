"""The unit of measure that a header or a title states."""

import re
import unicodedata
from typing import NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.tabular.headers import MEGAWATTS
from msgo_jax.formats.tabular.words import says, spells

_UNITS = "|".join(sorted(MEGAWATTS, key=len, reverse=True))
# A header's name and its unit: "Demand (kW)", "W1 [%]", "load_MW", "Load in GW", "LoadkW".
_WITH_MEASURE = re.compile(
    r"(.*?)\s*(?:[(\[（]([^(\[]*)[)\]）]|(?:^|[ _/,]+(?:in )?)(%|p\.?u\.?)"
    r"|(?:[ _/,]+(?:in )?)?([千万]?[kmg]wh?))",
    re.IGNORECASE,
)
# A unit of power, of energy or of shares among other words: the "kw" of "kW, forecast".
_MEASURE = re.compile(
    rf"(?<![a-z/])(?:(?P<power>{_UNITS})(?P<energy>[ _·*-]?(?:h|hours?|ч|时)"
    r"(?:(?P<rate>/hr?)|/(?:hh|\d+ ?min|period|interval))?)?|p\.?u\b|per.unit|percent)(?![a-z/])|%"
)
# What makes the next words a title's unit for the table: "Load in kW", "Demand (GW)", "Unit: kW".
_IN_TITLE = re.compile(rf"(?:\bin |[(\[]|\bunits?\W+)({_MEASURE.pattern})")
# Any other unit of power that belongs to no figure: "Hourly load kW", but not "a 5 GW system".
_LOOSE = re.compile(rf"(?<![\d千万])(?<!\d )(?!w(?!att))(?=(?:{_UNITS}))({_MEASURE.pattern})")
# An amount per unit of energy: "$/kWh", "(euro cent per kWh)", "gCO2eq/kWh", "price_eur_mwh".
# In brackets the amount is all before the stroke, so that no factor is passed over.
_RATE = re.compile(
    r"(?:(?<![^\W_])(?P<amount>(?<=[(\[])[^()\[\]/,]{1,30}?|[^\s_(\[/,]{1,12}?)"
    r"[ _]?(?:co2[ -]?(?:eq?)?)?)??"
    r"(?:[ _]?/ ?|[ _]per[ _]|(?<=[(\[])per |^per )(?P<per>[kmg])wh(?![a-z])"
    r"|(?<![^\W_])(?P<word>usd|eur|gbp|chf|aud|cad|inr|ct|cents?|k?g)(?:_?co2(?:eq?)?)?[ _]"
    r"(?P<of>[kmg])wh(?![a-z])",
    re.IGNORECASE,
)
_NO_AMOUNT = re.compile(r"(?:prices?|tariffs?|costs?|rates?|in\b)? ?", re.IGNORECASE)
_PER_PEAK = re.compile(r"([km]?w)h?/\1p")  # as "kW/kWp"


class Rate(NamedTuple):
    """Money or mass per unit of energy."""

    amount: str  # as it is written, without spaces; blank for "per kWh"
    energy: float  # the MWh that it is for


def find_rate(text: str) -> tuple[str, Rate | None]:
    """`text` without the rate that it states, and that rate."""
    text = unicodedata.normalize("NFKC", text[:500])
    if not (found := _RATE.search(text)):
        return text, None
    amount = found["amount"] or found["word"] or ""
    name = _NO_AMOUNT.match(amount)  # the "Price" of "Price per kWh" and of "Price€/MWh"
    cut = name.end() if name else 0
    amount, start = amount[cut:], found.start() + cut
    energy = MEGAWATTS[f"{found['per'] or found['of']}w".lower()]
    return text[:start] + text[found.end() :], Rate(amount.replace(" ", ""), energy)


def split_measure(header: str) -> tuple[str, str]:
    """A header as a name, and its unit of measure in lower case if it has one."""
    name, rate = find_rate(header)
    if rate:
        per = {1e-3: "kwh", 1: "mwh", 1e3: "gwh"}[rate.energy]
        # What else stands in its brackets stays, since it may be a factor.
        name = re.sub(r"[(\[]\s*(?:in\s*)?[)\]]", "", name).strip(" _,").removesuffix(" in")
        return name, f"{rate.amount.lower()}/{per}"
    found = _WITH_MEASURE.fullmatch(header[:300])
    return (found[1], "".join(found.groups("")[1:]).lower()) if found else (header, "")


def stated_measure(header: str) -> str:
    """The unit in the header of the demand or the reserve. "Percent load" has it in its name."""
    name, measure = split_measure(header)
    words = re.sub("(?<![千万])([kMG]Wh?)(?![H/])", r" \1 ", name).lower()
    if inside := says("profile.factor", words) or _MEASURE.search(words):
        return f"{inside[0]} {measure}".strip()
    is_remark = spells("profile.remark", measure) and not _MEASURE.search(measure)
    return "" if is_remark else measure.strip()


def title_measure(titles: list[str], origin: str) -> str:
    """The unit that the titles state for every column of power, if they do."""
    lines = [_RATE.sub("", title[:500]).lower() for title in titles]
    stated = {found[1] for line in lines for found in _IN_TITLE.finditer(line)}
    stated = stated or {found[1] for line in lines for found in _LOOSE.finditer(line)}
    if len(stated) > 1:
        both = " and ".join(sorted(stated))
        raise InputError(f"{origin}: the title has {both}. Head each column as in 'Demand (MW)'.")
    return "".join(stated)


def is_power(measure: str) -> bool:
    """Whether `measure` is one of power, of a period's energy, or of shares."""
    return bool(_MEASURE.search(measure) or _PER_PEAK.fullmatch(measure))


def megawatts(measure: str, size: float | None, hours: float, place: str) -> float:
    """The MW that 1 of `measure` is. Shares are of `size`, and energy is spread over `hours`."""
    measure = (
        "pu" if _PER_PEAK.fullmatch(measure) and ("h" not in measure or hours == 1) else measure
    )
    found = _MEASURE.search(measure)
    if not found or says("profile.factor", measure) or re.search(r"[\d²³] ?[kmg]?w", measure):
        raise InputError(f"{place}: {measure[:40]!r} is no unit of power. Write MW, kW or GW.")
    if found["power"]:
        return MEGAWATTS[found["power"]] / (hours if found["energy"] and not found["rate"] else 1)
    if size is None:
        raise InputError(f"{place}: {found[0]!r} does not say of how many MW. Convert it to MW.")
    return size / (100 if found[0] in ("%", "percent") else 1)
