"""Tables in memory as sheets: data frames, series, dicts of columns, records and arrays.

pandas and polars are known by what their objects can do, and are never imported.
"""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import Stored
from msgo_jax.formats.raw.sheet import Row, Sheet, check_cells, clean

_MISSING = ("NAType", "NaTType", "MaskedConstant", "NoneType")


def is_frame(value: Any) -> bool:
    """Whether `value` is a data frame of pandas or polars."""
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def is_series(value: Any) -> bool:
    """Whether `value` is one column of pandas or polars."""
    return hasattr(value, "to_list") and hasattr(value, "name") and not is_frame(value)


def is_listed(value: Any) -> bool:
    """Whether `value` holds entries in order: a list, a tuple, an array or a series."""
    if isinstance(value, Sequence):
        return not isinstance(value, str | bytes | bytearray)
    return is_series(value) or (not is_frame(value) and getattr(value, "ndim", 0) > 0)


def is_table(value: Any) -> bool:
    """Whether `memory_sheet` takes `value`."""
    return is_frame(value) or is_listed(value) or isinstance(value, Mapping)


def index_labels(value: Any) -> list[str] | None:
    """The labels of the rows of a frame or a series. None if they are only pandas' row numbers.

    Those are unnamed whole numbers, which filtering and sorting leave in any order.
    """
    if not _has_index(value):
        return None
    if not any(value.index.names) and all(isinstance(label, Integral) for label in value.index):
        return None
    return [_label(label) for label in value.index]


def memory_sheet(value: Any, origin: str, decimal: str | None = None) -> Sheet:
    """`value` as a file would hold it: its header, if any, in row 0, and labels in column 1.

    >>> [row.cells for row in memory_sheet({"Pmin": [10, 20], "Pmax": [90, None]}, "table").rows]
    [['Pmin', 'Pmax'], ['10', '90'], ['20', '']]
    """
    header, body = _parts(value, origin)
    rows = [Row(0, header)]
    count = 0
    for number, entries in enumerate(body, start=1):
        check_cells(count := count + len(entries) + 1, origin)
        rows.append(Row(number, [cell_text(entry) for entry in entries]))
    if not any(any(row.cells) for row in rows[1:]):
        raise InputError(f"{origin}: the table is empty.")
    return Sheet(origin, [row for row in rows if any(row.cells)], decimal=decimal)


def cell_text(value: Any, depth: int = 0) -> str:
    """A value as a cell. A missing one is blank, and a list, as of zones, is in brackets."""
    if isinstance(value, np.timedelta64):  # which counts as a number
        seconds = value / np.timedelta64(1, "s")
        return "" if np.isnat(value) else str(datetime.timedelta(seconds=seconds))
    if hasattr(value, "left") and hasattr(value, "right"):  # an interval of pandas
        return f"{cell_text(value.left)} - {cell_text(value.right)}"
    if isinstance(value, np.ndarray) and not value.ndim and not np.ma.is_masked(value):
        value = value.item()
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, Real | Decimal):
        return _number_text(value)
    if type(value).__name__ in _MISSING:
        return ""
    if is_listed(value):
        if depth > 1:
            return "[...]"
        parts = [cell_text(entry, depth + 1) for entry in value]
        nested = any(part.startswith("[") for part in parts)
        return " ".join(parts) if nested or not parts else f"[{', '.join(parts)}]"
    return "{...}" if isinstance(value, Mapping) else clean(str(value))


def _number_text(value: Any) -> str:
    try:  # through its text, a float32 of 0.1 stays 0.1
        number = float(str(value) if isinstance(value, np.floating) else value)
    except (OverflowError, ValueError):
        number = math.inf
    if math.isfinite(number):
        return Stored(repr(number).removesuffix(".0"))
    return "" if math.isnan(number) else repr(number)


def _parts(value: Any, origin: str) -> tuple[list[str], Iterable[Sequence[Any]]]:
    """The header, which may be empty, and the rows."""
    if is_frame(value) or is_series(value):
        return _from_frame(value, origin)
    if isinstance(value, Mapping):
        return _from_columns(value, origin)
    if not is_listed(value):
        raise InputError(f"{origin}: a value of type {type(value).__name__} is not a table.")
    check_cells(getattr(value, "size", 0) or len(value), origin)
    if fields := getattr(getattr(value, "dtype", None), "names", None):
        return list(fields), value.tolist()
    entries = list(value if isinstance(value, Sequence | np.ma.MaskedArray) else np.asarray(value))
    records = [entry._asdict() if hasattr(entry, "_asdict") else entry for entry in entries]
    if records and all(isinstance(record, Mapping) for record in records):
        keys = list(dict.fromkeys(key for record in records for key in record))
        return [*map(_label, keys)], ([record.get(key) for key in keys] for record in records)
    return [], (list(entry) if is_listed(entry) else [entry] for entry in entries)


def _from_frame(value: Any, origin: str) -> tuple[list[str], Iterable[Sequence[Any]]]:
    """A frame, or a series as a frame of one column. Each row begins with its label, if any."""
    check_cells(math.prod(value.shape), origin)
    if is_series(value):
        name = _label(value.name) if isinstance(value.name, str) else ""
        names = [name] if name else []
        rows: Iterable[Sequence[Any]] = zip(value.to_list())
    else:
        names = [_label(name) for name in value.columns]
        index = [_label(label) for label in value.index] if _has_index(value) else []
        if index != names and sorted(index) == sorted(names):  # as B, with its rows out of order
            return ["", *names], value.itertuples(name=None)
        if all(name in (str(i), f"column_{i}") for i, name in enumerate(names)):  # nobody gave them
            names = []
        rows = value.iter_rows() if hasattr(value, "iter_rows") else value.itertuples(False, None)
    labels = index_labels(value)
    if labels is None:
        return names, rows
    header = [_label(tuple(value.index.names)), *names] if names else []
    return header, ([label, *row] for label, row in zip(labels, rows, strict=True))


def _from_columns(table: Mapping[Any, Any], origin: str) -> tuple[list[str], Iterable[Any]]:
    """A dict of columns. Labelled ones are matched by label, and one value fills its column."""
    labelled = {
        key: _by_label(column, key, origin)
        for key, column in table.items()
        if isinstance(column, Mapping) or (is_series(column) and _has_index(column))
    }
    labels = list(dict.fromkeys(label for column in labelled.values() for label in column))
    lengths = [len(c) for key, c in table.items() if is_listed(c) and key not in labelled]
    size = len(labels) or max(lengths, default=1)
    check_cells(size * len(table), origin)
    names = [_label(key) for key in table]
    columns: list[Any] = []
    for key, column in table.items():
        if key in labelled:
            columns.append([labelled[key].get(label) for label in labels] or [None] * size)
        else:
            columns.append(column if is_listed(column) else [column] * size)
        if len(columns[-1]) != size:
            raise InputError(
                f"{origin}: the column {_label(key)[:60]!r} has {len(column):,} values, but "
                f"another has {size:,}."
            )
    are_row_numbers = "0" in labels and all(map(str.isdigit, labels))  # those of pandas
    if labels and not are_row_numbers:
        names, columns = ["", *names], [labels, *columns]
    return names, zip(*columns, strict=True)


def _by_label(column: Any, key: Any, origin: str) -> dict[str, Any]:
    entries = {_label(label): entry for label, entry in column.items()}
    if len(entries) < len(column):
        raise InputError(f"{origin}: a label of the column {_label(key)[:60]!r} repeats.")
    return entries


def _has_index(value: Any) -> bool:
    """Whether the rows of `value` have labels, as in pandas."""
    return hasattr(getattr(value, "index", None), "names")


def _label(value: Any) -> str:
    """A header or a row's label. The levels of one that has several are joined."""
    levels = value if isinstance(value, tuple) else (value,)
    return " ".join(filter(None, map(cell_text, levels)))
