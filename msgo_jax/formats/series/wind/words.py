"""What a header or a title says of wind speeds: whether it names one, and in which unit."""

import re
import unicodedata

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import plain_signs
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.words import factors, meaning, regex, says, spells

METRES_A_SECOND = factors("speed")

# The end of the text before a unit that belongs to one figure: "Calm threshold = 0.5 ".
_AFTER_FIGURE = re.compile(r"(?<![\w.])[\d.]+ ?$")
# The words of "WindSpeed_80m": Wind, Speed, m.
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_a-zA-Z]+")


def _lower(text: str) -> str:
    return plain_signs(unicodedata.normalize("NFKC", text[:500])).lower()


def _words(text: str) -> str:
    return " ".join(_WORD.findall(text[:200])).lower()


def stated_units(text: str) -> list[str]:
    """The units of speed that `text` mentions."""
    lower = _lower(text)
    return [name for name in METRES_A_SECOND if says(f"speed.{name}", lower)]


def bare_unit(text: str) -> str | None:
    """The unit of speed that `text` is, if it is nothing else."""
    lower = _lower(text).strip("()[] ")
    return meaning("speed", lower)


def chosen_unit(speed_unit: str | None) -> str | None:
    """The unit that --speed_unit spells."""
    unit = bare_unit(speed_unit) if isinstance(speed_unit, str) else None
    if speed_unit is not None and unit is None:
        raise InputError(
            f"--speed_unit must be one of {', '.join(METRES_A_SECOND)}, not {speed_unit!r:.40}."
        )
    return unit


def names_speed(header: str) -> bool:
    """Whether a header has a word for speed."""
    return bool(says("wind.speed", parse_header(header).stem))


def is_other_quantity(header: str) -> bool:
    """Whether a header shows that its column holds no speeds."""
    if stated_units(header) and (names_speed(header) or bare_unit(parse_header(header).measure)):
        return False
    if says("wind.other_unit", _lower(header)):
        return True
    return not names_speed(header) and bool(says("wind.other_quantity", _words(header)))


def may_be_mean_speed(header: str) -> bool:
    """Whether nothing in a header speaks against the mean wind speed."""
    words = _words(header)
    is_direction = "dir" in words and not stated_units(header)
    return not (is_other_quantity(header) or is_direction or says("wind.not_the_mean", words))


def is_mean_speed(header: str) -> bool:
    """Whether a header says that its column holds the mean wind speed."""
    return (names_speed(header) or bool(stated_units(header))) and may_be_mean_speed(header)


def is_neutral(header: str) -> bool:
    """Whether a header leaves open what its column holds."""
    return bool(spells("wind.neutral", _words(header)))


def header_unit(header: str, place: str, chosen: str | None, strict: bool = True) -> str | None:
    """The unit of speed in a header, or None. If `strict`, an unknown one must be `chosen`."""
    stated = stated_units(header)
    if is_other_quantity(header):
        raise not_speeds(place, f"{header[:60]!r} is not a wind speed")
    _refuse_scaled(header, place)
    if chosen and stated and chosen not in stated:
        raise InputError(
            f"{place}: {header[:60]!r} is in {stated[0]}, but --speed_unit says {chosen}. Leave it "
            "out, or mend the header."
        )
    unknown = strict and not stated and not spells("wind.remark", parse_header(header).measure)
    if (unknown or len(stated) > 1) and not chosen:
        raise unit_in_doubt(place, f"the unit of {header[:60]!r} is not known")
    return stated[0] if len(stated) == 1 else None


def title_unit(titles: list[str], header: str, place: str, chosen: str | None) -> str | None:
    """The unit that the lines above a table give to the column under `header`, or None.

    What they say of that column by name counts before what they say of speeds, or of all values.
    """
    name = re.escape(_lower(header).partition(" (")[0])
    # As "wind_speed in m/s" in "Units: electricity in kW, wind_speed in m/s".
    about_column = re.compile(rf"(?<!\w){name}(?!\w)[^,;]*")
    lines = [_lower(title) for title in titles]
    own = [found[0] for line in lines if name for found in about_column.finditer(line)]
    declaring = [
        line for line in lines if says("wind.declaration", line) or bare_unit(line.strip("# "))
    ]
    on_speed = [line for line in declaring if says("wind.speed", line)]
    is_sure = names_speed(header) and name != "wind"  # which may as well be its power
    for group in (own, on_speed, declaring):
        units = sorted({unit for line in group for unit in _declared(line)})
        for line in group:
            if group is not declaring or "unit" in line or _declared(line):
                _refuse_scaled(line, place)
            is_about_it = group is own or (group is declaring and "unit" in line)
            if is_about_it and not units and not is_sure and says("wind.other_unit", line):
                raise not_speeds(place, f"the text above the table says {line[:60]!r}")
        if len(units) > 1 and not chosen:
            raise unit_in_doubt(place, f"the text above the table has {' and '.join(units)}")
        if units:
            return units[0] if len(units) == 1 else None
    for line in lines if not chosen else ():
        if set(stated_units(line)) - {"m/s"} or says("wind.unit_family", line):
            raise unit_in_doubt(place, f"{line[:60]!r} above the table leaves the unit in doubt")
    return None


def unit_in_doubt(place: str, cause: str) -> InputError:
    """The error that --speed_unit settles."""
    return InputError(
        f"{place}: {cause}. Give the speeds' unit with --speed_unit: {', '.join(METRES_A_SECOND)}."
    )


def not_speeds(place: str, cause: str) -> InputError:
    """The error for a column of something else."""
    return InputError(
        f"{place}: {cause}. A fit needs wind speeds. If these are, head them 'Wind speed' with "
        "their unit."
    )


def _declared(line: str) -> list[str]:
    return [
        name
        for name in METRES_A_SECOND
        for found in regex(f"speed.{name}").finditer(line)
        if not _AFTER_FIGURE.search(line[: found.start()])
    ]


def _refuse_scaled(text: str, place: str) -> None:
    if says("wind.scaled_unit", _lower(text)):
        raise InputError(
            f"{place}: the unit of {text[:60]!r} is not known. Convert the speeds to one of "
            f"{', '.join(METRES_A_SECOND)}, and put that in the header."
        )
