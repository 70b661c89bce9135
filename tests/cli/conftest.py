"""Runs the command line in a process of its own."""

import os
import shutil
import subprocess
import sys

import pytest

import tripleprov


@pytest.fixture
def start(project, tmp_path):
    """The working directory has towns.trig, and the store `db` that was loaded from it."""
    shutil.copy(project / "examples" / "towns.trig", tmp_path)
    with tripleprov.Store(tmp_path / "db") as store:
        store.load(tmp_path / "towns.trig")

    def start(*arguments):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        environment = {**os.environ, "PYTHONPATH": str(project), "LC_ALL": "C"}
        return subprocess.Popen(
            [sys.executable, "-m", "tripleprov", *arguments], cwd=tmp_path, env=environment, **pipes
        )

    return start


@pytest.fixture
def run(start):
    """Gives the standard output of a command that succeeds, or the message of one that must fail."""

    def run(*arguments, input=b"", status=0):
        with start(*arguments) as child:
            output, errors = [text.decode(errors="surrogateescape") for text in child.communicate(input, timeout=60)]
        assert (child.returncode, "Traceback" in errors) == (status, False), errors
        assert not (status and output)
        return errors if status else output

    return run
