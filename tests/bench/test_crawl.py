import subprocess
import sys
import zlib
from collections import Counter, defaultdict
from itertools import groupby
from pathlib import Path

import pyoxigraph
import pytest

from bench.crawl import PREFIXES, entity, scope_query, write_crawl

QUADS = 70_000  # more than one batch
METADATA = pyoxigraph.NamedNode("http://example.org/terms/metadata")


class Crawl:
    def __init__(self, path, shape):
        write_crawl(path, QUADS, shape)
        self.shape = shape
        self.text = path.read_bytes()
        self.quads = list(pyoxigraph.parse(self.text, pyoxigraph.RdfFormat.N_QUADS))
        self.pages = defaultdict(list)
        for quad in self.quads:
            if quad.graph_name != METADATA:
                self.pages[quad.graph_name].append(quad)
        self.store = pyoxigraph.Store()
        self.store.extend(self.quads)
        self.store.extend(pyoxigraph.Quad(*quad.triple) for quad in self.quads)

    def count(self, pattern):
        [row] = self.store.query(f"{PREFIXES} SELECT (COUNT(*) AS ?n) {{ {pattern} }}")
        return int(row["n"].value)


@pytest.fixture(scope="module", params=["btc", "wdc"])
def crawl(request, tmp_path_factory):
    return Crawl(tmp_path_factory.mktemp("crawl") / "crawl.nq", request.param)


@pytest.mark.parametrize("shape", ["btc", "wdc"])
@pytest.mark.parametrize("quads", [0, 1, 5, 1000])
def test_writes_exactly_as_many_valid_lines_as_asked(tmp_path, quads, shape):
    write_crawl(tmp_path / "a.nq", quads, shape)
    assert (tmp_path / "a.nq").read_bytes().count(b"\n") == quads
    assert len(list(pyoxigraph.parse(path=tmp_path / "a.nq"))) == quads


def test_the_seed_decides_the_output_also_on_the_command_line(tmp_path):
    command = [sys.executable, "-m", "bench.crawl", tmp_path / "a", "--quads=500", "--shape=wdc", "--seed=3"]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    write_crawl(tmp_path / "b", 500, "wdc", 3)
    write_crawl(tmp_path / "c", 500, "wdc", 4)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() != (tmp_path / "c").read_bytes()


@pytest.mark.parametrize("arguments", [(-1,), (10, "lubm"), (10, "btc", -1)])
def test_bad_arguments_write_nothing(tmp_path, arguments):
    with pytest.raises(ValueError):
        write_crawl(tmp_path / "a", *arguments)
    assert not (tmp_path / "a").exists()


def test_pages_are_small_with_a_heavy_tail(crawl):
    pages = crawl.pages.values()
    assert len(crawl.quads) == QUADS
    assert 5.5 < sum(map(len, pages)) / len(pages) < 6.5
    assert 2.1 < sum(len({quad.subject for quad in page}) for page in pages) / len(pages) < 2.5
    assert max(map(len, pages)) > 100


def test_a_page_is_one_run_of_lines_and_skewed_hosts_take_turns(crawl):
    runs = [source for source, _ in groupby(quad.graph_name for quad in crawl.quads) if source != METADATA]
    assert len(runs) == len(crawl.pages)
    hosts = [source.value.split("/")[2] for source in runs]
    assert len(list(groupby(hosts))) > 0.8 * len(hosts)
    sizes = sorted(Counter(hosts).values())
    assert sizes[-1] > 20 * sizes[len(sizes) // 2]
    assert all(host.split(".")[-2] == "example" for host in hosts)


def test_a_blank_node_belongs_to_one_page(crawl):
    blank = [quad for quad in crawl.quads if isinstance(quad.subject, pyoxigraph.BlankNode)]
    assert len({quad.subject for quad in blank}) == len({(quad.subject, quad.graph_name) for quad in blank})
    low, high = (0.5, 0.9) if crawl.shape == "wdc" else (0.03, 0.3)
    assert low < len(blank) / QUADS < high


def test_it_is_as_hard_to_compress_as_real_crawls(crawl):
    assert 160 < len(crawl.text) / QUADS < 230
    assert 14 < len(zlib.compress(crawl.text)) / QUADS < 27
    assert 0.5 < len({term for quad in crawl.quads for term in quad}) / QUADS < 0.8


def test_many_sources_repeat_a_triple_and_many_predicates_are_rare(crawl):
    assert max(Counter(quad.triple for quad in set(crawl.quads)).values()) > 100
    assert sum(count < 5 for count in Counter(quad.predicate for quad in crawl.quads).values()) > 300


@pytest.mark.parametrize("fraction", [0.001, 0.01, 0.1, 0.6, 1])
def test_scopes_select_their_share_of_the_sources(crawl, fraction):
    selected = [row["source"] for row in crawl.store.query(scope_query(fraction))]
    assert len(selected) == len(set(selected))
    assert len(selected) == pytest.approx(fraction * len(crawl.pages), rel=0.03, abs=3)


@pytest.mark.parametrize(
    "pattern",
    [
        "?x ex:born ?b ; ex:livesIn ?p ; ex:worksFor ?o ; rdfs:label ?l",
        "?a ex:author ?x . ?x ex:worksFor ?o . ?o ex:locatedIn ?p . ?p ex:population ?n",
        "?x ex:livesIn ?p . ?o ex:locatedIn ?p",
        "?x ex:knows ?y . ?y ex:knows ?z . ?z ex:knows ?x",
        "?x ex:partOf+ ?y",
        "?x ex:cites+ ?y",
        "?x ex:offer [ ex:price ?p ; ex:seller ?s ] FILTER(?p < 50)",
        "?x ex:geo [ ex:latitude ?l ] FILTER(?l > 0)",
        "?x ex:published ?t FILTER(YEAR(?t) = 2010)",
        "?x ex:description ?d FILTER(STRLEN(?d) > 500 && LANG(?d) != '')",
    ],
)
def test_each_query_shape_has_answers_but_no_blow_up(crawl, pattern):
    assert 5 < crawl.count(pattern) < QUADS


def test_popular_entities_can_be_named(crawl):
    first, later = (entity("Place", popularity, QUADS, crawl.shape) for popularity in (0, 200))
    assert crawl.count(f"?x ?p <{first}>") > 10 * max(1, crawl.count(f"?x ?p <{later}>"))
