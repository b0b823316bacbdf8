"""What each column of a profile gives, and in which unit."""

import difflib
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from msgo_jax.errors import InputError, suggestion
from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.wind.words import METRES_A_SECOND, bare_unit
from msgo_jax.formats.tabular.headers import MEGAWATTS, find_column, parse_header
from msgo_jax.formats.tabular.unit_names import bare_name, unit_named
from msgo_jax.formats.tabular.words import says, spells
from msgo_jax.plant.kinds import KINDS

DEMAND, AVAILABLE, RESERVE = POWERS = "demand", "available", "reserve"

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
_OWN_MEASURES = {"irradiance_max": r"w/m(?:\^?2|²)", "cost_linear": r"(?:[$€£¥₹]|usd|eur|gbp)/mwh"}
_LISTED = 20  # columns in a message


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
    return bool(says("profile.demand", stem)) and not says("profile.not_demand", stem)


def numeric_columns(table: PeriodTable) -> list[int]:
    """Those that hold any number, other than the times."""
    rows = table.rows[:: len(table.rows) // 2000 + 1]
    return [i for i in table.columns if any(is_number(row.cell(i)) for row in rows)]


def profile_columns(
    table: PeriodTable, units: list[Any], titles: list[str], chosen: Any, needs_demand: bool
) -> list[Column]:
    """The columns that have a meaning. `chosen` is --demand_column, whose columns add up."""
    grid, header, numeric = table.grid, table.header, numeric_columns(table)
    lines = [title[:500].lower() for title in titles]
    stated = {found[1] for line in lines for found in _IN_TITLE.finditer(line)}
    stated = stated or {found[1] for line in lines for found in _LOOSE.finditer(line)}
    demands = [] if chosen is None else _chosen(table, chosen)
    columns = [_power(i, header.cell(i), DEMAND) for i in demands]
    strays = []
    for index in (i for i in table.columns if i not in demands):
        text = header.cell(index)
        column = _column(index, text, units, grid.place(header, index), numeric == [index])
        if column and column.key == DEMAND and (demands or (numeric and index not in numeric)):
            continue
        columns += [column] if column else []
        strays += [index] * (not column and index in numeric)
    _check_choice(table, units, columns, strays, needs_demand, bool(demands))
    for at, column in enumerate(columns):
        if column.key in POWERS and not column.measure and stated:
            if len(stated) > 1:
                raise InputError(
                    f"{grid.place(header, column.position)}: the title has "
                    f"{' and '.join(sorted(stated))}. Put the unit in the header, as in "
                    f"'{column.header or 'Demand'} (MW)'."
                )
            columns[at] = column._replace(measure=min(stated))
    return columns


def _chosen(table: PeriodTable, chosen: Any) -> list[int]:
    width = max([*table.columns, *table.times]) + 1
    headers, origin = [table.header.cell(i) for i in range(width)], table.grid.origin
    if isinstance(chosen, str):
        chosen = [chosen] if chosen in headers else chosen.split(",")
    names = [str(name).strip() for name in (chosen if isinstance(chosen, Sequence) else [chosen])]
    found = [find_column(name, headers, origin, "--demand_column") for name in names]
    for name, index in zip(names, found, strict=True):
        if index in table.times or found.count(index) > 1:
            cause = "which holds times" if index in table.times else "twice"
            raise InputError(f"{origin}: --demand_column names {name[:60]!r}, {cause}.")
    return found


def _check_choice(
    table: PeriodTable,
    units: list[Any],
    columns: list[Column],
    strays: list[int],
    needs_demand: bool,
    is_chosen: bool,
) -> None:
    """Stop at a doubt over the demand's column, and at a header that may be a misspelt unit."""
    origin, names = table.grid.origin, [unit["name"] for unit in units[:200]]
    labels = [table.header.cell(i) or table.grid.column_name(i) for i in strays[:_LISTED]]
    demands = [column.position for column in columns if column.key == DEMAND]
    seen: dict[tuple[int | None, str], Column] = {}
    for column in columns:
        first = seen.setdefault((column.unit, column.key), column)
        if first is not column and not (is_chosen and column.key == DEMAND):
            remedy = _choice(table, demands) if column.key == DEMAND else "Keep one of them."
            raise InputError(
                f"{origin}: both {first.header[:60]!r} and {column.header[:60]!r} give "
                f"{'the ' * (column.unit is None)}{column.key}. {remedy}"
            )
    bare = [bare_name(name) for name in names]
    near = [s for s in labels if difflib.get_close_matches(bare_name(s[:100]), bare, 1, 0.7)]
    if strays and needs_demand and not demands and len(strays) > 1 and not near:
        raise InputError(f"{origin}: no unit matches its columns. {_choice(table, strays)}")
    if strays and not is_chosen and (near or (needs_demand and not demands)):
        raise InputError(
            f"{origin}: no unit matches {', '.join(repr(label[:60]) for label in labels)}."
            f"{suggestion((near or labels)[0].partition('.')[0], names)[:300]} Head a unit's "
            f"column UNIT or UNIT.key. {_choice(table, demands or strays)}"
        )


def _choice(table: PeriodTable, candidates: list[int]) -> str:
    """How to name the demand's column."""
    texts = [table.header.cell(i) for i in candidates[:_LISTED]]
    is_plain = all(
        text and "," not in text and table.header.cells.count(text) == 1 for text in texts
    )
    names = texts if is_plain else [str(i + 1) for i in candidates]
    listed = ", ".join(
        f"{i + 1} {text[:60]}".strip() for i, text in zip(candidates, texts, strict=False)
    )
    flags = (f"--demand_column={shlex.quote(','.join(part))}" for part in (names[:1], names[:2]))
    if len(candidates) >= 23:
        return (
            "If each column is a period, head them 00:00, 01:00 and so on, and the first Date. If "
            f"they are zones, name those of the demand, as with {[*flags][1]}"
        )
    if len(candidates) == 1:
        return f"To read the demand and leave the other columns out, use {next(flags)}"
    return (
        f"The demand may be in the columns {listed}. Choose one, as with {next(flags)}, or add "
        f"several up, as with {next(flags)}"
    )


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
    if not found or says("profile.factor", measure) or re.search(r"[\d²³] ?[kmg]?w", measure):
        raise InputError(f"{place}: {measure[:40]!r} is no unit of power. Write MW, kW or GW.")
    if found["power"]:
        return MEGAWATTS[found["power"]] / (hours if found["energy"] and not found["rate"] else 1)
    if unit is None or (size := rating(unit)) is None:
        raise InputError(f"{place}: {found[0]!r} does not say of how many MW. Convert it to MW.")
    return size / (100 if found[0] in ("%", "percent") else 1)


def rating(unit: Mapping[str, Any]) -> float | None:
    """The MW of which a share is taken: a farm's p_rated, or else p_max."""
    size = unit.get("p_rated", unit.get("p_max"))
    return size if isinstance(size, int | float) else None


def _forms(text: str) -> list[tuple[str, str]]:
    """A header as a name with its unit of measure, if it has one, and as a name alone."""
    found = _WITH_MEASURE.fullmatch(text[:300])
    return (
        [(found[1], "".join(found.groups("")[1:]).lower()), (text, "")] if found else [(text, "")]
    )


def stated_measure(header: str) -> str:
    """The unit of measure in the header of a column of power."""
    return _power(0, header, DEMAND).measure


def _power(index: int, text: str, key: str) -> Column:
    """A column of the whole system. Its name too may hold a unit, as "Percent load" does."""
    name, measure = _forms(text)[0]
    words = re.sub("(?<![千万])([kMG]Wh?)(?![H/])", r" \1 ", name).lower()
    inside = says("profile.factor", words) or _MEASURE.search(words)
    if not inside and not (_MEASURE.search(measure) or says("profile.factor", measure)):
        measure = "" if spells("profile.remark", measure) else measure
    return Column(index, text, None, key, f"{inside[0] if inside else ''} {measure}".strip())


def _column(index: int, text: str, units: list[Any], place: str, is_only: bool) -> Column | None:
    names = [unit["name"] for unit in units]
    forms = _forms(text)[:: -1 if text in names else 1]
    for name, measure in forms:
        if bare_name(name) != DEMAND and (at := unit_named(name, names, place)) is not None:
            return Column(index, text, at, AVAILABLE, measure)
    name, measure = forms[0]
    for cut in reversed([at for at, char in enumerate(name[:300]) if char in "._ :"]):
        if (at := unit_named(name[:cut], names, place)) is None:
            continue
        if key := _key(name[cut + 1 :], units[at], place if name[cut] == "." else None):
            return Column(index, text, at, key, measure)
    stem = parse_header(name).stem
    if spells("profile.reserve", stem):
        return _power(index, text, RESERVE)
    is_it = is_demand(name) or (is_only and spells("profile.any_power", stem))
    return _power(index, text, DEMAND) if is_it else None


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
