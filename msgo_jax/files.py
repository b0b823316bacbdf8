"""Writing files whole or not at all, and keeping two processes out of one folder."""

import contextlib
import errno
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from msgo_jax.errors import InputError, warn

_LOCK = ".msgo.lock"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


def write_whole(folder: Path, files: Mapping[str, bytes], durable: bool = True) -> None:
    """Write drafts of all `files`, then rename them in order: all are replaced, or none.

    `durable` also waits until the content is on the disk.
    """
    drafts = {folder / name: folder / f".{name}.part" for name in files}
    old, done = dict[Path, Path](), list[Path]()
    try:
        for path, draft in drafts.items():
            with draft.open("wb") as file:
                file.write(files[path.name])
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
        for path, draft in drafts.items():
            # The last rename is the one that counts. Until then the old files can come back.
            if len(done) < len(drafts) - 1 and path.is_file():
                path.replace(aside := folder / f".{path.name}.old")
                old[path] = aside
            draft.replace(path)
            done.append(path)
    except OSError as error:
        for new in {*done, *old}:
            with contextlib.suppress(OSError):
                old.pop(new).replace(new) if new in old else new.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        for draft in (*drafts.values(), *(old.values() if len(done) == len(drafts) else ())):
            with contextlib.suppress(OSError):
                draft.unlink(missing_ok=True)


@contextlib.contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Make `folder` and hold it. The system frees the lock if the process is killed."""
    import filelock  # it loads asyncio, which a command without --out can spare

    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    lock = filelock.FileLock(folder / _LOCK, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{folder}: another msgo process is writing to this folder.") from None
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}.") from None
        warn(f"{folder}: its file system has no locks. Let no other msgo process write to it.")
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()
        with contextlib.suppress(OSError):
            for path in made:  # only those that stayed empty go
                path.rmdir()
