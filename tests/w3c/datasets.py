"""The dataset that a manifest describes: as a store, or as the quads that a store should hold."""

from contextlib import contextmanager

import tripleprov
from tests.w3c.manifests import file_quads, path_of
from tests.w3c.terms import DEFAULT_GRAPH, Term


def graphs_of(description):
    """Pairs of a graph's name, or None for the default graph, and the IRI of its file."""
    graphs = [(None, data.value) for data in description.all("data")]
    for data in description.all("graphData"):
        # A query test names a graph after its file; an update test gives it a label.
        named_apart = data.term.kind == "blank"
        graphs.append((data["label"].value, data["graph"].value) if named_apart else (data.value, data.value))
    return graphs


@contextmanager
def store_of(graphs):
    with tripleprov.Store() as store:
        for name, file in dict.fromkeys(graphs):
            report = store.load(path_of(file), source=name or tripleprov.DEFAULT_GRAPH, base=file, strict=True)
            if name and not report.quads:
                # An empty graph is still one of the dataset's graphs.
                store.update(f"CREATE SILENT GRAPH <{name}>")
        yield store


def quads_of(graphs):
    return {
        (*quad[:3], Term("iri", name) if name else DEFAULT_GRAPH) for name, file in graphs for quad in file_quads(file)
    }
