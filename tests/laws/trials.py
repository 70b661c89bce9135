"""The usual trial: one random store, a few scopes on it, and a few queries under each."""

from tests.laws.notes import noted
from tests.laws.product import filled_store, scoped
from tests.laws.shrinking import judge
from tests.oracle.cases import random_case
from tests.oracle.datasets import random_dataset
from tests.oracle.scopes import random_scope

SCOPES = 3
QUERIES = 4


def each_case(features, check, accepts=None, aim=scoped):
    """A trial that calls `check(rng, target, case)`, where `aim(rng, store, scope)` made the target."""

    def trial(rng):
        __tracebackhide__ = True
        quads = random_dataset(rng, features)
        with filled_store(rng, quads) as store:
            for _ in range(SCOPES):
                scope = random_scope(rng, quads)
                cases = [random_case(rng, features, quads, scope, accepts) for _ in range(QUERIES)]
                # The queries share a target, so that later ones meet what its scope has materialized.
                with noted(cases[0]):
                    target = aim(rng, store, scope)
                for case in cases:
                    judge(rng, check, target, case, aim)

    return trial
