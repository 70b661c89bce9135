"""The laws still hold after writes, through scopes and views that were made, and used, before them."""

from contextlib import suppress
from functools import partial

from tests.laws import checks
from tests.laws.notes import noted
from tests.laws.product import (
    STRATEGIES,
    Target,
    filled_store,
    from_token,
    live_scope,
    restricted,
    scoped,
    to_token,
    to_tokens,
)
from tests.laws.shrinking import judge
from tests.oracle.cases import make_case, random_case
from tests.oracle.datasets import random_dataset, random_quads, show_quads, sources_of
from tests.oracle.scopes import members, random_scope, show_scope, visible
from tests.oracle.terms import Unsuitable
from tests.oracle.tree import predicts_retraction

STEPS = 5
SCOPES = 2


class Rollback(Exception):
    pass


class History:
    """A store, the quads that it should hold, and the writes that led there."""

    def __init__(self, rng, features, store, quads):
        self.rng = rng
        self.features = features
        self.store = store
        self.quads = quads
        self.removed = []
        self.log = [f"start {show_quads(quads)}"]
        self.scopes = [random_scope(rng, quads) for _ in range(SCOPES)]
        self.live = [live_scope(store, scope) for scope in self.scopes]
        self.views = [store.restrict(live) for live in self.live]
        self.last_cases = [None] * SCOPES

    def __str__(self):
        return "\n  ".join(["writes:", *self.log])

    def add(self):
        added = random_quads(self.rng, self.features, self.rng.randint(1, 6), self.quads)
        # A quad that comes back must outlive its tombstone.
        added += self.rng.sample(self.removed, min(len(self.removed), 2))
        self.log.append(f"add {show_quads(added)}")
        self.store.add(to_tokens(added))
        self.quads = list(dict.fromkeys(self.quads + added))

    def remove(self):
        doomed = self.rng.sample(self.quads, min(len(self.quads), self.rng.randint(1, 5)))
        doomed += random_quads(self.rng, self.features, 1, self.quads)
        self.log.append(f"remove {show_quads(doomed)}")
        self.store.remove(to_tokens(doomed))
        self.forget(doomed)

    def drop_source(self):
        if not self.quads:
            return
        source = self.rng.choice(sources_of(self.quads))
        self.log.append(f"drop_source {source}")
        self.store.drop_source(to_token(source))
        self.forget([quad for quad in self.quads if quad[3] == source])

    def forget(self, doomed):
        self.removed += doomed
        self.quads = [quad for quad in self.quads if quad not in doomed]

    def compact(self):
        self.log.append("compact")
        self.store.compact()

    def transaction(self):
        before = self.quads
        self.log.append("begin")
        with suppress(Rollback), self.store.transaction():
            for _ in range(self.rng.randint(1, 3)):
                self.rng.choice([self.add, self.add, self.remove, self.drop_source])()
            if self.rng.random() < 0.7:
                # What a scope materializes now must not survive a rollback.
                self.log.append("read")
                self.check()
            if self.rng.random() < 0.4:
                self.log.append("roll back")
                self.quads = before
                raise Rollback
            self.log.append("commit")

    def write(self):
        writes = [self.add, self.remove, self.drop_source, self.transaction, self.compact]
        self.rng.choices(writes, [4, 3, 1, 3, 1])[0]()

    def check(self):
        checks.check_contents(self.store, self.quads)
        for index, scope in enumerate(self.scopes):
            with noted(f"scope: {show_scope(scope)}"):
                # Whether a scope lists a source that the store lacks is not part of any law.
                listed = set(map(from_token, self.live[index])) & set(sources_of(self.quads))
                assert listed == members(scope, self.quads)
                checks.check_contents(self.views[index], visible(scope, self.quads))
            case = self.last_cases[index] = self.next_case(scope, self.last_cases[index])
            self.check_case(Target(self.store, self.live[index]), Target(self.views[index]), case)

    def next_case(self, scope, last):
        """Often the same query again, since its cached plan may have gone stale as well."""
        if last and self.rng.random() < 0.4:
            with suppress(Unsuitable):
                return make_case(self.quads, scope, last.query, last.union_default_graph)
        return random_case(self.rng, self.features, self.quads, scope)

    def check_case(self, target, view, case):
        rng = self.rng

        def under_one_strategy(check):
            return partial(check, strategies=[rng.choice(STRATEGIES)])

        judge(rng, checks.check_answer, target, case, scoped)
        judge(rng, under_one_strategy(checks.check_provenance), target, case, scoped)
        if predicts_retraction(case.query):
            judge(rng, under_one_strategy(checks.check_retraction), target, case, scoped)
        target, aim = rng.choice([(target, scoped), (view, restricted)])
        judge(rng, under_one_strategy(checks.check_smaller_store), target, case, aim)


def test_laws_hold_through_live_scopes(features, for_seeds):
    def trial(rng):
        quads = random_dataset(rng, features)
        with filled_store(rng, quads) as store:
            history = History(rng, features, store, quads)
            with noted(history):
                history.check()
                for _ in range(STEPS):
                    history.write()
                    history.check()

    for_seeds(5, trial)
