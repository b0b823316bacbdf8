"""What makes two studies the same one: their command, system and settings."""

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

KEYS = ("command", "system", "settings")
_SHOWN = 4
_SYSTEM_LABELS, _UNIT_LABELS = ("times", "power_unit"), ("carrier",)  # they change no number


def differences(theirs: Mapping[str, Any], ours: Mapping[str, Any], keys: Any = KEYS) -> str:
    """How the study `theirs` differs from `ours`, in words. Empty if they are the same."""
    if theirs.get("command") != ours.get("command"):
        keys = ["command"]
    found = [line for key in keys for line in _compare(key, theirs.get(key), ours.get(key))]
    more = f"; and {len(found) - _SHOWN} more" if len(found) > _SHOWN else ""
    return "; ".join(found[:_SHOWN]) + more


def completed(study: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A stored study, with the settings that its release did not have at their `defaults`."""
    settings = study.get("settings")
    return {**study, "settings": {**defaults, **settings} if isinstance(settings, dict) else None}


def labelled_like(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> dict[str, Any]:
    """The stored `theirs` with those of our system's labels that it lacks, and so our format.

    An older release read the same files, but kept no times, power unit or carriers.
    """
    new, old = ours.get("system"), theirs.get("system")
    if not (isinstance(new, dict) and isinstance(old, dict)):
        return dict(theirs)
    system, units = _filled(old, new, _SYSTEM_LABELS), old.get("units")
    # Under a reserve a carrier is no mere label: its unit holds none.
    if isinstance(units, list) and len(units) == len(new["units"]) and "reserve" not in new:
        pairs = zip(units, new["units"], strict=True)
        system["units"] = [_filled(unit, like, _UNIT_LABELS) for unit, like in pairs]
    if system == old:
        return dict(theirs)
    return {**theirs, "format": new["format"], "system": system | {"format": new["format"]}}


def _filled(old: Any, new: Mapping[str, Any], keys: tuple[str, ...]) -> Any:
    return {key: new[key] for key in keys if key in new} | old if isinstance(old, dict) else old


def at_limit_of(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> dict[str, Any]:
    """`theirs` with our time limit and gap, on which no stored run or schedule depends."""
    settings = theirs.get("settings")
    if not isinstance(settings, dict):
        return dict(theirs)
    limits = {key: value for key, value in ours["settings"].items() if key in ("time_limit", "gap")}
    return {**theirs, "settings": {**settings, **limits}}


def _compare(place: str, theirs: Any, ours: Any) -> Iterator[str]:
    if theirs == ours:
        return
    if isinstance(theirs, Mapping) and isinstance(ours, Mapping):
        for key in {**ours, **theirs}:
            yield from _compare(f"{place}.{key}", theirs.get(key), ours.get(key))
    elif isinstance(theirs, list) and isinstance(ours, list):
        if len(theirs) != len(ours):
            yield f"{place} has {len(theirs)} entries there and {len(ours)} here"
            return
        for index, pair in enumerate(zip(theirs, ours, strict=True), start=1):
            yield from _compare(f"{place}[{index}]", *pair)
    else:
        name = place.removeprefix("settings.")
        yield f"{name} is {reprlib.repr(theirs)} there and {reprlib.repr(ours)} here"
