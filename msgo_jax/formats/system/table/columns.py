"""A table while it is being read: its columns, what each means, and what is still in doubt."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.raw.numerals import Notation, Percentage, is_blank, readings
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.tabular.headers import IGNORE, MEGAWATTS, TERMS, Header

COST = ("cost_quadratic", "cost_linear", "cost_constant")
EMISSION = ("emission_quadratic", "emission_linear", "emission_constant")
PAIRS = {  # an amplitude and a rate
    "cost": ("valve_amplitude", "valve_frequency"),
    "emission": ("emission_exp_amplitude", "emission_exp_rate"),
}
FORMULAS = ("cost_formula", "emission_formula")
SEGMENTS = ("segment_end", "segment_rate")
RATINGS = ("p_max", "p_rated", "discharge_max", "import_max")  # each may give a unit's capacity
LEVELS = ("energy_min", "soc_max", "energy_initial", "energy_final")
_EACH_WAY = ("efficiency_charge", "efficiency_discharge")
EFFICIENCIES = (*_EACH_WAY, "efficiency_one_way", "efficiency_round_trip")
SIZES = ("energy_max", "soc_max", "max_hours", "c_rate")  # a store needs one of these
FUEL_RATES = ("heat_rate", "efficiency", "fuel_full_load")
GRID = ("import_max", "export_max", "price_buy", "price_sell")
# Several columns may give each of these.
LISTED = ("kind", "prohibited_zones", "zone_start", "zone_end", *SEGMENTS)
# These hold no plain numbers.
WORDED = ("name", "kind", "fuel", "in_service", "cyclic", "prohibited_zones", *FORMULAS)
# These may be shares of the capacity.
SHARES = ("p_min", "p_previous", "available", "ramp", "ramp_up", "ramp_down", "reserve_max")
SWITCH = {
    **dict.fromkeys(("1", "1.0", "on", "online", "yes", "y", "true"), True),
    **dict.fromkeys(("0", "0.0", "off", "offline", "no", "n", "false", "falsch"), False),
}
ANY_KEY = "KEY"  # stands in a suggested flag for the key that the user must choose


@dataclass(eq=False)
class Column:
    """A table's column and its meaning: a key, `IGNORE`, or nothing while that is open."""

    index: int
    header: Header  # with the unit of measure that --columns gives, if any
    texts: list[str] = field(repr=False)  # its cell in each row
    key: str = ""
    reasons: list[str] = field(default_factory=list)  # what the user is told of how it was read
    given: str = ""  # what --columns says of it
    family: str | None = None  # "cost" or "emission", where the table says so
    style: Notation = field(default=Notation(None), repr=False)
    scale: float = 1  # from its unit of measure to that of its key
    power: float = 1  # the MW in the unit of P that it multiplies
    periods: int = 1  # of a ramp: how many of its units of time make an hour
    hourly: bool | None = None  # of a ramp that states its time: False if that is a period
    share: bool = False  # of the unit's capacity
    hours: float = 1  # of a standing loss: the time in which that much is lost
    stores_only: bool = False  # its cells in other rows are not read
    priced: bool = False  # it is an amount of fuel, which `fuel_price` multiplies

    @cached_property
    def cells(self) -> list[str]:
        """Those that are not blank."""
        return [text for text in self.texts if not is_blank(text)]

    @cached_property
    def values(self) -> np.ndarray:
        """The number in each row, or NaN. They serve to judge the column, once `style` is set."""
        return np.array([self.guess(text) for text in self.texts], dtype=float)

    @property
    def numbers(self) -> np.ndarray:
        """The values of the cells that are plain numbers."""
        return self.values[~np.isnan(self.values)]

    @property
    def shows_percent(self) -> bool:
        """Whether a cell says itself that it is a percentage."""
        return any(isinstance(cell, Percentage) or cell.endswith("%") for cell in self.cells)

    @property
    def is_read(self) -> bool:
        """Whether the column says something of each unit."""
        return self.key not in ("", IGNORE, "demand")

    @property
    def unit_keys(self) -> tuple[str, ...]:
        """The keys of a unit that the column gives."""
        if self.key in FORMULAS:
            return tuple(self.key.replace("formula", term) for term in TERMS)
        both = {"ramp": ("ramp_up", "ramp_down"), "efficiency_one_way": _EACH_WAY}
        return both.get(self.key, (self.key,))

    def guess(self, text: str) -> float | None:
        """The number in `text`: in the table's notation, or failing that in the other."""
        own, other = readings(text)[:: -1 if self.style.decimal == "comma" else 1]
        return other if own is None else own


Reading = dict[Column, str]


class Doubt(NamedTuple):
    """A reason to stop. Without `readings` to choose from, only a change to the file mends it."""

    columns: list[Column]
    cause: str
    readings: tuple[Reading, ...]


@dataclass
class Table:
    """What every step of the reader works on."""

    grid: Sheet
    rows: list[Row]
    columns: list[Column]
    in_order: bool  # --columns lists the keys of all columns
    base_mva: float | None
    per_unit: bool = False  # whether the base was used
    doubts: list[Doubt] = field(default_factory=list)
    kinds: dict[int, str] = field(default_factory=dict)  # of the rows that tell, by their number

    @cached_property
    def is_site(self) -> bool:
        """Whether it has a store or a grid, so that not every column applies to every row."""
        return bool({"storage", "grid"} & {*self.kinds.values()})

    def kind(self, row: Row) -> str:
        """What the unit in `row` is."""
        return self.kinds.get(row.number, "thermal")

    def fills(self, column: Column, kind: str) -> bool:
        """Whether the column has something other than 0 for a unit of `kind`."""
        cells = (row.cell(column.index) for row in self.rows if self.kind(row) == kind)
        return any(not is_blank(cell) and column.guess(cell) != 0 for cell in cells)

    def having(self, *keys: str) -> list[Column]:
        """The columns that have one of `keys`."""
        return [column for column in self.columns if column.key in keys]

    def first(self, key: str) -> Column | None:
        """The first column that has `key`."""
        return next(iter(self.having(key)), None)

    def megawatts(self, unit: str) -> float | None:
        """The MW in a unit of power; None if it is none."""
        if unit != "pu":
            return MEGAWATTS.get(unit)
        if self.base_mva is None:
            raise self.error("a header says per unit. Give the base with --base_mva, in MVA.")
        self.per_unit = True
        return float(self.base_mva)

    def place(self, row: Row, name: str | None = None) -> str:
        """Where a unit stands, to begin a message."""
        return f"{self.grid.origin}, {self.grid.row_name(row)}{f' ({name[:60]})' if name else ''}"

    def label(self, column: Column) -> str:
        """What a message calls a column, such as "column 3 (Pmax)"."""
        name, text = self.grid.column_name(column.index), column.header.text[:60]
        return f"{name} ({text})" if text else name

    def error(self, cause: str) -> InputError:
        """The refusal of the table as a whole."""
        return InputError(f"{self.grid.origin}: {cause}")

    def warn(self, text: str) -> None:
        """Warn of the table, unless a doubt will stop the reading anyway."""
        if not self.doubts:
            warn(f"{self.grid.origin}: {text}")

    def doubt(self, columns: list[Column], cause: str, *readings: Reading) -> None:
        """Raise a doubt, which one of `readings` settles if there are any."""
        self.doubts.append(Doubt(columns, cause, readings))

    def ask(self, column: Column, cause: str, *keys: str) -> None:
        """Raise a doubt about a column that may have any of `keys`."""
        self.doubt([column], cause, *({column: key} for key in keys))

    def unknown(self, columns: list[Column], cause: str) -> None:
        """Raise a doubt about columns whose keys would be a guess."""
        self.doubt(columns, cause, dict.fromkeys(columns, ANY_KEY))

    def keep_one(self, columns: list[Column], cause: str) -> None:
        """Raise a doubt about columns that all give the same."""
        readings = ({c: IGNORE for c in columns if c is not kept} for kept in columns[:5])
        self.doubt(columns, cause, *readings)

    def suggest(self, column: Column, cause: str, likely: str, other: str) -> None:
        """Raise a doubt about a column for which the table points to one of two keys."""
        self.ask(column, f"{cause}. Its key is likely {likely}, or else {other}", likely)
