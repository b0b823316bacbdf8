"""What a statement assigns, and to which names."""

import re

from msgo_jax.formats.raw.documents import MAX_NESTING
from msgo_jax.formats.raw.matlab.syntax import NAME, Statement

_BRACKETED_LOOP = re.compile(r"^\w+\s*\(([^=]*+)=")  # for (i =
_PART = re.compile(r"\0[\w.\0]*+")  # the (2).y of x(2).y, once each index is a null character
_BRACKET_OR_EQUALS = re.compile(r"[\[\](){}]|(?<![=<>~!])=(?!=)")  # the = of x = 1, not of x <= 1
_INDEX = re.compile(r"\([^()]*+\)|\{[^{}]*+\}")  # (:, 2) or {3}
_STEP = re.compile(rf"(?:\+\+|--|(?=.*(?:\+\+|--)$))({NAME.pattern})")  # Octave's --x(2) and x++


def _equals_signs(text: str) -> list[int]:
    """Where `text` has the = of an assignment."""
    depth, found = 0, []
    for mark in _BRACKET_OR_EQUALS.finditer(text, 0, text.rfind("=") + 2):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        found += [mark.start()] * (mark[0] == "=" and not depth)
    return found


def sides(statement: Statement) -> tuple[str, Statement]:
    """The target and the value of an assignment. Any other statement has no target."""
    if not (signs := _equals_signs(statement.text)):
        return "", statement
    target, value = statement.text[: signs[-1]], statement.text[signs[-1] + 1 :].lstrip()
    before = Statement(statement.line, statement.text[: len(statement.text) - len(value)])
    return target.strip(), Statement(before.last_line, value)


def written(statement: Statement) -> list[str]:
    """The variables that a statement may assign, in whole or in part.

    On one line with its `if` or `for`, each assignment's target is the last name before its =.
    """
    text, names, start = statement.text, [], 0
    if statement.word in ("for", "parfor"):
        text = _BRACKETED_LOOP.sub(r"for \1=(", text)
    for sign in _equals_signs(text):
        target, start = text[start:sign], sign + 1
        for _ in range(MAX_NESTING):
            target = _INDEX.sub("\0", target)
        target = _PART.sub("", target).rstrip()
        several = target.endswith("]")
        found = NAME.findall(target.rpartition("[")[2] if several else target)
        names += found if several else found[-1:]
    step = None if names or len(text) > 200 else _STEP.match(text)
    return [step[1]] if step else names
