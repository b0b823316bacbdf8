"""The words and the units of measure that the readers know. `words.toml` lists them."""

import re
import tomllib
from functools import cache
from importlib.resources import files

from msgo_jax.plant.kinds import KINDS

TABLE = tomllib.loads((files(__package__) / "words.toml").read_text(encoding="utf-8"))

# The keys of a unit, and the further meanings that a table's column can have.
_UNIT_KEYS = (key for kind in KINDS.values() for key in kind.model_fields if key != "fuels")
_OTHERS = ("p_max_share", "in_service", "count", "loss_linear", "fuel_full_load")
KEYS = tuple(dict.fromkeys([*_UNIT_KEYS, *TABLE["key"], *TABLE["site"], *_OTHERS]))
_PART = re.compile(r"(?<!\?P)<(\w+)>")
_OWN_SPELLINGS = {key.replace("_", ""): key for key in KEYS}


@cache
def regex(name: str) -> re.Pattern[str]:
    """The pattern of an entry, such as "profile.demand"."""
    group, _, key = name.partition(".")
    entry = TABLE[group][key]
    pattern = _PART.sub(lambda part: TABLE["parts"][part[1]], "|".join(entry["words"]))
    return re.compile(pattern, re.IGNORECASE if entry.get("any_case") else 0)


def says(name: str, text: str) -> re.Match[str] | None:
    """Where `text` holds one of an entry's words."""
    return regex(name).search(text)


def spells(name: str, text: str) -> re.Match[str] | None:
    """Whether the whole of `text` is one of an entry's words."""
    return regex(name).fullmatch(text)


def meaning(group: str, text: str) -> str | None:
    """The first entry of `group` that the whole of `text` spells."""
    return next((key for key in TABLE[group] if spells(f"{group}.{key}", text)), None)


def spelt_key(stem: str, loosely: bool = False) -> str | None:
    """The key that a header's `stem` spells."""
    return meaning("loose", stem) if loosely else _OWN_SPELLINGS.get(stem) or meaning("key", stem)


def factors(quantity: str) -> dict[str, float]:
    """The units of a quantity, each with its size."""
    return dict(TABLE["unit"][quantity])
