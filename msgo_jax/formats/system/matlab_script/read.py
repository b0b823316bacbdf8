"""A system from a MATLAB file's variables: they become a table of units, a demand and losses."""

from dataclasses import dataclass, replace

import numpy as np

from msgo_jax.errors import InputError, note
from msgo_jax.formats.raw.dataframe import cell_text
from msgo_jax.formats.raw.matlab.workspace import Workspace
from msgo_jax.formats.raw.sheet import Row, Sheet, check_cells
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.system.draft import Draft, Request
from msgo_jax.formats.system.matlab_script.blocks import (
    Block,
    apply_list,
    apply_pairs,
    count_units,
    find_blocks,
    main_matrix,
    subject,
)
from msgo_jax.formats.system.matlab_script.demand import read_demand
from msgo_jax.formats.system.matlab_script.gather import Column, check_unread, gather
from msgo_jax.formats.system.matlab_script.losses import loss_variables, read_loss_variables
from msgo_jax.formats.system.open_limits import close_limits
from msgo_jax.formats.system.table.choices import parse_choices
from msgo_jax.formats.system.table.read import sheet_document
from msgo_jax.formats.tabular.headers import IGNORE, parse_header
from msgo_jax.formats.tabular.layout import check_units
from msgo_jax.formats.tabular.words import says, spells

_TABLE = """Or fill in this table, save it as units.csv, and give that with --demand or --profile:
name,p_min,p_max,cost_quadratic,cost_linear,cost_constant
G1,,,,,
G2,,,,,"""
_USUAL_OUTPUT = 100.0  # MW per unit, until a profile has shown its peak


@dataclass(frozen=True)
class _Units(Sheet):
    """A sheet whose places are a script's lines and variables."""

    lines: tuple[int, ...] = ()  # of each unit, if it has one
    names: tuple[str, ...] = ()  # the variable of each column

    def row_name(self, row: Row) -> str:
        return f"line {self.lines[row.number - 1]}" if self.lines else f"unit {row.number}"

    def column_name(self, index: int) -> str:
        return f"column {index + 1}, in {self.names[index]}"


def is_script(source: Source) -> bool:
    """Whether `source` is a MATLAB script, function or MAT-file."""
    return source.workspace is not None


def read_script_system(source: Source, request: Request) -> Draft:
    """The system that the variables of `source` describe."""
    try:
        return _read(source.workspace or Workspace(source.origin), request)
    except InputError as error:
        raise InputError(f"{error}\n{_TABLE}") from None


def _read(workspace: Workspace, request: Request) -> Draft:
    if workspace.obstacle:
        raise workspace.refusal(workspace.obstacle)
    choices = parse_choices(request.columns)
    workspace, pairs = _without_ignored(workspace, choices if isinstance(choices, dict) else {})
    demands = [v for v in workspace.variables.values() if spells("variable.demand", v.word)]
    blocks = [b for b in find_blocks(workspace) if b.variable not in demands]
    if isinstance(choices, list):
        apply_list(blocks, choices, workspace.origin)
    pairs = apply_pairs(blocks, pairs, workspace.origin)
    if not (size := count_units(blocks)):
        raise _no_units(workspace, blocks)
    check_units(size, workspace.origin)
    found = loss_variables(workspace, size)
    blocks = [block for block in blocks if block.variable not in found.values()]
    columns = gather(workspace, blocks, size)
    if not any(c.values.any() and c.header.key not in ("p_min", "p_max") for c in columns):
        raise _no_units(workspace, blocks)
    check_unread(workspace, blocks, columns, {variable.name for variable in found.values()})
    demand: float | list[float] | None = request.peak
    if not request.has_demand:
        demand = read_demand(workspace, demands, size, request.has_hours)
    load = _USUAL_OUTPUT * size if demand is None else float(np.max(demand))
    columns, stand_ins = _with_limits(workspace, columns, size, load)
    table = sheet_document(_sheet(workspace, columns, size), pairs or None, request.base_mva)
    document, base = table.document, None
    labels = {column.header.key for column in columns}
    if len(document["units"]) < size and not labels & {"in_service", "fuel"} and not pairs:
        raise InputError(
            f"{workspace.origin}: the last unit's numbers are the sums of those before it. If it "
            "is a total, remove it; if it is a unit, move it up."
        )
    if not request.has_demand:
        document["demand"] = demand
    if found and request.has_losses:
        note(f"{workspace.origin}: its own losses are replaced.")
    elif found:
        if len(document["units"]) != size:
            raise InputError(f"{workspace.origin}: B is for all its rows, but not each is a unit.")
        p_max = np.array([unit.get("p_max", 0) for unit in document["units"]])
        p_max = np.full(size, load / size) if stand_ins else p_max
        losses, base = read_loss_variables(workspace, found, p_max, request.base_mva)
        document["losses"] = losses or None
    return Draft(
        workspace.origin, document, table.places, base, table.per_unit, stand_ins, table.timed
    )


def _without_ignored(
    workspace: Workspace, choices: dict[str, str]
) -> tuple[Workspace, dict[str, str]]:
    """Drop the variables that `--columns` says to ignore."""
    dropped = {name for name, key in choices.items() if key == IGNORE}
    names = {name for v in workspace.variables.values() for name in (v.name, v.short_name)}
    kept = {k: v for k, v in workspace.variables.items() if not dropped & {k, v.short_name}}
    rest = {name: key for name, key in choices.items() if name not in dropped & names}
    return replace(workspace, variables=kept), rest


def _no_units(workspace: Workspace, blocks: list[Block]) -> InputError:
    """The likeliest cause: a damaged matrix, one without labels, or code that makes the units."""
    variables, matrix = list(workspace.variables.values()), main_matrix(blocks)
    unknown = [v for v in variables if v.doubt and v.value is None]
    suspects = [v for v in unknown if v.entered] or ([matrix.variable] if matrix else unknown)
    if suspects and suspects[0].doubt:
        return workspace.refusal(suspects[0].doubt)
    if suspects:
        return InputError(
            f"{workspace.place(suspects[0])}: nothing says what the {suspects[0].shape[1]} columns "
            f"of {suspects[0].name} are. Name them in a comment above it, or list their keys with "
            "--columns=KEY,KEY,..., as in the table below or as ignore."
        )
    names = ", ".join(variable.name for variable in variables[:20]) or "none"
    return InputError(
        f"{workspace.origin}: found no units, and it is not a MATPOWER case. Give cost and "
        "mwlimits, a matrix under a comment such as % a b c Pmin Pmax, or vectors of those names. "
        f"Its variables: {names}."
    )


def _with_limits(
    workspace: Workspace, columns: list[Column], size: int, demand: float
) -> tuple[list[Column], str]:
    """The columns with a stand-in for each upper limit that is infinite, and what to say of them.

    As in the textbook, `cost` and `Pdt` without `mwlimits` mean outputs from 0 up.
    """
    by_key = {column.header.key: column for column in reversed(columns)}
    subjects = map(subject, workspace.variables.values())
    limited = "p_min" in by_key or "p_max" in by_key or "limits" in subjects
    if {"cost", "Pdt"} <= workspace.variables.keys() and not limited:
        for key, limit in (("p_min", 0.0), ("p_max", np.inf)):
            by_key[key] = Column(parse_header(key), np.full(size, limit), columns[0].variable)
        columns = [*columns, by_key["p_min"], by_key["p_max"]]
    if not (high := by_key.get("p_max")) or np.inf not in high.values:
        return columns, ""
    low = by_key["p_min"].values if "p_min" in by_key else np.zeros(size)
    _, values, told = close_limits(np.nan_to_num(low, neginf=0), high.values, demand)
    return [c._replace(values=values) if c is high else c for c in columns], told


def _sheet(workspace: Workspace, columns: list[Column], size: int) -> Sheet:
    check_cells(size * len(columns), workspace.origin)
    variables = {column.variable.name: column.variable for column in columns}
    labels = [column.header.text for column in columns]
    for variable in variables.values():
        for comment in variable.comments[-3:]:
            if (found := says("row.other_power", comment)) and found[0] not in " ".join(labels):
                workspace.warn(variable, f"is read in MW, but a comment mentions {found[0]!r}.")
    cells = zip(*(column.values.tolist() for column in columns), strict=True)
    rows = [Row(i, [cell_text(x) or "NaN" for x in row]) for i, row in enumerate(cells, start=1)]
    lines = columns[0].variable.row_lines
    return _Units(
        workspace.origin,
        [Row(0, labels), *rows],
        lines=tuple(lines) if len(variables) == 1 and len(set(lines)) == size else (),
        names=tuple(column.variable.name for column in columns),
    )
