"""`auto` materializes a scope once that would have paid, and within the budget."""

import pytest

from tests.api.short import x
from tripleprov.planner import running

SCAN = "SELECT * { ?s :n ?n }"
FEW = [x(f"g{n}") for n in range(0, 4000, 40)]


@pytest.fixture
def pages(store_of, monkeypatch):
    """Each batch seems to take 10 µs, so that no outcome depends on the machine."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(running, "perf_counter", lambda: next(ticks) * 1e-5)
    return store_of("\n".join(f":g{n} {{ :s{n} :n {n}, {n + 1}, {n + 2} }}" for n in range(4000)))


def strategies(store, scope, repeats=200):
    results = [store.query(SCAN, scope=scope) for _ in range(repeats)]
    assert {len(result) for result in results} == {300}
    return [result.strategy for result in results]


def test_a_scope_in_use_is_copied_and_found_again(pages):
    chosen = strategies(pages, FEW)
    assert chosen[0] != "full" == chosen[-1]
    assert strategies(pages, FEW[::-1], 1) == ["full"]
    pages.add([(x("s"), x("other"), x("o"), FEW[0])])
    assert strategies(pages, FEW, 1) != ["full"]


def test_a_copy_that_passes_the_budget_is_not_made(pages, monkeypatch):
    monkeypatch.setenv("TRIPLEPROV_SCOPE_BYTES", "20000")
    assert "full" not in strategies(pages, FEW)


def test_a_scan_is_estimated_before_its_filter(pages):
    plan = pages.explain("SELECT * { ?s :n ?n FILTER(?n > 5) }").plan
    scanned, passed = [int(line.split("about ")[1].split()[0].replace(",", "")) for line in plan.splitlines()[:2]]
    assert scanned == pytest.approx(12000, rel=0.1)
    assert passed < scanned / 2
