"""What each column of a profile gives: by the flags, by a unit's name, or by a plain header."""

import difflib
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from msgo_jax.errors import InputError, suggestion
from msgo_jax.formats.series.columns.column import (
    AVAILABLE,
    BUY,
    COST,
    DEMAND,
    EMISSION,
    FLAG,
    POWERS,
    PRICES,
    RESERVE,
    SELL,
    Column,
    flag,
    labels,
    numeric_columns,
    position,
)
from msgo_jax.formats.series.columns.rates import is_money
from msgo_jax.formats.series.columns.site import is_forecast, is_site, meant_units, trade_key
from msgo_jax.formats.series.measures import (
    find_rate,
    is_power,
    split_measure,
    stated_measure,
    title_measure,
)
from msgo_jax.formats.series.periods.table import PeriodTable, is_demand
from msgo_jax.formats.tabular.headers import IGNORE, parse_header
from msgo_jax.formats.tabular.unit_names import bare_name, unit_named
from msgo_jax.formats.tabular.words import spells
from msgo_jax.plant.kinds import KINDS

_SUSPECTS = 20  # columns that are compared with the units' names


def read_columns(
    table: PeriodTable,
    units: list[Any],
    titles: list[str],
    chosen: Any,
    flagged: list[tuple[int, str]],
    needs_demand: bool,
) -> list[Column]:
    """The columns that have a meaning. Those `chosen` by --demand_column add up."""
    origin, header, numeric = table.grid.origin, table.header, numeric_columns(table)
    given = [_flagged(table, i, target, units) for i, target in flagged if target.lower() != IGNORE]
    named = [
        Column(i, None, DEMAND, stated_measure(header.cell(i))) for i in _chosen(table, chosen)
    ]
    settled = {index for index, _ in flagged} | {column.position for column in named}
    if twice := [c.position for c in named if c.position in dict(flagged)]:
        raise InputError(
            f"{origin}: --demand_column and {FLAG} both name {labels(table, twice)[0]!r}."
        )
    named += [column for column in given if column.key == DEMAND]
    columns, strays = [column for column in given if column.key != DEMAND], []
    for index in (i for i in table.columns if i not in settled):
        if not (column := _column(table, index, units, numeric)):
            strays += [index] * (index in numeric)
        elif column.key != DEMAND or (not named and (index in numeric or not numeric)):
            columns.append(column)
    demands = [column.position for column in columns if column.key == DEMAND]
    seen: dict[tuple[int | None, str], int] = {}
    for index, unit, key, _ in columns:
        if (first := seen.setdefault((unit, key), index)) != index:
            both = " and ".join(map(repr, labels(table, [first, index])))
            remedy = f"Keep one of them, as with {flag(table, index, IGNORE)}"
            remedy = _choice(table, demands) if key == DEMAND else remedy
            raise InputError(f"{origin}: both {both} give {key!r}. {remedy}")
    if strays and not named:
        _check_strays(table, strays, [unit["name"] for unit in units[:200]], demands, needs_demand)
    return [_under_titles(column, titles, origin) for column in named + columns]


def _under_titles(column: Column, titles: list[str], origin: str) -> Column:
    """A column that states no unit of measure has that of the titles."""
    if column.measure or column.key not in (*POWERS, *PRICES):
        return column
    if column.key in POWERS:
        return column._replace(measure=title_measure(titles, origin))
    stated = {split_measure(title)[1] for title in titles if find_rate(title)[1]}
    return column._replace(measure=" or ".join(sorted(filter(is_money, stated))))


def _chosen(table: PeriodTable, chosen: Any) -> list[int]:
    if isinstance(chosen, str):
        chosen = [chosen] if chosen in table.header.cells else chosen.split(",")
    names = chosen if isinstance(chosen, Sequence) else [chosen] * (chosen is not None)
    found = [position(table, str(name), "--demand_column") for name in names]
    for name, index in zip(names, found, strict=True):
        if found.count(index) > 1:
            text = str(name).strip()[:60]
            raise InputError(f"{table.grid.origin}: --demand_column names {text!r}, twice.")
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
            f"column UNIT or UNIT.key, or use {FLAG}=HEADER=UNIT or HEADER={IGNORE}. "
            f"{_choice(table, demands or strays)}"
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


def _flagged(table: PeriodTable, index: int, target: str, units: list[Any]) -> Column:
    """A column as the flag has it. The key and the measure that it leaves out are the header's."""
    text, names = table.header.cell(index), [unit["name"] for unit in units]
    place, (name, stated) = f"{table.grid.origin}, {FLAG}", split_measure(target)
    column = _by_name(index, target, units, place)
    if not column and name.lower() in (DEMAND, RESERVE):
        column = Column(index, None, name.lower(), stated)
    if not column:
        hint = suggestion(name.rpartition(".")[0] or name, [*names[:200], IGNORE])[:300]
        raise InputError(f"{place}: {target[:60]!r} is no unit.{hint}")
    label, measure = split_measure(text)
    measure, key = column.measure or measure, column.key
    is_tie = column.unit is not None and units[column.unit]["kind"] == "grid"
    is_open = is_tie and key == AVAILABLE and AVAILABLE not in target and not is_power(measure)
    if is_open and not (key := trade_key(label, measure) or ""):
        example = flag(table, index, f"{name}.{BUY}")
        raise InputError(f"{place}: say which key of {name[:60]} it gives, as with {example}")
    if key in POWERS:
        measure = column.measure or stated_measure(text)
    return column._replace(key=key, measure=measure)


def _column(table: PeriodTable, index: int, units: list[Any], numeric: list[int]) -> Column | None:
    text, place = table.header.cell(index), table.grid.place(table.header, index)
    if column := _by_name(index, text, units, place):
        return column
    name, measure = split_measure(text)
    is_plain = index in numeric and is_site(units)
    meant, key = meant_units(name, measure, units) if is_plain else ([], "")
    if len(meant) > 1:
        names = [units[at]["name"][:60] for at in meant[:10]]
        target = names[0] + f".{key}" * (key != AVAILABLE)
        raise InputError(
            f"{place}: {text[:60]!r} may mean {' or '.join(names)}. Say which, as with "
            f"{flag(table, index, target)}"
        )
    if meant:
        return Column(index, meant[0], key, stated_measure(text) if key in POWERS else measure)
    stem = parse_header(name).stem
    if spells("profile.reserve", stem):
        return Column(index, None, RESERVE, stated_measure(text))
    is_it = is_demand(name) or (numeric == [index] and spells("profile.any_power", stem))
    return Column(index, None, DEMAND, stated_measure(text)) if is_it else None


def _by_name(index: int, text: str, units: list[Any], place: str) -> Column | None:
    """The column that `text` heads, if that is a unit's name, perhaps before one of its keys."""
    names = [unit["name"] for unit in units]
    name, measure = (text, "") if text in names else split_measure(text)
    for label, stated in (name, measure), (text, ""):
        if bare_name(label) != DEMAND and (at := unit_named(label, names, place)) is not None:
            key = trade_key("", stated) if units[at]["kind"] == "grid" else None
            return Column(index, at, key or AVAILABLE, stated)
    for cut in reversed([at for at, char in enumerate(name[:300]) if char in "._ :"]):
        if (at := unit_named(name[:cut], names, place)) is None:
            continue
        rest, unit = name[cut + 1 :], units[at]
        plain = _plain_key(rest, measure, unit) if is_site(units) else None
        if key := _key(rest, unit) or plain:
            is_remark = key == AVAILABLE and spells("profile.remark", measure)
            return Column(index, at, key, stated_measure(text) if is_remark else measure)
        if name[cut] == ".":
            raise InputError(
                f"{place}: {rest[:60]!r} is no key of {unit['name']} that changes with the period."
                f"{suggestion(rest, _keys(unit))}"
            )
    return None


def _keys(unit: Mapping[str, Any]) -> list[str]:
    """Those that may change with the period."""
    kind = KINDS.get(str(unit["kind"]))
    keys = [AVAILABLE, *(key for law in getattr(kind, "LAWS", {}).values() for key in law)]
    keys += [COST] * (COST in getattr(kind, "model_fields", ()))
    return keys + [BUY, SELL, EMISSION] * (unit["kind"] == "grid")


def _key(text: str, unit: Mapping[str, Any]) -> str | None:
    header = parse_header(text)
    spelt = header.stem.replace("availability", AVAILABLE)
    return next((k for k in _keys(unit) if spelt == k.replace("_", "") or header.key == k), None)


def _plain_key(text: str, measure: str, unit: Mapping[str, Any]) -> str | None:
    """The key that plain words after a name stand for: "Roof forecast", "Grid export price"."""
    if unit["kind"] == "grid":
        return trade_key(text, measure)
    is_weather = unit.get("carrier") or unit["kind"] in ("solar", "wind")
    return AVAILABLE if is_weather and is_forecast(text, measure, "solar", "wind") else None
