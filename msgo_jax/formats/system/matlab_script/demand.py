"""The demand among a MATLAB file's variables: one number, or one for each period."""

import re

import numpy as np

from msgo_jax.errors import InputError, figure, note, warn
from msgo_jax.formats.raw.matlab.workspace import REMEDY, Variable, Workspace
from msgo_jax.formats.series.periods.times import stated_length
from msgo_jax.formats.tabular.words import says, spells

_GIVE_DEMAND = "Give the demand in MW, as with --demand=850."
_ENTRY = re.compile(r"= *([\w.]+)\( *(?:1, *)?([A-Za-z]\w*)(?:, *1)? *\)`")  # Pd = Load(t)


def read_demand(
    workspace: Workspace, variables: list[Variable], units: int, has_hours: bool
) -> float | list[float]:
    """The demand in MW that `variables` give. `has_hours` if the periods' length is given."""
    days = {variable.name for variable in variables if max(variable.shape) > 1}
    variables = [v for v in variables if not _only_uses(workspace, v, days)]
    variables = [v for v in variables if v.name == "Pdt"] or variables
    if not variables:
        raise InputError(f"{workspace.origin}: it has no demand, such as Pd. {_GIVE_DEMAND}")
    values = []
    for variable in variables:
        if variable.former:
            again = f"{variable.name} is given again, after line {variable.former}"
            raise workspace.refusal(f"line {variable.line}: {again}", _GIVE_DEMAND)
        if found := says("row.other_power", variable.remark):
            cause = f"the comment on {variable.name} mentions {found[0]!r}"
            raise workspace.refusal(f"line {variable.line}: {cause}", _GIVE_DEMAND)
        values.append(workspace.value(variable, f"{REMEDY.partition('. ')[0]}. {_GIVE_DEMAND}"))
    single = {v.name: x.item() for v, x in zip(variables, values, strict=True) if x.size == 1}
    if not single:
        (first, *_), (day, *others) = variables, values
        has_buses = any(v.word.startswith("bus") for v in workspace.variables.values())
        is_one = 1 in day.shape and all(np.array_equal(day.ravel(), x.ravel()) for x in others)
        if day.size == units or has_buses or not is_one:
            raise InputError(
                f"{workspace.place(first)}: {first.name} has {day.size:,} values, which may be "
                f"periods, buses or separate cases. {_GIVE_DEMAND} For periods, give this file or "
                "another with --profile."
            )
        if not has_hours:
            _check_hours(workspace, first, day.size)
        for other in workspace.variables.values():
            if first.name in other.sources and other.shape == day.shape and other not in variables:
                warn(f"{workspace.place(other)}: the demand is {first.name}, not {other.name}.")
        note(
            f"{workspace.origin}: the demand is {first.name}, {day.size:,} periods in MW. Each is "
            "an hour, unless --period_hours is given."
        )
        return list(day.ravel().tolist())
    if len(set(single.values())) > 1:
        names = " and ".join(f"{name} = {figure(value)}" for name, value in single.items())
        raise InputError(f"{workspace.origin}: {names[:200]} could be the demand. {_GIVE_DEMAND}")
    name, value = next(iter(single.items()))
    note(f"{workspace.origin}: the demand is {name}, {figure(value)} MW.")
    return float(value)


def _only_uses(workspace: Workspace, variable: Variable, days: set[str]) -> bool:
    """Whether a variable is a sum of one of the vectors `days`, or steps through it in a loop."""
    if variable.word.startswith("total") and re.search(r"= *sum\(", variable.doubt):
        return bool(variable.sources & days)
    entry = _ENTRY.search(variable.doubt)
    index = entry and entry[1] in days and workspace.variables.get(entry[2])
    return bool(index and index.doubt)


def _check_hours(workspace: Workspace, day: Variable, size: int) -> None:
    """Stop where the file hints at periods that are no hours."""
    hints = [repr(text[:60]) for text in day.comments[-3:] if stated_length(text) not in (None, 1)]
    for other in workspace.variables.values():
        is_step = spells("variable.step", other.word) and np.any(other.value != 1)
        is_times = other.word in ("t", "time", "hours") and re.search(r":.*:.*`", other.doubt[8:])
        hints += [other.name] * bool(is_step or is_times)
    if hints or not size % 48:
        cause = f"{hints[0]} may state their length" if hints else "they may be shorter than hours"
        raise InputError(
            f"{workspace.place(day)}: {day.name} has {size:,} periods, and {cause}. Give it with "
            "--period_hours."
        )
