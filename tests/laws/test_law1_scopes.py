"""Law 1: a scope is a smaller store."""

from collections import Counter

from tests.laws.checks import check_answer, check_contents, check_smaller_store
from tests.laws.notes import noted
from tests.laws.product import (
    LEVELS,
    STRATEGIES,
    filled_store,
    live_scope,
    restricted,
    scope_argument,
    scoped,
)
from tests.laws.trials import SCOPES, each_case
from tests.oracle.cases import random_case
from tests.oracle.datasets import PREDICATES, random_dataset, show_quads
from tests.oracle.random_queries import FULL
from tests.oracle.scopes import random_scope, show_scope, visible
from tests.oracle.terms import NAMESPACE


def each_scope(features, check):
    """A trial that calls `check(rng, store, quads, scope)`."""

    def trial(rng):
        quads = random_dataset(rng, features)
        with filled_store(rng, quads) as store:
            for _ in range(SCOPES):
                check(rng, store, quads, random_scope(rng, quads))

    return trial


def setting(quads, scope):
    return f"data:  {show_quads(quads)}\nscope: {show_scope(scope)}"


def test_scoped_query_equals_the_smaller_store(features, for_seeds):
    for_seeds(7, each_case(features, check_smaller_store))


def test_restricted_view_equals_the_smaller_store(features, for_seeds):
    for_seeds(3, each_case(features, check_smaller_store, aim=restricted))


def test_a_scope_on_a_view_sees_nothing_hidden(features, for_seeds):
    """It may name hidden sources, and its provenance query must not see them."""

    def check(rng, store, quads, scope):
        seen = visible(scope, quads)
        inner = random_scope(rng, quads)
        case = random_case(rng, features, seen, inner)
        with noted(f"on a view of\n{setting(quads, scope)}"), noted(case):
            view = store.restrict(live_scope(store, scope))
            check_contents(view, seen)
            check_answer(rng, scoped(rng, view, inner), case)

    for_seeds(6, each_scope(features, check))


def test_describe_equals_the_smaller_store(for_seeds):
    """What DESCRIBE returns is the implementation's choice, so the oracle has no say here."""

    def described(store, text, **options):
        return Counter((*row, str(row.provenance)) for row in store.query(text, **options))

    def check(rng, store, quads, scope):
        subject = rng.choice([":a", ":b", ":g1"])
        text = f"PREFIX : <{NAMESPACE}> DESCRIBE {subject} ?x {{ ?x {rng.choice(PREDICATES)} ?y }}"
        level = rng.choice(LEVELS)
        with noted(f"{setting(quads, scope)}\nquery: {text}\nprovenance={level}"):
            with filled_store(rng, visible(scope, quads)) as smaller:
                expected = described(smaller, text, provenance=level)
            argument = scope_argument(rng, store, scope)
            for strategy in STRATEGIES:
                found = described(store, text, scope=argument, strategy=strategy, provenance=level)
                assert found == expected, strategy

    for_seeds(4, each_scope(FULL, check))
