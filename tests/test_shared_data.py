"""Real crawls and nanopublications load with their published counts, and dump without loss."""

import gzip
import re
import warnings
from typing import NamedTuple

import pyoxigraph
import pytest

import tripleprov
from tests.shared_data import shared
from tests.w3c.isomorphism import assert_isomorphic
from tests.w3c.terms import parsed_quads

DATA = shared("data")
ABSOLUTE_IRI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


class Counts(NamedTuple):
    statements: int
    rejected: int
    quads: int
    sources: int


def published_counts():
    """The README has a row for each N-Quads file, and one for all the TriG files of a folder."""
    readme = (DATA / "README.md").read_text(encoding="utf-8").replace(",", "")
    counts = {}
    for name, *figures in re.findall(r"^\| `(\S+)` \| (\d+) \| (\d+) \| (\d+) \| (\d+) \|", readme, re.M):
        counts[name] = Counts(*map(int, figures))
    for name, quads, graphs in re.findall(r"^\| `(\S+)/` \|.*TriG: (\d+) quads (\d+) graphs", readme, re.M):
        counts[name] = Counts(int(quads), 0, int(quads), int(graphs))
    return counts


COUNTS = published_counts()


def files_of(name):
    return sorted((DATA / name).glob("*.trig")) if (DATA / name).is_dir() else [DATA / name]


def is_absolute(term):
    iri = term.value if term.kind == "iri" else term.tag
    return term.kind == "blank" or iri.startswith("@") or ABSOLUTE_IRI.match(iri)


def read_lines(data):
    """The quads of the good lines, and the numbers of the bad ones."""
    quads, bad = [], []
    for number, line in enumerate(data.splitlines(), 1):
        try:
            found = parsed_quads(line, pyoxigraph.RdfFormat.N_QUADS, lenient=True)
        except SyntaxError:
            found = None
        # Lenient parsing admits `[` in an IRI, as the grammar does, but also relative IRIs.
        if found is None or not all(is_absolute(term) for quad in found for term in quad):
            bad.append(number)
        else:
            quads += found
    return quads, bad


def read_original(path):
    if path.suffix == ".trig":
        return parsed_quads(path=path, lenient=True, rename_blank_nodes=True), []
    return read_lines(gzip.decompress(path.read_bytes()))


def load(store, files):
    """The report, the counts and the messages of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # The collector may raise these at any time, about what other tests left open.
        warnings.simplefilter("ignore", ResourceWarning)
        report = store.load(files)
    counts = Counts(report.quads, report.rejected, len(store), len(store.sources()))
    return report, counts, [str(warning.message) for warning in caught]


def test_every_quad_file_has_published_counts():
    present = {path for pattern in ("*.nq", "*.nq.*", "*.trig", "*.trig.*") for path in DATA.rglob(pattern)}
    assert present
    assert {path for name in COUNTS for path in files_of(name)} == present


@pytest.mark.parametrize("name", COUNTS)
def test_load_and_dump(name, tmp_path):
    expected = COUNTS[name]
    originals = [read_original(path) for path in files_of(name)]
    dump = tmp_path / "dump.nq"

    with tripleprov.Store() as store:
        report, counts, messages = load(store, files_of(name))
        assert counts == expected
        assert [reject.line for reject in report.rejects] == [line for _, bad in originals for line in bad]
        assert len(messages) == (1 if expected.rejected else 0), messages
        assert all(str(expected.rejected) in message for message in messages)
        store.dump(dump)

    dumped, bad = read_lines(dump.read_bytes())
    assert bad == []
    assert_isomorphic(dumped, {quad for quads, _ in originals for quad in quads})

    with tripleprov.Store() as store:
        _, counts, messages = load(store, dump)
        assert counts == expected._replace(statements=expected.quads, rejected=0)
        assert messages == []
