"""Loss coefficients in a table: the rows of B, B0 and B00, among labels, names and remarks."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from msgo_jax.errors import InputError, counted, note
from msgo_jax.formats.raw.numerals import Notation, is_number, plain_signs
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.system.loss_remarks import says_per_unit, says_scaled
from msgo_jax.formats.tabular.unit_names import bare_name, unit_numbers, unit_order
from msgo_jax.formats.tabular.words import regex, spells

_ASSIGNMENT = re.compile(r"(B\w{0,3}) ?[:= ] ?([-−+\d.].*)", re.IGNORECASE)  # B00 = 0.5


class _Line(NamedTuple):
    """A row of coefficients."""

    row: Row
    section: str | None  # B, B0 or B00, if a label says so
    label: str
    columns: range
    heading: list[str]  # the names above its columns, if any


def table_losses(grid: Sheet, names: Sequence[str], per_unit: bool) -> dict[str, Any]:
    """The `losses` of a system file, for the units called `names`."""
    size, origin = len(names), grid.origin
    lines = _lines(grid, names, per_unit)
    sections = _sections(grid, lines, size)
    style = grid.notation(line.row.cell(i) for line in lines for i in line.columns)
    values = {key: _values(grid, part, style) for key, part in sections.items()}
    _check_sizes(grid, sections, size)
    down = _order(sections.get("B", []), names, origin)
    heading = sections.get("B", lines)[0].heading
    across = unit_order(heading, names, origin) if heading else down or list(range(size))
    losses: dict[str, Any] = {}
    if "B" in values:
        losses["B"] = values["B"].reshape(size, size)[np.ix_(down or across, across)].tolist()
    if "B0" in values:
        own = sections["B0"][0].heading
        order = unit_order(own, names, origin) if own not in ([], heading) else across
        losses["B0"] = values["B0"][_order(sections["B0"], names, origin) or order].tolist()
    if "B00" in values:
        losses["B00"] = values["B00"].item()
    note(f"{origin}: read {', '.join(losses)}{', per unit' if per_unit else ''}.")
    return losses


def section_of(label: str, names: set[str]) -> str | None:
    """B, B0 or B00, if `label` says so and is not among the units' bare `names`."""
    found = None if bare_name(label) in names else spells("row.loss_term", label.casefold())
    return (found.lastgroup or "B") if found else None


def _lines(grid: Sheet, names: Sequence[str], per_unit: bool) -> list[_Line]:
    """The rows of coefficients."""
    size, known = len(names), {bare_name(name) for name in names}
    lines: list[_Line] = []
    heading: list[str] = []
    section = None
    for whole in map(_with_label_apart, grid.rows):
        row, beside = _without_notes(whole, size, known)
        filled = [i for i, cell in enumerate(row.cells) if cell]
        words = [row.cells[i] for i in filled]
        is_remark = (
            bool(regex("row.loss_remark").match(words[0])) and bare_name(words[0]) not in known
        )
        is_text = is_remark or 2 * sum(map(is_number, words)) < len(words)
        _check_remark(grid, row, [*(words if is_text else words[:1]), *beside], per_unit)
        tags = [word for word in beside if _is_tag(word, known)]
        section = next(filter(None, (section_of(w, known) for w in words[:1] + tags)), section)
        if found := _heading(row, words, known, size, is_text, is_first=not lines):
            heading = found
        elif not lines and section in (None, "B") and _is_count(words, size, known):
            continue
        elif not is_text:
            label = _label(words, known, size)
            columns = range(filled[label is not None], filled[-1] + 1)
            if tags and not section_of(tags[0], known) and not _is_tag(label or "", known):
                label = tags[0]
            lines.append(_Line(row, section, label or "", columns, heading))
        elif lines and not is_remark and _has_digits(words, known):
            raise InputError(
                f"{grid.origin}, row {row.number}: {' '.join(words)[:60]!r} is not a row of plain "
                "numbers. Mend it, or start it with # to make it a remark."
            )
    if section and section not in {line.section for line in lines}:
        raise InputError(f"{grid.origin}: no number follows the label {section}.")
    if not lines:
        raise InputError(f"{grid.origin}: found no loss coefficients.")
    return lines


def _is_tag(word: str, known: set[str]) -> bool:
    """Whether a cell says whose row it is: a unit's name, one such as P2, or B0."""
    name = bare_name(word)
    numbered = unit_numbers([name]) and not is_number(word)
    return bool(name in known or numbered or section_of(word, known))


def _without_notes(row: Row, size: int, known: set[str]) -> tuple[Row, list[str]]:
    """A row without the text after its numbers, or between them and its label; and that text."""
    start = next((i for i, cell in enumerate(row.cells) if is_number(cell)), None)
    if (
        start is None
        or not row.number
        or regex("row.loss_remark").match(next(filter(None, row.cells)))
    ):
        return row, []
    texts = [i for i, cell in enumerate(row.cells) if cell and not is_number(cell)]
    before, stop = [i for i in texts if i < start], next((i for i in texts if i > start), None)
    is_full = sum(map(bool, row.cells[start:stop])) >= size > 1
    is_tagged = len(before) == 1 and _is_tag(row.cells[before[0]], known)
    dropped = set(before[1:] if is_full else ())
    if stop and (is_full or is_tagged or stop >= size > 1 or _is_tag(row.cells[stop], known)):
        dropped |= set(range(stop, len(row.cells)))
    cells = ["" if i in dropped else cell for i, cell in enumerate(row.cells)]
    return Row(row.number, cells), [row.cells[i] for i in sorted(dropped) if row.cells[i]]


def _heading(
    row: Row, words: list[str], known: set[str], size: int, is_text: bool, is_first: bool
) -> list[str]:
    """The names or numbers that a row gives to the columns, if it does."""
    named = [word for word in words if bare_name(word) in known]
    if is_text and len(named) == size and len({*map(bare_name, named)}) == len(known):
        return named if is_first or size > 1 else []
    last = words[-size:]
    if not row.number:  # a header in memory
        return last if len(last) == size else []
    numbered = [word for word in words if word[-1].isdigit() or bare_name(word) in known]
    numbered = [word for word in numbered if is_first or not section_of(word, known)][-size:]
    if is_text and len(numbered) == size and len(words) <= size + 2:
        return numbered if is_first or unit_numbers([*map(bare_name, numbered)]) else []
    counts = [[str(i + start) for i in range(size)] for start in (0, 1)]
    fits = {*map(bare_name, last)} == known or (size > 1 and last in counts)
    return last if is_first and fits and len(words) in (size, size + 1) else []


def _is_count(words: list[str], size: int, known: set[str]) -> bool:
    """Whether a row only says how many units there are, as "6", "6 6" and "n = 6" do."""
    numbers = [word for word in words if is_number(word)]
    is_tagged = not is_number(words[0]) and _is_tag(words[0], known)
    return numbers in ([str(size)], [str(size)] * 2) and not is_tagged


def _with_label_apart(row: Row) -> Row:
    """A row that starts with "B00 = 0.5", with the label in a cell of its own."""
    cells = [cell for cell in row.cells if cell != "="]
    if not any(cells):
        return row
    found = _ASSIGNMENT.fullmatch(cells[0])
    return Row(row.number, [*found.groups(), *cells[1:]] if found else cells)


def _label(words: list[str], known: set[str], size: int) -> str | None:
    """The unit that a row's first cell names: blank for a label such as B0, None for a number."""
    first = words[0]
    if section_of(first, known):
        return ""
    if is_number(first):
        numbers_a_unit = first in map(str, range(size + 1)) or bare_name(first) in known
        return first if len(words) == size + 1 and numbers_a_unit else None
    return first if len(words) != size or bare_name(first) in known else None


def _has_digits(words: list[str], known: set[str]) -> bool:
    """Whether a row that is not read has digits, other than in labels."""
    rest = [word for word in words if not section_of(word, known) and bare_name(word) not in known]
    return any(char.isdigit() for char in "".join(rest))


def _check_remark(grid: Sheet, row: Row, words: list[str], per_unit: bool) -> None:
    text = plain_signs(" ".join(word for word in words if len(words) > 1 or not is_number(word)))
    place = f"{grid.origin}, row {row.number}"
    if says_scaled(text):
        raise InputError(
            f"{place}: {text[:60]!r} seems to scale the coefficients. Multiply them out, and "
            "remove the factor."
        )
    if says_per_unit(text) and not per_unit:
        raise InputError(
            f"{place}: {text[:60]!r} suggests per-unit coefficients. Give their base, as with "
            "--base_mva=100, or remove the remark."
        )


def _sections(grid: Sheet, lines: list[_Line], size: int) -> dict[str, list[_Line]]:
    """The lines of B, B0 and B00: as labelled, or else in that order."""
    sections: dict[str, list[_Line]] = {}
    for line in lines:
        key = line.section or "B"
        if key == "B" and len(sections.get("B", ())) == size:
            key = "B0"
        if key == "B0" and line is lines[-1] and len(line.columns) == 1:
            linear = _entries(sections.get("B0", []))
            key = (
                "B00"
                if linear == size or (not linear and size > 1 and line.section != key)
                else key
            )
        if key != "B" and line.label and (key != line.section or key == "B00"):
            raise InputError(
                f"{grid.origin}, row {line.row.number}: {line.label[:60]!r} follows the "
                f"{counted(size, 'row')} of B that {counted(size, 'unit')} need. Call it B0 or "
                "B00, or remove it."
            )
        sections.setdefault(key, []).append(line)
    return sections


def _check_sizes(grid: Sheet, sections: dict[str, list[_Line]], size: int) -> None:
    need = f"{counted(size, 'unit')} need a B of {size} x {size}"
    labels = Counter(line.label for line in sections.get("B", ()) if is_number(line.label))
    for line in sections.get("B", ()):
        count = len(line.columns) + (labels[line.label] > 1)  # a repeated number is no label
        if count != size:
            place = f"{grid.origin}, row {line.row.number}"
            raise InputError(f"{place}: it has {counted(count, 'number')}, but {need}.")
    for key, needed in (("B", size * size), ("B0", size), ("B00", 1)):
        if (part := sections.get(key)) and _entries(part) != needed:
            raise InputError(
                f"{grid.origin}, row {part[0].row.number}: {key} has {counted(len(part), 'row')} "
                f"with {counted(_entries(part), 'number')}, but {need}, and after it at most a B0 "
                f"of {size} and one B00."
            )


def _entries(lines: list[_Line]) -> int:
    return sum(len(line.columns) for line in lines)


def _values(grid: Sheet, lines: list[_Line], style: Notation) -> np.ndarray:
    return np.array([grid.number(line.row, i, style) for line in lines for i in line.columns])


def _order(lines: list[_Line], names: Sequence[str], origin: str) -> list[int] | None:
    """The order of the units, if there is a labelled line for each."""
    labels = [line.label for line in lines]
    return unit_order(labels, names, origin) if any(labels) and len(labels) == len(names) else None
