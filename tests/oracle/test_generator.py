"""The generator must keep reaching every operator with rows to show for it, or the laws pass for nothing."""

import random
from collections import Counter
from functools import cache

import pytest

from tests.oracle import tree
from tests.oracle.cases import random_case
from tests.oracle.datasets import random_dataset
from tests.oracle.evaluate import evaluate
from tests.oracle.random_queries import PROFILES
from tests.oracle.scopes import random_scope

CORE_PARTS = {"Triple", "Filter", "Optional", "Union", "Graph", "ASK", "distinct", "order", "limit", "offset"}
OTHER_PARTS = {
    *("Bind", "Values", "Minus", "Exists", "NegatedSet", "Aggregate", "CONSTRUCT", "subquery"),
    *("group_by", "having", "values", "from_default", "from_named", *(f"path {sign}" for sign in "^/|?*+")),
}


@cache
def sample(profile):
    cases = []
    for seed in range(25):
        rng = random.Random(seed)
        quads = random_dataset(rng, PROFILES[profile])
        cases += [random_case(rng, PROFILES[profile], quads, random_scope(rng, quads)) for _ in range(16)]
    return cases


def parts_of(query):
    found = {query.form}
    for part in tree.walk(query):
        found.add(f"path {part.operator}" if isinstance(part, tree.Path) else type(part).__name__)
        if isinstance(part, tree.Select | tree.Query):
            found.update(field for field, setting in vars(part).items() if setting)
    return found | ({"subquery"} if tree.contains(query.select.where, tree.Select) else set())


@pytest.mark.parametrize("profile", PROFILES)
def test_most_answers_have_rows(profile):
    cases = sample(profile)
    assert sum(bool(case.answer.window) for case in cases) > 0.65 * len(cases)


@pytest.mark.parametrize(("profile", "wanted"), [("core", CORE_PARTS), ("full", CORE_PARTS | OTHER_PARTS)])
def test_each_operator_is_in_a_query_with_rows(profile, wanted):
    seen = Counter(part for case in sample(profile) if case.answer.window for part in parts_of(case.query))
    assert {part for part in CORE_PARTS | OTHER_PARTS if seen[part]} == wanted


@pytest.mark.parametrize("profile", PROFILES)
def test_ignoring_the_scope_would_often_show(profile):
    cases = sample(profile)
    unscoped = [evaluate(case.query, case.quads, case.union_default_graph) for case in cases]
    differing = sum(Counter(a.rows) != Counter(case.answer.rows) for a, case in zip(unscoped, cases, strict=True))
    assert differing > 0.3 * len(cases)
