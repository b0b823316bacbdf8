"""The value of a constant expression, such as `1e-4*[2 0; 0 3]` or `data(:,4)/base`.

It knows numbers, matrices, arithmetic entry by entry, and a few functions that only fill arrays.
"""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from msgo_jax.formats.raw.documents import MAX_NESTING
from msgo_jax.formats.raw.matlab.syntax import NAME, Statement, count_lines
from msgo_jax.formats.raw.matlab.workspace import NAME_COST, Variable, Workspace
from msgo_jax.formats.raw.sheet import MAX_CELLS

_NUMBER = r"(?:[0-9]++(?:\.(?![*/^'])[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?(?!\w)"  # .5d0
# A row that may hold only plain numbers, as nearly all do: 1, -2.5e3 Inf
_PLAIN_ROW = re.compile(r"(?:[-+0-9.Ii][-+0-9.eEIinf \t]*+,?[ \t]*+)++(?=[;\n\]])")
_ENTRY_END = re.compile(r"(?<=[ \t\v])|[,;\n\]]")
_UNSPACED = r"(?<![ \t\v])"
_SIGN_IN_ROW = rf"{_UNSPACED}[-+]|[-+](?=\s)"  # [1-2] and [1 - 2] have one entry, [1 -2] has two
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}


class NotConstant(Exception):
    """The expression is not one that is read. `args` may hold a line and what is wrong on it."""


class Expression:
    """Reads one expression, and records in `variable` how it is written and what it draws on.

    Every value is a matrix, as in MATLAB.
    """

    def __init__(self, statement: Statement, variable: Variable, workspace: Workspace) -> None:
        self.line, self.text = statement
        self.variable, self.workspace = variable, workspace
        self.at = self.depth = self.counted_to = 0
        self.in_row = False  # where a space separates entries

    def value(self) -> np.ndarray:
        """The value of the whole statement."""
        with np.errstate(all="ignore"):
            value = self._sum()
        _require(self.at == len(self.text))
        return value

    def _take(self, pattern: str) -> str:
        """Pass the next token and the spaces after it, if it matches `pattern`."""
        found = _token(pattern).match(self.text, self.at)
        self.at = found.end() if found else self.at
        return found[1] if found else ""

    def _line(self) -> int:
        self.line += count_lines(self.text, self.counted_to, self.at)
        self.counted_to = self.at
        return self.line

    def _spend(self, cells: int) -> None:
        _require(cells <= MAX_CELLS)  # a larger array matters only if it is read
        self.workspace.spend(cells)

    def _sum(self) -> np.ndarray:
        value = self._product()
        while sign := self._take(_SIGN_IN_ROW if self.in_row else "[-+]"):
            value = self._apply(sign, value, self._product())
        return value

    def _product(self) -> np.ndarray:
        value = self._signed(self._power)
        while operator := self._take(r"\.?[*/](?!\*)"):
            value = self._apply(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], np.ndarray]) -> np.ndarray:
        is_negative = self._take(r"[-+ \t\v]*+").count("-") % 2
        return self._apply("*", _scalar(-1), operand()) if is_negative else operand()

    def _power(self) -> np.ndarray:
        value = self._operand()
        while operator := self._take(rf"{_UNSPACED}\.?'|\.?(?:\^|\*\*)"):
            if operator.endswith("'"):
                self.variable.turned ^= value.size > 1
                value = value.T
            else:
                value = self._apply(operator.replace("**", "^"), value, self._signed(self._operand))
        return value

    def _apply(self, operator: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        single = (left.size == 1, right.size == 1)
        by_entry = {"*": any(single), "/": single[1], "^": all(single)}.get(operator, True)
        _require(by_entry and (any(single) or left.shape == right.shape))
        self._spend(max(left.size, right.size))
        self.variable.scaled |= not all(single)
        if operator[-1] == "/" and single[1]:
            self.variable.divisors.append(right.item())
        return np.asarray(_OPERATIONS[operator[-1]](left, right))

    def _operand(self) -> np.ndarray:
        self._spend(100)  # for the time that it takes
        if number := self._take(_NUMBER):
            return _scalar(float(number.lower().replace("d", "e")))
        if self._take(r"\["):
            return self._inside(self._matrix, r"\]")
        if self._take(r"\("):
            return self._inside(self._sum, r"\)")
        name = self._take(NAME.pattern)
        value = self._look_up(name)
        if name and self._take(rf"{_UNSPACED}\(" if self.in_row else r"\("):
            arguments = self._inside(self._arguments, r"\)")
            return self._call(name, arguments) if value is None else _part(value, arguments)
        _require(value is not None or name in _CONSTANTS)
        return _scalar(_CONSTANTS[name]) if value is None else value

    def _look_up(self, name: str) -> np.ndarray | None:
        """The value of the variable `name`, if there is one. A doubt about it is inherited."""
        if not (source := self.workspace.find(name)):
            return None
        self.variable.sources |= {name, *source.sources}
        self.variable.doubt = self.variable.doubt or source.doubt
        self.variable.scaled |= source.scaled
        self.workspace.spend(math.prod(source.shape) + NAME_COST * len(source.sources))
        _require(source.value is not None and source.name == name)
        return source.value

    def _inside(self, read: Callable[[], Any], closing: str) -> Any:
        if self.depth == MAX_NESTING:
            raise NotConstant(self._line(), f"brackets are nested over {MAX_NESTING} levels deep")
        outer, self.in_row = self.in_row, closing == r"\]"
        self.depth += 1
        value = read()
        _require(self._take(closing))
        self.in_row, self.depth = outer, self.depth - 1
        return value

    def _arguments(self) -> list[np.ndarray | None]:
        """Those of a function or an index, with None for a lone colon."""
        arguments: list[np.ndarray | None] = []
        while not arguments or self._take(","):
            value = None if self._take(":") else self._sum()
            if value is not None and self._take(":"):
                first, last = _whole(value), _whole(self._sum())
                self._spend(max(0, last - first))
                value = np.arange(first, last + 1.0)[None]
            arguments.append(value)
        return arguments

    def _call(self, name: str, arguments: list[Any]) -> np.ndarray:
        _require(all(argument is not None for argument in arguments))
        first, last = arguments[0], arguments[-1]
        match name, len(arguments):
            case "zeros" | "ones" | "eye", 1 | 2:
                shape = _whole(first), _whole(last)
                self._spend(math.prod(shape) + sum(shape))
                return np.eye(*shape) if name == "eye" else np.full(shape, float(name == "ones"))
            case "size", 2 if _whole(last) in (1, 2):
                return _scalar(first.shape[_whole(last) - 1])
            case "diag", 1 if 1 in first.shape:
                self._spend(first.size**2)
                return np.diag(first.ravel())
            case "length" | "numel", 1:
                return _scalar(max(first.shape) if name == "length" and first.size else first.size)
            case "sqrt", 1:
                return self._apply(".^", first, _scalar(0.5))
        raise NotConstant

    def _matrix(self) -> np.ndarray:
        rows: list[Any] = []
        lines: list[int] = []
        self._take(r"[\s;]*+")
        while not self.text.startswith("]", self.at):
            line = self._line()
            for row in self._plain_row() or self._row(len(rows) + 1):
                if rows and len(row) != len(rows[0]):
                    cause = f"has {len(row)} columns, but the first has {len(rows[0])}"
                    raise NotConstant(line, f"row {len(rows) + 1} {cause}")
                rows.append(row)
                lines.append(line)
            self._take(r"[\s;]*+")
        self.variable.row_lines = max(lines, self.variable.row_lines, key=len)
        return np.array(rows, dtype=float) if rows else np.empty((0, 0))

    def _plain_row(self) -> list[list[float]]:
        """What `_row` would give, at the speed that a large case needs; else nothing."""
        if not (found := _PLAIN_ROW.match(self.text, self.at)):
            return []
        self._spend(10 + len(found[0]) // 4)
        try:
            row = [*map(float, found[0].replace(",", " ").split())]
        except ValueError:
            return []
        self.at = found.end()
        return [row]

    def _row(self, number: int) -> np.ndarray:
        """A row that has names or arithmetic in it. Its entries may be matrices."""
        entries: list[np.ndarray] = []
        while not self.text.startswith((";", "\n", "]"), self.at):
            start, where = self.at, f"row {number}, column {len(entries) + 1}"
            try:
                entries.append(self._sum())
                _require(_ENTRY_END.match(self.text, self.at))
            except NotConstant as error:
                word = re.split(r"[\s,;\]]", self.text[start : start + 40])[0]
                fault = self._line(), f"{where}: {word!r} is not a number"
                raise NotConstant(*(error.args or fault)) from None
            self._take(",")
        entries = [entry for entry in entries if entry.size]
        _require(len({len(entry) for entry in entries}) <= 1)
        self._spend(sum(entry.size + 10 * len(entry) for entry in entries))
        return np.hstack(entries) if entries else np.empty((0, 0))


@cache
def _token(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"({pattern})[ \t\v]*+")


def _require(condition: object) -> None:
    if not condition:
        raise NotConstant


def _part(value: np.ndarray, indices: list[np.ndarray | None]) -> np.ndarray:
    """`value(rows, columns)` or `value(:)`, for indices that are all or a run."""
    if len(indices) == 1 and indices[0] is None:
        return value.reshape(-1, 1, order="F")
    _require(len(indices) == 2)
    runs = [slice(None), slice(None)]
    for axis, index in enumerate(indices):
        if index is not None:
            start = _whole(index[:1, :1]) - 1 if index.size else 0
            is_run = np.all(np.diff(index.ravel()) == 1)
            _require(is_run and 0 <= start <= value.shape[axis] - index.size)
            runs[axis] = slice(start, start + index.size)
    return value[runs[0], runs[1]]


def _whole(value: np.ndarray) -> int:
    _require(value.size == 1 and 0 <= value.item() < 1e15 and not value.item() % 1)
    return int(value.item())


def _scalar(value: float) -> np.ndarray:
    return np.full((1, 1), value, dtype=float)
