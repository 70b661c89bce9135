"""`Store.compare`, its report, and `calibrate`."""

import json
import math
import re

import pytest

import tripleprov
from tests.api.short import STRATEGIES, x
from tripleprov.engine.dataset import View
from tripleprov.planner.strategies import ScopeState
from tripleprov.reports.fitting import fit_curve, log_correlation

QUERIES = {
    "sizes": "SELECT ?t ?n { ?t a :Town ; :size ?n }",
    "<script>$x$": "SELECT (COUNT(*) + 1 AS ?n) { ?t :size [] FILTER('</pre><script>' != '') }",
}
OFFICIAL = "SELECT ?g { ?g a :Official }"


def test_what_it_measures(towns):
    report = towns.compare(QUERIES, scope=OFFICIAL, runs=2)
    data = json.loads(report.to_json())
    assert report.agree
    assert (data["scope"]["sources"], data["scope"]["quads"], data["store"]["quads"]) == (2, 7, len(towns))
    assert data["quads_per_source"]["scope"] == [[3, 1], [4, 1]]
    runs = data["queries"]["sizes"]["strategies"]
    assert {name: run["rows"] for name, run in runs.items()} == {"unscoped": 4, **dict.fromkeys(STRATEGIES, 2)}
    for name in STRATEGIES:
        assert runs[name]["counters"] == towns.query(QUERIES["sizes"], scope=OFFICIAL, strategy=name).counters


def test_it_notices_a_strategy_that_is_wrong(towns, monkeypatch):
    view = ScopeState.view
    monkeypatch.setattr(ScopeState, "view", lambda *args: View(args[1]) if args[2] == "partial" else view(*args))
    report = towns.compare(QUERIES, scope=OFFICIAL, runs=1)
    assert not report.agree
    assert "DISAGREE" in str(report)


def test_it_leaves_the_planner_as_it_was(towns):
    towns.compare(QUERIES, scope=OFFICIAL, runs=1)
    assert towns.explain(QUERIES["sizes"], scope=OFFICIAL).costs["full"].setup > 0


@pytest.mark.parametrize("scope", [OFFICIAL, []])
def test_the_page_stands_alone_and_keeps_text_as_text(towns, tmp_path, scope):
    pytest.importorskip("matplotlib")
    towns.compare(QUERIES, scope=scope, runs=1).to_html(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("<svg") == 5
    assert "<script" not in page
    assert "&lt;script&gt;$x$" in page
    assert not re.search(r"""(src|href)=["'](?!#)|url\((?!#)""", page)


def test_a_fit_finds_the_curve():
    points = [(operations, math.exp(0.9 * math.log(operations) - 17)) for operations in (10, 1e3, 1e7)]
    assert fit_curve(points) == pytest.approx((0.9, -17))
    assert log_correlation(points) == pytest.approx(1)


def test_a_calibration_is_kept_and_used(tmp_path):
    def predicted(store):
        return store.explain("SELECT * { ?s ?p ?o }", scope=[x("g")]).costs["rewrite"]

    with tripleprov.Store(tmp_path) as store:
        store.add([(x("s"), x("p"), x("o"), x("g"))])
        before = predicted(store)
        a, b = store.calibrate()["queries"]["rewrite"]
    with tripleprov.Store(tmp_path) as store:
        assert predicted(store).query == pytest.approx(math.exp(a * math.log(before.bos) + b))
    (tmp_path / "costs.json").write_text("{")
    with tripleprov.Store(tmp_path) as store:
        assert predicted(store) == before
