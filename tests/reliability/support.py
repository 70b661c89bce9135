"""What the tests of faults share: invented quads, small storage constants, and child processes."""

import io
import os
import pickle
import random
import signal
import subprocess
import sys
import traceback
from pathlib import Path

from rdflib import Literal, URIRef

from tripleprov.storage import blobs, parts, runs, segments, writer

ROOT = Path(__file__).parents[2]
# With these, a few dozen quads spill, merge and fill several blocks, as millions otherwise would.
SMALL = [
    (segments, "PACKED_ROWS", 6),
    (segments, "BLOCK_SHIFT", 2),
    (segments, "STREAM_ROWS", 16),
    (parts, "PACKED_TERMS", 6),
    (parts, "BLOCK_SHIFT", 2),
    (parts, "SPARE_HASH_BITS", 0),
    (runs, "BLOCK_SHIFT", 2),
    (runs, "RUN_ROWS", 16),
    (runs, "NARROW_ROWS", 32),
    (runs, "FEW_ROWS", 6),
    (writer, "TERM_BYTES", 1500),
    (writer, "LARGE_ROWS", 40),
    (writer, "MOST_LARGE", 3),
    (blobs, "STAGED_BYTES", 600),
]


def shrink(set_attribute=setattr):
    for module, name, value in SMALL:
        set_attribute(module, name, value)


def ex(name):
    return URIRef(f"http://example.org/{name}")


def batch(name, size=20, noise=4):
    """The quads of source `name`, each with `noise` bytes that do not compress. Always the same."""
    rng = random.Random(str(name))
    return {
        (ex(f"s{n // 3}"), ex(f"p{n % 5}"), Literal(f"{name}-{n}-{rng.randbytes(noise).hex()}"), ex(name))
        for n in range(size)
    }


def as_file(quads):
    return io.BytesIO("".join(sorted(" ".join(term.n3() for term in quad) + " .\n" for quad in quads)).encode())


def data_file(folder):
    (path,) = Path(folder).glob("data-*.mdb")
    return path


class Died(Exception):
    """The argument names the signal."""


class Child:
    """Runs a function in a forked process. `result` returns or raises what it did."""

    def __init__(self, function, *arguments):
        reading, writing = os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            try:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.alarm(120)  # so that a deadlock fails its test
                try:
                    outcome = function(*arguments), None
                except BaseException as error:
                    failure = error if isinstance(error, Exception) else AssertionError(repr(error))
                    failure.add_note(traceback.format_exc())
                    outcome = None, failure
                with open(writing, "wb") as pipe:
                    pickle.dump(outcome, pipe)
            finally:
                os._exit(0)
        os.close(writing)
        self._reading = reading

    def result(self):
        with open(self._reading, "rb") as pipe:
            data = pipe.read()
        status = os.waitpid(self.pid, 0)[1]
        if os.WIFSIGNALED(status):
            raise Died(signal.Signals(os.WTERMSIG(status)).name)
        value, error = pickle.loads(data)
        if error is not None:
            raise error
        return value


def in_child(function, *arguments):
    return Child(function, *arguments).result()


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def in_new_interpreter(code, *arguments):
    """What the code prints. It shares nothing with this process."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True, timeout=120).stdout
