"""Finds a case's matrices among a file's variables, and refuses what a dispatch cannot hold."""

from typing import NamedTuple

from msgo_jax.errors import InputError, warn
from msgo_jax.formats.raw.matlab.workspace import Variable, Workspace

MATRICES = ("bus", "gen", "gencost")
_EXTENSIONS = {
    "A": "user-defined constraints",
    **dict.fromkeys(("N", "Cw", "H"), "user-defined costs"),
    "bus3p": "a three-phase network",
}
_LEFT_OUT = {"reserves": "reserve requirements", "dclinecost": "costs of DC lines"}
_FIELDS = (*MATRICES, *_EXTENSIONS, *_LEFT_OUT, "version")
_REMEDY = "In MATPOWER, savecase('plain.m', loadcase(...)) writes the case with plain numbers."


class MatrixRow(NamedTuple):
    """One row of a matrix. `place` names its file, line and row for messages."""

    place: str
    entries: list[float]

    def number(self, column: int, name: str, unlimited: float | None = None) -> float:
        """The entry `name` in `column`, counted from 1. It is finite, or else `unlimited`."""
        if column > len(self.entries):
            raise InputError(f"{self.place}: the row ends before {name}, column {column}.")
        if not abs(value := self.entries[column - 1]) <= 1e15 and value != unlimited:
            raise self.error(column, f"{name} is {value:g}. Give a finite value.")
        return value

    def error(self, column: int, cause: str) -> InputError:
        """The error for an entry."""
        return InputError(f"{self.place}, column {column}: {cause}")


def field_names(workspace: Workspace) -> dict[str, str] | None:
    """The variable for each field of the case, or None if the file holds no case.

    Version 2 is a struct. Version 1 returns baseMVA, bus, gen, branch, perhaps areas, and gencost.
    """
    names, outputs = workspace.variables.keys(), workspace.outputs
    owners = [name.removesuffix("gen") for name in names if name.rpartition(".")[2] == "gen"]
    owners = [owner for owner in owners if f"{owner}bus" in names]
    own = [f"{name}." for name in (*outputs[:1], "mpc") if f"{name}." in owners]
    if not own and len(outputs) > 3 and (outputs[0].lower() == "basemva" or "" in owners):
        last = {"gencost": outputs[:6][-1]} if len(outputs) > 4 else {}
        return {"bus": outputs[1], "gen": outputs[2], **last}
    if not own and len(owners) > 1:
        cases = ", ".join(f"{owner}gen" for owner in owners[:9])
        raise InputError(f"{workspace.origin}: it holds several cases: {cases}. Call one mpc.")
    if not owners and not any(name.partition(".")[0] == "mpc" for name in names):
        return None
    return {field: f"{(own or owners or ['mpc.'])[0]}{field}" for field in _FIELDS}


def case_matrices(workspace: Workspace, names: dict[str, str]) -> list[list[MatrixRow]]:
    """The rows of `MATRICES` as they are written, whatever code may do to them."""
    fields = [workspace.find(names.get(name, "")) for name in MATRICES]
    if any(field is None or field.value is None for field in fields):
        check_certain(workspace, names)
    if version := workspace.variables.get(names.get("version", "")):
        number = version.text if version.value is None else f"{version.value.sum():g}"
        if number not in ("", "1", "2"):
            raise workspace.error(version, f"`'{number[:20]}'` is unknown. 1 and 2 are read.")
    return [_rows(workspace, field, name) for field, name in zip(fields, MATRICES, strict=True)]


def check_certain(workspace: Workspace, names: dict[str, str], addition: str = "") -> None:
    """Refuse extensions, and code that may change the case. `addition` ends that message."""
    for name, added in _EXTENSIONS.items():
        field = workspace.variables.get(names.get(name, ""))
        if field and (field.value is None or field.value.size):
            cause = f"adds {added}, which a dispatch cannot represent"
            raise workspace.error(field, f"{cause}. Remove it to solve the case without.")
    fields = (workspace.find(names.get(name, "")) for name in (*MATRICES, *_EXTENSIONS))
    if doubt := workspace.obstacle or next((f.doubt for f in fields if f and f.doubt), ""):
        raise workspace.refusal(doubt, f"{_REMEDY} {addition}".strip())


def warn_of_fields(workspace: Workspace, names: dict[str, str]) -> None:
    """Flag a matrix that is given twice, and what is left out."""
    for name in MATRICES:
        if (field := workspace.find(names[name])) and field.former:
            workspace.warn(field, "is given again. The last one counts.")
    for name in _LEFT_OUT.keys() & names.keys():
        if any(f"{other}.".startswith(f"{names[name]}.") for other in workspace.variables):
            warn(f"{workspace.origin}: the {_LEFT_OUT[name]} ({name}) are ignored.")


def _rows(workspace: Workspace, field: Variable | None, name: str) -> list[MatrixRow]:
    if field is None:
        raise InputError(f"{workspace.origin}: the MATPOWER case has no {name}, which is needed.")
    if field.value is None:
        raise workspace.error(field, "is not a matrix of real numbers.")
    places = [f"{workspace.origin}, line {line}" for line in field.row_lines]
    if len(places) != len(field.value):
        places = [workspace.place(field)] * len(field.value)
    rows = enumerate(zip(places, field.value.tolist(), strict=True), start=1)
    return [MatrixRow(f"{place}, row {i} of {name}", row) for i, (place, row) in rows]
