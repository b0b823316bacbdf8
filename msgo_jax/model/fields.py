"""The types of a system file's values, and the limits on their size."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

MAX_UNITS = 100_000
MAX_RANGES = 200  # zones, or fuels, of one unit
MAX_PERIODS = 10_000  # a leap year has 8,784 hours
MAX_OUTPUTS = 5_000_000  # periods x units

ONE, EACH = "<one>", "<each>"
"""How pydantic's errors name the two forms of a value that may change with the period."""

Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Number = Annotated[Real, Field(ge=-1e15, le=1e15)]
Positive = Annotated[Real, Field(gt=0, le=1e15)]
NonNegative = Annotated[Real, Field(ge=0, le=1e15)]
# Beyond 1e8 MW, float64 cannot hold a balance to 1e-6 MW.
Power = Annotated[Real, Field(ge=-1e8, le=1e8)]
Text = Annotated[str, Field(strict=True, max_length=2000)]

T = TypeVar("T")
_LENGTH = Field(min_length=1, max_length=MAX_PERIODS, fail_fast=True)
_FORM = Discriminator(lambda value: EACH if isinstance(value, list | tuple) else ONE)
Series = Annotated[Annotated[T, Tag(ONE)] | Annotated[tuple[T, ...], _LENGTH, Tag(EACH)], _FORM]
"""One value, or one for each period."""
Weather = Annotated[
    Annotated[T, Tag(ONE)] | Annotated[tuple[T | None, ...], _LENGTH, Tag(EACH)], _FORM
]
"""A `Series` in which `None` is a period without wind or sun."""


class Record(BaseModel):
    """Immutable, and with no unknown key."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def series_of(record: Record) -> dict[str, tuple]:
    """The keys of `record` that have a value for each period."""
    lists = {key: value for key, value in record if isinstance(value, tuple) and value}
    return {key: value for key, value in lists.items() if not isinstance(value[0], tuple | Record)}


def in_period(value: Any, period: int) -> Any:
    """A `Series`' value in a period, counted from 0."""
    return value[period] if isinstance(value, tuple) else value
