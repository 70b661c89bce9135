"""Random writes and derivations, against sets in Python."""

import random

import pytest

import tripleprov
from tests.api.short import x, xs
from tripleprov.storage import segments

SOURCES, NODES = xs("a b c d"), xs("m n o")


class Model:
    def __init__(self):
        self.quads, self.outright, self.monomials = set(), set(), []  # a monomial is a fact and its sets of quads

    def add(self, quad):
        self.quads.add(quad)
        self.outright.add(quad)

    def record(self, quad, monomials):
        self.quads.add(quad)
        self.monomials += [(quad, factors) for factors in monomials]

    def remove(self, quads):
        self.quads, self.outright = self.quads - quads, self.outright - quads
        left = [(fact, [factor - quads for factor in factors]) for fact, factors in self.monomials if fact not in quads]
        self.monomials = [(fact, factors) for fact, factors in left if all(factors)]

    def supported(self, scope=SOURCES, stating=SOURCES):
        found = {quad for quad in self.outright if quad[3] in scope and quad[3] in stating}
        while new := {q for q, fs in self.monomials if q[3] in scope and all(f & found for f in fs)} - found:
            found |= new
        return found

    def stating(self, triple, scope=SOURCES):
        return {quad for quad in self.quads if quad[:3] == triple and quad[3] in scope}


def step(rng, store, model):
    quad, action = (rng.choice(NODES), x("p"), rng.choice(NODES), rng.choice(SOURCES)), rng.random()
    if action < 0.3 or not model.quads:
        store.add([quad])
        model.add(quad)
    elif action < 0.6:
        given = [
            [each[: rng.choice([3, 4])] for each in rng.choices(sorted(model.quads), k=rng.randint(1, 2))] for _ in "ab"
        ]
        store.add_derived(quad, given)
        model.record(quad, [[model.stating(p) if len(p) == 3 else {p} for p in premises] for premises in given])
    elif action < 0.7:
        scope = rng.sample(SOURCES, 2)
        store.derive("CONSTRUCT { ?a <urn:x:p> ?c } { ?a <urn:x:p> ?b . ?b <urn:x:p> ?c }", into=quad[3], scope=scope)
        read = {each[:3]: model.stating(each[:3], scope) for each in model.quads if each[3] in scope}
        for first, second in [(first, second) for first in read for second in read if first[2] == second[0]]:
            model.record((first[0], x("p"), second[2], quad[3]), [[read[first], read[second]]])
    elif action < 0.8:
        store.remove([quad := rng.choice(sorted(model.quads))])
        model.remove({quad})
    elif action < 0.95:
        store.drop_source(quad[3], cascade=(cascade := rng.random() < 0.7))
        model.remove({each for each in model.quads if each[3] == quad[3]})
        model.remove(model.quads - model.supported() if cascade else set())
    else:
        store.compact()


@pytest.mark.parametrize("seed", range(12))
def test_a_history(seed, monkeypatch):
    monkeypatch.setattr(segments, "PACKED_ROWS", 2048 if seed % 2 else 6)
    rng, model = random.Random(seed), Model()
    with tripleprov.Store() as store:
        for _ in range(30):
            step(rng, store, model)
            assert set(store) == model.quads
            scope, stating = rng.sample(SOURCES, rng.randint(2, 4)), rng.sample(SOURCES, rng.randint(1, 4))
            rows = store.query("SELECT ?s ?p ?o ?g { GRAPH ?g { ?s ?p ?o } }", scope=scope, provenance=True)
            held = {tuple(row) for row in rows if row.provenance.expand().holds(only=stating)}
            assert held == model.supported(scope, stating)
        store.check()
