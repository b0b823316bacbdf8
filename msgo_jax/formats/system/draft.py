"""What a reader of systems is asked, and what it answers."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Request(NamedTuple):
    """The options of `load_system` that bear on how a source is read."""

    columns: Any = None
    base_mva: float | None = None
    peak: float | None = None  # the highest demand that is given, to replace the source's own
    has_demand: bool = False  # the source's own demand is not needed
    has_losses: bool = False  # nor are its own losses
    has_hours: bool = False  # the length of a period is given
    hours: float | None = None  # that length, in the second reading of a draft that `used_hours`


class Draft(NamedTuple):
    """A system file as it was read, before the options change it and it is validated."""

    origin: str
    document: Any
    places: list[str] | None = None  # where each unit stands, such as "row 7"
    loss_base: float | None = None  # the MVA on which the document's losses are per unit
    used_base: bool = False  # whether the units needed `base_mva`
    stand_ins: str = ""  # what replaces infinite limits, if there are any
    timed: Mapping[str, bool] = {}  # the ramps that state a time: True if they are per hour
    used_hours: bool = False  # whether the units depend on the length of a period
