"""A result's tables as pandas DataFrames. pandas is optional, and loads only here."""

import datetime
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from msgo_jax.errors import InputError, suggestion
from msgo_jax.report.registry import report_of
from msgo_jax.report.summaries import tables
from msgo_jax.report.table import Number
from msgo_jax.report.tables.schedule import outputs_by_row
from msgo_jax.report.times import Moment, Time, moments
from msgo_jax.schema.results import Result

if TYPE_CHECKING:
    import pandas


def to_frame(result: Result, name: str | None = None) -> "pandas.DataFrame":
    """The table that `--out` writes as `name`.csv: by default the dispatch, or else the first."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    found, point = tables(result), report_of(result).point
    if point and "schedule" in found:
        found["dispatch"] = outputs_by_row(result.system, point(result))  # type: ignore[attr-defined]
    if not found:
        raise InputError(f"A result of {result.command} has no table.")
    if name is None:
        name = "dispatch" if "dispatch" in found else next(iter(found))
    if name not in found:
        raise InputError(f"This result has no table {name!r}.{suggestion(str(name), found)}")
    stamps = _stamps(getattr(getattr(result, "system", None), "times", None) or ())
    rows = [[_value(cell, stamps) for cell in row] for row in found[name].rows]
    return pandas.DataFrame(rows, columns=list(found[name].header))


def _stamps(times: Sequence[str]) -> dict[str, Moment]:
    """Each time's timestamp. A column holds one offset, so several become UTC."""
    found = moments(times)
    zoned = [m for m in found if isinstance(m, datetime.datetime) and m.tzinfo]
    if len(zoned) == len(found) and len({moment.utcoffset() for moment in zoned}) > 1:
        found = [moment.astimezone(datetime.UTC) for moment in zoned]
    return dict(zip(times, found, strict=True))


def _value(cell: str | Number, stamps: dict[str, Moment]) -> str | float | Moment:
    if isinstance(cell, str):
        return stamps[cell] if isinstance(cell, Time) else cell
    return math.nan if cell.value is None else cell.value
