"""The bad lines of a load: in its report, and in a file of JSON lines in the store's folder."""

from __future__ import annotations

import json
import os
import time
from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple, overload

# A report lists up to this much in memory, and beyond it reads the file.
LISTED_BYTES = 16 << 20


class Reject(NamedTuple):
    """A bad line. `line` counts from 1. In `text`, a byte that is not UTF-8 stands as `\\xNN`."""

    file: str
    line: int
    text: str
    reason: str


class _FiledRejects(Sequence[Reject]):
    """It keeps the file open, and so outlives a temporary store."""

    def __init__(self, path: Path, offsets: Sequence[int]) -> None:
        self._offsets = offsets
        self._descriptor = os.open(path, os.O_RDONLY)

    def __del__(self) -> None:
        os.close(self._descriptor)

    def __len__(self) -> int:
        return len(self._offsets) - 1

    @overload
    def __getitem__(self, index: int) -> Reject: ...
    @overload
    def __getitem__(self, index: slice) -> list[Reject]: ...
    def __getitem__(self, index: int | slice) -> Reject | list[Reject]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[at] for at in chosen]
        start, stop = self._offsets[chosen], self._offsets[chosen + 1]
        return Reject(**json.loads(os.pread(self._descriptor, stop - start, start)))


class RejectLog:
    """Makes its file at the first bad line."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self._offsets = array("q", [0])
        self.path: Path | None = None

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def add(self, reject: Reject) -> None:
        if self._file is None:
            self._folder.mkdir(exist_ok=True)
            self.path = self._folder / f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{os.urandom(4).hex()}.jsonl"
            self._file = self.path.open("xb")
        line = json.dumps(reject._asdict(), ensure_ascii=False).translate(_LINE_BREAKS) + "\n"
        self._offsets.append(self._offsets[-1] + self._file.write(line.encode(errors="backslashreplace")))

    def close(self) -> Sequence[Reject]:
        """Makes the file durable, as the good lines will be."""
        if self._file is None or self.path is None:
            return []
        with self._file:
            self._file.flush()
            os.fsync(self._file.fileno())
        rejects = _FiledRejects(self.path, self._offsets)
        return rejects[:] if self._offsets[-1] <= LISTED_BYTES else rejects

    def discard(self) -> None:
        if self._file is not None and self.path is not None:
            self.path.unlink(missing_ok=True)
            try:
                self._file.close()
            except OSError:  # the disk is full, which is why the load failed
                return


# Some readers of JSON lines break lines at these too.
_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}
