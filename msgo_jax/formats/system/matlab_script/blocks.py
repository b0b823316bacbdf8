"""Labels the columns of each array: by its comments, by its name, or by `--columns`."""

from dataclasses import dataclass

import numpy as np

from msgo_jax.errors import InputError, counted
from msgo_jax.formats.raw.matlab.workspace import Variable, Workspace
from msgo_jax.formats.system.matlab_script.comments import column_headers, row_headers
from msgo_jax.formats.tabular.headers import TERMS, parse_header
from msgo_jax.formats.tabular.layout import MAX_COLUMNS
from msgo_jax.formats.tabular.words import spells

# What a matrix may be named for, and the columns that it then has.
_SUBJECTS = {
    "cost": ["a", "b", "c"],
    "emission": ["alpha", "beta", "gamma"],
    "valve": ["e", "f"],
    "limits": ["Pmin", "Pmax"],
}


@dataclass(eq=False)
class Block:
    """A variable as a table with a row for each unit."""

    variable: Variable
    values: np.ndarray
    labels: list[str]  # none while nothing says what its columns are

    @property
    def keys(self) -> set[str]:
        """The keys that its labels spell."""
        return {key for label in self.labels if (key := parse_header(label).key)}


def find_blocks(workspace: Workspace) -> list[Block]:
    """Every array that may describe units, labelled by its comments or its name."""
    textbook = "mwlimits" in workspace.variables or "Pdt" in workspace.variables
    blocks = []
    for variable in workspace.variables.values():
        if variable.value is not None and variable.value.size:
            values, labels = _labelled(variable, variable.value)
            blocks.append(Block(variable, values, _with_family(variable, labels, textbook)))
    return blocks


def subject(variable: Variable) -> str | None:
    """The curve that `variable` is named for, or "limits"."""
    return next((name for name in _SUBJECTS if spells(f"variable.{name}", variable.word)), None)


def _labelled(variable: Variable, value: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """`value` with a row for each unit, and the labels of the first source that has any."""
    written, width = value.T if variable.turned else value, value.shape[1]
    header = parse_header(variable.short_name)
    own = [variable.short_name] if header.known and header.key != "name" else []
    is_zones = header.key == "prohibited_zones"
    is_vector = own and len(written) == 1 and not is_zones  # whatever the comment above it lists
    if not is_vector and (labels := column_headers(variable, written.shape[1])):
        return written, labels
    if labels := row_headers(variable, len(written)):
        return written.T, labels
    is_prices = len(value) == 1 and header.key == "fuel_price"  # one for each unit
    if len(labels := _SUBJECTS.get(subject(variable) or "", [])) == width and not is_prices:
        return value, labels
    if is_zones and width % 2 == 0 and width <= MAX_COLUMNS:
        return value, ["zone_start", "zone_end"] * (width // 2)
    return (value.reshape(-1, 1), own) if 1 in value.shape else (value, [])


def _with_family(variable: Variable, labels: list[str], textbook: bool) -> list[str]:
    """Letters with the curve that the matrix is named for, and the textbook's order of terms."""
    if subject(variable) == "emission":
        return [f"emission {x}" if parse_header(x).symbol else x for x in labels]
    if subject(variable) != "cost" or len(labels) != 3:
        return labels
    headers = [parse_header(label) for label in labels]
    symbols = [header.symbol for header in headers]
    usual = symbols in (["a", "b", "c"], ["alpha", "beta", "gamma"])
    if textbook and usual and variable.name == "cost" and not any(h.measure for h in headers):
        labels = [f"{x} ({term})" for x, term in zip(labels, TERMS, strict=True)]
    return [f"cost {x}" for x in labels] if symbols[0] == "alpha" else labels


def count_units(blocks: list[Block]) -> int:
    """How many units there are: the rows of the block that says the most, if any does."""
    if tables := [b for b in blocks if b.labels and b.values.size > 1 and b.values.any()]:
        return len(max(tables, key=lambda b: ("p_max" in b.keys, b.values.size)).values)
    return int(any("p_max" in b.keys and b.variable.word.startswith("p") for b in blocks))


def apply_list(blocks: list[Block], keys: list[str], origin: str) -> None:
    """Give the keys that `--columns` lists to the matrix of that width, or to all in turn."""
    tables = [b for b in blocks if not b.variable.sources or b.variable.row_lines]
    if (main := main_matrix(tables)) and main.variable.shape == (1, len(keys)):
        main.values = main.values.reshape(1, -1)  # one unit, not a vector
    chosen = [b for b in tables if b.values.shape[1] == len(keys) and b.values.any()]
    chosen = [b for b in chosen if not b.labels] or chosen
    if len(chosen) != 1:
        size = count_units(blocks)
        chosen = [b for b in tables if b.labels and len(b.values) == size]
    if sum(b.values.shape[1] for b in chosen) != len(keys):
        raise InputError(
            f"{origin}: --columns lists {counted(len(keys), 'key')}, but no matrix, or more than "
            "one, has that many columns. Name them in a comment above it, or as MATRIX_1=KEY."
        )
    remaining = iter(keys)
    for block in chosen:
        block.labels = [next(remaining) for _ in block.values.T]


def apply_pairs(blocks: list[Block], choices: dict[str, str], origin: str) -> dict[str, str]:
    """Label arrays by pairs such as `data_4=p_min` or `lo=p_min`, and return the other pairs.

    A bare number counts the columns of the largest matrix, where no matrix has labels.
    """
    rest = dict(choices)
    bare = None if any("p_max" in b.keys for b in blocks) else main_matrix(blocks)
    for block in blocks if rest else ():
        name, width = block.variable.short_name, block.values.shape[1]
        if width == 1 and not block.labels and name in rest:
            block.labels = [rest.pop(name)]
        if not 1 < width <= MAX_COLUMNS:
            continue
        labels = list(block.labels or [""] * width)
        for index, label in enumerate(labels):
            key = rest.pop(f"{name}_{index + 1}", "")
            labels[index] = key or (rest.pop(str(index + 1), label) if block is bare else label)
        if all(labels):
            block.labels = labels
        elif any(labels):
            missing = ",".join(f"{name}_{i}=KEY" for i, x in enumerate(labels, start=1) if not x)
            raise InputError(f"{origin}: --columns must name all of {name}. Add {missing[:300]}.")
    return rest


def main_matrix(blocks: list[Block]) -> Block | None:
    """The matrix without labels that most looks like the table of units."""
    matrices = [b for b in blocks if not b.labels and b.variable.shape[1] > 2 and b.values.any()]
    return max(matrices, key=lambda b: (len(set(b.variable.shape)), b.values.size), default=None)
