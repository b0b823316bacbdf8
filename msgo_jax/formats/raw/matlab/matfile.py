"""The variables of a MAT-file, whose layout is that of MathWorks' "MAT-File Format", level 5.

SciPy's reader trusts the sizes and types that a file states, and a damaged one can crash the
process. So the few kinds of array that matter are read here, within our limits.
"""

import math
import re
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.documents import MAX_NESTING
from msgo_jax.formats.raw.matlab.syntax import MAX_STATEMENTS
from msgo_jax.formats.raw.matlab.workspace import Variable, Workspace
from msgo_jax.formats.raw.sheet import check_cells
from msgo_jax.formats.raw.text import MAX_TABLE_BYTES, MEGABYTE

_HEADER = 128
_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # the version and the byte order that end it
_MATRIX, _COMPRESSED = 14, 15  # types of an element; those of numbers follow
_NUMBERS = {1: "b", 2: "B", 3: "h", 4: "H", 5: "i", 6: "I", 7: "f", 9: "d", 12: "q", 13: "Q"}
_STRUCT, _CHAR, _NUMERIC, _OPAQUE, _COMPLEX = 2, 4, range(6, 16), 17, 0x800  # in an array's flags
_TITLE = re.compile(rb"MATLAB \d\.\d MAT-file|# Created by Octave")
_SAVE = "In MATLAB or Octave, load it and save it again with save('data.mat', '-v7')."


def is_matfile(data: bytes, origin: str) -> bool:
    """Whether `data` is a MAT-file of any version, or Octave's text of that name."""
    marked = data[_HEADER - 4 : _HEADER] in _ORDERS
    named = origin.lower().endswith(".mat") and b"\0" in data[:20]  # version 4 has no mark
    return marked or named or bool(_TITLE.match(data))


def read_matfile(data: bytes, origin: str) -> Workspace:
    """The real matrices and short strings of a MAT-file, those in single structs too."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{origin}: a MAT-file of version 7.3 (HDF5) is not read. {_SAVE}")
    if not (order := _ORDERS.get(data[_HEADER - 4 : _HEADER])):
        raise InputError(f"{origin}: this is not a whole MAT-file of version 5 to 7. {_SAVE}")
    reader = _Reader(origin, order)
    try:
        reader.read(memoryview(data)[_HEADER:])
    except InputError:
        raise
    except (ValueError, KeyError, StopIteration, struct.error, zlib.error):
        raise InputError(f"{origin}: it is damaged or cut short. Save it again.") from None
    return Workspace(origin, {k: v for k, v in reader.variables.items() if k[:1].isalpha()})


class _Reader:
    """Collects the variables. One of any other kind becomes the string "?"."""

    def __init__(self, origin: str, order: str) -> None:
        self.origin, self.order = origin, order
        self.variables: dict[str, Variable] = {}
        self.room, self.cells, self.arrays = MAX_TABLE_BYTES, 0, 0

    def read(self, data: memoryview) -> None:
        """Take in all that follows the header."""
        names = []
        for kind, content in self._elements(data):
            if kind == _COMPRESSED:
                kind, content = next(self._elements(self._unpacked(content)))
            _require(kind == _MATRIX and len(content) > 0)
            names.append(self._array(content, ()))
        _require(len(set(names)) == len(names))

    def _unpacked(self, content: memoryview) -> memoryview:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(content, self.room + 1)
        self.room -= len(data)
        self._limit(self.room >= 0, f"it unpacks to over {MAX_TABLE_BYTES // MEGABYTE} MB")
        _require(unpacker.eof)  # only then was its checksum seen
        return memoryview(data)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # up to four bytes share the tag's eight
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
                _require(size <= 4)
            else:
                start, at = at + 8, at + 8 + size + (kind != _COMPRESSED) * (-size % 8)
            _require(start + size <= len(data))
            yield kind, data[start : start + size]

    def _array(self, data: memoryview, path: tuple[str, ...]) -> tuple[str, ...]:
        """Take in one array, and give its path of names. A field's is known, another's stated."""
        self.arrays += 1
        self._limit(len(path) <= MAX_NESTING, f"structs are nested over {MAX_NESTING} levels deep")
        self._limit(self.arrays <= MAX_STATEMENTS, f"it has over {MAX_STATEMENTS:,} arrays")
        if not data:
            self._add(path, np.empty((0, 0)))
            return path
        parts = self._elements(data)
        (flags,) = struct.unpack_from(f"{self.order}I", next(parts)[1])
        kind = flags & 0xFF
        sizes = b"" if kind == _OPAQUE else next(parts)[1]
        shape = struct.unpack(f"{self.order}{min(len(sizes) // 4, 64)}i", sizes)
        _require(0 < kind <= _OPAQUE + 1 and min(shape, default=0) >= 0)
        own_name = _name(next(parts)[1][:256])
        path = path or (own_name,)
        if kind == _STRUCT and shape == (1, 1):
            self._fields(parts, path)
        elif not math.prod(shape):
            self._add(path, np.empty((0, 0)))
        elif kind in _NUMERIC and len(shape) == 2 and not flags & _COMPLEX:
            stored, content = next(parts)
            numbers = np.frombuffer(content, self.order + _NUMBERS[stored])
            self.cells += numbers.size
            check_cells(self.cells, self.origin)
            with np.errstate(invalid="ignore"):
                self._add(path, numbers.reshape(shape, order="F").astype(float))
        else:
            letters = bytes(next(parts)[1][:100]).replace(b"\0", b"") if kind == _CHAR else b""
            self._add(path, None, letters.decode() if letters.isalnum() else "?")
        return path

    def _add(self, path: tuple[str, ...], value: np.ndarray | None, text: str = "") -> None:
        name = ".".join(path)
        self.variables.setdefault(name, Variable(name, value, text=text))

    def _fields(self, parts: Iterator[tuple[int, memoryview]], path: tuple[str, ...]) -> None:
        (length,), names = struct.unpack(f"{self.order}i", next(parts)[1]), next(parts)[1]
        _require(0 < length <= 256 and not len(names) % length)
        _require(not any(names[length - 1 :: length]))  # each name ends within its room
        for start, (_, content) in zip(range(0, len(names), length), parts, strict=True):
            self._array(content, (*path, _name(names[start : start + length])))

    def _limit(self, is_kept: bool, excess: str) -> None:
        if not is_kept:
            raise InputError(f"{self.origin}: {excess}, the limit. Save only what is needed.")


def _name(data: memoryview) -> str:
    return bytes(data).partition(b"\0")[0].decode("latin-1")


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("its parts do not fit together")
