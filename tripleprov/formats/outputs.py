"""Where `dump` writes: a path, replaced only once the new file is whole, or an open binary file."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, Any

from ..errors import ArgumentError, StorageError
from . import compression, names

# These stand for a file that is already open, perhaps for appending. It must be neither replaced nor emptied.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")


def _name(output: object) -> str:
    if isinstance(output, str | os.PathLike):
        return os.fsdecode(output)
    if isinstance(output, io.TextIOBase):
        raise ArgumentError("output is open in text mode; open it with 'wb', or pass its .buffer or io.BytesIO")
    if not hasattr(output, "write"):
        raise ArgumentError(f"output must be a path or a binary file, not {type(output).__name__}")
    given = getattr(output, "name", None)
    return os.fsdecode(given) if given and isinstance(given, str | bytes | os.PathLike) else "<stream>"


def output_format(output: object, format: str | None) -> str:
    """The format that was asked for, else the one that the output's name claims, else N-Quads."""
    name = _name(output)
    return names.writable(names.format_of(name) or "nquads" if format is None else format)


def write(output: Any, format: str, chunks: Iterable[bytes], prefixes: Mapping[str, str]) -> None:
    """Writes `chunks`, each whole lines of N-Quads (N-Triples for a triple format), as `format`.

    A path is compressed as its extension says. An open file gets plain text, and stays open.
    """
    name, format = _name(output), names.writable(format)
    if not isinstance(output, str | os.PathLike):
        _write_to(output, name, None, format, chunks, prefixes)
        return
    with _opened(name) as file:
        _write_to(file, name, names.compression_of(name), format, chunks, prefixes)


def _write_to(
    file: IO[bytes],
    name: str,
    packing: str | None,
    format: str,
    chunks: Iterable[bytes],
    prefixes: Mapping[str, str],
) -> None:
    def put(data: bytes) -> None:
        with _os_errors(name):
            while data:
                written = file.write(data)
                if not isinstance(file, io.RawIOBase):  # only those may take a part
                    break
                if written is None:
                    raise StorageError(f"cannot write {name}: it is in non-blocking mode")
                data = data[written:]

    compressor = compression.compressor(packing) if packing else None
    emit: Callable[[bytes], None] = (lambda data: put(compressor.compress(data))) if compressor else put
    if format in names.LINE_FORMATS:
        for chunk in chunks:
            emit(chunk)
    else:
        from .writers import serialize

        serialize(format, chunks, prefixes, emit)
    if compressor:
        put(compressor.flush())
    if hasattr(file, "flush"):
        with _os_errors(name):
            file.flush()


@contextmanager
def _os_errors(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:  # the second: a closed file
        raise StorageError(f"cannot write {name}: {getattr(error, 'strerror', None) or error}") from error


@contextmanager
def _opened(path: str) -> Iterator[IO[bytes]]:
    """An unbuffered file, so that closing it has nothing left to fail on."""
    mode = None
    with _os_errors(path), suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
    if mode is not None and (not stat.S_ISREG(mode) or os.path.abspath(path).startswith(_DESCRIPTORS)):
        with _os_errors(path):
            file = io.FileIO(path, "a")
        with file:
            yield file
        return

    if not os.path.basename(path):
        raise StorageError(f"cannot write {path!r}: it names no file")
    if mode is not None and not os.access(path, os.W_OK):
        raise StorageError(f"cannot write {path}: it is read-only")
    target = os.path.realpath(path)  # a link keeps pointing to the file
    temporary = os.path.join(os.path.dirname(target), f".tripleprov-{os.urandom(8).hex()}.tmp")
    with _os_errors(path):
        file = io.FileIO(temporary, "x")
    try:
        with file:
            if mode is not None:
                with suppress(OSError):  # some file systems have no permissions
                    os.chmod(temporary, stat.S_IMODE(mode))
            yield file
            with _os_errors(path):
                os.fsync(file.fileno())
        with _os_errors(path):
            os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
