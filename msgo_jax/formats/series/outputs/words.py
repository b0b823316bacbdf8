"""What the labels of a dispatch or a schedule say, other than the names of units."""

import re
from collections.abc import Collection, Sequence

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.tabular.headers import MEGAWATTS, is_megawatts, parse_header
from msgo_jax.formats.tabular.layout import is_summary
from msgo_jax.formats.tabular.unit_names import bare_name, unit_labels
from msgo_jax.formats.tabular.words import regex, says, spells

# The unit of power at a label's end: "PV (kW)", "PV [GW]", "pv_kw", "PV in kW".
_POWER = re.compile(r"(?: ?[(\[](?:in )?|[ _,/]+(?:in )?|^)([kmg]w)[)\]]?$", re.IGNORECASE)


def unit_label(label: str, known: Collection[str]) -> str:
    """A label without its kW or GW, unless that is part of a unit's bare name, as `known`."""
    found = _POWER.search(label[-300:])
    if not found or found[1].lower() == "mw" or bare_name(label) in known:
        return label
    return label.removesuffix(found[0])


def unit_positions(labels: Sequence[str], names: Sequence[str]) -> list[int]:
    """Where the `labels` stand for units, in whatever unit of power."""
    known = set(map(bare_name, names))
    return unit_labels([unit_label(label, known) for label in labels], names)


def is_output(label: str) -> bool:
    """Whether a label says that it stands over, or before, the outputs."""
    header = parse_header(label)
    return bool(spells("dispatch.output", header.stem or header.measure))


def is_figure(label: str) -> bool:
    """Whether a label is that of a total, a cost, a loss or the like."""
    header = parse_header(label)
    is_level = spells("series.level", header.stem) and header.measure.endswith(("wh", "%"))
    return is_summary(label) or bool(is_level or spells("dispatch.figure", header.stem))


def stated_power(label: str, place: str, known: Collection[str] = ()) -> float | None:
    """The MW of the unit of power that a label of outputs states. Any other measure is refused."""
    found, measure = _POWER.search(label[-300:]), parse_header(label).measure
    if bare_name(label) in known:
        return 1.0 if found and found[1].lower() == "mw" else None
    if (power := found[1].lower() if found else measure) in MEGAWATTS:
        if says("profile.factor", label):
            raise _not_megawatts(label, place)
        return MEGAWATTS[power]
    is_other = says("dispatch.other_power", measure) or measure in ("kwh", "gwh")
    if is_other or (is_output(label) and not is_megawatts(measure)):
        raise _not_megawatts(label, place)
    return None


def in_megawatts(stated: Sequence[float | None], whole: float | None, origin: str) -> list[float]:
    """Each output's factor: as `stated` by its label, or else for the `whole`, or else 1."""
    if whole is None and None in stated and set(stated) - {None, 1}:
        warn(f"{origin}: only some outputs state their unit of power. The others are read in MW.")
    return [own or whole or 1.0 for own in stated]


def check_title(title: str, place: str) -> None:
    """Refuse a title that says the outputs are not in MW."""
    stated = r"(?:\bin |[(\[]|\bunits?\W+|^(?!%.))"  # "in kW", "(p.u.)" or "Unit: GW"
    if re.search(f"{stated}(?:{regex('dispatch.other_power').pattern})", title[:500], re.I):
        raise _not_megawatts(title, place)


def _not_megawatts(text: str, place: str) -> InputError:
    return InputError(
        f"{place}: {text[:60]!r} is not in MW. Convert the outputs to MW, or for kW or GW "
        "head each as in 'Output (kW)'."
    )
