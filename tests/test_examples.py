"""The programs in examples/ run from anywhere, and print what they should."""

import gzip
import re
import runpy
import sys
from pathlib import Path

import pytest

from tests.shared_data import shared

EXAMPLES = Path(__file__).parents[1] / "examples"

EXPECTED = {
    "challenge.py": [
        "Graphic? align1 align2 align3 align4 anatomy1 anatomy2 anatomy3 anatomy4 atlas atlasHeader convertX graphicX "
        "header1 header2 header3 header4 reference referenceHeader reslice1 reslice2 reslice3 reslice4 "
        "resliced1 resliced2 resliced3 resliced4 reslicedHeader1 reslicedHeader2 reslicedHeader3 reslicedHeader4 "
        "sliceX slicerX softmean warp1 warp2 warp3 warp4 Q2",
        "before softmean? atlas atlasHeader convertX graphicX sliceX slicerX softmean Q3",
        "stage 3: softmean; made atlas atlasHeader stage 4: slicerX; made sliceX stage 5: convertX; made graphicX Q4",
        "Monday? align1 align2 Q5",
        "4095? pictureX pictureY pictureZ Q6",
        "-m 12? average Q7",
        "Convert: 3 in the first run, 0 in the second Pgmtoppm: 0 in the first run, 3 in the second "
        "Pnmtojpeg: 0 in the first run, 3 in the second Q8",
        "UChicago? transform1 transform3 Q9",
        "else is noted? graphicX: quality good graphicY: quality blurred, subjects 4 Rule",
        "the formula fails at <softmeanb>",
    ],
    "citations.py": [
        "Inferred 6 facts.",
        "Dunmere cite article, filing, newsletter; needs article, newsletter",
        "removes 6 facts. Ashgrove controls: Brightmill cite filing; needs filing",
    ],
    "nanopublications.py": [
        "lab1: 1 of 2 stand, with 1 claims alloy1 meltsAt 660",
        "lab2: 3 of 4 stand, with 1 claims alloy2 meltsAt 910",
    ],
    "disagreement.py": [
        "Eastmere 20000 (<atlas> ⊕ <census>) ⊗ <blog>",
        "From agencies alone: Eastmere 12630 (<atlas> ⊕ <census>) ⊗ (<atlas> ⊕ <census>) Northwick 8410",
        "Eastmere 12630 stands Eastmere 20000 stands Northwick 8410 falls Southby 950 stands",
        "Eastmere 12630 0.95 Eastmere 20000 0.3 Northwick 8410 0.95 Southby 950 0.3",
    ],
}


@pytest.mark.parametrize(
    "path", sorted(set(EXAMPLES.glob("*.py")) - {EXAMPLES / "populations.py"}), ids=lambda path: path.name
)
def test_output(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [path.name])
    runpy.run_path(str(path), run_name="__main__")
    output = " ".join(capsys.readouterr().out.split())
    assert [passage for passage in EXPECTED[path.name] if passage not in output] == [], output


@pytest.mark.filterwarnings("ignore::tripleprov.BadLinesWarning")
def test_populations(monkeypatch, capsys):
    """The expected figures come from the files' lines, without the store."""
    folder = shared("data/dbpedia")
    cities, edits = [gzip.decompress((folder / f"{name}.nq.gz").read_bytes()).decode() for name in ("cities", "edits")]
    counts, bots = [
        dict(re.findall(rf'(?m)^<(\S+)> <\S+/{name}> "(\d+)"', edits)) for name in ("autheditcnt", "authbot")
    ]
    figures, best = {}, {}
    for city, size, source in re.findall(r'(?m)^<\S+/(\S+)> <\S+/populationTotal> "(\d+)"\S* <(\S+)> \.', cities):
        trust = (int(counts.get(source, 0)) + 1) / (int(counts.get(source, 0)) + 1000) / (1 + (bots.get(source) == "1"))
        figures.setdefault((city, int(size)), set()).add(source.split("/")[2])
        best[city] = max(best.get(city, (0, 0)), (trust, int(size)))
    monkeypatch.setattr(sys, "argv", ["populations.py", str(folder), "it"])
    runpy.run_path(str(EXAMPLES / "populations.py"), run_name="__main__")
    trusted, lost = [
        [(city, int(size.replace(",", ""))) for city, size in re.findall(r"(?m)^  (\S+?) *([\d,]+)(?:$|  trust)", part)]
        for part in capsys.readouterr().out.split("Lost without")
    ]
    assert trusted == sorted((city, size) for city, (_, size) in best.items())
    assert lost == sorted(figure for figure, editions in figures.items() if editions == {"it.wikipedia.org"})
    assert ("Aalburg", 12630) in lost
