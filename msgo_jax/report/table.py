"""A table, and its forms as text, CSV, Markdown, LaTeX and HTML. Users' names stay text in each."""

import csv
import html
import io
import re
from collections.abc import Sequence
from typing import NamedTuple


class Number(NamedTuple):
    """A value and how to print it. CSV gets all its digits."""

    value: float | None
    style: str = "z,.4f"


Cell = str | Number


class Table(NamedTuple):
    name: str  # the stem of its files; a table without one is only shown
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    shown: bool = True  # False for long tables that belong in files only


Block = str | Table
"""A paragraph or a table."""


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() else " " for char in text)


def _shown(cell: Cell) -> str:
    if isinstance(cell, str):
        return printable(cell)
    return "-" if cell.value is None else format(cell.value, cell.style)


def _numeric(table: Table) -> list[bool]:
    return [any(isinstance(row[i], Number) for row in table.rows) for i in range(len(table.header))]


def _grid(table: Table) -> list[list[str]]:
    return [[_shown(cell) for cell in row] for row in (table.header, *table.rows)]


def as_text(block: Block) -> str:
    """Aligned columns, for a terminal."""
    if isinstance(block, str):
        return "\n".join(map(printable, block.split("\n")))
    grid, numeric = _grid(block), _numeric(block)
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in grid
    ]
    return "\n".join([printable(block.title), *lines])


def as_csv(table: Table) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs. No text cell can start a formula."""

    def field(cell: Cell) -> object:
        if isinstance(cell, Number):
            return "" if cell.value is None else cell.value
        text = printable(cell)
        # Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
        return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", text)

    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(field, row) for row in (table.header, *table.rows)])
    return buffer.getvalue().encode("utf-8-sig")


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", text)


def as_markdown(block: Block) -> str:
    """GitHub's Markdown."""
    if isinstance(block, str):
        return _markdown(printable(block))
    grid = [[_markdown(cell) for cell in row] for row in _grid(block)]
    grid.insert(1, ["--:" if right else "---" for right in _numeric(block)])
    rows = "\n".join(f"| {' | '.join(row)} |" for row in grid)
    return f"**{_markdown(printable(block.title))}**\n\n{rows}"


_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # after \\, these would be its arguments
    | {"α": r"$\alpha$", "β": r"$\beta$", "δ": r"$\delta$", "η": r"$\eta$", "μ": r"$\mu$"}
    | {"Φ": r"$\Phi$", "±": r"$\pm$", "−": "$-$"}
)


def as_latex(table: Table) -> str:
    """A `table` environment that needs no package."""
    header, *rows = (
        " & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in _grid(table)
    )
    columns = "".join("r" if right else "l" for right in _numeric(table))
    caption = printable(table.title).translate(_LATEX)
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}"]
    lines += [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])


def _html(text: str) -> str:
    # Notebooks read text between two dollar signs as mathematics, unless a tag lies between.
    return html.escape(text).replace("$", "<span>$</span>")


def as_html(block: Block) -> str:
    """HTML, for a notebook."""
    if isinstance(block, str):
        return f"<p>{'<br>'.join(map(_html, block.splitlines()))}</p>"
    rows = "".join(
        "<tr>" + "".join(f"<{tag}>{_html(cell)}</{tag}>" for cell in row) + "</tr>"
        for index, row in enumerate(_grid(block))
        for tag in ["td" if index else "th"]
    )
    return f"<table><caption>{_html(block.title)}</caption>{rows}</table>"
