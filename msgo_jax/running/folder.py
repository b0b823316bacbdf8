"""The folder that `--out` names: what may be replaced in it, and in which order."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from msgo_jax.batch.identity import KEYS, at_limit_of, completed, differences, labelled_like
from msgo_jax.errors import InputError
from msgo_jax.files import write_whole
from msgo_jax.formats.raw.documents import read_document
from msgo_jax.formats.result_json import RESULT_FILE, result_json
from msgo_jax.report.bundle import possible_files
from msgo_jax.schema.results import Result

_REMEDY = "Use another --out, or --overwrite to replace it."
_PASSING = ("seconds", "environment")  # two equal results may differ in these


class Output:
    """A folder that `study` may write to. Without `overwrite`, nothing in it is lost.

    `defaults` are the settings that a stored result means where it has no key. `resumed` says
    that the study's own checkpoint is there, so that the files of its command are its own too.
    """

    def __init__(
        self,
        folder: Path,
        study: Mapping[str, Any],
        defaults: Mapping[str, Any],
        overwrite: bool,
        resumed: bool = False,
    ) -> None:
        self._folder, self._overwrite = folder, overwrite
        self._old = _read(folder / RESULT_FILE)
        if self._old is not None:
            self._old = labelled_like(study, self._old)
            old = completed(self._old, defaults)
            if _cut_short(old) and _time_limit(study) >= _time_limit(old):
                old = at_limit_of(study, old)
            self._refuse(differences(old, study, KEYS))
        if not (overwrite or resumed or self._old):
            for name in possible_files(study["command"]):
                if (folder / name).exists():
                    raise InputError(f"{folder / name} exists and belongs to no result. {_REMEDY}")

    def schedules(self) -> list[np.ndarray]:
        """The dispatches of the result that is there, for a proof to check and carry on from."""
        old, found = {} if self._overwrite else self._old or {}, []
        points = old.get("points")
        for point in (
            old.get("best"),
            old.get("optimum"),
            *(points if isinstance(points, list) else ()),
        ):
            with contextlib.suppress(TypeError, ValueError, KeyError):
                found.append(np.array(point["dispatch"], dtype=np.float64))  # type: ignore[index]
        return found

    def write(self, result: Result, files: Mapping[str, bytes]) -> None:
        """Write `files`, then result.json, and remove what is left of a different result."""
        differing = ""
        if self._old is not None:
            old = _lasting(self._old)
            differing = differences(old, _known_to(old, result.to_dict()), list(old))
            # A proof that a time limit or Ctrl-C cut short is there to be carried further.
            if result.command == "evaluate" or not _cut_short(old):
                self._refuse(differing)
        write_whole(self._folder, {**files, RESULT_FILE: result_json(result).encode()})
        if self._old is not None and differing:
            for name in set(possible_files(str(self._old.get("command")))) - set(files):
                (self._folder / name).unlink(missing_ok=True)

    def _refuse(self, differing: str) -> None:
        if differing and not self._overwrite:
            cause = differing if self._old else "it is damaged, or not one of msgo's"
            path = self._folder / RESULT_FILE
            raise InputError(f"{path} holds a different result: {cause}. {_REMEDY}")


def _read(path: Path) -> dict[str, Any] | None:
    """The result there: None if there is no file, and empty if it is not a result."""
    if not path.exists():
        return None
    try:
        document = read_document(path)
    except InputError:
        return {}
    return document if isinstance(document, dict) and "command" in document else {}


def _time_limit(study: Mapping[str, Any]) -> float:
    limit = (study.get("settings") or {}).get("time_limit")
    return limit if isinstance(limit, int | float) else 0.0


def _lasting(document: Any) -> Any:
    if not isinstance(document, dict):
        return document
    return {key: _lasting(value) for key, value in document.items() if key not in _PASSING}


def _known_to(old: Any, new: Any) -> Any:
    """`new` without the keys that `old` lacks, such as those that a later release added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: _known_to(old[key], value) for key, value in new.items() if key in old}
    records = isinstance(old, list) and any(isinstance(entry, dict) for entry in old[:1])
    if records and isinstance(new, list) and len(old) == len(new):
        return list(map(_known_to, old, new))
    return new


def _cut_short(document: Any) -> bool:
    if isinstance(document, list):
        return any(_cut_short(part) for part in document if isinstance(part, dict))
    if not isinstance(document, dict):
        return False
    return document.get("status") in ("bounded", "unavailable") or any(
        map(_cut_short, document.values())
    )
