"""Finished chunks on disk, so that a broken study carries on where it stopped.

Format 1 is a folder with `study.json` (format, command, system, settings, environment) and one
`<batch>-<first job>.npz` for each chunk, where `<batch>` is a digest of the batch's inputs. A
proof over several periods adds `best-<goal>.npz`, its best schedule so far.
"""

import contextlib
import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from msgo_jax.batch.identity import KEYS, at_limit_of, completed, differences, labelled_like
from msgo_jax.batch.jobs import Batch, Chunk
from msgo_jax.errors import InputError, check_format, warn
from msgo_jax.files import write_whole

FORMAT = 1
_MANIFEST, _SCHEDULES = "study.json", "best-*.npz"


def _file(name: str, chunk: Chunk) -> str:
    return f"{name}-{chunk.first:08d}.npz"


class Checkpoint:
    """The checkpoint of `study` in `folder`. Nothing is written before the first chunk.

    `defaults` are the settings that a checkpoint means where it has no key.
    """

    def __init__(
        self, folder: Path, study: Mapping[str, Any], overwrite: bool, defaults: Mapping[str, Any]
    ) -> None:
        self._folder, self._study, self._defaults = folder, study, defaults
        self.resumed = False
        self.earlier: list[np.ndarray] = []  # the schedules of a result that is carried further
        try:
            self.resumed = self._matches()
        except InputError:
            if not overwrite:
                raise
        self._started = self.resumed

    def chunks(self, name: str, batch: Batch) -> Iterator[Chunk]:
        """The sound chunks of the batch called `name`."""
        for path in sorted(self._folder.glob(f"{name}-*.npz")) if self._started else ():
            try:
                chunk = Chunk.from_bytes(path.read_bytes(), batch)
                if path.name != _file(name, chunk):
                    raise ValueError("it was renamed")
                yield chunk
            except (ValueError, OSError):
                warn(f"{path} is damaged. Its runs are computed again.")

    def save(self, name: str, chunk: Chunk) -> None:
        """Add a chunk. If a power cut tears it, its checksum fails and it is computed again."""
        self._start()
        write_whole(self._folder, {_file(name, chunk): chunk.to_bytes()}, durable=False)

    def schedules(self) -> Iterator[np.ndarray]:
        """The sound schedules that `keep` has stored, and the `earlier` ones."""
        yield from self.earlier
        for path in sorted(self._folder.glob(_SCHEDULES)) if self._started else ():
            try:
                with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as archive:
                    schedule = archive["schedule"].astype(np.float64)
            except (ValueError, OSError, LookupError, EOFError, TypeError, zipfile.BadZipFile):
                warn(f"{path} is damaged. The proof does without it.")
            else:
                yield schedule

    def keep(self, name: str, schedule: np.ndarray) -> None:
        """Store `schedule` in place of the last of this name."""
        self._start()
        np.savez(content := io.BytesIO(), schedule=schedule)
        write_whole(self._folder, {_SCHEDULES.replace("*", name): content.getvalue()})

    def remove(self) -> None:
        """Delete the checkpoint's own files, and its folder if that leaves it empty."""
        for path in [*self._chunk_files(), *self._folder.glob(".*.part"), self._folder / _MANIFEST]:
            path.unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self._folder.rmdir()

    def _start(self) -> None:
        if not self._started:
            self.remove()
            self._folder.mkdir(exist_ok=True)
            manifest = json.dumps({"format": FORMAT, **self._study})
            write_whole(self._folder, {_MANIFEST: manifest.encode()})
            self._started = True

    def _chunk_files(self) -> list[Path]:
        return [*self._folder.glob("[0-9a-f]" * 16 + "-*.npz"), *self._folder.glob(_SCHEDULES)]

    def _matches(self) -> bool:
        path, remedy = self._folder / _MANIFEST, "Use another --out, or --overwrite to discard it."
        if not path.exists() and not self._chunk_files():
            return False
        try:
            theirs = json.loads(path.read_bytes())
            version = theirs["format"]
        except (ValueError, OSError, KeyError, TypeError, RecursionError):
            raise InputError(
                f"{path} is damaged, so the checkpoint's study is unknown. {remedy}"
            ) from None
        check_format({"format": version}, str(path), FORMAT)
        theirs = labelled_like(self._study, completed(theirs, self._defaults))
        if differing := differences(at_limit_of(self._study, theirs), self._study, KEYS):
            raise InputError(
                f"{self._folder} is the checkpoint of another study: {differing}. {remedy}"
            )
        if differing := differences(theirs, self._study, ["environment"]):
            warn(
                f"{self._folder} was started elsewhere ({differing}). The study carries on, but "
                "its last digits may differ from those of an unbroken one."
            )
        return True
