"""What each column of a profile gives, and in which unit."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from msgo_jax.errors import InputError, note, suggestion
from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.wind.words import METRES_A_SECOND, bare_unit
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.unit_names import bare_name, unit_named
from msgo_jax.plant.kinds import KINDS

DEMAND, AVAILABLE, RESERVE = POWERS = "demand", "available", "reserve"

# In a header's letters: "Demand", "System load", "P_D", "Last", "Carga".
_DEMAND = re.compile(
    r"demand|load|consum|verbrauch|lastgang|bedarf|carga|carico|нагрузка|负荷|需要"
    r"|^(?:p[dl]t?|d|last|netzlast|charge)$"
)
# Not the demand itself: "Load factor", "Demand price", "Load shed".
_OF_DEMAND = re.compile(r"factor|price|cost|shed|response|share|reserve|error|reactive")
# The only column may be the demand under a header that says no more: "MW", "Value", "P".
_ANY_POWER = re.compile(r"|[kmg]wh?|p|power|leistung|values?|total|0")
# A header's name and its unit: "Demand (kW)", "W1 [%]", "load_MW", "Load in GW", "PV1/MW".
_WITH_MEASURE = re.compile(
    r"(.*?)\s*(?:[(\[]([^(\[]*)[)\]]|(?:^|[ _/,]+(?:in )?)([kmg]wh?|%|p\.?u\.?))", re.IGNORECASE
)
# A unit of power, of energy or of shares among other words: the "kw" of "kW, forecast".
_MEASURE = re.compile(
    r"(?<![a-z/])(?:(?:kilo|mega|giga)watts?|[kmg]?w[he]?|p\.?u\b|per.unit|percent)(?![a-z/])|%"
)
# A title that gives the table its unit: "Load in kW", "Demand (GW)", "Unit: kW".
_IN_TITLE = re.compile(rf"(?:\bin |[(\[]|\bunits?\W+)({_MEASURE.pattern})")
# A unit that is a multiple of another: "100 MW", "10³ MW".
_MULTIPLE = re.compile(r"[\d²³] ?[kmg]?w")
# A factor on the unit: "x 1000", "10^3", "thousand".
_SCALE = re.compile(r"(?<![a-z])[x×*] ?10+|10\^|thousand|'000", re.IGNORECASE)
_RESERVE = re.compile(r"(?:required)?(?:spin(?:ning)?)?reserves?(?:requirement|required)?")
_OWN_MEASURES = {"irradiance_max": r"w/m(?:\^?2|²)", "cost_linear": r"(?:[$€£¥₹]|usd|eur|gbp)/mwh"}
_MEGAWATTS = {"w": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}


class Column(NamedTuple):
    """A column of a profile."""

    position: int
    header: str
    unit: int | None  # its place among the system's; None for the demand and the reserve
    key: str
    measure: str  # in lower case; blank if none is stated


def is_demand(header: str) -> bool:
    """Whether a header names the demand."""
    stem = parse_header(header).stem
    return bool(_DEMAND.search(stem)) and not _OF_DEMAND.search(stem)


def profile_columns(table: PeriodTable, units: list[Any], titles: list[str]) -> list[Column]:
    """The columns that have a meaning. Any other that holds numbers is refused."""
    grid, header = table.grid, table.header
    numeric = [i for i in table.columns if any(map(is_number, table.cells(i)))]
    stated = {found[1] for title in titles for found in _IN_TITLE.finditer(title[:500].lower())}
    columns: dict[tuple[int | None, str], Column] = {}
    strays: list[str] = []
    words: list[str] = []
    for index in table.columns:
        text = header.cell(index)
        column = _column(index, text, units, grid.place(header, index), numeric == [index])
        if column is None:
            (strays if index in numeric else words).append(text or grid.column_name(index))
            continue
        if column.key in POWERS and not column.measure and stated:
            if len(stated) > 1:
                raise InputError(
                    f"{grid.place(header, index)}: the title has {' and '.join(sorted(stated))}. "
                    f"Put the unit in the header, as in '{text or 'Demand'} (MW)'."
                )
            column = column._replace(measure=min(stated))
        first = columns.setdefault((column.unit, column.key), column)
        if first is not column:
            raise InputError(
                f"{grid.origin}: both {first.header[:60]!r} and {text[:60]!r} give "
                f"{'the ' * (column.unit is None)}{column.key}. Keep one of them."
            )
    if strays:
        names = [unit["name"] for unit in units[:200]]
        raise InputError(
            f"{grid.origin}: no unit matches {', '.join(repr(s[:60]) for s in strays[:20])}."
            f"{suggestion(strays[0].partition('.')[0], names)[:300]} Head each column of numbers "
            "Demand, Reserve, Time, UNIT or UNIT.key, or remove it."
        )
    if words:
        note(f"{grid.origin}: left out, having no numbers: {', '.join(words[:20])[:300]}.")
    return list(columns.values())


def factor(column: Column, unit: Mapping[str, Any] | None, hours: float, place: str) -> float:
    """What turns a column's numbers into MW, or into the unit of its key."""
    measure = column.measure
    if column.key == "weibull_scale" and (speed := bare_unit(measure)):
        return METRES_A_SECOND[speed]
    if column.key not in POWERS:
        if measure.strip("-") and not re.fullmatch(_OWN_MEASURES.get(column.key, ""), measure):
            raise InputError(f"{place}: {column.key} cannot be in {measure[:40]}.")
        return 1.0
    if not measure.strip("-"):
        return 1.0
    found = _MEASURE.search(measure)
    if not found or _SCALE.search(measure) or _MULTIPLE.search(measure):
        raise InputError(f"{place}: {measure[:40]!r} is no unit of power. Write MW, kW or GW.")
    if found[0][0] in _MEGAWATTS:
        return _MEGAWATTS[found[0][0]] / (hours if found[0].endswith("h") else 1)
    if unit is None or (size := rating(unit)) is None:
        raise InputError(f"{place}: {found[0]!r} does not say of how many MW. Convert it to MW.")
    return size / (100 if found[0] in ("%", "percent") else 1)


def rating(unit: Mapping[str, Any]) -> float | None:
    """The MW of which a share is taken: a farm's p_rated, or else p_max."""
    size = unit.get("p_rated", unit.get("p_max"))
    return size if isinstance(size, int | float) else None


def _column(index: int, text: str, units: list[Any], place: str, is_only: bool) -> Column | None:
    names = [unit["name"] for unit in units]
    found = _WITH_MEASURE.fullmatch(text[:300])
    forms = [(text, "")] if not found else [(found[1], found[2] or found[3] or ""), (text, "")]
    if text in names:
        forms.reverse()
    for name, measure in forms:
        if bare_name(name) != DEMAND and (at := unit_named(name, names, place)) is not None:
            return Column(index, text, at, AVAILABLE, measure.lower())
    name, measure = forms[0]
    for cut in reversed([at for at, char in enumerate(name[:300]) if char in "._ :"]):
        if (at := unit_named(name[:cut], names, place)) is None:
            continue
        key = _key(name[cut + 1 :], units[at], place if name[cut] == "." else None)
        if key:
            return Column(index, text, at, key, measure.lower())
    if _RESERVE.fullmatch(parse_header(name).stem):
        return Column(index, text, None, RESERVE, measure.lower())
    if is_demand(name) or (is_only and _ANY_POWER.fullmatch(parse_header(name).stem)):
        inside = _SCALE.search(name) or _MEASURE.search(name.lower())  # as in "Percent load"
        return Column(
            index, text, None, DEMAND, f"{inside[0] if inside else ''} {measure}".lower().strip()
        )
    return None


def _key(text: str, unit: Mapping[str, Any], place: str | None) -> str | None:
    """The key that `text` spells, among those that change with the period.

    Another is refused if there is a `place`, for a header that is plainly UNIT.key.
    """
    kind = KINDS.get(str(unit.get("kind", "thermal")))
    keys = [AVAILABLE, *(key for law in getattr(kind, "LAWS", {}).values() for key in law)]
    keys += ["cost_linear"] * ("cost_linear" in getattr(kind, "model_fields", ()))
    header = parse_header(text)
    spelt = header.stem.replace("availability", AVAILABLE)
    key = next((key for key in keys if spelt == key.replace("_", "") or header.key == key), None)
    if key is None and place:
        raise InputError(
            f"{place}: {text[:60]!r} is no key of {unit['name']} that changes with the period."
            f"{suggestion(text, keys)}"
        )
    return key
