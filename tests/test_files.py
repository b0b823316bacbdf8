"""Writing where the file system is not the usual one."""

import errno
from pathlib import Path

import pytest

from msgo_jax.errors import InputError
from msgo_jax.files import exclusive, write_whole


@pytest.mark.parametrize("refused", ["a", "b", "c"])
def test_a_refused_rename_leaves_the_old_files(refused, tmp_path, monkeypatch):
    old, rename = {"a": b"old", "c": b"old"}, Path.replace
    write_whole(tmp_path, old)

    def replace(path, target):
        if path.name == f".{refused}.part":
            raise PermissionError(errno.EACCES, "Permission denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match=f"{refused}: cannot be written"):
        write_whole(tmp_path, dict.fromkeys("abc", b"new"))
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == old
    monkeypatch.undo()
    write_whole(tmp_path, new := dict.fromkeys("abc", b"new"))
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == new


@pytest.mark.filterwarnings("ignore:.*(no locks|flock)")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_folder_without_locks_can_be_used(code, tmp_path, monkeypatch):
    def flock(*arguments):
        raise OSError(code, "no locks")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with exclusive(tmp_path):
        write_whole(tmp_path, {"a": b"new"})
    assert [path.name for path in tmp_path.iterdir()] == ["a"]
