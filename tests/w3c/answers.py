"""Answers to queries, from the product or from a file, and when two of them agree."""

import csv
import io
from dataclasses import dataclass

import pyoxigraph

from tests.w3c.errata import corrections
from tests.w3c.isomorphism import assert_isomorphic
from tests.w3c.manifests import file_quads, instances, path_of
from tests.w3c.terms import XSD, Term, by_value, from_peer, from_product

TRIPLE = ["subject", "predicate", "object"]
FORMATS = {".srx": "xml", ".srj": "json", ".tsv": "tsv", ".csv": "csv"}


@dataclass
class Table:
    """The answer of any query but an ASK, whose answer is a bool."""

    variables: list
    rows: list  # dicts, without the unbound variables


def parse_answer(text, format_name):
    if format_name == "csv":
        header, *lines = csv.reader(io.StringIO(text, newline=""), strict=True)
        return Table(header, [_bound(header, map(_csv_term, line)) for line in lines])
    parsed = pyoxigraph.parse_query_results(text, getattr(pyoxigraph.QueryResultsFormat, format_name.upper()))
    if isinstance(parsed, pyoxigraph.QueryBoolean):
        return bool(parsed)
    names = [variable.value for variable in parsed.variables]
    return Table(names, [_bound(names, (term and from_peer(term) for term in row)) for row in parsed])


def _bound(names, terms):
    return {name: term for name, term in zip(names, terms, strict=True) if term is not None}


def _csv_term(cell):
    """CSV keeps nothing of a term but its text, and the mark of a blank node."""
    if cell.startswith("_:"):
        return Term("blank", cell[2:])
    return Term("literal", cell, XSD + "string") if cell else None


def read_answer(iri):
    path = path_of(iri)
    if path.suffix in FORMATS:
        answer = parse_answer(path.read_bytes().decode(), FORMATS[path.suffix])
        if fixes := corrections(path.name):
            answer.rows = [{name: fixes.get(term, term) for name, term in row.items()} for row in answer.rows]
        return answer
    quads = file_quads(iri)
    match instances(quads, "ResultSet"):
        case [result_set]:
            return _from_result_set(result_set)
    return Table(TRIPLE, [_bound(TRIPLE, quad[:3]) for quad in dict.fromkeys(quads)])


def _from_result_set(node):
    if node.all("boolean"):
        return node["boolean"].value == "true"
    solutions = sorted(node.all("solution"), key=lambda row: [int(index.value) for index in row.all("index")])
    return Table(
        [variable.value for variable in node.all("resultVariable")],
        [{cell["variable"].value: cell["value"].term for cell in row.all("binding")} for row in solutions],
    )


def ask_store(store, text, *, is_ask, provenance, base=None):
    """The product's answer. With provenance, each answer's polynomial must fit the store as well."""
    result = store.query(text, provenance=provenance, union_default_graph=False, base=base)
    if is_ask:
        if provenance:
            _check_polynomial(store, result.provenance, bool(result))
        return bool(result)
    rows = []
    for row in result:
        rows.append(_bound(result.vars, (None if term is None else from_product(term) for term in row)))
        if provenance:
            _check_polynomial(store, row.provenance, True)
    return Table(list(result.vars), rows)


def _check_polynomial(store, polynomial, is_answer):
    assert polynomial.sources <= set(store.sources())
    assert polynomial.evaluate("boolean", lambda _: True) == is_answer


def assert_same_answer(actual, expected, *, ordered=False, computed=(), reduced=False):
    """Numbers in the `computed` columns go by datatype and value. If `reduced`, repeats may be missing."""
    __tracebackhide__ = True
    if isinstance(expected, bool):
        assert actual is expected
        return
    names = sorted(expected.variables)
    assert sorted(actual.variables) == names

    def tuples(table):
        assert all(row.keys() <= set(names) for row in table.rows)
        rows = [
            tuple(by_value(row[n]) if n in computed and n in row else row.get(n) for n in names) for row in table.rows
        ]
        return [(position, *row) for position, row in enumerate(rows)] if ordered else rows

    found, wanted = tuples(actual), tuples(expected)
    if reduced:
        assert len(found) <= len(wanted)
        found, wanted = set(found), set(wanted)
    assert_isomorphic(found, wanted)
