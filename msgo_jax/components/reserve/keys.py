"""What the user writes of reserve."""

import math
import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from msgo_jax.components.reserve.rules import Reserve
from msgo_jax.components.storage import keys as storage
from msgo_jax.model.fields import NonNegative, Real, Record, Series

_TEXT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%|MW)?\s*", re.IGNORECASE)


class SystemKeys(Record):
    """`reserve` may also be given as text: "80", or "10%" of each period's demand."""

    reserve: Series[Annotated[Real, Field(ge=0, le=1e8)]] | None = None  # MW
    reserve_rule: Literal["headroom", "ramp"] = "headroom"

    @model_validator(mode="before")
    @classmethod
    def _in_megawatts(cls, document: Any) -> Any:
        if not isinstance(document, dict) or not isinstance(text := document.get("reserve"), str):
            return document
        if not (match := _TEXT.fullmatch(text)):
            raise ValueError(
                f"reserve must be MW, such as 80, or a share of the demand, such as 10%, not "
                f"{text[:40]!r}."
            )
        number, demand = float(match[1]), document.get("demand")
        if match[2] != "%":
            return {**document, "reserve": number}
        if number < 0:
            raise ValueError(f"reserve must be at least 0, not {text.strip()}.")

        def share(load: Any) -> float:  # a demand that is no number is refused by its own key
            return max(load, 0) * number / 100 if type(load) in (int, float) else 0.0

        several = isinstance(demand, list | tuple)
        return {**document, "reserve": [*map(share, demand or ())] if several else share(demand)}

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        if self.reserve is None and self.reserve_rule != "headroom":
            raise ValueError("reserve_rule needs a reserve. Give one, as with --reserve=10%.")
        return self


class UnitKeys(Record):
    reserve_max: NonNegative | None = None  # MW; None is unlimited for a thermal unit, and else 0


def rule_of(system: Any) -> Reserve | None:
    """The arrays of a system's reserve."""
    if system.reserve is None:
        return None
    periods, units = system.periods or 1, system.units

    def each(key: str) -> np.ndarray:
        values = (getattr(unit, key, None) for unit in units)
        return np.array([math.inf if value is None else value for value in values])

    most = each("reserve_max")
    most[np.isinf(most) & [unit.label != "thermal" for unit in units]] = 0.0
    stores = storage.rule_of(system)

    capacity = np.empty((periods, len(units)))
    for i, unit in enumerate(units):
        capacity[:, i] = np.minimum(
            unit.p_max, np.inf if unit.available is None else unit.available
        )
    return Reserve(
        required=np.zeros(periods) + system.reserve,
        capacity=capacity,
        most=most,
        ramp_up=each("ramp_up") if system.reserve_rule == "ramp" else None,
        previous=each("p_previous"),
        stores=stores if stores is not None and most[stores.unit].any() else None,
    )
