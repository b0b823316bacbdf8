"""What a header says: its name without decoration, the key it spells, and its unit of measure."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from msgo_jax.errors import InputError, suggestion
from msgo_jax.formats.raw.numerals import plain_signs
from msgo_jax.formats.tabular.words import TABLE, factors, spelt_key

COEFFICIENT, EMISSION = TABLE["parts"]["coefficient"], TABLE["parts"]["emission"]
IGNORE = "ignore"
TERMS = ("constant", "linear", "quadratic")  # by the power of P

MEGAWATTS = factors("power")
HOURS = ("h", "hr", "hour")

GREEK: dict[str, str] = TABLE["greek"]

_FAMILY = f"(cost|fuel|fuelcost|heat|heatrate|valve|{EMISSION})?{COEFFICIENT}"
# A coefficient's letter, perhaps with a word on either side: "a", "c2", "betai", "aemis", "costb"
_SYMBOL = re.compile(f"{_FAMILY}([a-h]|[abc][012]|{'|'.join(GREEK.values())})i?{_FAMILY}")
# LaTeX's markup: "\mathrm", "\", "{"
_LATEX = re.compile(r"\\(?:text(?:bf|it|rm)?|math(?:rm|bf|it))|[\\{}]")
_FORMULA = re.compile(r"^\$([^$/]*)\$")  # "$P_i^{\min}$"
_BRACKETED_NAME = re.compile(  # "P(min)", where the brackets are no unit
    r"\((min|max|i|up|down|round.?trip|one.?way|(?:dis)?charge|(?<=soc \()(?:initial|final))\)"
)
_SIGNED_RAMP = re.compile(r"^ramp ?([-+])(?= ?[(\[]|$)")
_SHARE = "percent(?:age)?|pct|share|frac(?:tion)?"
_HEAT = "m{0,2}btu|[gmk]j|[gmk]cal"
_MONEY_CODE = "usd|eur|rs|inr|gbp|yuan|rmb"
_AFTER_ENERGY = "|".join(
    f"(?<={word}[ _])"
    for word in ("capacity", "energy", "storage", "size", "soc", "min", "max", "initial", "final")
)
_MEASURE = re.compile(
    "|".join(
        (
            r"[(\[].*|(?:,| in ) ?\S.*",  # "Pmax (MW)", "Pmax, MW", "Pmax in MW"
            r"(?<=[ _/])(?:[千万]?[kmg]we?(?:\b|_)|[$€£¥₹%]|(?:rad|tons?|1)/).*",
            rf"(?<=[ _/])(?:{_MONEY_CODE}|{_HEAT})(?:\b|_).*",  # "Heat_rate_MMBTU_per_MWh"
            rf"(?<=[ _])per[ _](?:[kmg]w|(?:w|pu)$|\d*min|h(?:ou)?r|unit|{_HEAT}).*",  # "a_per_h"
            r"(?<=[ _])(?:p\.?u\.?$|x ?10.*)|[×*] ?10.*",  # "p_min_pu", "a x10^-3"
            rf"(?:{_AFTER_ENERGY})[kmg]?wh$",  # "capacity_kwh"
            r"(?<=[ _/])(?:l|gal|k?g|lbs?|t)(?:/|_per_).*",  # "fuel_l_per_kwh", "CO2 kg/h"
            rf"(?<=min|max)(?:[kmg]w|pu)$|%.*|(?:{_SHARE})(?:$|[ _](?:of|per).*)",  # "RampPct"
        )
    )
)
_MONEY = re.compile(rf"[$€£¥₹¢]|(?<![a-z])(?:{_MONEY_CODE})(?![a-z])")  # "€/mwh", "rs/h"
_MASS = re.compile(  # "kg/h", "tons co2/mwh"
    r"(?<![a-z/])(kg|lbs?|tonnes?|tons?|t|g)(?:[ _]?(?:co2(?:[ -]?eq?)?|nox|so2))?"
    r"[ _]?(?:/|per(?![a-z])|$)"
)
_PER_UNIT = re.compile(r"per.?unit|(?<![a-z])p\.? ?u(?![a-z])\.?")  # "per unit", "p.u."
_PER = re.compile(r"(?<![a-z])per(?![a-z])")  # as in "mw_per_h"
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z][a-z])")
_PUNCTUATION = re.compile(r"[ ()^*·._-]")
# What a coefficient is divided by, as its unit of power and any square: "mwh", "kw2h", "hpu2"
_PER_POWER = re.compile(r"(?:hr?)?([kmg]?w|pu)e?(?:(2)(?:hr?)?|(?:hr?|hour)(2)?e?)?")
# A share of something: "%", "%ofpmax", "fraction"
_SHARE_AMOUNT = re.compile(f"(%|{_SHARE})(?:of)?(?:p?max|p?nom|cap|capacity|rated|rating)?")


class Header(NamedTuple):
    """A column's header, taken apart."""

    text: str  # as in the file
    stem: str  # its letters and digits in lower case, Greek spelt out
    measure: str  # its unit of measure in lower case, such as "$/mw2h"
    key: str | None  # the key that it spells
    symbol: str | None  # the letter that it is, where papers differ on its meaning
    family: str | None  # "cost" or "emission", if it says so

    @property
    def known(self) -> bool:
        """Whether the header is a key or a coefficient's letter."""
        return bool(self.key or self.symbol)

    @property
    def familiar(self) -> bool:
        """Whether it is known, or spells a key where no other column does."""
        return self.known or bool(spelt_key(self.stem, loosely=True))

    @property
    def amount(self) -> str:
        """The unit's numerator, such as "$" for $/MW²h. A share is "share" or "%"."""
        amount = _fraction(self.measure)[0]
        if share := _SHARE_AMOUNT.fullmatch(amount):
            return "%" if share[1].startswith(("%", "p")) else "share"
        return amount

    @property
    def per(self) -> str:
        """The unit's denominator, such as "mw2h" for $/MW²h."""
        return _fraction(self.measure)[1]

    @property
    def per_power(self) -> str | None:
        """The unit of power in the denominator, such as "kw" for $/kWh."""
        found = _PER_POWER.fullmatch(self.per)
        return found[1] if found else None

    @property
    def order(self) -> int | None:
        """The power of P that a coefficient with this unit multiplies, if the unit shows it."""
        if self.measure in TERMS:
            return TERMS.index(self.measure)
        if found := _PER_POWER.fullmatch(self.per):
            return 2 if found[2] or found[3] else 1
        return 0 if self.per in HOURS or _MONEY.fullmatch(self.measure) else None

    @property
    def in_money(self) -> bool:
        """Whether the unit has a well-known currency."""
        return bool(_MONEY.search(self.measure))

    @property
    def mass(self) -> str | None:
        """The unit of mass in which an emission coefficient is given."""
        found = _MASS.search(self.measure)
        return found[1].removesuffix("s") if found else None


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """Take `text` apart."""
    plain = plain_signs(unicodedata.normalize("NFKC", text[:200])).casefold()
    plain = _LATEX.sub("", _FORMULA.sub(r"\1", plain))
    plain = _BRACKETED_NAME.sub(r"\1", plain)
    plain = _SIGNED_RAMP.sub(lambda sign: "ramp up" if sign[1] == "+" else "ramp down", plain)
    found = _MEASURE.search(plain, 0 if plain[:1] in "([" else 1)
    name, measure = (plain[: found.start()], found[0]) if found else (plain, "")
    measure = measure.removeprefix(" in ").strip("()[], ")
    if measure in ("min", "max"):  # as in "P,min"
        name, measure = name + measure, ""
    stem = "".join(GREEK.get(char, char) for char in name if char.isalnum()) or name.strip()
    key = spelt_key(stem)
    symbol = None if key else _SYMBOL.fullmatch(stem)
    word = symbol and (symbol[1] or symbol[3])
    family: str | None
    if _MONEY.search(measure) or re.match(_HEAT, measure):
        family = "cost"
    elif _MASS.search(measure):
        family = "emission"
    else:
        family = ("emission" if re.fullmatch(EMISSION, word) else "cost") if word else None
    return Header(text, stem, measure, key, symbol[2] if symbol else None, family)


def spaced_words(text: str) -> str:
    """The words of "Start_cost" or "HotCost" in lower case, with spaces between them."""
    return _WORD_BREAK.sub(" ", text).lower()


def find_column(name: str, headers: Sequence[str], place: str, flag: str) -> int:
    """The column that `flag` calls `name`: by its header, its bare header or its number."""
    stem, parsed = parse_header(name).stem, list(enumerate(map(parse_header, headers)))
    matches = (
        [i for i, header in parsed if header.text == name]
        or [i for i, header in parsed if header.text.casefold() == name.casefold()]
        or [i for i, header in parsed if header.text and header.stem == stem]
        or [i for i, _ in parsed if str(i + 1) == name]
        or [i for i, header in parsed if header.symbol == stem]
        or [i for i, h in parsed if "".join(filter(str.isalnum, h.text.casefold())) == stem != ""]
    )
    if not matches:
        known = [text for text in headers[:200] if text] or [str(i + 1) for i, _ in parsed]
        raise InputError(
            f"{place}: {flag} names {name[:60]!r}, which is no header.{suggestion(name, known)}"
        )
    if len(matches) > 1:
        numbers = " or ".join(str(index + 1) for index in matches[:10])
        raise InputError(
            f"{place}: several columns are called {name[:60]!r}. In {flag}, use the number of one: "
            f"{numbers}."
        )
    return matches[0]


def _fraction(measure: str) -> tuple[str, str]:
    plain = _PUNCTUATION.sub("", _PER.sub("/", _PER_UNIT.sub("pu", measure)))
    amount, _, per = plain.partition("/")
    return amount, per.replace("/", "")


def with_measure(header: str, measure: str) -> str:
    """A header and the unit that stands in a cell of its own, as one text."""
    repeats = measure == header or f"({measure.strip('()[]')})" in header
    stated = measure.strip("()[]-– ") and not repeats
    return f"{header} ({measure.strip('()[]')})" if stated else header


def is_megawatts(measure: str) -> bool:
    """Whether `measure` is MW, or says nothing."""
    return MEGAWATTS.get(measure.strip("-") or "mw") == 1
