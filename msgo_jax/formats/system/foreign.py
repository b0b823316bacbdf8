"""Formats that are recognised only to say that they are not read, and how to get their data in."""

import io
import re
import zipfile
from pathlib import PurePath
from typing import NamedTuple

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.sources import Source
from msgo_jax.formats.raw.text import MEGABYTE
from msgo_jax.formats.raw.workbook import is_workbook


class _Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    mark: bytes  # a pattern that only its files hold
    way_in: str


_FORMATS = (
    _Format(
        "a pandapower network",
        (),
        # "_class": "pandapowerNet" in JSON, the same in a pickle, or a sheet of its workbook
        rb'"_class":\s*"pandapowerNet"|\A\x80.*(?:pandapower|res_ext_grid)|name="ext_grid"',
        "Export it as a MATPOWER case, and give that: from pandapower.converter.matpower import "
        "to_mpc; to_mpc(net, 'case.mat', init='flat', mode='opf')",
    ),
    _Format(
        "a PYPOWER case",
        (),
        rb"""(?m:^[ \t]*\w+\[["'](?:bus|gen|gencost)["']\] *=)""",  # ppc["gen"] = array([
        "Save what its function returns as a MATPOWER case, and give that: "
        "scipy.io.savemat('case.mat', dict(mpc={function}()))",
    ),
    _Format(
        "a pglib-uc case, of unit commitment",
        (),
        rb'"thermal_generators"\s*:\s*\{',
        "For the units that are to run, write a system file: power_output_minimum is p_min, "
        "power_output_maximum is p_max, and each segment of piecewise_production is one of fuels",
    ),
    _Format(
        "a GAMS model",
        (".gms", ".gdx"),
        # solve ed using qcp min cost;
        rb"(?im:^[ \t]*solve\s+\w+\s+(?:us|min|max)\w*\s+\w+\s+(?:us|min|max)\w*\s+\w+\s*;)",
        "Copy its table of units into a text file, start the line of headers with Unit, and give "
        "that with --demand",
    ),
    _Format(
        "a Python program",
        (".py", ".ipynb"),
        rb"(?!)",  # known by its suffix alone
        "In Python, give its table of units to load_system, as a dict of columns or a DataFrame",
    ),
)
_FUNCTION = re.compile(rb"^def (\w{1,60})\(", re.MULTILINE)  # def case9():


def refuse_foreign(source: Source) -> None:
    """If `source` is of a format that is not read, name that and the shortest way in."""
    suffix, sample = PurePath(source.origin).suffix.lower(), _sample(source)
    for name, suffixes, mark, way_in in () if source.is_matlab_file else _FORMATS:
        if suffix in suffixes or re.search(mark, sample, re.DOTALL):
            function = found[1].decode() if (found := _FUNCTION.search(sample)) else "case"
            way_in = way_in.format(function=function)
            raise InputError(f"{source.origin}: this is {name}, which is not read. {way_in}.")


def _sample(source: Source) -> bytes:
    """The file's start, or a workbook's list of sheets. It is not decoded, which could warn."""
    if not is_workbook(source.data):
        return source.data[:MEGABYTE].replace(b"\0", b"")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as book, book.open("xl/workbook.xml") as part:
            return part.read(MEGABYTE)
    except Exception:  # whatever is wrong with the archive, the reader of workbooks says so
        return b""
