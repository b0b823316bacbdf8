"""The sheets of an xlsx workbook as rows of cells."""

import fnmatch
import io
import math
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import Any

from msgo_jax.errors import InputError, note, suggestion
from msgo_jax.formats.raw.numerals import UNCALCULATED, Percentage, Stored
from msgo_jax.formats.raw.sheet import Row, Sheet, check_cells, clean
from msgo_jax.formats.raw.text import MAX_TEXT_BYTES, MEGABYTE

# A merged range in a sheet's XML: <mergeCell ref="H2:H4"/>
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
# A workbook's settings for calculation: <calcPr calcId="124519"/>
_CALCULATION = re.compile(rb"<(?:\w+:)?calcPr\b[^<>]*")
# Those that say that its formulas' saved values are not results: fullCalcOnLoad="1"
_PENDING = re.compile(rb"""fullCalcOnLoad=["'][1t]|calc(?:Completed|OnSave)=["'][0f]""")
# The end of a row whose last cell has a value: </v></c></row>
_FILLED_ROW = re.compile(rb"</c>\s*</row>")


def is_workbook(data: bytes) -> bool:
    """Whether `data` is a zip archive, as workbooks are."""
    return data.startswith(b"PK\x03\x04")


def fewest_rows(data: bytes) -> int:
    """At least how many rows each filled sheet has, found without parsing any."""
    try:
        pages = _parts(data, "", "xl/worksheets/*")
        return min((len(_FILLED_ROW.findall(xml)) for xml in pages if b"</c>" in xml), default=0)
    except Exception:  # `read_sheet` says what is wrong with it
        return 0


def read_sheet(
    data: bytes,
    origin: str,
    sheet: str | int | None,
    decimal: str | None,
    suits: Callable[[Sheet], bool],
) -> Sheet:
    """The sheet named or numbered by `sheet`; else the only one, or the only one that `suits`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's, on styles and extensions that it drops
            sheets = _sheets(data, origin, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip and XML parsers raise
        raise InputError(
            f"{origin}: not a readable xlsx workbook ({str(error)[:100]}). Save it again as .xlsx "
            "or as CSV."
        ) from None
    several = len(sheets) > 1 or sheet is not None
    grids = {
        name: Sheet(f"{origin}, sheet {name!r}" if several else origin, rows, decimal=decimal)
        for name, rows in sheets.items()
    }
    if not grids:
        raise InputError(f"{origin}: the {'workbook' if sheet is None else 'sheet'} is empty.")
    names = [name for name, grid in grids.items() if len(grids) == 1 or suits(grid)]
    if len(names) != 1:
        raise InputError(
            f"{origin}: the workbook has the sheets {', '.join(map(repr, grids))}. Choose one with "
            "--sheet, or save it as a file of its own."
        )
    if len(grids) > 1:
        note(f"{origin}: reading the sheet {names[0]!r}, of {len(grids)}.")
    return grids[names[0]]


def _parts(data: bytes, origin: str, pattern: str) -> list[bytes]:
    """The archive's files whose names match `pattern`, unless it is too large to unpack."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
            limit = MAX_TEXT_BYTES // MEGABYTE
            raise InputError(f"{origin}: the workbook unpacks to over {limit} MB, the limit.")
        return [archive.read(name) for name in fnmatch.filter(archive.namelist(), pattern)]


def _sheets(data: bytes, origin: str, sheet: str | int | None) -> dict[str, list[Row]]:
    import openpyxl

    settings = b"".join(_parts(data, origin, "*workbook.xml"))
    if b"purl.oclc.org/ooxml/spreadsheetml" in settings:
        raise InputError(
            f"{origin}: the workbook is in Strict Open XML, which is not read. Save it as an "
            "ordinary Excel workbook (.xlsx), or as CSV."
        )
    # Only a spreadsheet program saves the formulas' values. Libraries put 0 in their place.
    calculated = any(not _PENDING.search(found) for found in _CALCULATION.findall(settings))
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    if sheet is None:
        names = [page.title for page in values.worksheets if page.sheet_state == "visible"]
    else:
        names = [_sheet_name(sheet, [page.title for page in values.worksheets], origin)]
    sheets = {name: _rows(values[name], formulas[name], calculated, origin) for name in names}
    return {name: rows for name, rows in sheets.items() if rows}


def _sheet_name(sheet: str | int, names: list[str], origin: str) -> str:
    known = {str(number): name for number, name in enumerate(names, start=1)}
    if type(sheet) is not int:
        known |= {name.strip().casefold(): name for name in names}
    if name := known.get(str(sheet).strip().casefold()):
        return name
    raise InputError(f"{origin}: --sheet={sheet} names no sheet.{suggestion(str(sheet), names)}")


def _rows(values: Any, formulas: Any, calculated: bool, origin: str) -> list[Row]:
    # The size that a sheet declares can be wrong, which would cut rows off.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows, count = [], 0
    for number, (shown, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        count += 1 + len(shown)
        check_cells(count, origin)
        cells = [_text(*pair, calculated) for pair in zip(shown, typed, strict=True)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    with values._get_source() as xml:  # a read-only sheet has no public list of its merged ranges
        if ranges := _MERGED.findall(xml.read()):
            _fill_merged(rows, ranges, origin)
    return rows


def _text(shown: Any, typed: Any, calculated: bool) -> str:
    value = shown.value
    unsaved = value is None and shown.data_type != "str"
    if typed.data_type == "f" and (unsaved or not (value or calculated)):
        return UNCALCULATED
    if value is None:
        return ""
    if type(value) in (int, float) and math.isfinite(value):
        return (Percentage if _shows_percent(shown) else Stored)(repr(value).removesuffix(".0"))
    return clean(str(value))


def _shows_percent(cell: Any) -> bool:
    """Whether the cell's format multiplies by 100. A quoted or escaped % only adds the sign."""
    try:
        shown = cell.number_format if cell.has_style else ""
    except IndexError:  # a style that the workbook lacks
        return False
    return "%" in shown and '%"' not in shown and "\\%" not in shown


def _fill_merged(rows: list[Row], ranges: list[bytes], origin: str) -> None:
    """Copy each merged cell to all that it spans.

    A title across the table stays one cell. A row or a column with nothing of its own stays empty,
    since it only makes its neighbour higher or wider.
    """
    from openpyxl.utils import range_boundaries

    numbers = [row.number for row in rows]
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    count = 0
    for left, top, right, bottom in (range_boundaries(cells.decode()) for cells in ranges):
        spanned = rows[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
        if not spanned or spanned[0].number != top or not (text := spanned[0].cell(left - 1)):
            continue
        columns = used[bisect_left(used, left - 1) : bisect_left(used, right)]
        alone = left - 1 == used[0] and len(spanned[0].cells) == left
        if alone and not isinstance(text, Stored):
            columns = columns[:1]
        for row in spanned if columns else ():
            missing = max(0, columns[-1] + 1 - len(row.cells))
            count += len(columns) + missing
            check_cells(count, origin)
            row.cells.extend([""] * missing)
            for index in columns:
                row.cells[index] = text
