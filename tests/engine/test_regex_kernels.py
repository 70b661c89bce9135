"""A constant pattern runs in a kernel, and one that comes from a variable in the regex library."""

import random

import pytest
from rdflib import Literal

from tests.api.short import x
from tripleprov.engine.host import Host

ATOMS = ["a", "b", "K", "é", ".", r"\d", r"\w", r"\S", "[ab]", "[^a]", "[a-k]", r"\.", "^", "$"]
REPEATS = ["", "", "", "*", "+", "?", "{2}", "{0,2}", "+?", "*?", "{1,3}?", "{2,}"]


def pattern(rng, depth=2):
    def piece():
        atom = f"({pattern(rng, depth - 1)})" if depth and rng.random() < 0.2 else rng.choice(ATOMS)
        return atom if atom in "^$" else atom + rng.choice(REPEATS)

    return "|".join("".join(piece() for _ in range(rng.randint(1, 3))) for _ in range(rng.choice([1, 1, 2])))


@pytest.mark.parametrize("flags", ["", "i", "s", "m"])
def test_both_agree(store_of, flags):
    rng, store, sizes = random.Random(flags), store_of(), set()
    texts = ["".join(rng.choices("aabbAkK\u212a1 .\néÉ", k=rng.randint(0, 6))) for _ in range(80)]
    store.add((x("s"), x("p"), Literal(text), x("g")) for text in texts)
    for _ in range(60):
        written = Literal(pattern(rng)).n3()
        constant = set(store.query(f"SELECT ?t {{ :s :p ?t FILTER REGEX(?t, {written}, '{flags}') }}"))
        variable = f"SELECT ?t {{ :s :p ?t BIND({written} AS ?r) FILTER REGEX(?t, ?r, '{flags}') }}"
        assert constant == set(store.query(variable)), written
        sizes.add(len(constant))
    assert len(sizes) > 10


@pytest.mark.parametrize("flags", ["", "i", "s", "m"])
def test_both_replace_alike(store_of, flags, monkeypatch):
    rng, store, native = random.Random(flags), store_of(), 0
    texts = ["".join(rng.choices("aaabbbAkK1 .\n" + "\u212aéÉ😀" * (n % 2), k=rng.randint(0, 9))) for n in range(80)]
    store.add((x("s"), x("p"), Literal(text, lang=rng.choice([None, "en"])), x("g")) for text in texts)
    store.add((x("s"), x("p"), other, x("g")) for other in (x("ab"), Literal(12), Literal("ab", datatype=x("t"))))
    calls, call = [], Host.call
    monkeypatch.setattr(Host, "call", lambda *arguments: calls.append(1) or call(*arguments))
    for _ in range(80):
        written = Literal(rng.choice(["{}", "({})", "(?:{})b?", "(a)?(?:{})"]).format(pattern(rng))).n3()
        rest = Literal(rng.choice(["", "é", "<$0>", "$2-$1", "$10\\$\\\\", "$3", "$"])).n3() + f", '{flags}'"
        calls.clear()
        constant = set(store.query(f"SELECT ?t (REPLACE(?t, {written}, {rest}) AS ?u) {{ :s :p ?t }}"))
        native += len(calls) < 45
        variable = f"SELECT ?t (REPLACE(?t, ?r, {rest}) AS ?u) {{ :s :p ?t BIND({written} AS ?r) }}"
        assert constant == set(store.query(variable)), (written, rest)
    assert native == 0 if flags == "m" else native > 15


@pytest.mark.parametrize(
    ("text", "written", "replacement", "expected"),
    [
        ("http://example.org/a#Zürich", "^.*[/#]", "", "Zürich"),
        ("2024-05-17", r"(\d{4})-(\d\d)-(\d\d)", "$3.$2.$1", "17.05.2024"),
        ("abracadabra", "a.*?a", "*", "*c*bra"),
        ("abcd", "(ab)|(a)", "[1=$1][2=$2]", "[1=ab][2=]cd"),
        ("ab" * 5000 + "!", "(ab)+", "$1", "ab!"),  # more choices than the kernel keeps
        ("a" * 3000 + " b", "a*b", "c", "a" * 3000 + " c"),  # more steps than it takes
    ],
    ids=range(6),
)
def test_replacements(store_of, text, written, replacement, expected):
    arguments = ", ".join([Literal(each).n3() for each in (text, written, replacement)])
    assert [str(row.u) for row in store_of().query(f"SELECT (REPLACE({arguments}) AS ?u) {{}}")] == [expected]
