"""Agreement with the definitions, on seeded random records, formulas and scopes."""

from random import Random

import pytest

from .naive import NODES, Model, random_formula, random_path, random_quads, spell, text
from .spelling import short


def load(store_of, quads):
    return store_of("\n".join(f":{g} {{ :{s} {spell(p)} :{o} }}" for s, p, o, g in sorted(quads)))


@pytest.mark.parametrize("seed", range(14))
def test_answers_and_verdicts(store_of, seed):
    random = Random(seed)
    quads, sources = random_quads(random), [*NODES, "m0", "m1"]
    store = load(store_of, quads)
    for _ in range(15):
        formula = random_formula(random, random.choice([2, 3, 3]))
        scope, meta = random.sample(sources, random.choice([7, 7, 5])), random.choice([sources, ["m0", "m1"], ["m0"]])
        model = Model({quad for quad in quads if quad[3] in scope}, meta)
        scope, meta = [["urn:x:" + name for name in names] for names in (scope, meta)]
        result = store.psl(text(formula), scope=scope, meta=meta)
        assert sorted(map(short, result)) == model.rows(formula, result.vars[1:], True), text(formula)
        verdict = store.restrict(scope).verify("PREFIX : <urn:x:> " + text(formula), meta=meta)
        found = sorted(short([each.node, *each.bindings.values()]) for each in verdict.counterexamples)
        assert found == model.rows(formula, result.vars[1:], False), text(formula)
        assert verdict.holds == (not found)
        for each in verdict.counterexamples[:2]:
            replay(model, each)


def replay(model, counterexample):
    (here,) = short([counterexample.node])
    for s, p, o in map(short, counterexample.path):
        assert (s, p, o) in model.graph and here in (s, o)
        here = o if here == s else s
    return here


@pytest.mark.parametrize("seed", range(10))
def test_a_path_ends_where_the_rule_is_broken(store_of, seed):
    random = Random(seed)
    quads = random_quads(random)
    store, model = load(store_of, quads), Model(quads, [*NODES, "m0", "m1"])
    for _ in range(10):
        path, body = random_path(random, 3), random_formula(random, 0)
        for each in store.verify(text(("ALL", path, body))).counterexamples[:4]:
            bound = {"?" + name: short([term])[0] for name, term in each.bindings.items()}
            end = replay(model, each)
            assert end in model.ends(path, short([each.node])[0], bound) and not model.holds(body, end, bound)
