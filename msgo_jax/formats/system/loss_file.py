"""Loss coefficients that are given apart from the system: B, and optionally B0 and B00."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from msgo_jax.errors import InputError
from msgo_jax.formats.raw.dataframe import is_table, memory_sheet
from msgo_jax.formats.raw.matlab.workspace import Workspace
from msgo_jax.formats.raw.numerals import is_number
from msgo_jax.formats.raw.sheet import Row, Sheet
from msgo_jax.formats.raw.sources import MemorySource, Source
from msgo_jax.formats.system.loss_table import section_of, table_losses
from msgo_jax.formats.system.matlab_script.losses import loss_variables, read_loss_variables
from msgo_jax.formats.tabular.layout import has_header
from msgo_jax.formats.tabular.unit_names import bare_name
from msgo_jax.plant.kinds import Unit

_BRACKETED_NUMBER = re.compile(r"\[\s*+[-−\d.][-+\d.eE]*+[\s,;\]]")  # the start of [1 2; 3 4]
_ROW_END = re.compile(r";(?=[ \t]*[-−\d.])|\][ \t]*,[ \t]*\[")  # in [1 2; 3 4] or [[1, 2], [3, 4]]


def read_losses(
    source: Source, units: Sequence[Unit], base_mva: float | None
) -> tuple[Any, float | None]:
    """The `losses` of a system file, and the base on which they are per unit, if they are."""
    if source.kind:
        return _from_document(source.document(), source.origin), base_mva
    if workspace := _code(source):
        return _from_workspace(workspace, units, base_mva)
    names = [unit.name for unit in units]
    if isinstance(source, MemorySource) and _has_parts(source.value, names):
        grid = _stacked(source.value, source.origin)
    else:
        grid = source.grid(_is_matrix, _without_brackets(source.text))
    return table_losses(grid, names, base_mva is not None), base_mva


def _from_document(document: Any, origin: str) -> Any:
    if isinstance(document, list):
        return {"B": document}
    if isinstance(document, dict):
        losses = document.get("losses", document)
        if isinstance(losses, dict) and losses and "units" not in losses:
            return losses
    raise InputError(f"{origin}: found no loss coefficients. Give B, and optionally B0 and B00.")


def _code(source: Source) -> Workspace | None:
    """The variables of a file that is MATLAB's throughout, and not a table with a B = [ in it."""
    workspace = source.workspace
    if workspace is None or (workspace.has_prose and not source.is_matlab_file):
        return None
    return workspace if workspace.variables or source.is_binary else None


def _from_workspace(
    workspace: Workspace, units: Sequence[Unit], base_mva: float | None
) -> tuple[Any, float | None]:
    size = len(units)
    found = loss_variables(workspace, size)
    used = set().union(*({variable.name, *variable.sources} for variable in found.values()))
    others = [v for v in workspace.variables.values() if not used & {v.name, *v.sources}]
    matrices = [v for v in others if v.shape == (size, size) or (v.entered and v.value is None)]
    if "B" not in found and len(matrices) == 1:
        found = {"B": matrices[0], **found}
    stray = [v for v in others if v not in found.values() and v.word[0] == "b" and len(v.word) < 4]
    if stray := [v for v in stray if v.short_name[0] == "B"] or matrices * ("B" not in found):
        raise InputError(
            f"{workspace.place(stray[0])}: cannot tell which of the losses' terms "
            f"{', '.join(v.name for v in stray[:9])} may be. Call them B, B0 and B00."
        )
    p_max = np.array([unit.p_max for unit in units])
    losses, base = read_loss_variables(workspace, found, p_max, base_mva)
    if not losses:
        if workspace.obstacle:
            raise workspace.refusal(workspace.obstacle)
        raise InputError(
            f"{workspace.origin}: found no loss coefficients. Give a B of {size} x {size}, and "
            "optionally B0 and B00."
        )
    return losses, base


def _has_parts(value: Any, names: Sequence[str]) -> bool:
    """Whether `value` is a dict of B, B0 and B00, and not one of a matrix's columns."""
    if not isinstance(value, Mapping):
        return False
    keys = {bare_name(str(key)) for key in value}
    return keys != {*map(bare_name, names)} and any(section_of(key, set()) for key in keys)


def _stacked(parts: Mapping[Any, Any], origin: str) -> Sheet:
    """The parts one below another, each under its label, as a file would have them."""
    rows = []
    for key, part in parts.items():
        if not (section := section_of(str(key), set())):
            raise InputError(f"{origin}: unknown key {str(key)[:60]!r}. Known: B, B0, B00.")
        if part is not None:
            sheet = memory_sheet(part if is_table(part) else [part], f"{origin}, {section}")
            rows += [Row(1, [f"{section} ="]), *sheet.rows]
    return Sheet(origin, rows)


def _is_matrix(grid: Sheet) -> bool:
    return not has_header(grid) and any(is_number(c) for row in grid.rows for c in row.cells)


def _without_brackets(text: str) -> str:
    """A matrix in brackets as plain rows; other text as it is."""
    if not _BRACKETED_NUMBER.search(text):
        return text
    return re.sub(r"[\[\];,=]", " ", _ROW_END.sub("\n", text))
