"""Where the third-party test data lies. It is not part of the project."""

import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("TRIPLEPROV_TEST_DATA") or Path(__file__).resolve().parents[2] / "shared")


def shared(relative):
    """The path of a data file or folder. Without it the test, or the whole module, skips; in CI it fails."""
    path = ROOT / relative
    if not path.exists():
        message = f"{path} is missing; set TRIPLEPROV_TEST_DATA to the test data folder"
        if os.environ.get("CI") == "true":
            pytest.fail(message)
        pytest.skip(message, allow_module_level=True)
    return path
