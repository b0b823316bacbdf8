"""Follows a script's or a function's statements far enough to know which variables are certain."""

import re
from fnmatch import fnmatchcase

import numpy as np

from msgo_jax.formats.raw.documents import MAX_NESTING
from msgo_jax.formats.raw.matlab.assignments import written
from msgo_jax.formats.raw.matlab.constants import Expression, NotConstant
from msgo_jax.formats.raw.matlab.syntax import NAME, Statement, count_lines, split_source
from msgo_jax.formats.raw.matlab.workspace import NAME_COST, Variable, Workspace

_COMMENT_LINES = 40  # how far above a matrix its header may stand
_OPENING = {"if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "arguments"}
_BRANCHING = {"else", "elseif", "case", "otherwise", "catch", "unwind_protect_cleanup"}
_CLOSING = {"until", "end_try_catch", "end_unwind_protect"} | {
    f"end{word}" for word in ("", "if", "for", "parfor", "while", "switch", "function")
}
# A lone word may be a script, which can change anything. These are known to change no data;
# `dispatch` and `gencost` are the programs of Saadat's textbook, and the next is MATPOWER's.
_HARMLESS = {
    *("dispatch", "gencost", "define_constants", "break", "continue", "clc", "clf", "cla", "close"),
    *("figure", "format", "hold", "grid", "box", "legend", "colorbar", "drawnow", "shg", "pause"),
    *("tic", "toc", "who", "whos", "save", "diary", "echo", "more", "home", "beep", "pwd", "ans"),
}
_LOADING = {"load", "run", "source", "uiimport", "uiload", "uiopen", "keyboard", "builtin", "feval"}
_CLEARING = {"clear", "clearvars"}
_DECLARING = {"global", "persistent", "syms"}

_STRING = re.compile(r"'[\w.*]*+'")  # as `split_source` leaves it
_EVALUATING = re.compile(r"\b(?:eval|evalc|evalin|assignin)\b")
_FUNCTION = re.compile(r"function\b(?:([^=(]*+)=)?[^(]*+(.*)", re.DOTALL)  # function [a, b] = f(x)
_PLAIN_NUMBERS = re.compile(r"[-+\d.eE\s,;\[\]]++")  # 300, or [1.5 -2]
_ASSIGNMENT = re.compile(rf"({NAME.pattern})\s*+=(?!=)\s*+")  # the start of x = 1
_TYPED_IN = re.compile(rf"(?<![=<>~!])={_PLAIN_NUMBERS.pattern}$")  # the end of x(2) = 300
_CLEARS_ALL = re.compile(r"-.*|all|global|variables|classes")  # or may, as -regexp
_EMPTY_STRUCT = re.compile(r"struct(?:\(\s*\))?")


def read_script(text: str, origin: str) -> Workspace:
    """The variables of a script, or of a file's first function."""
    statements, comments = split_source(text, origin)
    walk = _Walk(Workspace(origin), comments, {statement.last_line for statement in statements})
    for index, statement in enumerate(statements):
        if statement.word == "function" and index:
            walk.follow_functions(statements[index:])
            break
        walk.follow(statement)
    return walk.workspace


class _Walk:
    """The state of reading, from one statement to the next."""

    def __init__(self, workspace: Workspace, comments: dict[int, str], ends: set[int]) -> None:
        self.workspace, self.variables, self.comments = workspace, workspace.variables, comments
        self.ends = ends  # the lines whose comments belong to the statement that ends there
        self.blocks: list[Statement] = []  # the `if`, `for` and the like that are open
        self.returned = False
        self.early_return: Statement | None = None
        self.members: dict[str, set[str]] = {}  # the assigned names in each struct, and in "" all
        self.shared: set[str] = set()  # the global names
        self.last_matrix = 0

    def follow(self, statement: Statement) -> None:
        """Take in one statement."""
        if self.returned:
            return
        word = statement.word
        self._check_evaluation(statement)
        if word in _CLOSING:
            del self.blocks[-1:]
        elif word in _OPENING or word in _BRANCHING:
            self.blocks += [statement] * (word in _OPENING)
            self._spoil(written(statement), statement)
            rest = statement.text[len(word) :].strip()
            if rest and word in ("else", "try", "otherwise"):
                self._act(Statement(statement.line, rest))
        elif header := _FUNCTION.match(statement.text):
            self.workspace.outputs = NAME.findall(header[1] or "")
            for name in NAME.findall(header[2]):
                doubt = f"line {statement.line}: {name} is an argument of the function"
                self.variables[name] = Variable(name, None, statement.line, doubt)
        elif word == "return" and not written(statement):
            self.returned = not self.blocks
            self.early_return = self.early_return or statement
        else:
            self._act(statement)

    def follow_functions(self, statements: list[Statement]) -> None:
        """Take in the further functions, which reach global variables and, if nested, all."""
        steps = [(s.word in _OPENING | {"function"}) - (s.word in _CLOSING) for s in statements]
        nested = sum(steps) < 0  # the first function ends below them
        depth, self.returned = 0, False
        shared: set[str] = set()
        for step, statement in zip(steps, statements, strict=True):
            if statement.word == "function":
                shared = set()
            elif not depth:  # the script goes on below a function
                self.follow(statement)
                continue
            elif statement.word == "global":
                shared |= self.shared & set(NAME.findall(statement.text))
            else:
                self._check_evaluation(statement)
                names = written(statement)
                self._spoil([n for n in names if nested or n.split(".")[0] in shared], statement)
            depth += step

    def _act(self, statement: Statement) -> None:
        names, start = written(statement), _ASSIGNMENT.match(statement.text)
        if start and len(names) == 1:
            line = statement.line + count_lines(start[0])
            self._assign(start[1], Statement(line, statement.text[start.end() :]), statement)
        elif names:
            self._spoil(names, statement)
            if not self.blocks and _TYPED_IN.search(statement.text):
                self.variables[names[0]].entered = True
        else:
            self._command(statement)

    def _command(self, statement: Statement) -> None:
        word = statement.word
        rest = statement.text[len(word) :].strip()
        foreign = not _STRING.sub("", statement.text).isascii()
        known = word in _HARMLESS | _LOADING | _CLEARING | _DECLARING
        self.workspace.has_prose |= foreign or not (known or statement.text.startswith(f"{word}("))
        is_value = word and (word in self.variables or word in self.members)
        if not foreign and (is_value or statement.text[0] in "[({'"):
            return  # it is only shown
        self.workspace.commands.add(word)
        if word in _CLEARING:
            self._spoil(self._cleared(rest), statement)
        elif word in _DECLARING:
            names = NAME.findall(rest)
            self.shared |= set(names)
            self._spoil([name for name in names if name in self.members.get("", ())], statement)
        elif foreign or not word or word in _LOADING or (rest in ("", "()") and not known):
            self._obstruct(statement)
        elif rest[:1] != "(" and _PLAIN_NUMBERS.fullmatch(rest):  # B00 0.5 lacks its =
            self._spoil([word], statement)

    def _cleared(self, arguments: str) -> list[str]:
        """The variables that `clear` removes: those named, or all unless it is plain which."""
        patterns, names = re.findall(r"[-\w*]+", arguments), self.members.get("", ())
        self.workspace.spend(NAME_COST * len(names) * max(1, len(patterns)))
        if patterns[:1] == ["-except"]:
            return [name for name in names if name.partition(".")[0] not in patterns]
        unclear = "(" in arguments and NAME.search(_STRING.sub("", arguments))
        if not patterns or unclear or any(map(_CLEARS_ALL.fullmatch, patterns)):
            return list(names)
        return [n for n in names if any(fnmatchcase(n.partition(".")[0], p) for p in patterns)]

    def _check_evaluation(self, statement: Statement) -> None:
        if _EVALUATING.search(statement.text):
            self._obstruct(statement)

    def _obstruct(self, statement: Statement) -> None:
        self.workspace.obstacle = self.workspace.obstacle or statement.doubt("may change the data")

    def _spoil(self, names: list[str], statement: Statement) -> None:
        """Doubt `names`, and the fields within them."""
        for name in names:
            self.variables.setdefault(name, Variable(name, None, statement.line))
            for member in (name, *self.members.get(name, ())):
                variable = self.variables[member]
                variable.doubt = variable.doubt or statement.doubt(f"changes {name}")
                for struct in _structs(member):
                    self.members.get(struct, set()).discard(member)

    def _assign(self, name: str, value: Statement, statement: Statement) -> None:
        before = self.variables.get(name)
        if not before and not self.members.get(name) and _EMPTY_STRUCT.fullmatch(value.text):
            return
        variable = self._evaluate(name, value, statement)
        condition = self.blocks[-1] if self.blocks else self.early_return
        if before and before.value is not None:
            if not variable.sources and np.array_equal(before.value, np.asarray(variable.value)):
                return
            if variable.doubt or name in variable.sources or condition:
                return self._spoil([name], statement)
            variable.former = before.line
        if self.members.get(name):
            return self._spoil([name], statement)
        if condition:
            variable.doubt = statement.doubt(f"depends on {condition} in line {condition.line}")
        self.variables[name] = variable
        for struct in _structs(name):
            self.members.setdefault(struct, set()).add(name)

    def _evaluate(self, name: str, value: Statement, statement: Statement) -> Variable:
        if _STRING.fullmatch(value.text):
            return Variable(name, None, statement.line, text=value.text.strip("'"))
        variable = Variable(name, None, statement.line)
        try:
            variable.value = Expression(value, variable, self.workspace).value()
        except NotConstant as error:
            if error.args:
                fault = f"line {error.args[0]}, {name}: {error.args[1]}"
                variable.entered = not variable.sources and value.text[0] in "[0123456789"
            else:
                fault = statement.doubt(f"changes {name}")
                self.workspace.has_prose |= bool(_PLAIN_NUMBERS.fullmatch(value.text))
            variable.doubt = variable.doubt or fault
        self._add_comments(variable, statement)
        return variable

    def _add_comments(self, variable: Variable, statement: Statement) -> None:
        first = max(self.last_matrix + 1, statement.line - _COMMENT_LINES)
        last, rows = statement.last_line, variable.row_lines
        above = [line for line in range(first, statement.line) if line not in self.ends]
        lines = sorted({*above, *range(statement.line, (rows[0] if rows else 0) + 1), last})
        nearest = [line for line in (last, statement.line - 1) if line in lines]
        variable.remark = next(filter(None, map(self.comments.get, nearest)), "")
        variable.comments = [self.comments[line] for line in lines if line in self.comments]
        variable.row_comments = [self.comments.get(line, "") for line in rows]
        if rows:
            self.last_matrix = last


def _structs(name: str) -> list[str]:
    """The structs around `name`, from the workspace itself, which is "", inwards."""
    parts = name.split(".", MAX_NESTING)
    return [".".join(parts[:count]) for count in range(len(parts))]
