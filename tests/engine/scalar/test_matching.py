import signal
import time

import pytest

from tests.engine.scalar.evaluation import unhurried
from tripleprov.engine.scalar import Environment, apply, matcher
from tripleprov.errors import LimitError, QueryTimeout
from tripleprov.terms import string

# A pattern, its flags, texts that it matches and texts that it does not.
PATTERNS = [
    ("^a$", "", ["a"], ["a\n", "b\na"]),
    ("^a$", "m", ["a\n", "b\na"], ["a\r\n"]),
    ("^$", "m", ["", "a\n\nb"], ["a\n"]),
    ("a.b", "", ["a\u2028b", "a😀b"], ["a\nb", "a\rb"]),
    ("a.b", "s", ["a\nb", "a\rb"], ["ab"]),
    ("a b[ ]#{1, 2}", "x", ["ab #"], ["a b #", "ab "]),
    ("a.[", "qi", ["A.["], ["ab["]),
    ("^é$|^ß$", "i", ["É"], ["ss"]),
    (r"\p{Lu}", "i", ["A"], ["a"]),
    (r"[x\p{Lu}]", "i", ["A", "x"], ["a"]),
    (r"[^x\d]", "i", ["a"], ["X", "1"]),
    (r"[^x\d\s]", "", ["X"], ["x", "1", " "]),
    (r"[^\W\d]", "", ["a"], ["1", "."]),
    ("^[a-z-[aeiou-[u]]]+$", "", ["bcu"], ["bca"]),
    ("[A-Z-[IO]]", "i", ["a"], ["i", "O"]),
    ("[-a&&b|~-]", "", ["-", "&", "|"], ["c"]),
    (r"\w", "", ["é", "+"], ["_", "-", " "]),
    (r"\s", "", ["\t"], ["\u00a0", "\f"]),
    (r"^\i\c*$", "", ["_a-1"], ["1a"]),
    (r"\p{IsGreek}\P{IsBasicLatin}", "", ["αé"], ["αa"]),
    (r"^(a|b)\1$", "", ["aa"], ["ab"]),
    (r"^(a)?b\10$", "", ["b0", "aba0"], ["ab0"]),
    ("^(?:ab){2,}c??$", "", ["abab", "abababc"], ["ab"]),
    (r"(?i)\bcat\b\/", "", ["a CAT/"], ["scat/"]),
]
INVALID = ["(", ")", "[a", "[]", "[b-a]", "a**", "a*+", "*", "a{2,1}", "a{,1}", "a{", "\\", r"\e", r"\1",
           r"(a\1)", r"\p{Xx}", r"\p{Lx}", r"\p{IsNowhere}", "(?=a)", "(?P<n>a)", "[[:alpha:]]"]  # fmt: skip


@pytest.mark.parametrize(("pattern", "flags", "matched", "unmatched"), PATTERNS)
def test_matching(pattern, flags, matched, unmatched):
    test = matcher(string(pattern), string(flags), unhurried())
    assert [text for text in matched + unmatched if test(text)] == matched


@pytest.mark.parametrize("pattern", INVALID)
def test_an_invalid_pattern_is_an_error(pattern):
    assert matcher(string(pattern), None, unhurried()) is None


def test_flags_and_patterns_must_be_simple_and_known():
    assert matcher(string("a"), string("g"), unhurried()) is None
    assert matcher(string("a", "en"), None, unhurried()) is None


@pytest.mark.parametrize(
    ("args", "result"),
    [
        (("abcd", "(b)(x)?", "[$0$1$2$3]"), "a[bb]cd"),
        (("ab", "(a)", "$10$01"), "a0ab"),
        (("abcdefghij", "(.)" * 10, "$10$11"), "ja1"),
        (("a", "a", r"\$1\\n"), r"$1\n"),
        (("a.a", ".", r"$1\n", "q"), r"a$1\na"),
        (("aaa", "a+?", "b"), "bbb"),
        (("a", "a", "$"), None),
        (("a", "a", r"\n"), None),
        (("a", "a*", "b"), None),
    ],
)
def test_replace(args, result):
    terms = [string(args[0], "en"), *map(string, args[1:])]
    assert apply("REPLACE", terms, unhurried()) == (result and string(result, "en"))


@pytest.mark.parametrize("pattern", ["<(.*)>", "<(.+?)>", "<(a{300,})", "<([a-z-[b]])*", "<((?:a|>)*)"])
def test_a_long_text_matches_as_a_short_one_does(pattern):
    text, padding = f"<{'a' * 700}>{'a' * 256}>\n", "\n" * 50_000
    short, long = (
        apply("REPLACE", [string(subject), string(pattern), string("[$1]")], unhurried()).value
        for subject in (text, text + padding)
    )
    assert short != text
    assert long == short + padding


@pytest.mark.parametrize("pattern", ["((a{1000}){1000}){1000}", "(" * 5000 + ")" * 5000], ids=["counts", "depth"])
def test_a_pattern_too_large_to_compile_is_refused(pattern):
    with pytest.raises(LimitError):
        matcher(string(pattern), None, unhurried())


@pytest.mark.parametrize(("pattern", "length"), [("(a|aa)+$", 80), (r"\w+\d\d", 3_000_000)])
@pytest.mark.parametrize("function", ["REGEX", "REPLACE"])
def test_the_deadline_stops_a_match(function, pattern, length):
    args = [string("a" * length + "b"), string(pattern), string("")]
    started, deadline = time.process_time(), time.monotonic() + 0.2
    with pytest.raises(QueryTimeout):
        apply(function, args, Environment(lambda: None, lambda: deadline - time.monotonic()))
    assert time.process_time() - started < 0.7


def test_ctrl_c_stops_a_match():
    test = matcher(string("(a|aa)+$"), None, unhurried())
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    started = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            test("a" * 38 + "b")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert time.process_time() - started < 0.6
