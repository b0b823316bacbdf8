"""Splits a text table into cells, finding out what separates them."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.numerals import is_number, readings
from msgo_jax.formats.raw.sheet import SPACES, Row, Sheet, check_cells, clean

MAX_LINES = 5_000_000

_SEPARATORS = ("\t", ";", "|", "&", ",")  # a tie goes to the first
_SAMPLE_LINES = 200
_SAMPLE_LINE_LENGTH = 20_000
# Excel's first line that names the separator: "sep=;"
_DECLARED = re.compile(r'"?sep=([,;|\t])"?[,;\t]*\n', re.IGNORECASE)
# A line that is only drawn: "|---|:---:|", "+=====+", "```"
_RULE = re.compile(r"^(?:```.*|[ \t|:+]*+[-=_]{3}[-=_ \t|:+]*+)$", re.MULTILINE)
# What frames the rows of a LaTeX table: "\\", "\hline", "\begin{tabular}{lrr}"
_LATEX = re.compile(r"\\\\|\\(?:hline|toprule|midrule|bottomrule)|^[ \t]*\\(?:begin|end).*", re.M)
# A cell between spaces, with those in quotes and brackets: "Coal North", [210 240], a($/MW2 h)
_WORD = re.compile(r'"([^"]{0,200})"|((?:\[[^\[\]]{0,200}\]|\([^()]{0,200}\)|[^ \t])+)')
# A name whose number is no cell of its own: "Unit 3"
_NUMBERED_UNIT = re.compile(r"[ \t]*(unit|gen|generator) (\d+)(?=[ \t])", re.IGNORECASE)


def split_text(text: str, origin: str, decimal: str | None) -> Sheet:
    """The cells of CSV, TSV, Markdown, LaTeX or space-separated text."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{origin}: the file has over {MAX_LINES:,} lines, which is the limit.")
    text = _RULE.sub("", text)
    if "&" in text and "\\\\" in text:
        text = _LATEX.sub("", text)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(_sample(text), origin, decimal)
    if separator == SPACES:
        check_cells(sum(1 for _ in re.finditer(r"[^ \t\n]+", text)), origin)
        rows = _spaced_rows(text.split("\n"))
    else:
        check_cells(text.count(separator), origin)
        rows = delimited_rows(text, separator, origin)
    filled = [row for row in rows if any(row.cells)]
    return Sheet(origin, _unframed(filled) if separator == "|" else filled, separator, decimal)


def _unframed(rows: list[Row]) -> list[Row]:
    """The rows without the bars that Markdown puts before and after them."""
    if any(row.cells[0] for row in rows if len(row.cells) > 1):
        return rows
    inner = (row.cells[1 : None if row.cells[-1] else -1] or row.cells for row in rows)
    return [Row(row.number, cells) for row, cells in zip(rows, inner, strict=True)]


def _sample(text: str) -> list[str]:
    lines = (line[:_SAMPLE_LINE_LENGTH].rstrip("\n") for line in io.StringIO(text))
    return list(itertools.islice(filter(str.strip, lines), _SAMPLE_LINES))


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    return [clean(cell) for cell in next(_reader([line], separator), [])]


def _reader(lines: list[str] | io.StringIO, separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _separator(lines: list[str], origin: str, decimal: str | None) -> str:
    """The separator that sets the most numbers apart."""
    tables = {mark: [_split(line, mark) for line in lines] for mark in (*_SEPARATORS, SPACES)}
    scores = {mark: sum(_numbers(c) for c in tables[mark] if len(c) > 1) for mark in tables}
    # Split at its commas, "1,5 100,2" would seem to hold the number 5 100.
    scores[","] -= sum(" " in cell and is_number(cell) for cells in tables[","] for cell in cells)
    spaced = [cells for cells in tables[SPACES] if _numbers(cells)]
    if not spaced:
        return max(_SEPARATORS, key=lambda mark: (scores[mark], sum(map(len, tables[mark]))))
    best = max(_SEPARATORS, key=scores.__getitem__)
    header = tables[best][0]
    widths = [len(cells) for cells in tables[best] if len(cells) > 1 and _numbers(cells)]
    if len(header) > 2 and not _numbers(header) and set(widths) == {len(header)}:
        return best
    if best == "," and widths and (mark := _around_decimal_commas(lines, origin, decimal)):
        return mark
    if 2 * len(widths) <= len(spaced):
        return SPACES
    inside_numbers = all(is_number(word) for cells in spaced for word in cells if "," in word)
    if best == "," and scores[SPACES] + inside_numbers > scores[best]:
        return SPACES
    only_aligns = best == "\t" and len(set(widths)) > 1 and len(set(map(len, spaced))) == 1
    return SPACES if only_aligns and scores[SPACES] >= scores[best] else best


def _around_decimal_commas(lines: list[str], origin: str, decimal: str | None) -> str | None:
    """The separator if each line of data has at most one comma, inside a number such as 12,5."""
    data = [line for line in lines if _numbers(_split(line, ","))]
    words = [word for line in data for word in line.split() if "," in word]
    if any(line.count(",") > 1 for line in data) or any(
        readings(word).comma is None or word.strip(",") != word for word in words
    ):
        return None
    if start := lines.index(data[0]):  # the header tells
        return "," if "," in lines[start - 1] else SPACES
    if decimal:
        return "," if decimal == "point" else SPACES
    if not all("," in line for line in lines):
        return SPACES
    if len(lines) == 1:
        return ","
    raise InputError(
        f"{origin}: {data[0].strip()[:40]!r} may be two columns or one number with a decimal "
        "comma. Say which with --decimal=point or --decimal=comma."
    )


def delimited_rows(text: str, separator: str, origin: str) -> Iterator[Row]:
    """The rows of text whose `separator` is known, with the empty ones."""
    number = 0
    try:
        for number, cells in enumerate(_reader(io.StringIO(text), separator), start=1):
            if "\n" in "".join(cells):
                _check_quotes(cells, separator, f"{origin}, row {number}")
            yield Row(number, [clean(cell) for cell in cells])
    except csv.Error:
        raise InputError(
            f"{origin}, row {number + 1}: a cell is over {csv.field_size_limit():,} characters "
            "long. Is a closing quote missing?"
        ) from None


def _check_quotes(cells: list[str], separator: str, place: str) -> None:
    """A quote that is left open would swallow the rows below it."""
    for index, cell in enumerate(cells):
        if "\n" in cell and any(
            _numbers(line.split(separator)) > 1 for line in cell.split("\n")[1:]
        ):
            raise InputError(f"{place}, column {index + 1}: a closing quote is missing.")


def _spaced_rows(lines: list[str]) -> Iterator[Row]:
    numbered = sum(bool(_NUMBERED_UNIT.match(line)) for line in lines) > 1
    for number, line in enumerate(lines, start=1):
        if numbered and (name := _NUMBERED_UNIT.match(line)):
            line = f'"{name[1]} {name[2]}"{line[name.end() :]}'
        cells: list[str] = []
        for word in _split(line.rstrip(" \t;"), SPACES):
            if cells and _continues(cells[-1], word):
                cells[-1] += f" {clean(word)}"
            else:
                cells.append(clean(word))
        yield Row(number, cells)


def _continues(cell: str, word: str) -> bool:
    """Whether `word` is the unit of a header, or the next of several zones."""
    if word[0:1] not in ("(", "[") or len(cell) > 2000 or is_number(cell):
        return False
    is_zone = word.lstrip("[(")[:1].isdigit() and "/" not in word
    return cell[:1] in ("(", "[") if is_zone else cell[:1] not in ("(", "[")
