"""Gathers all that is unclear about a table's columns into one message with one flag."""

import itertools
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.sheet import Sheet
from msgo_jax.formats.system.table.columns import Column

_PLACEHOLDER = "KEY"
_MOST_LINES, _MOST_FLAGS = 40, 4

Reading = dict[Column, str]


class _Doubt(NamedTuple):
    columns: Sequence[Column]
    cause: str
    readings: list[Reading]
    offered: list[Reading]  # those that go into the suggested flags


@dataclass
class Doubts:
    """The open questions about `columns`."""

    grid: Sheet
    columns: list[Column]
    in_order: bool  # --columns lists the keys of all columns
    found: list[_Doubt] = field(default_factory=list)

    def fault(self, columns: Sequence[Column], cause: str) -> None:
        """Something that only a change to the file mends."""
        self.found.append(_Doubt(columns, cause, [], []))

    def unknown(self, columns: Sequence[Column], cause: str) -> None:
        """Columns whose keys would be a guess."""
        self.found.append(_Doubt(columns, cause, [], [dict.fromkeys(columns, _PLACEHOLDER)]))

    def either(self, columns: Sequence[Column], cause: str, *readings: Reading) -> None:
        """Columns with several readings, none more likely than another."""
        self.found.append(_Doubt(columns, cause, list(readings), list(readings)))

    def likely(self, column: Column, cause: str, *keys: str) -> None:
        """A column for which the table points to the first of `keys`."""
        readings = [{column: key} for key in keys]
        self.found.append(_Doubt([column], cause, readings, readings[:1]))

    def __contains__(self, column: Column) -> bool:
        return any(column in doubt.columns for doubt in self.found)

    def pairs(self, reading: Reading) -> str:
        """`reading` as it is written after `--columns=`."""
        stems = Counter(column.header.stem for column in self.columns)

        def name(column: Column) -> str:
            stem = column.header.stem
            usable = stem.isalnum() and not stem.isdigit() and stems[stem] == 1
            return stem if usable else str(column.index + 1)

        return ",".join(f"{name(column)}={key}" for column, key in reading.items())

    def flag(self, *readings: Reading) -> str:
        """The whole flag that adds `readings` to what `--columns` already says."""
        keys = {column: column.given for column in self.columns if column.given}
        for column, key in (pair for reading in readings for pair in reading.items()):
            if keys.get(column) != "ignore":
                keys[column] = key
        value = ",".join(keys.values()) if self.in_order else self.pairs(keys)
        plain = all(char.isalnum() or char in "_=,/" for char in value)
        return f"--columns={value if plain else shlex.quote(value)}"

    def resolve(self) -> None:
        """Stop if anything is in doubt."""
        if not self.found:
            return
        self.found.sort(key=lambda doubt: doubt.columns[0].index if doubt.columns else -1)
        lines = [self._line(doubt) for doubt in self.found[:_MOST_LINES]]
        if len(self.found) > _MOST_LINES:
            lines.append(f"{len(self.found) - _MOST_LINES:,} more are in doubt.")
        joint, end = "," if self.found[0].columns else ":", "\n" if len(lines) > 1 else " "
        causes, remedy = "\n  ".join(lines), self._remedy()
        if remedy and any(doubt.columns and not doubt.offered for doubt in self.found):
            remedy = f"Mend what no flag settles. Then {remedy[0].lower()}{remedy[1:]}"
        raise InputError(f"{self.grid.origin}{joint} {causes}{end}{remedy}".rstrip())

    def _line(self, doubt: _Doubt) -> str:
        places = ", ".join(
            self.grid.column_name(c.index) + (f" ({c.header.text[:60]})" if c.header.text else "")
            for c in doubt.columns[:_MOST_LINES]
        )
        spelt_out = len(self.found) == 1 and doubt.readings == doubt.offered
        readings = "" if spelt_out else " or ".join(map(self.pairs, doubt.readings))
        return (
            f"{places}{': ' if places else ''}{doubt.cause}{f': {readings}' if readings else ''}."
        )

    def _remedy(self) -> str:
        offers = [doubt.offered for doubt in self.found if doubt.offered]
        if not offers:
            return ""
        choices = list(itertools.islice(itertools.product(*offers), _MOST_FLAGS + 1))
        if len(choices) > _MOST_FLAGS:
            open_ended = (
                o[0] if len(o) == 1 else dict.fromkeys(o[0], _PLACEHOLDER) for o in offers
            )
            choices = [tuple(open_ended)]
        flags = " or ".join(dict.fromkeys(self.flag(*choice) for choice in choices))
        if _PLACEHOLDER in flags:
            keys = "cost_linear, cost_constant, fuel_price or p_min_share"
            return f"Put ignore, or a key such as {keys}, for each {_PLACEHOLDER} in {flags}"
        if len(choices) > 1:
            return f"Choose {flags}"
        several = any(len(doubt.readings) > 1 for doubt in self.found)
        return f"{'For the first reading' if several else 'If so'}, use {flags}"
