"""The five strategies do different work, and `explain` tells of it."""

import json

import pytest

from tests.api.short import STRATEGIES, bag, x

CHAIN = "SELECT ?s ?n { ?s a :T ; :next ?o . ?o :n ?n }"
FEW = [x(f"g{n}") for n in range(10)]


@pytest.fixture
def pages(store_of):
    return store_of("\n".join(f":g{n} {{ :s{n} a :T ; :next :s{n + 1} ; :n {n} }}" for n in range(1000)))


def test_counters(pages):
    results = {strategy: pages.query(CHAIN, scope=FEW, strategy=strategy) for strategy in STRATEGIES}
    for strategy, result in results.items():
        assert (result.strategy, bag(result)) == (strategy, [f"s{n} {n + 1}" for n in range(9)])
        assert list(result.counters) == ["r", "m", "mf", "prov", "im", "imf", "i", "ec", "er", "bos"]
        assert (result.counters["r"], result.counters["prov"]) == (9, 10)
    post, rewrite, pre, partial, full = [result.counters for result in results.values()]
    assert post["im"] > 10 * rewrite["im"]
    assert rewrite["m"] > 10 * max(pre["m"], partial["m"], full["m"])
    assert post["bos"] > rewrite["bos"] >= pre["bos"] >= full["bos"] > 0


def test_only_the_materializing_strategies_keep_anything(pages):
    def set_up():
        return [name for name in ("partial", "full") if not pages.explain(CHAIN, scope=FEW).costs[name].setup]

    for strategy, expected in ("pre-filter", []), ("partial", ["partial"]), ("full", ["partial", "full"]):
        pages.query(CHAIN, scope=FEW, strategy=strategy)
        assert set_up() == expected
    pages.drop_source(FEW[0])
    assert set_up() == []


def test_explain(pages):
    plan = pages.explain(CHAIN, scope=FEW)
    assert set(STRATEGIES) <= plan.costs.keys()
    assert plan.strategy == pages.query(CHAIN, scope=FEW).strategy
    assert (plan.rows, plan.counters) == (None, None)
    assert "<urn:x:next>" in plan.plan


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_analyze(pages, strategy):
    text = "SELECT ?s (COUNT(*) AS ?c) { ?s a :T OPTIONAL { ?s :next+ ?o } ?o :n ?n MINUS { ?s :n 3 } } GROUP BY ?s"
    result = pages.query(text, scope=FEW, strategy=strategy)
    plan = pages.explain(text, scope=FEW, strategy=strategy, analyze=True)
    assert (plan.strategy, plan.rows, plan.counters) == (strategy, len(result), result.counters)
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["rows"] == 8
    assert "8 rows in" in str(plan)
