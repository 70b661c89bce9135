from itertools import product
from urllib.parse import urljoin

import pytest

from tripleprov.iri import is_absolute, is_valid, resolve


@pytest.mark.parametrize(
    ("base", "reference", "expected"),
    [
        ("app://h/x/y?k#f", "", "app://h/x/y?k"),
        ("app://h/x/y?k", "#", "app://h/x/y?k#"),
        ("app://h/x/y?k", "?", "app://h/x/y?"),
        ("app://h/x/y?k", "z?a/../b#c/./d", "app://h/x/z?a/../b#c/./d"),
        ("app://h/x/y", "//other/./p", "app://other/p"),
        ("app://h/x/y", "../../../z", "app://h/z"),
        ("app://h/x//y", "z", "app://h/x//z"),
        ("app://h/x//y", "..", "app://h/x/"),
        ("app://h", "z", "app://h/z"),
        ("app://h", "#f", "app://h#f"),
        ("file:///x/y", "/z", "file:///z"),
        ("urn:a:b", "#f", "urn:a:b#f"),
        ("urn:a:b", "../c", "urn:c"),
        ("urn:a:b", ".", "urn:"),
        ("tag:a/b", "c", "tag:a/c"),
        ("app://h/x/y", "./a:b", "app://h/x/a:b"),
        ("app://h/x/y", "HTTP://h/./a/../b", "HTTP://h/./a/../b"),
    ],
)
def test_resolve(base, reference, expected):
    assert resolve(base, reference) == expected


def test_dot_segments_agree_with_the_standard_library():
    for segments in product((".", "..", "n", ".n", "n.."), repeat=3):
        for start, end in product(("", "/"), repeat=2):
            reference = start + "/".join(segments) + end
            assert resolve("http://h/a/b/c", reference) == urljoin("http://h/a/b/c", reference)


def test_is_absolute():
    assert all(map(is_absolute, ("a:", "urn:x", "git+ssh://h", "A.b-1:c")))
    assert not any(map(is_absolute, ("", ":a", "1a:b", "a/b:c", "#a:b", "é:a", "a b:c", "//h:80")))


def test_is_valid():
    assert all(map(is_valid, ("", "http://h/[x]#a#b", "urn:é\U0001f600")))
    assert not any(is_valid(f"urn:{character}") for character in ' <>"{}|^`\\\n\0\ud800')
