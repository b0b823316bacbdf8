"""Finds a matrix's headers in the comments around it."""

import re
from collections.abc import Iterator

from msgo_jax.formats.raw.matlab.workspace import Variable
from msgo_jax.formats.tabular.headers import parse_header, with_measure
from msgo_jax.formats.tabular.layout import MAX_COLUMNS

# The 2 of "2. b", "2) b", "2: b", "Column 2 - b" or "col2 = b", but not that of "MW^2)" or "2.5"
_NUMBERED = re.compile(
    r"(?<![^\s,;])(?:col(?:umn)?\.? ?(\d{1,3})\b[ .):=-]*|\(?(\d{1,3}) ?[.):=-](?!\d))",
    re.IGNORECASE,
)
_LEAD_IN = re.compile(r".*[:=]")  # "Columns:" or "data ="
_BRACKETED = re.compile(r"\s*\[(.*)\][\s;.]*")  # [a b c];
_WORD = re.compile(r"(?:\((?:[^()]|\([^()]*+\))*+\)|\[[^\[\]]*+\]|[^\s,;|])++")  # a($/(MW h))
_MEASURE = re.compile(r"[(\[$€£].*|.*/.*|[kMG]We?|p\.?u\.?|-+")  # (MW), $/h, kW or a dash for none
_EXPLANATION = re.compile(r" [-–] |[:=,;]")  # what follows the name in "a - quadratic term"
_LIMIT = re.compile(r"(?:(low(?:er)?)|upper|high)[ _]?l[a-z]+\b", re.IGNORECASE)  # lower limit


def column_headers(variable: Variable, width: int) -> list[str] | None:
    """The headers of the `width` columns as written. None unless the comments agree on them."""
    if not (1 < width <= MAX_COLUMNS and variable.row_lines):
        return None
    lists = (_numbered(" ; ".join(variable.comments), width), *_listed(variable.comments, width))
    spelt = ([_spelt(label) for label in labels] for labels in lists)
    found = [labels for labels in spelt if _merit(labels)[0] >= max(2, width / 2)]
    places = [{_meaning(label): i for i, label in enumerate(labels)} for labels in found]
    for other in places:
        if any(meaning and places[-1].get(meaning, i) != i for meaning, i in other.items()):
            return None
    return max(found[::-1], key=_merit, default=None)


def row_headers(variable: Variable, height: int) -> list[str] | None:
    """The headers of the rows as written, if each has one beside it and none is a unit's name."""
    if not height == len(variable.row_comments) <= MAX_COLUMNS:
        return None
    labels = [_described(comment) for comment in variable.row_comments]
    meanings = {_meaning(label) for label in labels} - {None, "name"}
    return labels if all(labels) and 2 * len(meanings) > max(2, height) else None


def _meaning(label: str) -> str | None:
    header = parse_header(label)
    return header.key or (header.symbol and f"{header.family} {header.symbol}")


def _merit(labels: list[str]) -> tuple[int, int]:
    """How many of `labels` are known, and how many have a unit of measure."""
    headers = [parse_header(label) for label in labels]
    return sum(header.known for header in headers), sum(bool(h.measure) for h in headers)


def _spelt(label: str) -> str:
    if parse_header(label).known or not (limit := _LIMIT.match(label)):
        return label
    return ("Pmin" if limit[1] else "Pmax") + label[limit.end() :]


def _described(text: str) -> str:
    """The header in a description, with the unit of measure that may end it."""
    text = text.strip(" \t;,.")
    name = _EXPLANATION.split(text)[0].strip()
    words = _WORD.findall(text[len(name) :])
    measure = words[-1] if words and _MEASURE.fullmatch(words[-1]) else ""
    return _spelt(name if parse_header(name).measure else with_measure(name, measure))


def _numbered(text: str, width: int) -> list[str]:
    """The headers of a list such as "1. a ($/MW^2) 2. b ($/MW)", if it ends at `width`."""
    marks: list[re.Match[str]] = []
    for mark in _NUMBERED.finditer(text):
        number = int(mark[1] or mark[2])
        if number in (1, len(marks) + 1):
            marks = [*marks[: number - 1], mark]
    if len(marks) != width:
        return []
    ends = [*(mark.start() for mark in marks[1:]), len(text)]
    parts = (text[mark.end() : end] for mark, end in zip(marks, ends, strict=True))
    return [_described(part.partition(" ; ")[0]) for part in parts]


def _listed(comments: list[str], width: int) -> Iterator[list[str]]:
    """Each comment that is a list of `width` words, with any units of measure under it."""
    for comment, below in zip(comments, [*comments[1:], ""], strict=False):
        text = _LEAD_IN.sub("", comment)
        text = inner[1] if (inner := _BRACKETED.fullmatch(text)) else text
        cells = ([cell.strip() for cell in text.split(mark) if cell.strip()] for mark in ",|\t")
        for labels in (*cells, _words(text)):
            if len(labels) == width:
                yield _with_measures(labels, _WORD.findall(below))
                break


def _words(text: str) -> list[str]:
    """Headers apart by spaces. A unit of measure, or the min of "P min", joins the word before."""
    labels: list[str] = []
    for word in _WORD.findall(text):
        if labels and _MEASURE.fullmatch(word):
            labels[-1] = with_measure(labels[-1], word)
        elif labels and not parse_header(labels[-1]).known and _is_key(f"{labels[-1]} {word}"):
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels


def _is_key(label: str) -> bool:
    return bool(parse_header(_spelt(label)).key)


def _with_measures(labels: list[str], words: list[str]) -> list[str]:
    if len(words) == len(labels) - 1 and parse_header(labels[0]).key == "name":
        words = ["", *words]
    if len(words) != len(labels) or not all(_MEASURE.fullmatch(word or "-") for word in words):
        return labels
    return [with_measure(label, word) for label, word in zip(labels, words, strict=True)]
