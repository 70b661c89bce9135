import csv
import io
import json
from xml.etree import ElementTree

import numpy as np
import pyoxigraph
import pytest
import rdflib

from tripleprov.errors import ArgumentError, QueryError
from tripleprov.formats import results
from tripleprov.formats.results import Block, Column
from tripleprov.terms import BLANK, XSD, blank, iri, string, typed

TERMS = [
    None,
    iri("http://a/?b=1&c=é,d"),
    blank("b0"),
    string(""),
    string(' a\tb\r\nc\rd "e" \\ <&> ]]> \'😀\u2028 '),
    string("=1+1", "en-GB"),
    typed("01", XSD + "integer"),
    typed("1", XSD + "decimal"),
    typed("1.0e0", XSD + "double"),
    typed("1", XSD + "boolean"),
    typed("x", "http://a/t?a&b"),
]
ROWS = [(first, second, third) for first in TERMS for second in TERMS[:2] for third in TERMS[:3]]
NAMES = ["a", "b", "é"]


def block(rows):
    columns = []
    for cells in zip(*rows, strict=True):
        terms = list(dict.fromkeys(cells))
        columns.append(Column(terms, np.array([terms.index(cell) for cell in cells], np.intp)))
    return Block(len(rows), columns)


def text(format, names=NAMES, rows=ROWS):
    return "".join(results.table(format, names, map(block, [[], rows[:5], [], rows[5:]])))


def parse(data, format):
    return pyoxigraph.parse_query_results(data, pyoxigraph.QueryResultsFormat.from_extension(format))


def our_term(term):
    if isinstance(term, pyoxigraph.Literal):
        return string(term.value, term.language) if term.language else typed(term.value, term.datatype.value)
    return term and (iri if isinstance(term, pyoxigraph.NamedNode) else blank)(term.value)


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
def test_pyoxigraph_reads_the_same_terms(format):
    solutions = parse(text(format), format)
    assert [variable.value for variable in solutions.variables] == NAMES
    assert [tuple(map(our_term, solution)) for solution in solutions] == ROWS


@pytest.mark.parametrize("format", ["json", "xml"])
def test_rdflib_reads_the_same_text(format):
    rows = [(term, None) for term in TERMS[1:6]]
    result = rdflib.query.Result.parse(io.BytesIO(text(format, ["a", "b"], rows).encode()), format=format)
    assert [(str(a), b) for a, b in result] == [(a.value, None) for a, _ in rows]


@pytest.mark.parametrize("width", [1, 3])
def test_csv_reads_back(width):
    rows = [row[:width] for row in ROWS]
    fields = [["_:" * (term.kind == BLANK) + term.value if term else "" for term in row] for row in rows]
    data = text("csv", NAMES[:width], rows)
    assert list(csv.reader(io.StringIO(data, newline=""))) == [NAMES[:width], *fields]


def test_exact_csv_and_tsv():
    rows = [(iri("a:s"), string('a "b"\t', "en")), (None, typed("4", XSD + "integer"))]
    assert text("csv", ["x", "y"], rows) == 'x,y\r\na:s,"a ""b""\t"\r\n,4\r\n'
    assert text("tsv", ["x", "y"], rows) == '?x\t?y\n<a:s>\t"a \\"b\\"\\t"@en\n\t4\n'


def test_no_term_breaks_a_tsv_row():
    lines = text("tsv", NAMES, [(iri("a:\t"), blank("a\tb\n"), typed("\0", "a:\n"))]).splitlines()
    assert [line.count("\t") for line in lines] == [2, 2]


@pytest.mark.parametrize("format", ["json", "xml", "tsv"])
@pytest.mark.parametrize(("names", "rows"), [([], [(), ()]), ([], []), (["a"], []), (["a"], [(None,)])])
def test_no_columns_or_no_rows(format, names, rows):
    assert [tuple(solution) for solution in parse(text(format, names, rows), format)] == rows


@pytest.mark.parametrize("character", ["\0", "\x0b", "\ufffe"])
def test_what_xml_cannot_carry(character):
    rows = [(string(f"a{character}"),)]
    with pytest.raises(QueryError, match=rf"U\+{ord(character):04X}"):
        text("xml", ["a"], rows)
    for format in ("json", "tsv"):
        assert [our_term(solution[0]) for solution in parse(text(format, ["a"], rows), format)] == [rows[0][0]]


@pytest.mark.parametrize("format", ["json", "xml"])
@pytest.mark.parametrize("value", [True, False])
@pytest.mark.parametrize("provenance", [None, "<a:g> ⊕ <a:h>"])
def test_clients_read_a_boolean(format, value, provenance):
    data = results.boolean(format, value, provenance)
    assert bool(parse(data, format)) is value
    assert rdflib.query.Result.parse(io.BytesIO(data.encode()), format=format).askAnswer is value
    if format == "json":
        assert json.loads(data).get("provenance") == provenance
    else:
        assert ElementTree.fromstring(data).findtext("{*}provenance") == provenance


def test_a_boolean_as_a_table():
    assert results.boolean("csv", False) == "boolean\r\nfalse\r\n"
    assert results.boolean("tsv", True, "<a:g>") == '?boolean\t?provenance\ntrue\t"<a:g>"\n'


def test_an_unknown_format_fails_at_once():
    with pytest.raises(ArgumentError, match="json, xml, csv, tsv"):
        results.table("yaml", [], [])
    with pytest.raises(ArgumentError, match="yaml"):
        results.boolean("yaml", True)
