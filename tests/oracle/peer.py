"""Runs a case on pyoxigraph, the oracle's second opinion."""

import pyoxigraph
from rdflib import BNode, Literal, URIRef

from tests.oracle.terms import DEFAULT, from_rdflib, to_rdflib


def _to_peer(term):
    node = to_rdflib(term)
    if isinstance(node, Literal):
        datatype = node.datatype and pyoxigraph.NamedNode(node.datatype)
        return pyoxigraph.Literal(str(node), datatype=datatype, language=node.language)
    return pyoxigraph.BlankNode(node) if isinstance(node, BNode) else pyoxigraph.NamedNode(node)


def _from_peer(node):
    if isinstance(node, pyoxigraph.Literal):
        datatype = None if node.language else node.datatype.value
        return from_rdflib(Literal(node.value, node.language, datatype, normalize=False))
    return from_rdflib((BNode if isinstance(node, pyoxigraph.BlankNode) else URIRef)(node.value))


def peer_rows(case):
    store = pyoxigraph.Store()
    for *triple, source in case.visible:
        terms = [_to_peer(term) for term in triple]
        if source != DEFAULT:
            store.add(pyoxigraph.Quad(*terms, _to_peer(source)))
        # Its own union default graph is a bag, so the set union is stored instead.
        if source == DEFAULT or case.union_default_graph:
            store.add(pyoxigraph.Quad(*terms))
    result = store.query(case.text)
    if case.query.form == "ASK":
        return [()] if result else []
    names = case.answer.variables if case.query.form == "CONSTRUCT" else list(map(str, result.variables))
    rows = [
        tuple(sorted((name, _from_peer(row[i])) for i, name in enumerate(names) if row[i] is not None))
        for row in result
    ]
    # It streams a constructed graph, and repeats the triples that have a blank node.
    return list(dict.fromkeys(rows)) if case.query.form == "CONSTRUCT" else rows
