"""The workbench, in a real browser and from the keyboard. TRIPLEPROV_SCREENSHOTS names a folder for pictures."""

import csv
import io
import json
import os
import shutil

import pytest
from rdflib import Literal, URIRef

import tripleprov
from tests.api.short import x

EX = "http://example.org/"
HOSTILE = '</td></text><img src=x onerror="document.title=1"><script>document.title=1</script>'
QUERY = """SELECT ?town ?size {
  ?town a ex:Town .
  OPTIONAL { ?town ex:population ?size }
}
ORDER BY ?town ?size"""


@pytest.fixture
def page():
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        arguments = ["--no-sandbox", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=browser, args=arguments).new_page(
            viewport={"width": 1200, "height": 500}
        )


def test_in_a_browser(page, serve, project):
    def ask(text, language="sparql"):
        page.select_option("#language", language)
        page.fill("#query", text)
        page.keyboard.press("Control+Enter")

    def shows(status, name=None):
        expect(page.locator("#status")).to_have_text(status, timeout=30_000)
        if name and (folder := os.environ.get("TRIPLEPROV_SCREENSHOTS")):
            page.screenshot(path=f"{folder}/{name}.png", full_page=True)

    from playwright.sync_api import expect

    with tripleprov.Store() as store:
        store.load(project / "examples" / "towns.trig")
        client, requested, failures = serve(store), [], []
        page.on("request", lambda request: requested.append(request.url))
        page.on("pageerror", failures.append)
        page.goto(client.url)
        ask(QUERY)
        shows("4 rows")
        for key in ["Tab"] * 6 + ["Space"]:
            page.keyboard.press(key)
        assert page.evaluate("document.activeElement.value") == EX + "blog"
        shows("3 rows; 2 fell and 1 appeared")
        assert page.locator("tr.falls td:nth-child(2)").all_inner_texts() == ["20000", "950"]
        assert page.locator("tr.appears td").all_inner_texts() == ["ex:Southby", "", "ex:atlas", "appears"]
        for key in ("Tab", "Tab", "ArrowDown", "ArrowDown"):
            page.keyboard.press(key)
        assert page.get_attribute("#drawing", "alt") == "⊗ all of; ⊕ any of; ex:census; ex:atlas; ex:blog"
        shows("3 rows; 2 fell and 1 appeared", "workbench")
        page.press("summary", "Enter")
        assert "optional" in page.inner_text("#plan")

        page.fill("#scope", "SELECT ?g { ?g prov:wasAttributedTo [ a ex:Individual ] }")
        ask("SELECT * { ?town ex:population ?size }")
        shows("2 rows")
        page.fill("#scope", "")
        ask("SELECT * { ?town")
        expect(page.locator("#error")).to_contain_text("line 1, column 17")

        store.load(project / "examples" / "challenge.trig")
        ask("WGB*(sliceX) UNION WDF*(sliceX) UNION USD(slicerX)", "opql")
        expect(page.locator("#caption")).to_have_text("Lineage")
        shows("3 rows", "lineage")
        assert "slicerX" in page.get_attribute("#drawing", "alt")

        store.add([(URIRef("javascript:alert(1)"), x("says"), Literal(HOSTILE), URIRef("urn:" + HOSTILE))])
        ask("SELECT * { ?s <urn:x:says> ?o }")
        shows("1 row", "hostile")
        assert "<script>" in page.inner_text("tbody")
        assert (page.title(), page.locator("main :is(a, script), table img").count()) == ("tripleprov workbench", 0)
        with page.expect_download() as download:
            page.press("#download", "Enter")
        assert "javascript:alert(1)" in download.value.path().read_text("utf-8-sig")
    assert failures == []
    assert all(url.startswith((client.url, "data:", "blob:")) for url in requested)


def changes(client, query, *off):
    answer = json.loads(client.post("/workbench/run", language="sparql", query=query, off=list(map(x, off))).text)
    return sorted(" ".join([*row["cells"], *row["sources"], row["state"]]).strip() for row in answer["rows"]), answer


def test_what_falls_and_appears(towns, serve):
    client = serve(towns)
    assert changes(client, "SELECT (MAX(?n) AS ?m) { :east :size ?n }", "blog")[0] == [
        "12630 :atlas :census appears",
        "20000 :atlas :blog :census falls",
    ]
    for off, expected in (
        ("blog", [":east :atlas :census", ":east :blog falls"]),
        ("atlas", [":east :atlas :census", ":east :blog"]),
    ):
        assert changes(client, "SELECT ?t { ?t :size ?n FILTER(?n > 9000) }", off)[0] == expected
    first = "SELECT ?t { ?t a :Town MINUS { ?t :size 20000 } } ORDER BY ?t LIMIT 1"
    assert changes(client, first, "blog")[0] == [":east :atlas :census appears", ":north :census past the limit"]
    rows, answer = changes(client, "SELECT ?t { ?t :size 950 MINUS { ?t a :Town } }")
    assert (rows, [source["name"] for source in answer["sources"]]) == ([], [":atlas"])


def test_the_download_defuses_formulas(store_of, serve):
    client = serve(store_of(r':s :p "=1+1", " @x", "-2+3", "\t1", -5, "a=b" .'))
    text = client.post("/workbench/csv", language="sparql", query="SELECT ?o { :s :p ?o }").text
    assert {row[0] for row in csv.reader(io.StringIO(text))} == {
        '\ufeff"o"',
        "'=1+1",
        "' @x",
        "'-2+3",
        "'\t1",
        "-5",
        "a=b",
    }
    assert "\r\n=1+1\r\n" in client.get(query="SELECT ?o { :s :p ?o }", format="csv").text
