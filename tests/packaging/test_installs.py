"""The package installs and runs outside the checkout. Each test compiles it, so only `make packages` runs them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(not os.environ.get("TRIPLEPROV_PACKAGES"), reason="only under `make packages`")

FRAMES = """
import tripleprov
result = tripleprov.Store("towns.db").query("SELECT ?n { ex:Northwick ex:population ?n }")
print(result.to_arrow()["n"][0], result.to_pandas()["n"][0], result.to_polars()["n"][0])
"""

PLUGIN = """
import rdflib
dataset = rdflib.Dataset(store="TripleProv", default_union=True)
dataset.open("towns.db")
print(*[row.n for row in dataset.query("SELECT ?n { ex:Northwick ex:population ?n }")])
"""


def run(folder, *command):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {"CFLAGS": "-O0"}
    done = subprocess.run(list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install_and_use(folder, requirement):
    """Returns the new environment's Python."""
    python, command = folder / "env/bin/python", folder / "env/bin/tripleprov"
    run(folder, sys.executable, "-m", "venv", "env")
    run(folder, python, "-m", "pip", "install", "--no-compile", requirement)
    package = Path(run(folder, python, "-c", "import tripleprov; print(tripleprov.__path__[0])").strip())
    assert package.is_relative_to(folder)

    def names(root, pattern):
        return {str(file.relative_to(root)) for file in root.rglob(pattern)}

    assert (package / "py.typed").exists()
    assert names(package, "*.pyi") == names(ROOT / "tripleprov", "*.pyi") != set()
    assert names(package, "*.py") == names(ROOT / "tripleprov", "*.py")
    shutil.copy(ROOT / "examples/towns.trig", folder)
    run(folder, command, "load", "towns.db", "towns.trig")
    query = "SELECT ?n { ex:Northwick ex:population ?n }"
    answer = run(folder, command, "query", "towns.db", query, "--provenance", "--format", "csv")
    assert answer.splitlines()[1] == "8410,<http://example.org/census>"
    assert run(folder, python, "-c", PLUGIN) == "8410\n"  # found by its entry point, with no import of ours
    return python


def test_a_wheel_built_from_the_sdist_with_every_extra(tmp_path):
    run(tmp_path, sys.executable, "-m", "build", "--outdir", "dist", ROOT)  # the sdist, and from it the wheel
    (wheel,) = tmp_path.glob("dist/*.whl")
    python = install_and_use(tmp_path, f"{wheel}[all]")
    assert run(tmp_path, python, "-c", FRAMES) == "8410 8410 8410\n"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_a_git_url_with_no_extra(tmp_path):
    commit = run(ROOT, "git", "rev-parse", "HEAD").strip()
    install_and_use(tmp_path, f"git+{ROOT.as_uri()}@{commit}")
