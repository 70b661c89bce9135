"""`tripleprov query`."""

import io
import json

import pytest
import rdflib

from tests.shared_data import shared

SIZES = "SELECT ?n { ex:Eastmere ex:population ?n } ORDER BY ?n"
AGENCIES = "SELECT ?g { ?g prov:wasAttributedTo [ a ex:Agency ] }"


def test_a_table_with_sources(run):
    lines = run("query", "towns.trig", SIZES, "--provenance").replace("http://example.org/", "").splitlines()
    assert [lines[0].split(), *lines[2:]] == [["n", "provenance"], "12630  <atlas> ⊕ <census>", "20000  <blog>"]


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "xml"])
def test_result_formats(run, format):
    output = run("query", "db", SIZES, "--format", format)
    rows = rdflib.query.Result.parse(io.BytesIO(output.encode()), format=format)
    assert [str(row.n) for row in rows] == ["12630", "20000"]


def test_parquet(run):
    parquet = pytest.importorskip("pyarrow.parquet")
    output = run("query", "db", SIZES, "--format", "parquet").encode(errors="surrogateescape")
    assert parquet.ParquetFile(io.BytesIO(output)).read().to_pydict() == {"n": [12630, 20000]}


def test_a_graph(run):
    output = run("query", "db", "CONSTRUCT WHERE { ?s a ex:Town }", "--format", "turtle")
    assert len(rdflib.Graph().parse(data=output, format="turtle")) == 3


def test_queries_from_a_file_and_from_standard_input(run, tmp_path):
    (tmp_path / "agencies.rq").write_text(AGENCIES + "\r\n", encoding="utf-16")
    arguments = "query", "db", "-", "--scope", "agencies.rq", "--strategy", "full", "--format", "csv"
    assert run(*arguments, input=SIZES.encode("utf-8-sig")) == "n\r\n12630\r\n"


def test_data_from_standard_input(run):
    assert run("query", "-", "ASK { ?s ?p 1 }", input=b"<urn:a> <urn:p> 1 .") == "true\n"


def test_explain(run):
    assert "pre-filter" in run("query", "db", SIZES, "--scope", AGENCIES, "--explain")
    assert json.loads(run("query", "db", SIZES, "--analyze", "--format", "json"))["rows"] == 2


def test_data_does_not_steer_the_terminal(run):
    output = run("query", "db", r"SELECT ('\u001b[2J\u009b\u007f\r' AS ?v) { }")
    assert "[2J" in output and not set(output) & set("\x1b\x9b\x7f\r")


def test_a_reader_that_leaves_is_no_error(start):
    with start("query", "db", "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }", "--format", "tsv") as child:
        assert child.stdout.readline().startswith(b"?a\t?b")
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_aalburg(run):
    data = str(shared("data/dbpedia"))
    text = "SELECT ?n { <http://dbpedia.org/resource/Aalburg> <http://dbpedia.org/ontology/populationTotal> ?n }"
    italian = """SELECT ?g { ?g <http://dbpedia.org/metadata/lastedit> ?when
                 FILTER(STRSTARTS(STR(?g), "http://it.wikipedia.org/")) }"""
    figures = {"en": 12300, "pt": 12370, "it": 12630, "ru": 12684}
    assert sorted(run("query", data, text, "--provenance", "--format", "csv").split()[1:]) == [
        f"{n},<http://{edition}.wikipedia.org/wiki/Aalburg:populationTotal:1>" for edition, n in figures.items()
    ]
    assert run("query", data, text, "--scope", italian, "--format", "csv").split() == ["n", "12630"]
