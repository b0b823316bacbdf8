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
_LISTED = 30  # columns in a message
_SUSPECTS = 20  # columns that are compared with the units' names


class Column(NamedTuple):
    """A column of a profile."""

    position: int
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


def labels(table: PeriodTable, indices: list[int]) -> list[str]:
    """What a message calls these columns, or the first of very many."""
    names = [table.header.cell(i)[:60] or table.grid.column_name(i) for i in indices[:_LISTED]]
    return names + [f"and {len(indices) - _LISTED:,} more"] * (len(indices) > _LISTED)


def profile_columns(
    table: PeriodTable, units: list[Any], titles: list[str], chosen: Any, needs_demand: bool
) -> list[Column]:
    """The columns that have a meaning. `chosen` is --demand_column, whose columns add up."""
    grid, header, numeric = table.grid, table.header, numeric_columns(table)
    named = [] if chosen is None else _chosen(table, chosen)
    columns, strays = [], []
    for index in (i for i in table.columns if i not in named):
        if not (column := _column(table, index, units, numeric == [index])):
            strays += [index] * (index in numeric)
        elif column.key != DEMAND or (not named and (index in numeric or not numeric)):
            columns.append(column)
    demands = [column.position for column in columns if column.key == DEMAND]
    seen: dict[tuple[int | None, str], int] = {}
    for index, unit, key, _ in columns:
        if (first := seen.setdefault((unit, key), index)) != index:
            both = " and ".join(map(repr, labels(table, [first, index])))
            remedy = _choice(table, demands) if key == DEMAND else "Keep one of them."
            raise InputError(f"{grid.origin}: both {both} give {key!r}. {remedy}")
    if strays and not named:
        _check_strays(table, strays, [unit["name"] for unit in units[:200]], demands, needs_demand)
    columns[:0] = [Column(i, None, DEMAND, stated_measure(header.cell(i))) for i in named]
    bare = [column for column in columns if column.key in POWERS and not column.measure]
    measure = _title_measure(titles, grid.origin) if bare else ""
    return [column._replace(measure=measure) if column in bare else column for column in columns]


def _title_measure(titles: list[str], origin: str) -> str:
    """The unit that the titles state for every column of power, if they do."""
    lines = [title[:500].lower() for title in titles]
    stated = {found[1] for line in lines for found in _IN_TITLE.finditer(line)}
    stated = stated or {found[1] for line in lines for found in _LOOSE.finditer(line)}
    if len(stated) > 1:
        both = " and ".join(sorted(stated))
        raise InputError(f"{origin}: the title has {both}. Head each column as in 'Demand (MW)'.")
    return "".join(stated)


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


def _check_strays(
    table: PeriodTable, strays: list[int], names: list[str], demands: list[int], needs_demand: bool
) -> None:
    """Stop at numbers without a meaning if they may be the demand, or a misspelt unit's."""
    texts, bare = labels(table, strays[:_SUSPECTS]), [bare_name(name) for name in names]
    near = [text for text in texts if difflib.get_close_matches(bare_name(text), bare, 1, 0.7)]
    if near or (needs_demand and not demands):
        raise InputError(
            f"{table.grid.origin}: no unit matches {', '.join(map(repr, texts))}."
            f"{suggestion((near or texts)[0].partition('.')[0], names)[:300]} Head a unit's "
            f"column UNIT or UNIT.key. {_choice(table, demands or strays)}"
        )


def _choice(table: PeriodTable, candidates: list[int]) -> str:
    """How to name the demand's column: by its header if that will do, or else by its number."""
    texts, numbers = [*map(table.header.cell, candidates[:23])], [str(i + 1) for i in candidates]
    are_plain = all(t and "," not in t and table.header.cells.count(t) == 1 for t in texts)
    names = texts if are_plain else numbers
    one, two = (f"--demand_column={shlex.quote(','.join(names[:n]))}" for n in (1, 2))
    if len(candidates) == 1:
        return f"To read the demand and leave the other columns out, use {one}"
    if len(candidates) >= 23:
        return f"Head periods 00:00, 01:00 and so on, after a Date. Or add zones up, as with {two}"
    listed = ", ".join(f"{n} {text[:60]}".strip() for n, text in zip(numbers, texts, strict=True))
    return f"The demand may be in the columns {listed}. Choose with {one}, or add up with {two}"


def factor(column: Column, size: float | None, hours: float, place: str) -> float:
    """What turns a column's numbers into MW, or into the unit of its key. Shares are of `size`."""
    measure = column.measure
    if not measure.strip("-") or re.fullmatch(_OWN_MEASURES.get(column.key, ""), measure):
        return 1.0
    if column.key == "weibull_scale" and (speed := bare_unit(measure)):
        return METRES_A_SECOND[speed]
    if column.key not in POWERS:
        raise InputError(f"{place}: {column.key} cannot be in {measure[:40]}.")
    found = _MEASURE.search(measure)
    if not found or says("profile.factor", measure) or re.search(r"[\d²³] ?[kmg]?w", measure):
        raise InputError(f"{place}: {measure[:40]!r} is no unit of power. Write MW, kW or GW.")
    if found["power"]:
        return MEGAWATTS[found["power"]] / (hours if found["energy"] and not found["rate"] else 1)
    if size is None:
        raise InputError(f"{place}: {found[0]!r} does not say of how many MW. Convert it to MW.")
    return size / (100 if found[0] in ("%", "percent") else 1)


def _split(header: str) -> tuple[str, str]:
    """A header as a name, and its unit of measure if it has one."""
    found = _WITH_MEASURE.fullmatch(header[:300])
    return (found[1], "".join(found.groups("")[1:]).lower()) if found else (header, "")


def stated_measure(header: str) -> str:
    """The unit in the header of the demand or the reserve. "Percent load" has it in its name."""
    name, measure = _split(header)
    words = re.sub("(?<![千万])([kMG]Wh?)(?![H/])", r" \1 ", name).lower()
    if inside := says("profile.factor", words) or _MEASURE.search(words):
        return f"{inside[0]} {measure}".strip()
    is_remark = spells("profile.remark", measure) and not _MEASURE.search(measure)
    return "" if is_remark else measure.strip()


def _column(table: PeriodTable, index: int, units: list[Any], is_only: bool) -> Column | None:
    text, place = table.header.cell(index), table.grid.place(table.header, index)
    names = [unit["name"] for unit in units]
    name, measure = (text, "") if text in names else _split(text)
    for label, stated in (name, measure), (text, ""):
        if bare_name(label) != DEMAND and (at := unit_named(label, names, place)) is not None:
            return Column(index, at, AVAILABLE, stated)
    for cut in reversed([at for at, char in enumerate(name[:300]) if char in "._ :"]):
        if (at := unit_named(name[:cut], names, place)) is None:
            continue
        if key := _key(name[cut + 1 :], units[at], place if name[cut] == "." else None):
            return Column(index, at, key, measure)
    stem = parse_header(name).stem
    if spells("profile.reserve", stem):
        return Column(index, None, RESERVE, stated_measure(text))
    is_it = is_demand(name) or (is_only and spells("profile.any_power", stem))
    return Column(index, None, DEMAND, stated_measure(text)) if is_it else None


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
