"""Ramps that are stated by the hour, in MW for each of a system's periods."""

from typing import Any

from msgo_jax.errors import figure, note, warn
from msgo_jax.formats.raw.numerals import scaled
from msgo_jax.formats.system.draft import Draft


def fit_ramps(draft: Draft, own_hours: Any) -> Draft:
    """The draft with ramps for its `period_hours`. `own_hours` is what its source stated."""
    hours, units = draft.document.get("period_hours", 1), draft.document.get("units")
    valid = type(hours) in (int, float) and 0 < hours < 1e9 and isinstance(units, list)
    if hours == own_hours or not valid or not all(isinstance(unit, dict) for unit in units):
        return draft  # validation refuses what is not valid
    keys = [key for key in ("ramp_up", "ramp_down") if any(unit.get(key) for unit in units)]
    hourly = {key for key in keys if draft.timed.get(key)}
    if hourly:
        note(f"{draft.origin}: ramps per hour are times {figure(hours)}, the length of a period.")
    if bare := [key for key in keys if key not in draft.timed]:
        remedy = "Head the columns (MW/h) if they are by the hour, or else (MW/period)."
        if draft.places is None:
            remedy = "If they are meant for another length, convert them."
        warn(
            f"{draft.origin}: the figures of {' and '.join(bare)} are read as MW in a period of "
            f"{figure(hours)} h. {remedy}"
        )
    units = [unit | {k: scaled(unit[k], hours) for k in hourly & unit.keys()} for unit in units]
    return draft._replace(document=draft.document | {"units": units})
