"""Splits MATLAB source into statements and comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from msgo_jax.errors import InputError

MAX_STATEMENTS = 200_000
CONTINUED = "\v"  # stands for a line end after "...", so that lines can still be counted
NAME = re.compile(r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+")  # Pd, or mpc.gen

_COMMENT_OR_STRING = re.compile(
    r"""[%\#].*                                  # % a comment, or Octave's with a hash
      | \.\.\..*\n?                              # ... the line goes on
      | '(?<![\w)\]}.']')(?:[^'\n]|'')*+'        # 'it''s text', but not the transpose in x'
      | "(?:[^"\n]|"")*+"                        # "text"
    """,
    re.VERBOSE,
)
_SPACED_TRANSPOSE = re.compile(r"(?<=[\])])[ \t]++(?='[ \t;]*+(?:%[^'\n]*+)?$)", re.M)  # [1 2] ';
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)  # %{ or %} on a line of its own
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"[\[\](){};,\n]")
# What a paper's numbers bring along when they are pasted.
_TYPOGRAPHY = str.maketrans(dict.fromkeys("−–", "-") | dict.fromkeys("\u00a0\u2009\u202f\f\v", " "))


class Statement(NamedTuple):
    """One statement without its comments, and the line on which it starts."""

    line: int
    text: str

    @property
    def last_line(self) -> int:
        """The line on which it ends."""
        return self.line + count_lines(self.text)

    @property
    def word(self) -> str:
        """The name that it starts with, without any fields; empty if it has none."""
        return found[0].partition(".")[0] if (found := NAME.match(self.text)) else ""

    def doubt(self, effect: str) -> str:
        """Why a value is not certain, for an `effect` such as "changes x"."""
        return f"line {self.line}: {self} is code that {effect}"

    def __str__(self) -> str:
        words = " ".join(self.text[:200].split())
        return f"`{words[:70]}{'...' if len(words) > 70 else ''}`"


def split_source(source: str, origin: str) -> tuple[list[Statement], dict[int, str]]:
    """The statements of `source` in order, and its comments by line.

    Of a string, only words and digits are kept, so that it cannot pass for code.
    """
    source = _SPACED_TRANSPOSE.sub("", _with_line_comments(source.translate(_TYPOGRAPHY)))
    comments: dict[int, str] = {}
    line, counted_to = 1, 0

    def mask(token: re.Match[str]) -> str:
        nonlocal line, counted_to
        if token[0][0] in "'\"":
            return "'" + re.sub(r"[^\w.*]", "", token[0]) + "'"
        line, counted_to = line + source.count("\n", counted_to, token.start()), token.start()
        if words := token[0][:2000].lstrip(".%# \t").rstrip("%\n \t"):
            comments[line] = words
        return CONTINUED if token[0][0] == "." else ""

    return list(_statements(_COMMENT_OR_STRING.sub(mask, source) + "\n", origin)), comments


def count_lines(code: str, start: int = 0, end: int | None = None) -> int:
    """How many lines end in `code`, or in a part of it."""
    return code.count("\n", start, end) + code.count(CONTINUED, start, end)


def _statements(code: str, origin: str) -> Iterator[Statement]:
    start = position = depth = count = 0
    line = 1
    while mark := (_BRACKET if depth else _BRACKET_OR_END).search(code, position):
        position = mark.end()
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if depth < 0:
            line += count_lines(code, start, position)
            raise InputError(f"{origin}, line {line}: this {mark[0]} closes no bracket.")
        if mark[0] in ";,\n":
            if text := code[start : mark.start()].strip():
                if (count := count + 1) > MAX_STATEMENTS:
                    raise InputError(f"{origin}: over {MAX_STATEMENTS:,} statements, the limit.")
                yield Statement(line + count_lines(code, start, code.index(text[0], start)), text)
            line += count_lines(code, start, position)
            start = position
    if depth:
        raise InputError(f"{origin}, line {line}: a bracket is never closed. Is it cut short?")


def _with_line_comments(source: str) -> str:
    """`source` with a % before each line of its block comments, which may be nested."""
    kept, start, depth = [], 0, 0
    for mark in _BLOCK_MARK.finditer(source):
        part = source[start : mark.start()]
        kept.append(part.replace("\n", "\n%") if depth else part)
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
        start = mark.end()
    return "".join(kept) + (source[start:].replace("\n", "\n%") if depth else source[start:])
