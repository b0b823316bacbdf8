"""The readers of systems. The first that recognises a source reads it."""

from collections.abc import Callable
from typing import NamedTuple

from msgo_jax.errors import check_format
from msgo_jax.formats.raw.sources import MemorySource, Source
from msgo_jax.formats.system.draft import Draft, Request
from msgo_jax.formats.system.foreign import refuse_foreign
from msgo_jax.formats.system.matlab_script.read import is_script, read_script_system
from msgo_jax.formats.system.matpower.read import is_case, read_case
from msgo_jax.formats.system.pypsa import warn_of_folder
from msgo_jax.formats.system.table.read import sheet_document, table_document
from msgo_jax.schema.results import FORMAT as RESULT_FORMAT


class Reader(NamedTuple):
    """One kind of source."""

    kind: str  # as messages call it
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Request], Draft]
    options: tuple[str, ...] = ()  # those of `OPTIONS` that apply; the others are refused


OPTIONS = ("columns", "decimal", "sheet")


def _read_document(source: Source, request: Request) -> Draft:
    document = source.document()
    if isinstance(document, dict) and "system" in document and "units" not in document:
        check_format(document, source.origin, RESULT_FORMAT)
        return Draft(source.origin, document["system"])  # a result's losses are in MW
    return Draft(source.origin, document, loss_base=request.base_mva)


def _read_table(source: Source, request: Request) -> Draft:
    if isinstance(source, MemorySource):
        table = sheet_document(source.grid(bool), request.columns, request.base_mva)
    else:
        warn_of_folder(source.origin)
        table = table_document(source, request.columns, request.base_mva)
    return Draft(
        source.origin, table.document, table.places, used_base=table.per_unit, timed=table.timed
    )


READERS = (
    Reader("a JSON or TOML file", lambda source: bool(source.kind), _read_document),
    Reader("a MATPOWER case", is_case, read_case),
    Reader("MATLAB data", is_script, read_script_system, ("columns",)),
    Reader("a table", lambda source: True, _read_table, OPTIONS),
)


def reader_of(source: Source) -> Reader:
    """The reader for `source`."""
    refuse_foreign(source)
    return next(reader for reader in READERS if reader.recognises(source))
