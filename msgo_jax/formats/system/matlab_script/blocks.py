"""Labels the columns of each array: by its comments, by its name, or by `--columns`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from msgo_jax.errors import InputError, counted
from msgo_jax.formats.raw.matlab.workspace import Variable, Workspace
from msgo_jax.formats.system.matlab_script.comments import column_headers, row_headers
from msgo_jax.formats.tabular.headers import parse_header
from msgo_jax.formats.tabular.layout import MAX_COLUMNS
from msgo_jax.formats.tabular.words import regex, spells

_TEXTBOOK_MEASURES = ("constant", "linear", "quadratic")  # of the columns of Saadat's `cost`


class Column(NamedTuple):
    """One value for each unit."""

    label: str
    values: np.ndarray
    variable: Variable


@dataclass
class Block:
    """A variable as a table with a row for each unit."""

    variable: Variable
    values: np.ndarray
    labels: list[str] | None  # None while nothing says what its columns are

    def columns(self) -> list[Column]:
        """Its columns, if they are labelled."""
        pairs = zip(self.labels or (), self.values.T, strict=False)
        return [Column(label, values, self.variable) for label, values in pairs]

    def has(self, key: str) -> bool:
        """Whether a label spells `key`."""
        return any(parse_header(label).key == key for label in self.labels or ())


def find_blocks(workspace: Workspace) -> list[Block]:
    """Every array that may describe units, labelled by its comments or its name."""
    textbook = "mwlimits" in workspace.variables or "Pdt" in workspace.variables
    return [
        _block(variable, variable.value, textbook)
        for variable in workspace.variables.values()
        if variable.value is not None and variable.value.size
    ]


def is_limits(variable: Variable) -> bool:
    """Whether `variable` is named for the units' limits."""
    return bool(spells("variable.limits", variable.word))


def is_coefficients(variable: Variable) -> bool:
    """Whether `variable` is named for a curve's coefficients."""
    return any(
        name.fullmatch(variable.word)
        for name in (regex("variable.cost"), regex("variable.emission"), regex("variable.valve"))
    )


def _block(variable: Variable, value: np.ndarray, textbook: bool) -> Block:
    written = value.T if variable.turned else value
    labels = None
    if 1 < written.shape[1] <= MAX_COLUMNS and variable.row_lines:
        labels, value = column_headers(variable, written.shape[1]), written
    if not labels and 1 < len(written) == len(variable.row_comments) <= MAX_COLUMNS:
        labels, value = row_headers(variable), written.T
    header = parse_header(variable.short_name)
    if len(written) == 1 and header.known and header.key != "name" and not _is_zones(variable):
        labels = None  # a vector, whatever the comment above it lists
    if not labels:
        value = written.T if variable.turned else written
        is_prices = len(value) == 1 and header.key == "fuel_price"  # one for each unit
        labels = None if is_prices else _labels_by_name(variable, value.shape[1])
    if not labels and 1 in value.shape:
        value = value.reshape(-1, 1)
        labels = [variable.short_name] if header.known and header.key != "name" else None
    return Block(variable, value, labels and _with_family(variable, labels, textbook))


def _is_zones(variable: Variable) -> bool:
    return parse_header(variable.short_name).key == "prohibited_zones"


def _labels_by_name(variable: Variable, width: int) -> list[str] | None:
    if width == 3 and (
        spells("variable.cost", variable.word) or spells("variable.emission", variable.word)
    ):
        return (
            ["a", "b", "c"]
            if spells("variable.cost", variable.word)
            else ["alpha", "beta", "gamma"]
        )
    if width == 2 and is_limits(variable):
        return ["Pmin", "Pmax"]
    if width == 2 and spells("variable.valve", variable.word):
        return ["e", "f"]
    if width % 2 == 0 and width <= MAX_COLUMNS and _is_zones(variable):
        return ["zone_start", "zone_end"] * (width // 2)
    return None


def _with_family(variable: Variable, labels: list[str], textbook: bool) -> list[str]:
    """Letters with the curve that the matrix is named for, and the textbook's order of terms."""
    if spells("variable.emission", variable.word):
        return [f"emission {x}" if parse_header(x).symbol else x for x in labels]
    if not spells("variable.cost", variable.word) or len(labels) != 3:
        return labels
    headers = [parse_header(label) for label in labels]
    symbols = [header.symbol for header in headers]
    usual = symbols in (["a", "b", "c"], ["alpha", "beta", "gamma"])
    if textbook and usual and variable.name == "cost" and not any(h.measure for h in headers):
        labels = [f"{x} ({term})" for x, term in zip(labels, _TEXTBOOK_MEASURES, strict=True)]
    return [f"cost {x}" for x in labels] if symbols[0] == "alpha" else labels


def count_units(blocks: list[Block]) -> int | None:
    """How many units there are: the rows of the block that says the most. None if none does."""
    tables = [b for b in blocks if b.labels and b.values.size > 1 and b.values.any()]
    single = [b for b in blocks if b.has("p_max") and b.variable.word.startswith("p")]
    best = max(tables, key=lambda b: (b.has("p_max"), b.values.size), default=None)
    return len(best.values) if best else 1 if single else None


def apply_list(blocks: list[Block], keys: list[str], origin: str) -> None:
    """Give the keys that `--columns` lists to the matrix of that width, or to all in turn."""
    tables = [b for b in blocks if not b.variable.sources or b.variable.row_lines]
    if (main := main_matrix(tables)) and main.variable.shape == (1, len(keys)):
        main.values = main.values.reshape(1, -1)  # one unit, not a vector
    fitting = [b for b in tables if b.values.shape[1] == len(keys) and b.values.any()]
    fitting = [b for b in fitting if b.labels is None] or fitting
    size = count_units(blocks)
    together = [b for b in tables if b.labels and len(b.values) == size]
    if len(fitting) != 1 and sum(b.values.shape[1] for b in together) != len(keys):
        start = f"{origin}: --columns lists {counted(len(keys), 'key')}, but"
        if not fitting:
            raise InputError(f"{start} no matrix has that many columns.")
        raise InputError(
            f"{start} {' and '.join(block.variable.name for block in fitting[:10])} each have that "
            "many columns. Name the columns of each in a comment above it, or with pairs such as "
            f"{fitting[0].variable.short_name}_1=KEY."
        )
    remaining = iter(keys)
    for block in fitting if len(fitting) == 1 else together:
        block.labels = [next(remaining) for _ in block.values.T]


def apply_pairs(blocks: list[Block], choices: dict[str, str], origin: str) -> dict[str, str]:
    """Label arrays by pairs such as `data_4=p_min` or `lo=p_min`, and return the other pairs.

    A bare number counts the columns of the largest matrix, where no matrix has labels.
    """
    rest = dict(choices)
    bare = None if any(b.has("p_max") for b in blocks) else main_matrix(blocks)
    for block in blocks if rest else ():
        name, width = block.variable.short_name, block.values.shape[1]
        if width == 1 and block.labels is None and name in rest:
            block.labels = [rest.pop(name)]
        numbers = range(1, width + 1 if 1 < width <= MAX_COLUMNS else 1)
        keys = [rest.pop(f"{name}_{i}", None) for i in numbers]
        if block is bare:
            keys = [key or rest.pop(str(i), None) for i, key in zip(numbers, keys, strict=True)]
        if any(keys):
            labels = [k or x for k, x in zip(keys, block.labels or [""] * len(keys), strict=True)]
            if not all(labels):
                missing = ",".join(f"{name}_{i}=KEY" for i in numbers if not labels[i - 1])
                raise InputError(
                    f"{origin}: --columns must name all of {name}. Add {missing[:300]}."
                )
            block.labels = labels
    return rest


def main_matrix(blocks: list[Block]) -> Block | None:
    """The matrix without labels that most looks like the table of units."""
    matrices = [
        b for b in blocks if b.labels is None and b.variable.shape[1] > 2 and b.values.any()
    ]
    return max(matrices, key=lambda b: (len(set(b.variable.shape)), b.values.size), default=None)
