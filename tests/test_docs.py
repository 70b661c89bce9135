"""The examples in the README and the docs work, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from click.testing import CliRunner

from tripleprov.cli import tripleprov

ROOT = Path(__file__).resolve().parents[1]
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
FENCED = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```$")


def commands(text: str) -> list[list[str]]:
    """The arguments of each `tripleprov` in an `sh` block. The server's tests cover `serve`."""
    script = "".join(body for language, body in FENCED.findall(text) if language == "sh").replace("\\\n", "")
    lines = [shlex.split(line, comments=True) for line in script.splitlines() if line.startswith("tripleprov ")]
    return [words[1:] for words in lines if words[1] != "serve"]


def anchors(text: str) -> set[str]:
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ +(.*)$", FENCED.sub("", text))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(text: str) -> list[str]:
    return re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`]*`", "", FENCED.sub("", text)))


def run_python(page: Path) -> None:
    text = re.sub(r"(?m)^ *```.*$", "", PAGES[page])  # a fence is no part of the output above it
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    report: list[str] = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(examples, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)


def run_command(arguments: list[str]) -> None:
    outcome = CliRunner().invoke(tripleprov, arguments, catch_exceptions=False)
    shown = f"tripleprov {shlex.join(arguments)}\n{outcome.output}"
    assert outcome.exit_code == 0 and not outcome.stderr, shown
    lines = [line for line in outcome.stdout.splitlines() if line.strip("- ")]
    if arguments[0] in ("query", "datalog", "provql", "opql", "psl"):
        assert len(lines) > 1, shown  # a row below the header
    elif arguments[0] not in ("dump", "backup"):
        assert lines, shown


@pytest.mark.parametrize(
    "page", [page for page, text in PAGES.items() if ">>>" in text or commands(text)], ids=lambda page: page.name
)
def test_examples(page: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """A page's commands may use the files that its Python has made."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if ">>>" in PAGES[page]:
        run_python(page)
    for arguments in commands(PAGES[page]):
        run_command(arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page: Path) -> None:
    for link in map(urlsplit, links(PAGES[page])):
        if not link.scheme:
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            assert target.is_relative_to(ROOT) and target.exists(), link.geturl()
            assert not link.fragment or link.fragment in anchors(target.read_text("utf-8")), link.geturl()


def test_the_readme_lists_every_page() -> None:
    assert {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")} <= set(links(PAGES[ROOT / "README.md"]))
