"""A curve typed into one cell: `90 + 11P + 0.02P^2`."""

import re

from msgo_jax.formats.raw.numerals import Notation, plain_signs

# A number times a variable, as one term of several: "90+11P", "0.02*x^2 + ...", "11P+90"
_FORMULA = re.compile(
    r"\+ ?\d[\d.,]*(?:e[-+]?\d+)? ?[*·×]? ?[px]|\d ?[*·×]? ?[px][^+]{0,9}\+", re.I
)
_TERM = re.compile(  # "+0.02*p1^2", "-11p", "90"
    r"(?P<sign>^|[-+])(?P<factor>[\d.,]+(?:e[-+]?\d+)?)?"
    r"(?:\*?(?P<variable>[px]g?(?:_?(?:\d+|i))?)(?:\^(?P<power>\d))?)?"
)
_NOTATION = {"**": "^", "²": "^2", "³": "^3", "·": "*", "×": "*", " ": "", "{": "", "}": ""}


def is_formula(cell: str) -> bool:
    """Whether a cell looks like a polynomial in the output."""
    return "+" in cell and bool(_FORMULA.search(cell[:200]))


def has_formulas(cells: list[str]) -> bool:
    """Whether a column's first cells hold a formula."""
    return any(map(is_formula, cells[:100]))


def formula_numbers(cell: str) -> list[str]:
    """The coefficients in a formula, as they are typed."""
    return [term["factor"] for term in _TERM.finditer(_plain(cell)) if term["factor"]]


def parse_formula(cell: str, style: Notation) -> list[float]:
    """The coefficients of 1, P and P². The `ValueError` otherwise says what is wrong."""
    text, position = _plain(cell), 0
    terms: dict[int, float] = {}
    variables = set()
    while (term := _TERM.match(text, position)) and (term["factor"] or term["variable"]):
        power = int(term["power"] or bool(term["variable"]))
        if power in terms or power > 2:
            break
        terms[power] = style.value(term["sign"] + (term["factor"] or "1"))
        variables.add(term["variable"])
        position = term.end()
    if position < len(text) or not terms or len(variables - {None}) > 1:
        raise ValueError(
            f"{cell[:60]!r} is not a formula such as 90 + 11P + 0.02P^2. Give any other term a "
            "column of its own."
        )
    return [terms.get(power, 0.0) for power in range(3)]


def _plain(cell: str) -> str:
    text = plain_signs(cell).lower().rpartition("=")[2]
    for typed, plain in _NOTATION.items():
        text = text.replace(typed, plain)
    return text.removeprefix("+")
