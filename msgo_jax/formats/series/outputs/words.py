"""What the labels of a dispatch or a schedule say, other than the names of units."""

import re

from msgo_jax.errors import InputError
from msgo_jax.formats.tabular.headers import is_megawatts, parse_header
from msgo_jax.formats.tabular.layout import is_summary
from msgo_jax.formats.tabular.words import regex, says, spells


def is_output(label: str) -> bool:
    """Whether a label says that it stands over, or before, the outputs."""
    header = parse_header(label)
    return bool(spells("dispatch.output", header.stem or header.measure))


def is_figure(label: str) -> bool:
    """Whether a label is that of a total, a cost, a loss or the like."""
    return is_summary(label) or bool(spells("dispatch.figure", parse_header(label).stem))


def check_megawatts(label: str, place: str) -> None:
    """Refuse a label of outputs that states a unit other than MW."""
    measure = parse_header(label).measure
    if says("dispatch.other_power", measure) or (is_output(label) and not is_megawatts(measure)):
        raise _not_megawatts(label, place)


def check_title(title: str, place: str) -> None:
    """Refuse a title that says the outputs are not in MW."""
    stated = r"(?:\bin |[(\[]|\bunits?\W+|^(?!%.))"  # "in kW", "(p.u.)" or "Unit: GW"
    if re.search(f"{stated}(?:{regex('dispatch.other_power').pattern})", title[:500], re.I):
        raise _not_megawatts(title, place)


def _not_megawatts(text: str, place: str) -> InputError:
    return InputError(f"{place}: {text[:60]!r} is not in MW. Convert the outputs to MW.")
