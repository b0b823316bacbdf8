"""Chooses the arrays that are the units' columns, and flags the others that could be."""

from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError, counted, warn
from msgo_jax.formats.raw.matlab.workspace import REMEDY, Variable, Workspace
from msgo_jax.formats.system.matlab_script.blocks import Block, subject
from msgo_jax.formats.tabular.headers import IGNORE, Header, parse_header
from msgo_jax.formats.tabular.layout import MAX_COLUMNS
from msgo_jax.formats.tabular.words import says

# Keys that a script's results are not named after, as they are after costs.
_CONSTRAINTS = ("p_min", "p_max", "ramp", "zone_", "prohibited_zones", "valve_")
_LETTER_SETS = ({"a", "b", "c"}, {"alpha", "beta", "gamma"}, {"d", "e"}, {"e", "f"})
_VARIANT = "is ignored. The units are read from the values that it is worked out from."


class Column(NamedTuple):
    """One value for each unit."""

    header: Header
    values: np.ndarray
    variable: Variable


def gather(workspace: Workspace, blocks: list[Block], size: int) -> list[Column]:
    """The columns for `size` units. Code that may change one, or make another, is refused."""
    _drop_stray_letters(blocks)
    columns: list[Column] = []
    for block in sorted(blocks, key=lambda block: len(block.values) != size):
        if block.labels and _takes_part(workspace, block, size, columns):
            workspace.value(block.variable)
            for label, values in zip(block.labels, block.values.T, strict=True):
                values = np.broadcast_to(values, size)
                columns.append(Column(parse_header(label), values, block.variable))
            if len(columns) > MAX_COLUMNS:
                raise InputError(f"{workspace.origin}: it has over {MAX_COLUMNS:,} columns.")
    _check_uncomputed(workspace, columns)
    return [column for column in columns if column.header.text != IGNORE]


def _drop_stray_letters(blocks: list[Block]) -> None:
    """Beside a matrix of coefficients, a vector b or a lone d is only a script's own variable."""
    taken = {parse_header(x).symbol for b in blocks if len(b.labels) > 2 for x in b.labels}
    named = [b for b in blocks if b.labels == [b.variable.short_name] and not b.variable.sources]
    vectors = [b for b in named if b.values.size > 1 and parse_header(b.labels[0]).symbol]
    for block in vectors if taken else ():
        header = parse_header(block.labels[0])
        if not header.family and (header.symbol in taken or len(vectors) == 1):
            block.labels = []


def _takes_part(workspace: Workspace, block: Block, size: int, columns: list[Column]) -> bool:
    variable, keys, rows = block.variable, block.keys, len(block.values)
    is_constraint = any(key.startswith(_CONSTRAINTS) for key in keys)
    is_new = is_constraint and not any(column.header.key in keys for column in columns)
    if not is_new and any(column.variable.name in variable.sources for column in columns):
        if block.values.shape == (size, 1) and _is_variant(block, columns):
            workspace.warn(variable, _VARIANT)
        return False  # as a = data(:,1), or a result
    is_written = variable.entered or variable.row_lines or variable.sources or not variable.line
    if not (is_written or is_new) and (variable.doubt or (keys and not block.values.any())):
        return False  # room for results, as f = zeros(1,n), or a counter
    if block.values.size == 1 < size:  # one number for all, as Pmin = 10
        if keys != {"fuel_price"}:
            return is_new and variable.word.startswith(("p", "ramp", "ur", "dr"))
        is_applied = any(variable.name in column.variable.sources for column in columns)
        is_fixed = not variable.doubt and block.values.any() and "/h" not in variable.remark
        return not is_applied and bool(is_fixed or "price" in variable.word)
    if rows != size:
        fault = f"describes {counted(rows, 'unit')}, but the other data {size:,}."
        if is_new or len(block.labels) > 1:
            raise workspace.error(variable, f"{fault} Mend it. {_dropping(variable)}")
        workspace.warn(variable, f"{fault} It is ignored.")
    return rows == size


def _is_variant(block: Block, columns: list[Column]) -> bool:
    """Whether a vector, such as Pmax = 0.9*data(:,5), is named like a column but differs."""
    own = parse_header(block.variable.short_name)
    rivals = [column for column in columns if own.key in (None, column.header.key)]
    named = own.known and any(column.header.symbol == own.symbol for column in rivals)
    return named and not any(np.array_equal(block.values[:, 0], c.values) for c in rivals)


def _dropping(*variables: Variable) -> str:
    return f"To drop it, use --columns={','.join(f'{v.name}=ignore' for v in variables)}."


def _check_uncomputed(workspace: Workspace, columns: list[Column]) -> None:
    """Refuse a variable that would be a column, if its value were known."""
    given, letters = {c.header.key for c in columns}, {c.header.symbol for c in columns}
    variables = [variable for variable in workspace.variables.values() if not variable.text]
    unknown = [v for v in variables if v.value is None or (v.entered and not v.row_lines)]
    by_letter = {parse_header(variable.short_name).symbol: variable for variable in unknown}
    completing = {x for s in _LETTER_SETS if s <= {*by_letter, *letters} for x in s - letters}
    for variable in unknown:
        header, topic = parse_header(variable.short_name), subject(variable)
        key = header.key if header.key and header.key not in ("demand", *given) else ""
        is_limits = topic == "limits" and ("p_max" not in given or variable.name == "mwlimits")
        is_data = key or topic not in (None, "limits") or header.symbol in completing
        if key.startswith(_CONSTRAINTS) or is_limits or (variable.entered and is_data):
            workspace.value(variable, f"{REMEDY} {_dropping(variable)}")
    if {"e", "f"} <= by_letter.keys() - letters:
        workspace.warn(by_letter["e"], "and f come from code, and are not read.")


def check_unread(
    workspace: Workspace, blocks: list[Block], columns: list[Column], used: set[str]
) -> None:
    """Stop for, or warn of, each array that no column comes from but may describe the units."""
    size, tables = len(columns[0].values), {c.variable.name: c.variable for c in columns}
    read = tables.keys() | used
    feeding = set().union(*(workspace.variables[name].sources for name in read))
    kin = {_kind(v) for v in tables.values() if v.shape[1] > 2 and v.shape[0] == size}
    known = {column.values.tobytes() for column in columns}
    unread: dict[Variable, list[str]] = {}  # with what --columns calls the columns that are left
    for block in (b for b in blocks if not b.labels and b.variable.name not in read):
        variable, name = block.variable, block.variable.name
        values = block.values if len(block.values) == size else block.values.T
        is_written = (variable.row_lines or not variable.line) and values.any()
        if variable.sources & read:
            is_table = variable.shape[1] == len(columns) and variable.sources & tables.keys()
            differs = variable.doubt or variable.scaled or len(values) != size
            if is_table and differs and says("variable.data", variable.word):
                workspace.warn(variable, _VARIANT)
        elif _kind(variable) in kin and not variable.shape[0] == size > 1:
            fault = "looks like more units, or another system. Write the units in one matrix."
            raise workspace.error(variable, f"{fault} {_dropping(variable)}")
        elif values.size == 1 and name not in feeding and _is_price(variable, values.item()):
            fault = f"may be a price of fuel. If so, use --columns={name}=fuel_price."
            raise workspace.error(variable, f"{fault} {_dropping(variable)}")
        elif len(values) == size and values.size > 1 and (is_written or variable.entered):
            entries = enumerate(values.T[:MAX_COLUMNS], start=1)
            left = [f"_{i}" for i, column in entries if column.tobytes() not in known]
            if left and not (name in feeding and len(left) == values.shape[1]):
                suffixes = left[:20] if values.shape[1] > 1 else [""]
                unread[variable] = [variable.short_name + suffix for suffix in suffixes]
    if unread:
        _flag_unread(workspace, unread, {"p_min", "p_max"} <= {c.header.key for c in columns})


def _is_price(variable: Variable, value: float) -> bool:
    """Whether a lone number is named, or described, as a price of fuel."""
    is_named = says("variable.price", variable.word) or says("row.price_unit", variable.remark)
    return bool(is_named) and not variable.doubt and value not in (0, 1, np.inf)


def _kind(variable: Variable) -> tuple[str, int]:
    """What gen1 and gen2 have in common: the stem of the name, and the width."""
    return variable.word.rstrip("0123456789"), variable.shape[1]


def _flag_unread(workspace: Workspace, unread: dict[Variable, list[str]], limited: bool) -> None:
    """A warning, unless the units lack limits or an array is named like a part of the problem."""
    shown = list(unread)[:10]
    is_square = any(v.shape[0] == v.shape[1] and v.word[0] in "bl" for v in shown)
    message = (
        f"{workspace.place(shown[0])}: nothing says what is in {', '.join(v.name for v in shown)}. "
        f"{'Loss coefficients must be called B, B0 and B00. ' * is_square}To read it, name its "
        "columns in a comment above it, or use "
        f"--columns={','.join(f'{name}=KEY' for v in shown for name in unread[v])}. "
        f"{_dropping(*shown)}"
    )
    if not limited or any(says("variable.data", variable.word) for variable in unread):
        raise InputError(message)
    warn(f"{message} It is ignored.")
