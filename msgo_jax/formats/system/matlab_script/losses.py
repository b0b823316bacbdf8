"""B, B0 and B00 among a MATLAB file's variables, and the base on which they are per unit."""

import re
from typing import Any

import numpy as np

from msgo_jax.errors import InputError, counted, figure, note, warn
from msgo_jax.formats.raw.matlab.workspace import REMEDY, Variable, Workspace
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
            raise InputError(
                f"{workspace.place(variable)}: both {other.name} and {variable.name} could be the "
                f"losses' {key}. Rename the one that is not."
            )
    entries = (v for v in variables if _ENTRY.fullmatch(v.short_name) and not v.sources)
    if "B" not in found and (entry := next((v for v in entries if v.shape == (1, 1)), None)):
        raise InputError(
            f"{workspace.place(entry)}: {entry.name} looks like one loss coefficient. Write them "
            "as a matrix, as in B = [B11 B12; B12 B22]."
        )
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
        if not value.any() and value.shape not in shapes[key]:  # B = [] or B0 = 0
            continue
        if value.shape not in shapes[key]:
            raise InputError(
                f"{workspace.place(variable)}: {variable.name} is {value.shape[0]} x "
                f"{value.shape[1]}, but for {counted(size, 'unit')} {key} must be "
                f"{shapes[key][0][0]} x {shapes[key][0][1]}."
            )
        if not variable.scaled and (remark := next(filter(says_scaled, _remarks(variable)), None)):
            raise InputError(
                f"{workspace.place(variable)}: the comment {remark[:60]!r} seems to scale "
                f"{variable.name}. Write the factor in the code, as in B = 1e-4*[...], or remove "
                "the comment."
            )
        values[key] = value
    if not values:
        return {}, None
    with np.errstate(all="ignore"):
        share = float(p_max @ values["B"] @ p_max / np.abs(p_max).sum()) if "B" in values else None
    base = _base(workspace, {key: found[key] for key in values}, share, base_mva)
    note(
        f"{workspace.origin}: read {', '.join(found[key].name for key in values)} as the losses, "
        f"{'in MW' if base in (None, 1) else f'per unit on {figure(base or 0)} MVA'}."
    )
    forms = {"B": np.ndarray.tolist, "B0": lambda v: v.ravel().tolist(), "B00": np.ndarray.item}
    return {key: forms[key](value) for key, value in values.items()}, base  # type: ignore[operator]


def _remarks(variable: Variable) -> list[str]:
    """The nearest comments, but for those that are code: an older B, or the formula of the loss."""
    return [comment for comment in variable.comments[-3:] if not _CODE.search(comment)]


def _base(
    workspace: Workspace, found: dict[str, Variable], share: float | None, given: float | None
) -> float | None:
    """The base, from the flag, the script's own arithmetic, its `basemva` and B's magnitude."""
    first = found.get("B") or found.get("B00") or found["B0"]
    place = workspace.place(first)
    bases = [v for v in workspace.variables.values() if spells("variable.base", v.word)]
    if used := next((base for base in bases if base.name in first.sources), None):
        _check_converted(workspace, found, used, given)
        return None
    if given is not None:
        return given
    bases = [base for base in bases if base.shape == (1, 1) or base.word == "basemva"]
    remedy = f"Give the base with --base_mva. Otherwise: {REMEDY}"
    stated = {_positive(workspace, base, remedy) for base in bases}
    if not stated and "dispatch" in workspace.commands:
        stated = {TEXTBOOK_BASE}
    base = max(stated, default=TEXTBOOK_BASE)
    choice = (
        f"Use --base_mva={base:g} if the losses are per unit on {figure(base)} MVA, or "
        "--base_mva=1 if they are in MW as written."
    )
    plausible = share is None or share < _PLAUSIBLE_LOSS
    if not stated:
        if share is not None and share > _IMPOSSIBLE_LOSS:
            cause = f"in 1/MW, {first.name} would lose more than all of the full output"
        elif not first.divisors and any(map(says_per_unit, _remarks(first))):
            cause = f"a comment says per unit, but no basemva is given for {first.name}"
        else:
            return None
        raise InputError(f"{place}: {cause}. {choice}")
    textbook = "dispatch" in workspace.commands or "mwlimits" in workspace.variables
    if len(stated) > 1 or (plausible and (base in first.divisors or not textbook)):
        raise InputError(
            f"{place}: the file has a base, but {first.name} may not need it. {choice}"
        )
    if plausible and share:
        warn(f"{place}: {first.name} is read as per unit, but is small for that. {choice}")
    return base


def _check_converted(
    workspace: Workspace, found: dict[str, Variable], base: Variable, given: float | None
) -> None:
    """The script has itself applied its base."""
    if given is not None:
        raise InputError(
            f"{workspace.origin}: --base_mva does not apply, since the file itself converts its "
            f"losses with {base.name}. Leave it out."
        )
    constant = found.get("B00")
    if constant and not constant.sources and workspace.value(constant).any():
        warn(
            f"{workspace.place(constant)}: B is converted with {base.name}, but {constant.name} is "
            f"not, so it is read in MW. If it is per unit, multiply it by {base.name}."
        )


def _positive(workspace: Workspace, base: Variable, remedy: str) -> float:
    value = workspace.value(base, remedy)
    if value.size != 1 or not 0 < value.item() < 1e15:
        raise InputError(f"{workspace.place(base)}: {base.name} must be one positive number.")
    return float(value.item())
