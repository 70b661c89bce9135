"""OPQL agrees with its definitions on random graphs, with cycles, in mixed forms and under scopes."""

from random import Random

import pytest
from rdflib import URIRef

from . import naive

pytestmark = pytest.mark.filterwarnings("ignore:no answers")
EDGES = {forms[0][0]: name for name, forms in naive.FORMS.items()}


def plain(graph):
    edges = {(effect[6:], EDGES[predicate.fragment], cause[6:]) for effect, predicate, cause in graph.edges}
    return naive.Graph({node[6:] for node in graph.answers}, {node[6:] for node in graph.nodes}, edges)


@pytest.mark.parametrize("seed", range(30))
def test_against_the_definitions(store_of, seed):
    random = Random(seed)
    quads = naive.random_quads(random)
    store = store_of(naive.trig(quads))
    if seed % 2:  # a second segment, which takes rows away
        store.drop_source("urn:x:s2")
        quads = [quad for quad in quads if quad[3] != "s2"]
    for _ in range(25):
        sources = random.sample(naive.SOURCES, random.choice([0, 1, 2, 2, 2, 3, 3, 3]))
        world = naive.world_of({quad[:3] for quad in quads if quad[3] in sources})
        query, infer = naive.random_query(random), random.random() < 0.4
        text, scope = "PREFIX : <urn:x:> " + naive.spelled(query), [URIRef("urn:x:" + name) for name in sources]
        if random.random() < 0.5:
            graph = store.opql(text, scope=None if len(scope) == 3 else scope, infer=infer)
        else:
            graph = store.restrict(scope).opql(text, infer=infer)
        expected = naive.evaluate(query, world, infer)
        assert plain(graph) == expected, text
        changes = not infer and not expected.answers and bool(naive.evaluate(query, world, True).answers)
        assert ("infer=True" in repr(graph)) == changes, text
        second = naive.random_query(random, 1)
        text = "PREFIX : <urn:x:> " + naive.spelled(second)
        inner = naive.evaluate(second, naive.within(world, expected), infer)
        assert plain(graph.opql(text, infer=infer)) == inner, text
        other, theirs = store.opql(text, scope=scope), naive.evaluate(second, world, False)
        for operator, made in (("UNION", graph | other), ("INTERSECT", graph & other), ("MINUS", graph - other)):
            assert plain(made) == naive.combined(operator, expected, theirs), text
