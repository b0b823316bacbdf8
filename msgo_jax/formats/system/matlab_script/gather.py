"""Chooses the arrays that are the units' columns, and flags the others that could be."""

import numpy as np

from msgo_jax.errors import InputError, counted, warn
from msgo_jax.formats.raw.matlab.workspace import REMEDY, Variable, Workspace
from msgo_jax.formats.system.matlab_script.blocks import Block, Column, is_coefficients, is_limits
from msgo_jax.formats.tabular.headers import IGNORE, parse_header
from msgo_jax.formats.tabular.layout import MAX_COLUMNS
from msgo_jax.formats.tabular.words import says

# Keys that a script's results are not named after, as they are after costs.
_CONSTRAINTS = ("p_min", "p_max", "ramp", "zone_", "prohibited_zones", "valve_")
_VALVE_LETTERS = ({"d", "e"}, {"e", "f"})
_LETTER_SETS = ({"a", "b", "c"}, {"alpha", "beta", "gamma"}, *_VALVE_LETTERS)


def gather(workspace: Workspace, blocks: list[Block], size: int) -> list[Column]:
    """The columns for `size` units. Code that may change one, or make another, is refused."""
    _drop_stray_letters(blocks)
    columns: list[Column] = []
    read: set[str] = set()
    for block in sorted(blocks, key=lambda block: len(block.values) != size):
        if block.labels and _takes_part(workspace, block, size, columns, read):
            workspace.value(block.variable)
            block.values = np.broadcast_to(block.values, (size, block.values.shape[1]))
            columns += block.columns()
            read.add(block.variable.name)
            if len(columns) > MAX_COLUMNS:
                raise InputError(f"{workspace.origin}: it has over {MAX_COLUMNS:,} columns.")
    _check_uncomputed(workspace, columns)
    return [column for column in columns if column.label != IGNORE]


def _symbol(block: Block) -> str | None:
    """The letter that a vector is named."""
    name = block.variable.short_name
    return parse_header(name).symbol if block.labels == [name] else None


def _drop_stray_letters(blocks: list[Block]) -> None:
    """Beside a matrix of coefficients, a vector b or a lone d is only a script's own variable."""
    matrices = [block for block in blocks if len(block.labels or ()) > 2]
    taken = {parse_header(label).symbol for block in matrices for label in block.labels or ()}
    vectors = [b for b in blocks if _symbol(b) and b.values.size > 1 and not b.variable.sources]
    for block in vectors if matrices else ():
        family = parse_header(block.variable.short_name).family
        if not family and (_symbol(block) in taken or len(vectors) == 1):
            block.labels = None


def _is_constraint(key: str | None) -> bool:
    return bool(key and key.startswith(_CONSTRAINTS))


def _takes_part(
    workspace: Workspace, block: Block, size: int, columns: list[Column], read: set[str]
) -> bool:
    variable = block.variable
    keys = {parse_header(label).key for label in block.labels or ()} - {None}
    given = {parse_header(column.label).key for column in columns}
    is_new = any(map(_is_constraint, keys)) and not keys & given
    if variable.sources & read and not is_new:  # as a = data(:,1), or a result
        _check_variant(workspace, block, columns)
        return False
    is_written = variable.entered or variable.row_lines or variable.sources or not variable.line
    if not (is_written or is_new) and (variable.doubt or (keys and not block.values.any())):
        return False  # room for results, as f = zeros(1,n), or a counter
    if block.values.size == 1 < size:  # one number for all, as Pmin = 10
        if keys == {"fuel_price"} and any(variable.name in c.variable.sources for c in columns):
            return False  # the script has applied it
        is_fixed = not variable.doubt and block.values.any() and "/h" not in variable.remark
        is_limit = is_new and variable.word.startswith(("p", "ramp", "ur", "dr"))
        return is_limit or (keys == {"fuel_price"} and (is_fixed or "price" in variable.word))
    if len(block.values) != size and (is_new or block.values.shape[1] > 1):
        raise InputError(
            f"{workspace.place(variable)}: {variable.name} describes "
            f"{counted(len(block.values), 'unit')}, but the other data {size:,}. Mend it, or drop "
            f"it with --columns={variable.name}=ignore."
        )
    if len(block.values) != size:
        warn(f"{workspace.place(variable)}: {variable.name} is ignored: it is not of {size} units.")
    return len(block.values) == size


def _check_variant(workspace: Workspace, block: Block, columns: list[Column]) -> None:
    """Flag a vector such as Pmax = 0.9*data(:,5), which is named like a column but differs."""
    own = parse_header(block.variable.short_name)
    headers = [parse_header(column.label) for column in columns]
    rivals = [c for c, h in zip(columns, headers, strict=True) if not own.key or h.key == own.key]
    named = any(own.known and (h.key, h.symbol) == (own.key, own.symbol) for h in headers)
    differs = not any(np.array_equal(block.values[:, 0], column.values) for column in rivals)
    if named and differs and block.values.shape == (len(columns[0].values), 1):
        _warn_of_variant(workspace, block.variable)


def _warn_of_variant(workspace: Workspace, variable: Variable) -> None:
    warn(
        f"{workspace.place(variable)}: {variable.name} is ignored. The units are read from the "
        "values that it is worked out from, which differ."
    )


def _check_uncomputed(workspace: Workspace, columns: list[Column]) -> None:
    """Refuse a variable that would be a column, if its value were known."""
    headers = [parse_header(column.label) for column in columns]
    given, letters = {h.key for h in headers}, {h.symbol for h in headers}
    unknown = [
        variable
        for variable in workspace.variables.values()
        if variable.value is None or (variable.entered and not variable.row_lines)
    ]
    by_letter = {parse_header(v.short_name).symbol: v for v in unknown if not v.text}
    for variable in unknown:
        header = parse_header(variable.short_name)
        sets = [
            s for s in _LETTER_SETS if header.symbol in s - letters and s <= {*by_letter, *letters}
        ]
        is_data = is_coefficients(variable) or header.key not in (None, "demand", *given) or sets
        needed = (
            (_is_constraint(header.key) and header.key not in given)
            or (is_limits(variable) and ("p_max" not in given or variable.name == "mwlimits"))
            or (variable.entered and is_data)
        )
        if needed and not variable.text:
            workspace.value(variable, f"{REMEDY} To drop it, use --columns={variable.name}=ignore.")
    if {"e", "f"} <= by_letter.keys() - letters:
        warn(f"{workspace.place(by_letter['e'])}: e and f come from code, and are not read.")


def check_unread(
    workspace: Workspace, blocks: list[Block], columns: list[Column], size: int, used: set[str]
) -> None:
    """Stop for, or warn of, each array that no column comes from but may describe the units."""
    tables = {column.variable.name: column.variable for column in columns}
    read = tables.keys() | used
    feeding = set().union(*(workspace.variables[name].sources for name in read))
    kin = {(_stem(v), v.shape[1]) for v in tables.values() if v.shape[1] > 2 and v.shape[0] == size}
    keys = {parse_header(column.label).key for column in columns}
    known = {column.values.tobytes() for column in columns}
    doubts, certain = [], "p_min" in keys and "p_max" in keys
    for block in (b for b in blocks if not b.labels and b.variable.name not in read):
        variable = block.variable
        values = block.values if len(block.values) == size else block.values.T
        telling = bool(says("variable.data", variable.word))
        if variable.sources & read:
            is_table = variable.shape[1] == len(columns) and variable.sources & tables.keys()
            if telling and is_table and (variable.doubt or variable.scaled or len(values) != size):
                _warn_of_variant(workspace, variable)
        elif (_stem(variable), variable.shape[1]) in kin and not variable.shape[0] == size > 1:
            raise InputError(
                f"{workspace.place(variable)}: {variable.name} looks like more units, or another "
                f"system. Write the units in one matrix, or drop it with "
                f"--columns={variable.name}=ignore."
            )
        elif values.size == 1 and _is_lost_price(variable, feeding):
            raise InputError(
                f"{workspace.place(variable)}: {variable.name} may be a price of fuel. Choose "
                f"--columns={variable.name}=fuel_price or --columns={variable.name}=ignore"
            )
        elif len(values) == size and values.size > 1 and _is_written(variable, values):
            entries = enumerate(values.T[:MAX_COLUMNS], start=1)
            left = [i for i, column in entries if column.tobytes() not in known]
            if left and not (variable.name in feeding and len(left) == values.shape[1]):
                doubts.append((variable, left if values.shape[1] > 1 else []))
                certain &= not telling
    if doubts:
        message = _unread(workspace, doubts[:10], size)
        if not certain:
            raise InputError(message)
        warn(f"{message} It is ignored.")


def _is_lost_price(variable: Variable, feeding: set[str]) -> bool:
    """Whether a lone number that goes into no column is named, or described, as a price of fuel."""
    is_price = says("variable.price", variable.word) or says("row.price_unit", variable.remark)
    is_fixed = not variable.doubt and not np.isin(np.asarray(variable.value), (0, 1, np.inf)).any()
    return bool(is_price and is_fixed and variable.name not in feeding)


def _stem(variable: Variable) -> str:
    return variable.word.rstrip("0123456789")


def _is_written(variable: Variable, values: np.ndarray) -> bool:
    return variable.entered or (
        bool(variable.row_lines or not variable.line) and bool(values.any())
    )


def _unread(workspace: Workspace, doubts: list[tuple[Variable, list[int]]], size: int) -> str:
    names = [variable.name for variable, _ in doubts]
    parts = [
        f"{variable.short_name}{suffix}=KEY"
        for variable, left in doubts
        for suffix in [f"_{i}" for i in left[:20]] or [""]
    ]
    is_square = any(v.shape == (size, size) and v.word[0] in "bl" for v, _ in doubts)
    return (
        f"{workspace.place(doubts[0][0])}: nothing says what is in {', '.join(names)}. "
        f"{'Loss coefficients must be called B, B0 and B00. ' * is_square}To read it, name its "
        f"columns in a comment above it, or use --columns={','.join(parts)}. To drop it, use "
        f"--columns={','.join(f'{name}=ignore' for name in names)}."
    )
