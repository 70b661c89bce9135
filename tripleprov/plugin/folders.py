"""Telling whether a folder is a store, and deleting one."""

from __future__ import annotations

import fcntl
import json
import shutil
from pathlib import Path

from ..errors import StorageError
from ..storage.folder import CALIBRATION, LOCK, POINTER, REJECTS, os_errors


def holds_store(path: Path) -> bool:
    """True of a damaged store too, so that opening it tells of the damage."""
    return (path / POINTER).exists() or any(path.glob("data-*.mdb"))


def destroy_store(path: Path) -> None:
    """Deletes the store's own files, and the folder if that leaves it empty."""
    with os_errors(f"delete the store at {path}"):
        if not path.exists() or (path.is_dir() and not any(path.iterdir())):
            return
        try:
            ours = {"format", "generation"} <= json.loads((path / POINTER).read_bytes()).keys()
        except (FileNotFoundError, NotADirectoryError, ValueError, AttributeError):
            ours = False
        if not ours:
            raise StorageError(f"{path} is not a tripleprov store, so nothing was deleted")
        with (path / LOCK).open("ab") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise StorageError(f"the store at {path} is being written to, so nothing was deleted") from None
            if (path / REJECTS).is_dir():
                shutil.rmtree(path / REJECTS)
            data = [*path.glob("data-*.mdb"), *path.glob("data-*.mdb-lock")]
            for file in (*data, path / CALIBRATION, path / LOCK, path / POINTER):
                file.unlink(missing_ok=True)
        if not any(path.iterdir()):
            path.rmdir()
