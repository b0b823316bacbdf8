"""B, B0 and B00 among a MATLAB file's variables, and the base on which they are per unit."""

import re
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, counted, figure, note
from msgo_jax.formats.raw.matlab.workspace import Variable, Workspace
from msgo_jax.formats.system.loss_remarks import says_per_unit, says_scaled
from msgo_jax.formats.tabular.words import meaning, spells

TEXTBOOK_BASE = 100.0  # what Saadat's `dispatch` takes if there is no `basemva`

_ENTRY = re.compile(r"B_?[1-9]{2}")  # B12
_CODE = re.compile(r"\[\s*[-\d.]|\* ?P|P[\w']* ?\*")  # [2 0; 0 3], or P*B*P'
# The share of full output that is lost if the coefficients are in MW. No network loses the first,
# and per-unit coefficients on 100 MVA seldom show less than the second.
_IMPOSSIBLE_LOSS, _PLAUSIBLE_LOSS = 1.0, 0.2


def loss_variables(workspace: Workspace, size: int) -> dict[str, Variable]:
    """The variables that are B, B0 and B00 for `size` units."""
    variables = workspace.variables.values()
    letters = {v.short_name for v in variables if size in v.shape}
    found: dict[str, Variable] = {}
    for variable in variables:
        key = meaning("losses", variable.word)
        if not key or not _can_be(key, variable, size, letters):
            continue
        other = found.setdefault(key, variable)
        if variable.short_name == key != other.short_name and other.name in variable.sources:
            found[key] = variable
        elif other.name not in variable.sources and other is not variable:
            raise workspace.error(variable, f"or {other.name} could be {key}. Rename the other.")
    for variable in variables if "B" not in found else ():
        is_number = variable.shape == (1, 1) and not variable.sources
        if is_number and _ENTRY.fullmatch(variable.short_name):
            raise workspace.error(variable, "looks like one loss coefficient. Write B as a matrix.")
    return found


def _can_be(key: str, variable: Variable, size: int, letters: set[str]) -> bool:
    """Whether a variable of the right name is not rather a cost's b, or a result called loss."""
    name = variable.short_name
    if key == "B" and name == "B":
        return not ({"A", "C"} <= letters and min(variable.shape) == 1)
    if key == "B":
        return size > 1 and variable.shape == (size, size)
    return name[0] != "b" or (variable.value is not None and not (key == "B0" and "b1" in letters))


def read_loss_variables(
    workspace: Workspace, found: dict[str, Variable], p_max: np.ndarray, base_mva: float | None
) -> tuple[dict[str, Any], float | None]:
    """The `losses` of a system file, and the base on which they are per unit, if they are."""
    size = len(p_max)
    shapes = {"B": [(size, size)], "B0": [(1, size), (size, 1)], "B00": [(1, 1)]}
    values = {}
    for key, variable in found.items():
        value = workspace.value(variable)
        if value.shape in shapes[key]:
            values[key] = value
        elif value.any():  # B = [] or B0 = 0 says that there is none
            actual, due = ("{} x {}".format(*shape) for shape in (value.shape, shapes[key][0]))
            fault = f"is {actual}, but for {counted(size, 'unit')} it must be {due}."
            raise workspace.error(variable, fault)
        if key in values and not variable.scaled and any(map(says_scaled, _remarks(variable))):
            raise InputError(
                f"{workspace.place(variable)}: a comment seems to scale {variable.name}. Write the "
                "factor in the code, as in B = 1e-4*[...], or remove the comment."
            )
    if not values:
        return {}, None
    with np.errstate(all="ignore"):
        share = float(p_max @ values["B"] @ p_max / np.abs(p_max).sum()) if "B" in values else 0
    base = _base(workspace, {key: found[key] for key in values}, share, base_mva)
    note(
        f"{workspace.origin}: read {', '.join(found[key].name for key in values)} as the losses, "
        f"{'in MW' if base in (None, 1) else f'per unit on {figure(base or 0)} MVA'}."
    )
    forms = {"B": (size, size), "B0": (size,), "B00": ()}
    return {key: value.reshape(forms[key]).tolist() for key, value in values.items()}, base


def _remarks(variable: Variable) -> list[str]:
    """The nearest comments, but for those that are code: an older B, or the formula of the loss."""
    return [comment for comment in variable.comments[-3:] if not _CODE.search(comment)]


def _base(
    workspace: Workspace, found: dict[str, Variable], share: float, given: float | None
) -> float | None:
    """The base, from the flag, the script's own arithmetic, its `basemva` and B's magnitude."""
    first = found.get("B") or found.get("B00") or found["B0"]
    bases = [v for v in workspace.variables.values() if spells("variable.base", v.word)]
    if used := next((base for base in bases if base.name in first.sources), None):
        if given is not None:
            raise workspace.error(used, "is used: the file itself converts B. Drop --base_mva.")
        constant = found.get("B00")
        if constant and not constant.sources and np.any(constant.value):
            workspace.warn(constant, f"is read in MW. If it is per unit, multiply by {used.name}.")
        return None
    if given is not None:
        return given
    stated = {_positive(workspace, v) for v in bases if v.shape == (1, 1) or v.word == "basemva"}
    base = max(stated, default=TEXTBOOK_BASE)
    choice = f"Use --base_mva={base:g} if it is per unit on that base, or --base_mva=1 if in MW."
    if not stated and "dispatch" not in workspace.commands:
        if share > _IMPOSSIBLE_LOSS:
            raise workspace.error(first, f"in 1/MW would lose more than all output. {choice}")
        if not first.divisors and any(map(says_per_unit, _remarks(first))):
            raise workspace.error(first, f"is per unit by a comment, but has no base. {choice}")
        return None
    textbook = "dispatch" in workspace.commands or "mwlimits" in workspace.variables
    plausible = share < _PLAUSIBLE_LOSS
    if len(stated) > 1 or (plausible and (base in first.divisors or not textbook)):
        raise workspace.error(first, f"may not need the file's base. {choice}")
    if plausible and share:
        workspace.warn(first, f"is read as per unit, but is small for that. {choice}")
    return base


def _positive(workspace: Workspace, base: Variable) -> float:
    value = workspace.value(base, "Give the base with --base_mva.")
    if value.size != 1 or not 0 < value.item() < 1e15:
        raise workspace.error(base, "must be one positive number.")
    return float(value.item())
