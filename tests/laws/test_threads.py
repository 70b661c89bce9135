"""The laws still hold where three threads share each scan, look-up, filter and sort, however few rows it has."""

from collections import Counter

import pytest

import tripleprov
from bench.crawl import entity, write_crawl
from bench.workload import crawl_workload
from tests.laws.checks import check_answer, check_provenance
from tests.laws.trials import each_case
from tripleprov.api import frames
from tripleprov.engine import formulas, probing, ranking, scans
from tripleprov.planner import plans


@pytest.fixture
def eager(monkeypatch):
    for module, name in [(scans, "SHARE_LOOKUPS"), (scans, "SHARE_QUADS"), (ranking, "SHARE_TERMS")]:
        monkeypatch.setattr(module, name, 1)
    monkeypatch.setattr(formulas, "SHARE_ROWS", 1)
    for module, name in [(probing, "BATCH_ROWS"), (plans, "BATCH_ROWS"), (plans, "FIRST_ROWS")]:
        monkeypatch.setattr(module, name, 2)  # so that each share takes many steps
    monkeypatch.setattr(formulas, "ROWS_A_CALL", 0)
    monkeypatch.setattr(frames, "PARALLEL_CELLS", 4)
    monkeypatch.setenv("TRIPLEPROV_THREADS", "3")


@pytest.mark.parametrize("check", [check_answer, check_provenance])
def test_against_the_oracle(eager, features, for_seeds, check):
    for_seeds(4, each_case(features, check))


@pytest.mark.parametrize("level", ["source", "quad"])
def test_a_star_that_stops_within_a_subject(eager, store_of, level, monkeypatch):
    monkeypatch.setattr(probing, "BATCH_ROWS", 20)
    monkeypatch.setattr(plans, "BATCH_ROWS", 20)
    arms = [f":{g}{n} {{ :s{n} :a 1, 2, 3 ; :b 4, 5, 6 }}" for n in range(30) for g in "gh"]
    store = store_of(" ".join(arms + [f":g{n} {{ :s{n} a :T }}" for n in range(30)]))
    rows = list(store.query("SELECT * { ?s a :T ; :a ?a ; :b ?b }", provenance=level))
    assert len(rows) == 30 * 9
    for row in rows:
        assert {str(source) for source in row.provenance.sources} == {row.s.replace("s", g) for g in "gh"}
        assert row.provenance.evaluate("counting") == 4


def test_a_crawl_gives_what_one_thread_does(eager, tmp_path, monkeypatch):
    def answer(text):
        result = store.query(text, provenance=True)
        cells = Counter(str({**row, "sources": sorted(row["sources"])}) for row in result.to_arrow().to_pylist())
        return cells, Counter((*row, str(row.provenance)) for row in result), [row[0] for row in result]

    pytest.importorskip("pyarrow")
    monkeypatch.setattr(probing, "BATCH_ROWS", 50)
    write_crawl(tmp_path / "crawl.nq", 6000)
    texts = [query.text for query in crawl_workload(lambda kind, rank: entity(kind, rank // 10, 6000))]
    texts += [f"SELECT ?o ?s {{ ?s ?p ?o }} ORDER BY {tail}" for tail in ("?o ?s", "DESC(?o) ?s LIMIT 70")]
    with tripleprov.Store() as store:
        store.load(tmp_path / "crawl.nq")
        store.remove(list(store)[::40])
        for text in texts:
            monkeypatch.setenv("TRIPLEPROV_THREADS", "3")
            shared = answer(text)
            monkeypatch.setenv("TRIPLEPROV_THREADS", "1")
            compared = 3 if "ORDER BY" in text else 2
            assert shared[:compared] == answer(text)[:compared], text
