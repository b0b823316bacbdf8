"""The names to which a statement assigns."""

import re

from msgo_jax.formats.raw.documents import MAX_NESTING
from msgo_jax.formats.raw.matlab.syntax import NAME, Statement

_BRACKETED_LOOP = re.compile(r"^\w+\s*\(([^=]*+)=")  # for (i =
_PART = re.compile(r"\0[\w.\0]*+")  # the (2).y of x(2).y, once each index is a null character
_BRACKET_OR_EQUALS = re.compile(r"[\[\](){}]|(?<![=<>~!])=(?!=)")  # the = of x = 1, not of x <= 1
_INDEX = re.compile(r"\([^()]*+\)|\{[^{}]*+\}")  # (:, 2) or {3}
_STEP = re.compile(rf"(?:\+\+|--|(?=.*(?:\+\+|--)$))({NAME.pattern})")  # Octave's --x(2) and x++


def written(statement: Statement) -> list[str]:
    """The variables that a statement may assign, in whole or in part.

    On one line with its `if` or `for`, each assignment's target is the last name before its =.
    """
    text, names, start, depth = statement.text, [], 0, 0
    if statement.word in ("for", "parfor"):
        text = _BRACKETED_LOOP.sub(r"for \1=(", text)
    for mark in _BRACKET_OR_EQUALS.finditer(text, 0, text.rfind("=") + 2):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if mark[0] == "=" and not depth:
            names += _targets(text[start : mark.start()])
            start = mark.end()
    step = None if names or len(text) > 200 else _STEP.match(text)
    return [step[1]] if step else names


def _targets(code: str) -> list[str]:
    """The name that `code` ends with, or those of a last [a, b], without their indices."""
    for _ in range(MAX_NESTING):
        code = _INDEX.sub("\0", code)
    code = _PART.sub("", code).rstrip()
    return NAME.findall(code.rpartition("[")[2]) if code.endswith("]") else NAME.findall(code)[-1:]
