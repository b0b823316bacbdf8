"""The base of all results, and the kinds of array that they hold."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, model_serializer

from msgo_jax.plant.system import System, validate_system


def _array(*dimensions: int) -> PlainValidator:
    def validate(value: Any) -> np.ndarray:
        array = np.array(value)
        if array.dtype.kind not in "fi" or array.ndim not in dimensions or array.size == 0:
            raise ValueError(f"a {dimensions[0]}-dimensional list of numbers is needed.")
        if not np.isfinite(array).all():
            raise ValueError("the numbers must be finite.")
        array = array.astype(np.float64, copy=False)
        array.flags.writeable = False
        return array

    return PlainValidator(validate)


def _each_period(value: Any) -> float | np.ndarray:
    array = _array(1, 0).func(value)  # type: ignore[call-arg]
    return array if array.ndim else float(array)


def _system(value: Any) -> System:
    return value if isinstance(value, System) else validate_system(value, "system")


Vector = Annotated[np.ndarray, _array(1), PlainSerializer(np.ndarray.tolist)]
Matrix = Annotated[np.ndarray, _array(2), PlainSerializer(np.ndarray.tolist)]
Dispatch = Annotated[np.ndarray, _array(1, 2), PlainSerializer(np.ndarray.tolist)]
"""MW in the order of the system's units; with several periods, a row for each."""
Dispatches = Annotated[np.ndarray, _array(2, 3), PlainSerializer(np.ndarray.tolist)]
EachPeriod = Annotated[
    float | np.ndarray,
    PlainValidator(_each_period),
    PlainSerializer(lambda value: np.asarray(value).tolist()),
]
"""A number; with several periods, one for each."""
WholeSystem = Annotated[System, PlainValidator(_system), PlainSerializer(System.to_dict)]


class Record(BaseModel):
    """Immutable, and never NaN."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )

    _SPARSE: ClassVar[tuple[str, ...]] = ()  # keys that are left out of the JSON while empty

    @model_serializer(mode="wrap")
    def _without_empty(self, serialize: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        pairs = serialize(self).items()
        return {k: v for k, v in pairs if not self._omits(k, v)}

    def _omits(self, key: str, value: Any) -> bool:
        return key in self._SPARSE and value in (None, (), [])

    def to_dict(self) -> dict[str, Any]:
        """The record as `--json` prints it."""
        return self.model_dump(mode="json")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.to_dict() == other.to_dict()
