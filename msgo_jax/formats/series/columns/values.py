"""A profile's numbers, in the units of a system file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from msgo_jax.errors import InputError, figure, note, warn
from msgo_jax.formats.raw.numerals import Notation, is_blank, scaled
from msgo_jax.formats.series.columns.column import (
    COST,
    EMISSION,
    POWERS,
    PRICES,
    Column,
    flag,
    labels,
)
from msgo_jax.formats.series.columns.rates import emission_factor, fit_currency, money
from msgo_jax.formats.series.columns.site import is_site
from msgo_jax.formats.series.measures import Rate, find_rate, megawatts, split_measure
from msgo_jax.formats.series.periods.table import PeriodTable
from msgo_jax.formats.series.wind.words import METRES_A_SECOND, bare_unit
from msgo_jax.formats.tabular.words import says

_IRRADIANCE = re.compile(r"w/m(?:\^?2|²)")
_PLAIN = re.compile(r"(?:-?[0-9]{1,20}(?:\.[0-9]{1,30})?\n)*+")  # a number on each line
_KILOWATTS = 10  # numbers over so many times a rating's MW are kW, and 1% of that rating or more


@dataclass
class Converter:
    """Reads `columns` for a system's `document`, and may set its currency and emission_unit."""

    table: PeriodTable
    columns: list[Column]
    document: dict[str, Any]
    hours: float

    def read(self) -> list[tuple[Column, list[Any]]]:
        """Each column with the measure that it is read in, and its values."""
        grid, rows = self.table.grid, self.table.rows
        style = grid.notation(row.cell(c.position) for row in rows for c in self.columns)
        found, currencies = [], dict[str, str]()
        for column in self.columns:
            is_weather = column.key not in (*POWERS, *PRICES, EMISSION)
            numbers = _numbers(self.table, column.position, style, is_weather)
            peak = max(abs(number or 0) for number in numbers)
            if column.key in POWERS:
                column = column._replace(measure=column.measure or self._bare_power(column, peak))
                scale = self._power(column, peak)
            elif column.key in PRICES:
                currency, scale = self._price(column, peak)
                currencies |= {currency: self._place(column)} if currency else {}
            else:
                scale = self._weather(column) if is_weather else self._emission(column, peak)
            if scale != 1 and column.key in (*PRICES, EMISSION):
                note(f"{self._place(column)}: multiplied by {figure(scale)}, to be per MWh.")
            found.append((column, [n if n is None else scaled(n, scale) for n in numbers]))
        fit_currency(self.document, currencies, self._other_keys())
        return found

    @property
    def _units(self) -> list[Any]:
        return list(self.document["units"])

    def _other_keys(self) -> list[dict[str, Any]]:
        """The units without the keys that the profile gives."""
        read = {(column.unit, column.key) for column in self.columns}
        units = enumerate(self._units)
        return [{key: unit[key] for key in unit if (at, key) not in read} for at, unit in units]

    def _place(self, column: Column) -> str:
        grid, index = self.table.grid, column.position
        return f"{grid.origin}, {self.table.header.cell(index)[:80] or grid.column_name(index)}"

    def _remedy(self, column: Column, *measures: str) -> str:
        """How to state the unit of measure of a column that lacks one."""
        name = split_measure(self.table.header.cell(column.position))[0][:60] or "Demand"
        unit = "" if column.unit is None else f"{self._units[column.unit]['name']}."
        headers = " or ".join(f"'{name} ({measure})'" for measure in measures)
        given = flag(self.table, column.position, f"{unit}{column.key} ({measures[0]})")
        return f"Write {headers}, or say so as with {given}"

    def _is_beside_kilowatts(self, keys: tuple[str, ...]) -> bool:
        """Whether the system's table is in kW, or a site's column of one of the `keys` is."""
        in_profile = any("kw" in c.measure for c in self.columns if c.key in keys)
        return self.document.get("power_unit") == "kW" or (in_profile and is_site(self._units))

    def _bare_power(self, column: Column, peak: float) -> str:
        """The measure of a power that states none: blank for MW, or else kW if that fits."""
        units = self._units if column.unit is None else [self._units[column.unit]]
        size, place = sum(_rating(unit) or 0 for unit in units), self._place(column)
        name = self.table.header.cell(column.position) or "Demand"
        in_kilowatts, is_own = self._is_beside_kilowatts(POWERS), column.unit is not None
        # Numbers up to 1 for a unit of 50 MW are more likely its capacity factors than its MW.
        cause = f"{place}: no number is above 1, so they look like shares"
        if 0 < peak <= 1 and is_own and (size > 1 or (is_site(self._units) and peak > size)):
            usual = "kW" if in_kilowatts else "MW"
            raise InputError(
                f"{cause}. Write '{name} (pu)' if they are, or '{name} ({usual})' if not."
            )
        if 0 < peak <= 1 and not is_own and size > 10:
            raise InputError(f"{cause} of a peak. Convert them, or write '{name} (MW)' if not.")
        cause = f"{place}: it states no unit"
        if in_kilowatts and peak > _KILOWATTS * size:
            note(f"{cause}, and is read in kW, as the powers beside it are.")
            return "kw"
        if in_kilowatts and peak and is_site(self._units):
            raise InputError(f"{cause}, and may be in kW or MW. {self._remedy(column, 'kW', 'MW')}")
        own = self.document.get("power_unit")
        if peak and (own == "kW" or (own == "GW" and 1000 * peak <= size)):
            remedy = self._remedy(column, own, "MW")
            warn(f"{cause}, and is read in MW, though the units are in {own}. {remedy}")
        return ""

    def _power(self, column: Column, peak: float) -> float:
        unit = {} if column.unit is None else self._units[column.unit]
        size, place, scale = _rating(unit), self._place(column), 1.0
        if column.measure.strip("-"):
            scale = megawatts(column.measure, size, self.hours, place)
        if size and peak * scale > 2 * size and is_site(self._units):
            warn(
                f"{place}: it reaches {figure(peak * scale)} MW, but {unit['name'][:60]} gives at "
                f"most {figure(size)} MW. Is its unit of measure right?"
            )
        return scale

    def _price(self, column: Column, peak: float) -> tuple[str, float]:
        """The currency, if one is stated, and what turns the prices into it per MWh."""
        place, measure = self._place(column), column.measure.strip("-")
        rate, [header] = find_rate(measure)[1], labels(self.table, [column.position])
        amount = money(rate.amount if rate else measure)
        if says("profile.factor", header):
            raise InputError(f"{place}: it seems to scale the prices. Multiply them out.")
        if not amount:
            remedy = self._remedy(column, "$/MWh", "ct/kWh")
            raise InputError(f"{place}: {column.key} cannot be in {measure[:40]}. {remedy}")
        first = self.table.rows[0].cell(column.position)
        currency = amount[0] or next((sign for sign in "$€£" if sign in first), "")
        if rate:
            return currency, amount[1] / rate.energy
        sign = measure if amount[1] != 1 else currency or self.document.get("currency", "$")
        remedy = self._remedy(column, f"{sign}/kWh", f"{sign}/MWh")
        cause = f"{place}: it does not say if it is per kWh or per MWh"
        in_kilowatts = self._is_beside_kilowatts((*POWERS, *PRICES))
        is_small = peak * amount[1] <= 1
        if peak and in_kilowatts and is_small and is_site(self._units):
            warn(f"{cause}, and is read per kWh. {remedy}")
            return currency, 1000 * amount[1]
        if peak and (in_kilowatts or amount[1] != 1 or (is_small and column.key != COST)):
            if is_site(self._units) or measure:
                raise InputError(f"{cause}, or in cents. {remedy}")
            warn(f"{cause}, and is read per MWh. {remedy}")
        return currency, 1.0

    def _emission(self, column: Column, peak: float) -> float:
        place, header = self._place(column), self.table.header.cell(column.position)
        if column.measure:
            rate = find_rate(column.measure)[1] or Rate("", 1)
            return emission_factor(self.document, rate, self._other_keys(), place)
        if peak and (EMISSION not in header or self._is_beside_kilowatts((*POWERS, *PRICES))):
            remedy = self._remedy(column, "g/kWh", "kg/kWh", "t/MWh")
            raise InputError(f"{place}: it states no unit. {remedy}")
        return 1.0

    def _weather(self, column: Column) -> float:
        measure = column.measure
        if not measure.strip("-") or (
            column.key == "irradiance_max" and _IRRADIANCE.fullmatch(measure)
        ):
            return 1.0
        if column.key == "weibull_scale" and (speed := bare_unit(measure)):
            return METRES_A_SECOND[speed]
        raise InputError(f"{self._place(column)}: {column.key} cannot be in {measure[:40]}.")


def _numbers(table: PeriodTable, index: int, style: Notation, has_gaps: bool) -> list[Any]:
    """A column's numbers, with None for a blank if it `has_gaps`, as where there is no weather."""
    cells, header = table.cells(index), table.header.cell(index)
    if style.decimal == "point" and _PLAIN.fullmatch("\n".join([*cells, ""])):  # for speed
        return [*map(float, cells)]
    return [
        None
        if has_gaps and (is_blank(cell) or cell.lower() == "nan")
        else table.grid.number(row, index, style, header)
        for row, cell in zip(table.rows, cells, strict=True)
    ]


def _rating(unit: Mapping[str, Any]) -> float | None:
    """The MW of which a share is taken: a farm's p_rated, or else p_max."""
    size = unit.get("p_rated", unit.get("p_max"))
    return size if isinstance(size, int | float) else None
