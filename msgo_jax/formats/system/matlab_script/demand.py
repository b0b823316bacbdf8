"""The demand among a MATLAB file's variables: one number, or one for each period."""

import re

import numpy as np

from msgo_jax.errors import InputError, figure, note
from msgo_jax.formats.raw.matlab.workspace import Variable, Workspace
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
    for variable in variables:
        if found := says("row.other_power", variable.remark):
            cause = f"the comment on {variable.name} mentions {found[0]!r}"
            raise InputError(f"{workspace.place(variable)}: {cause}. {_GIVE_DEMAND}")
    values = {variable: workspace.value(variable, _GIVE_DEMAND) for variable in variables}
    single = {v.name: float(value.item()) for v, value in values.items() if value.size == 1}
    if not single:
        return _day(workspace, values, units, has_hours)
    if len(set(single.values())) > 1:
        names = " and ".join(f"{name} = {figure(value)}" for name, value in single.items())[:200]
        raise InputError(f"{workspace.origin}: {names} could be the demand. {_GIVE_DEMAND}")
    name, value = next(iter(single.items()))
    note(f"{workspace.origin}: the demand is {name}, {figure(value)} MW.")
    return value


def _only_uses(workspace: Workspace, variable: Variable, days: set[str]) -> bool:
    """Whether a variable is a sum of one of the vectors `days`, or steps through it in a loop."""
    if variable.word.startswith("total") and re.search(r"= *sum\(", variable.doubt):
        return bool(variable.sources & days)
    entry = _ENTRY.search(variable.doubt)
    index = entry and entry[1] in days and workspace.variables.get(entry[2])
    return bool(index and index.doubt)


def _day(
    workspace: Workspace, values: dict[Variable, np.ndarray], units: int, has_hours: bool
) -> list[float]:
    """The periods' demands, if `values` are one vector and nothing suggests another reading."""
    first, day = next(iter(values.items()))
    has_buses = any(v.word.startswith("bus") for v in workspace.variables.values())
    is_one = 1 in day.shape and all(np.array_equal(day.ravel(), x.ravel()) for x in values.values())
    if day.size == units or has_buses or not is_one:
        fault = f"has {day.size:,} values, which may be periods, buses or separate cases."
        raise workspace.error(first, f"{fault} {_GIVE_DEMAND} For periods, use --profile=FILE.")
    if not has_hours and ((hints := _length_hints(workspace, first)) or not day.size % 48):
        cause = f"{hints[0]} may state their length" if hints else "they may be shorter than hours"
        raise workspace.error(first, f"has {day.size:,} periods, and {cause}. Give --period_hours.")
    for other in workspace.variables.values():
        if first.name in other.sources and other.shape == day.shape and other not in values:
            workspace.warn(other, f"is ignored: the demand is {first.name}.")
    note(
        f"{workspace.origin}: the demand is {first.name}, {day.size:,} periods in MW. Each is "
        "an hour, unless --period_hours is given."
    )
    return list(day.ravel().tolist())


def _length_hints(workspace: Workspace, day: Variable) -> list[str]:
    """The comments and the variables that hint at periods that are no hours."""
    hints = [repr(text[:60]) for text in day.comments[-3:] if stated_length(text) not in (None, 1)]
    for other in workspace.variables.values():
        is_step = spells("variable.step", other.word) and np.any(other.value != 1)
        is_times = other.word in ("t", "time", "hours") and re.search(r":.*:.*`", other.doubt[8:])
        hints += [other.name] * bool(is_step or is_times)
    return hints
