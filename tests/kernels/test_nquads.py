"""The N-Quads parser against pyoxigraph's, on lines put together from good and bad pieces."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import tripleprov
from tests.kernels.lines import ours, theirs
from tripleprov.terms import XSD

IRIS = ["<a:s>", "<a:s2>", "<http://é.example/😀>", r"<a:\u00e9\U0001F600>", r"<\u0061:s>"]
NODES = [*IRIS, "_:a", "_:1.b-c", "_:é·"]
STRINGS = ['""', '"a"', r'"\t\b\n\r\f\"\'\\"', r'"\u0000é\U0010FFFF"', '"\0 # <a:s> ."']
TAGS = ["", "@en", "@EN-gb", "@de-1996", "^^<a:t>", r"^^<a:\u0074>", f"^^<{XSD}string>", f"^^<{XSD}int>", f"^^<{XSD}>"]
BAD = [
    "<rel>", "<a:a b>", "<a:{>", "<a:s", "_:", "_:-a", "_:·", '"', r'"\x"', r'"\uD800"', r'"\U00110000"',
    '"a"@', '"a"@1', '"a"@en-', '"a"^<a:t>', "'a'", "1",
    '"\udcc3"', '"\udced\udca0\udc80"', '"\udcc0\udc80"', "ex:a", ".",
]  # fmt: skip


def random_line(rng):
    def pick(choices):
        return choices[rng.integers(len(choices))]

    object = pick([pick(NODES), pick(STRINGS) + pick(TAGS)])
    terms = [pick(NODES), pick(IRIS), object, pick([*NODES, "", ""]), ".", pick(["", "", "# é"])]
    if rng.random() < 0.3:
        terms[rng.integers(6)] = pick([*BAD, "", '"a"', "_:a"])
    return (pick(["", "\t"]) + pick([" ", " \t "]).join(terms)).encode(errors="surrogateescape")


def test_each_line_reads_as_it_does_alone_in_pyoxigraph(rng):
    lines = [random_line(rng) for _ in range(1500)]
    expected = list(map(theirs, lines))
    assert 100 < expected.count(None) < 1000
    quads, bad = ours(b"".join(line + [b"\n", b"\r\n", b"\r"][rng.integers(3)] for line in lines))
    assert [lines[at] for at in bad] == [line for line, read in zip(lines, expected, strict=True) if read is None]
    assert quads == [quad for read in expected for quad in read or ()]


def test_a_line_that_is_cut_anywhere_is_bad():
    line = r'<a:é\u00e9> <a:p> "😀\U0001F600\n"^^<a:t> _:é.b .'.encode()
    for size in range(1, len(line)):
        cut = line[:size]
        assert ours(line + b"\n" + cut) == (theirs(line) + (theirs(cut) or []), [] if theirs(cut) else [1])


def test_triples_take_no_fourth_term():
    assert ours(b"<a:s> <a:p> <a:o> <a:g> .\n<a:s> <a:p> <a:o> .", quads=False) == (theirs(b"<a:s> <a:p> <a:o> ."), [0])


@pytest.mark.parametrize("form", [b"<a:s> <a:p> <a:%b> .", b'<a:s> <a:p> "%b" .'])
def test_a_byte_means_the_same_wherever_it_stands_in_a_long_term(form):
    """A short last line is read a byte at a time, and all else many at once."""
    for byte in sorted(set(range(256)) - set(b"\r\n")):
        is_good = not ours(form % bytes([120, byte, 120]))[1]
        lines = [form % (b"x" * at + bytes([byte]) + b"x" * (140 - at)) for at in range(1, 140, 3)]
        quads, bad = ours(b"\n".join(lines))
        assert (len(set(quads)), len(bad)) == ((len(set(lines)), 0) if is_good else (0, len(lines))), byte


def test_the_same_holds_on_a_processor_without_avx2(project):
    tests = ["tests/kernels/test_nquads.py", "tests/kernels/test_tables.py", "-k", "line or long_term or documented"]
    command = [sys.executable, "-m", "pytest", "-q", "-o", f"pythonpath={Path(tripleprov.__file__).parents[1]} ."]
    run = subprocess.run(
        [*command, *tests], cwd=project, env=os.environ | {"TRIPLEPROV_PLAIN_CPU": "1"}, stdout=subprocess.PIPE
    )
    assert run.returncode == 0, run.stdout
