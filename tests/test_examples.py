"""The programs in examples/ run from anywhere, and print what they should."""

import runpy
from pathlib import Path

import pytest

EXPECTED = {
    "disagreement.py": [
        "Eastmere 20000 (<atlas> ⊕ <census>) ⊗ <blog>",
        "From agencies alone: Eastmere 12630 (<atlas> ⊕ <census>) ⊗ (<atlas> ⊕ <census>) Northwick 8410",
        "Eastmere 12630 stands Eastmere 20000 stands Northwick 8410 falls Southby 950 stands",
        "Eastmere 12630 0.95 Eastmere 20000 0.3 Northwick 8410 0.95 Southby 950 0.3",
    ],
}


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[1].glob("examples/*.py")), ids=lambda path: path.name)
def test_output(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    output = " ".join(capsys.readouterr().out.split())
    assert [passage for passage in EXPECTED[path.name] if passage not in output] == [], output
