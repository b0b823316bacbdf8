"""Opens a user's file as a document, a sheet or MATLAB's variables, whichever it is."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.dataframe import memory_sheet
from msgo_jax.formats.raw.delimited import split_text
from msgo_jax.formats.raw.documents import document_kind, parse_document
from msgo_jax.formats.raw.matlab.matfile import is_matfile, read_matfile
from msgo_jax.formats.raw.matlab.script import read_script
from msgo_jax.formats.raw.matlab.workspace import Workspace
from msgo_jax.formats.raw.numerals import check_decimal
from msgo_jax.formats.raw.sheet import Sheet
from msgo_jax.formats.raw.text import (
    MAX_DOCUMENT_BYTES,
    MAX_TABLE_BYTES,
    MAX_TEXT_BYTES,
    check_size,
    decode,
    read_bytes,
    refuse_options,
)
from msgo_jax.formats.raw.workbook import is_workbook, read_sheet

# A matrix that MATLAB code assigns, as in `B = 1e-4*[2 0`
_ASSIGNED_MATRIX = re.compile(
    r"(?:^|;)[ \t]*+[A-Za-z][\w.]{0,80}+[ \t]*+=[^\n=\[]{0,40}+\[\s*+[-+−.\d%]", re.MULTILINE
)


@dataclass
class Source:
    """A file, with the options that say how to read it."""

    origin: str
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    @cached_property
    def data(self) -> bytes:
        """The file's content. It is read once, since the file may be a pipe."""
        is_json = PurePath(self.origin).suffix.lower() == ".json"
        return read_bytes(self.origin, MAX_DOCUMENT_BYTES if is_json else MAX_TEXT_BYTES)

    @cached_property
    def text(self) -> str:
        """The file's text, which is empty for a workbook."""
        return "" if is_workbook(self.data) else decode(self.data, self.origin, self.encoding)

    @property
    def is_binary(self) -> bool:
        """Whether the source has no text, and so no encoding."""
        return is_workbook(self.data) or is_matfile(self.data, self.origin)

    @property
    def is_matlab_file(self) -> bool:
        """Whether it is a MAT-file, or its name says that it is MATLAB code."""
        named = PurePath(self.origin).suffix.lower() == ".m" and not self.is_binary
        return named or is_matfile(self.data, self.origin)

    @cached_property
    def workspace(self) -> Workspace | None:
        """The variables of a MAT-file or of MATLAB code; None for any other file."""
        if not self.is_matlab_file and (
            "[" not in self.text or self.kind or not _ASSIGNED_MATRIX.search(self.text)
        ):
            return None
        check_size(len(self.data), MAX_TABLE_BYTES, self.origin)
        if not is_matfile(self.data, self.origin):
            return read_script(self.text, self.origin)
        refuse_options(self.origin, "a MAT-file", encoding=self.encoding)
        return read_matfile(self.data, self.origin)

    @cached_property
    def kind(self) -> str | None:
        """The kind of document, JSON or TOML; None for any other file."""
        return None if self.is_binary else document_kind(self.text, self.origin)

    def document(self) -> Any:
        """The content of a JSON or TOML file."""
        kind = self.kind or "JSON"
        refuse_options(self.origin, f"a {kind} file", decimal=self.decimal, sheet=self.sheet)
        return parse_document(self.text, self.origin, kind)

    def grid(self, suits: Callable[[Sheet], bool], text: str | None = None) -> Sheet:
        """The cells of a table. `suits` tells the right sheet; `text` stands in for the file's."""
        check_decimal(self.decimal)
        if is_workbook(self.data):
            refuse_options(self.origin, "a workbook", encoding=self.encoding)
            return read_sheet(self.data, self.origin, self.sheet, self.decimal, suits)
        refuse_options(self.origin, "a text file", sheet=self.sheet)
        grid = split_text(self.text if text is None else text, self.origin, self.decimal)
        if not grid.rows:
            raise InputError(f"{self.origin}: the table is empty.")
        return grid


@dataclass
class MemorySource(Source):
    """A table in memory, in the place of a file. It has no bytes, no text and no encoding."""

    value: Any = None
    data = b""
    text = ""
    is_binary = True

    def grid(self, suits: Callable[[Sheet], bool], text: str | None = None) -> Sheet:
        """Its cells."""
        check_decimal(self.decimal)
        refuse_options(self.origin, "a table in memory", encoding=self.encoding, sheet=self.sheet)
        return memory_sheet(self.value, self.origin, self.decimal)
