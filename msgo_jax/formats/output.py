"""The folder that `--out` names: what may be replaced in it, and in which order."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from msgo_jax.batch.identity import KEYS, differences
from msgo_jax.errors import InputError
from msgo_jax.files import write_whole
from msgo_jax.formats.documents import read_document
from msgo_jax.formats.results import RESULT_FILE

_REMEDY = "Use another --out, or --overwrite to replace it."


def claim(
    folder: Path,
    study: Mapping[str, Any],
    files_of: Callable[[str], list[str]],
    overwrite: bool,
    resumed: bool = False,
) -> list[str]:
    """Make sure that writing `study` into `folder` loses nothing without `overwrite`.

    Returns the files of a different result there, which go when the new one is written.
    """
    path = folder / RESULT_FILE
    if not path.exists():
        taken = [name for name in files_of(study["command"]) if (folder / name).exists()]
        if taken and not (overwrite or resumed):
            raise InputError(f"{folder / taken[0]} exists and belongs to no result. {_REMEDY}")
        return []
    try:
        theirs = read_document(path)
    except InputError:
        theirs = None
    if not isinstance(theirs, dict) or not isinstance(theirs.get("command"), str):
        theirs, differing = {"command": ""}, "it is damaged, or not a result of msgo"
    else:
        differing = differences(theirs, study, dict.fromkeys([*KEYS, *study]))
    if differing and not overwrite:
        raise InputError(f"{path} holds a different result: {differing}. {_REMEDY}")
    return files_of(theirs["command"]) if differing else []


def write(folder: Path, document: str, files: Mapping[str, bytes], stale: list[str]) -> None:
    """Write `files`, then result.json: where that exists, all that belongs to it does."""
    write_whole(folder, {**files, RESULT_FILE: document.encode()})
    for name in set(stale) - set(files):
        (folder / name).unlink(missing_ok=True)
