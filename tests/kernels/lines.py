"""Lines of N-Quads as our parser and as pyoxigraph read them."""

import pyoxigraph

from tripleprov._native.dictionary import Dictionary
from tripleprov._native.nquads import Parser
from tripleprov.terms import DEFAULT_SOURCE, blank, iri, string, typed


def ours(chunk, *, quads=True, strict=True, per_source=False, resolve=None):
    """The quads as (subject, source, predicate, object), and the numbers of the bad lines."""
    parser, dictionary = Parser(quads, DEFAULT_SOURCE, b"", per_source, strict, resolve), Dictionary([])
    rows, faults = parser.parse(chunk)
    assert parser.lines == len(chunk.splitlines())
    assert all(0 <= start <= place <= end <= len(chunk) for _, start, end, place, _ in faults.tolist())
    dictionary.absorb(parser.terms, rows)
    return [tuple(dictionary.decode_all(row)) for row in rows], faults[:, 0].tolist()


def _term(node):
    if isinstance(node, pyoxigraph.Literal):
        return string(node.value, node.language) if node.language else typed(node.value, node.datatype.value)
    if isinstance(node, pyoxigraph.DefaultGraph):
        return DEFAULT_SOURCE
    return iri(node.value) if isinstance(node, pyoxigraph.NamedNode) else blank(node.value)


def theirs(line, lenient=False):
    """The quads of one line, or None if it is bad. What RDF 1.2 added counts as bad."""
    try:
        quads = list(pyoxigraph.parse(line, pyoxigraph.RdfFormat.N_QUADS, lenient=lenient))
    except SyntaxError:
        return None
    if any(isinstance(quad.object, pyoxigraph.Triple) or getattr(quad.object, "direction", None) for quad in quads):
        return None
    return [tuple(map(_term, (quad.subject, quad.graph_name, quad.predicate, quad.object))) for quad in quads]
