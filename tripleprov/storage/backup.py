"""Copying one commit of a store into a new folder, while others read and write."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ..errors import StorageError
from .blobs import Staging
from .checking import check_version
from .datafile import CHUNK_BYTES, DataFile, open_data_file
from .folder import CALIBRATION, LOCK, REJECTS, data_name, os_errors, point_at, sync_folder
from .version import Manifest, encode_manifest, manifest_blobs
from .witness import encode_witness


def write_backup(origin: Path, file: DataFile, manifest: Manifest, target: Path) -> None:
    """The copy is made under another name and checked, so that `target` is either a sound store or absent."""
    with os_errors(f"back the store up to {target}"):
        target = target.resolve()
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise StorageError(f"{target} exists; a backup needs a new or empty folder")
        if target.is_relative_to(origin):
            raise StorageError(f"{target} lies inside the store; a backup needs a folder of its own")
        draft = target.with_name(f".{target.name}-{os.urandom(4).hex()}.partial")
        draft.mkdir(parents=True)
        try:
            _copy_blobs(
                file, {**manifest, "moving": False}, open_data_file(draft / data_name(1), durable=True, create=True)
            )
            with suppress(FileNotFoundError):
                shutil.copy(origin / CALIBRATION, draft)
            for rejects in (origin / REJECTS).glob("*.jsonl"):
                (draft / REJECTS).mkdir(exist_ok=True)
                with suppress(FileNotFoundError):  # a load that fails deletes its own
                    shutil.copy(rejects, draft / REJECTS)
            (draft / LOCK).write_bytes(encode_witness(1, manifest["version"]))
            point_at(draft, 1, True)
            draft.replace(target)
        except BaseException:
            shutil.rmtree(draft, ignore_errors=True)
            raise
        sync_folder(target.parent)


def _copy_blobs(file: DataFile, manifest: Manifest, copy: DataFile) -> None:
    staging = Staging(copy, manifest["version"])
    for blob in sorted(manifest_blobs(manifest), key=lambda blob: blob["name"]):
        name = bytes.fromhex(blob["name"])
        for number, start in enumerate(range(0, blob["size"], CHUNK_BYTES)):
            staging.put(name, number, file.read(name, start, start + CHUNK_BYTES))
    copy.write(staging.take(), encode_manifest(manifest))
    check_version(copy, manifest)
