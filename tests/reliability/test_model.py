"""A store against a plain set of quads, under any sequence of writes. TRIPLEPROV_MODEL_RUNS sets how many."""

import os
import shutil
import tempfile
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from rdflib import Literal

from tests.reliability.support import as_file, batch, ex, in_child, shrink
from tripleprov import DEFAULT_GRAPH, Store
from tripleprov._native import cache

STRATEGIES = ["auto", "post-filter", "rewrite", "pre-filter", "partial", "full"]
SOURCES = [ex("g0"), ex("g1"), ex("g2"), DEFAULT_GRAPH]
NODES = [ex(f"s{n}") for n in range(3)]
TRUSTED = f"SELECT ?g {{ ?g <{ex('is')}> <{ex('trusted')}> }}"
STAR = f"SELECT ?s ?a ?b {{ ?s <{ex('p0')}> ?a ; <{ex('p1')}> ?b }}"

sources = st.sampled_from(SOURCES)
objects = st.sampled_from([*NODES, Literal("a"), Literal("a", lang="en"), Literal(1)])
facts = st.tuples(st.sampled_from(NODES), st.sampled_from([ex("p0"), ex("p1")]), objects, sources)
trust = st.tuples(sources, st.just(ex("is")), st.just(ex("trusted")), sources)
quads = st.sets(facts | trust, max_size=8) | st.builds(
    batch, st.sampled_from(["g0", "g1", "g2"]), st.integers(1, 45), st.integers(0, 3)
)
simple_writes = (
    st.tuples(st.sampled_from(["add", "load", "remove"]), quads)
    | st.tuples(st.just("drop"), sources)
    | st.tuples(st.just("thin"), st.integers(1, 3))
)


def transactions(inner):
    return st.tuples(st.sampled_from(["commit", "rollback"]), st.lists(inner, min_size=1, max_size=3))


writes = simple_writes | transactions(simple_writes | transactions(simple_writes)) | st.just(("compact", None))


class Rollback(Exception):
    pass


def apply(store, model, write, verify):
    """Makes a write, and returns the model after it."""
    kind, argument = write
    if kind == "add":
        store.add(argument)
        return model | argument
    if kind == "load":
        assert store.load([as_file(argument), as_file(sorted(argument)[::2])]).quads >= len(argument)
        return model | argument
    if kind in ("remove", "thin"):
        gone = argument if kind == "remove" else set(sorted(model)[::argument])
        store.remove(gone)
        return model - gone
    if kind == "drop":
        gone = {quad for quad in model if quad[3] == argument}
        assert store.drop_source(argument) == len(gone)
        return model - gone
    if kind == "compact":
        store.compact()
        return model
    with suppress(Rollback), store.transaction():
        inside = model
        for inner in argument:
            inside = apply(store, inside, inner, verify)
            verify(inside)
        if kind == "rollback":
            raise Rollback
        model = inside
    return model


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.path, self.model = tempfile.mkdtemp(), set()
        self.open()

    def open(self):
        self.store = Store(self.path)
        self.scopes = [self.store.scope(TRUSTED), self.store.scope(SOURCES[:2]), self.store.scope(exclude=TRUSTED)]
        self.held = self.store.quads(), self.model

    def teardown(self):
        try:
            assert self.store.check()["quads"] == len(self.model)
        finally:
            shutil.rmtree(self.path)

    @initialize(first=st.sets(facts, min_size=6, max_size=20), trusted=trust)
    def fill(self, first, trusted):
        self.write(("add", first | {trusted}))

    @rule(write=writes)
    def write(self, write):
        self.model = apply(self.store, self.model, write, self.verify)

    @rule(write=writes)
    def write_in_another_process(self, write):
        self.model = in_child(lambda: apply(Store(self.path), self.model, write, lambda _: None))

    @rule(reopen=st.booleans())
    def finish_an_old_result(self, reopen):
        rows, then = self.held
        if reopen:
            self.store.close()
            self.open()
        assert set(rows) == then
        self.held = self.store.quads(), self.model

    @invariant()
    def agrees(self):
        self.verify(self.model)

    def verify(self, model):
        store, present = self.store, {quad[3] for quad in model}
        assert Counter(store) == Counter(model)
        assert (len(store), set(store.sources())) == (len(model), present)
        assert set(store.quads(p=ex("p0"))) == {quad for quad in model if quad[1] == ex("p0")}
        assert set(store.quads(o=NODES[0])) == {quad for quad in model if quad[2] == NODES[0]}
        trusted = {s for s, p, *_ in model if p == ex("is")}
        for scope, chosen in zip(self.scopes, [trusted, set(SOURCES[:2]), present - trusted], strict=True):
            seen = {quad[:3] for quad in model if quad[3] in chosen}
            firsts, seconds = ([(s, o) for s, p, o in seen if p == wanted] for wanted in (ex("p0"), ex("p1")))
            stars = Counter((s, a, b) for s, a in firsts for other, b in seconds if s == other)
            for strategy in STRATEGIES:
                assert Counter(map(tuple, store.query(STAR, scope=scope, strategy=strategy))) == stars, strategy
            assert set(store.restrict(scope)) == {quad for quad in model if quad[3] in chosen}


@pytest.mark.parametrize("shrunk", [False, True])
def test_a_store_is_a_set_of_quads(shrunk, monkeypatch, request):
    if shrunk:
        shrink(monkeypatch.setattr)
        budget = cache.set_budget(2000)
        request.addfinalizer(lambda: cache.set_budget(budget))
    runs = os.environ.get("TRIPLEPROV_MODEL_RUNS")
    run_state_machine_as_test(
        Machine,
        settings=settings(
            max_examples=int(runs or 10),
            stateful_step_count=14,
            derandomize=runs is None,
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
