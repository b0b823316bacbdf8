"""Vectors and matrices as MATLAB and NumPy print them."""

import re

# Numbers in brackets, as MATLAB and NumPy print them: "P = [300; 400; 150];", "[[1 2] [3 4]]".
_BRACKETED = re.compile(r"\s*(?:\w+\s*=\s*)?\[([^\[\]]*|(?:\s*\[[^\[\]]*\],?)+\s*)\]'?;?\s*")
# What ends a row inside those brackets: "]," and the line after it, or ";".
_ROW_END = re.compile(r"\],?\s*|;[ \t]*\n?")
# A line of comment, such as "% in MW". It stays, as a title.
_COMMENT = re.compile(r"^%.*\n", re.MULTILINE)


def without_brackets(text: str, keep_rows: bool) -> str:
    """A vector on one line, or a matrix with a line per row; other text as it is."""
    comments = "".join(_COMMENT.findall(text)) if "[" in text else ""
    listed = _BRACKETED.fullmatch(_COMMENT.sub("", text) if comments else text)
    return comments + _rows(listed[1].replace("...", " "), keep_rows) if listed else text


def _rows(inside: str, keep_rows: bool) -> str:
    if "[" in inside:  # NumPy wraps a long row over several lines
        return "\n".join(" ".join(row.split()) for row in _ROW_END.split(inside.replace("[", "")))
    if keep_rows:
        return _ROW_END.sub("\n", inside)
    line = " ".join(inside.split())
    return line if "," in line else line.replace(";", " ")
