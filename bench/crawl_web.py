"""The hosts, publishers and entities of a generated crawl.

Page n describes entity n. All that two pages must agree on (an entity's IRI, class and label) is a hash
of n, so a page can mention any entity without a table that grows with the crawl.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .crawl_words import Floats, Integers, Lexicon, Strings, fill, zipf

EX = "http://example.org/terms/"

# An entity's class follows from the last digit of its number. The digit 9 stands for the rare classes.
CLASSES = {"Person": (0, 1, 2), "Article": (3, 4), "Product": (5, 6), "Organization": (7,), "Place": (8,)}
_RARE_CLASSES = 2000
_RARE_PREDICATES = 5000

_EXACT_SCOPES = (0.001, 0.01, 0.1, 0.6)
_MOST_HOSTS = 40_000  # each is named by one word
_GOLDEN = 0x9E3779B97F4A7C15
_LANGUAGES = [""] * 10 + ["@en"] * 5 + ["@de", "@fr", "@es", "@ru", "@pt-br"]


class Web:
    """Names things, in N-Quads syntax. One entity in `named_every` has an IRI; the others are blank nodes."""

    def __init__(self, pages: int, named_every: int, seed: int) -> None:
        random = np.random.default_rng([seed, 0])
        self._pages = pages
        self._named_every = named_every
        self._key = int(random.integers(1 << 62))
        self.lexicon = Lexicon(random)
        self._make_hosts(random)
        self._make_publishers(random)
        self._make_rare_terms(random)

    def _make_hosts(self, random: np.random.Generator) -> None:
        count = min(self._pages // 60 + 20, _MOST_HOSTS)
        shares = 1 / np.arange(2, count + 2) ** 1.15
        # Small hosts tend to come first, so that the smallest scope is more than a corner of one host.
        shares = shares[np.argsort(shares * random.lognormal(0, 1, count))]
        self._host_ends = np.cumsum(shares / shares.sum())[:-1]

        def choice(*options: str) -> Strings:
            return random.choice(np.array(options, dtype=object), count)

        names = self.lexicon.words[100 + random.permutation(count)]
        starts = choice("http://", "http://", "http://www.", "https://")
        self.roots = fill("<%s%s.example.%s/", starts, names, choice("org", "com", "net"))
        self.sites = self.roots + ">"
        self.site_labels = fill('"%s"', names)
        self._folders = self.roots + choice(
            "", "", "data/", "resource/", "en/wiki/", "catalog/item/", "index.php/archive/view/"
        )
        self._endings = choice(">", ">", ".html>", ".rdf>", "/>")
        self._languages = choice(*_LANGUAGES)

    def _make_publishers(self, random: np.random.Generator) -> None:
        count = min(self._pages // 200 + 10, _MOST_HOSTS)
        ends = np.unique(np.round([*random.random(count) ** 2, *_EXACT_SCOPES, 1], 8))
        self._publisher_ends = ends[:-1]
        names = self.lexicon.words[self.lexicon.name(random.random(len(ends)))]
        self.publishers = fill("<http://example.org/by/%s-%d>", names, np.arange(len(ends)))
        self.publisher_ranks = 100 * ends

    def _make_rare_terms(self, random: np.random.Generator) -> None:
        words, titles = self.lexicon.words, self.lexicon.titles
        spaces = fill("<http://%s.example.net/ontology/%s#", words[200:500], words[500:800])

        def terms(names: Strings) -> Strings:
            return fill("%s%s>", spaces[zipf(random.random(len(names)), len(spaces))], names)

        self._rare_classes = terms(titles[1000 : 1000 + _RARE_CLASSES])
        self.rare_predicates = terms(words[2000 : 2000 + _RARE_PREDICATES])

    def hash(self, numbers: Integers, purpose: int) -> Integers:
        """63 well-mixed bits for each number, independent between purposes."""
        bits = numbers.astype(np.uint64) + np.uint64((self._key + purpose * _GOLDEN) % (1 << 64))
        for _ in range(3):
            bits *= np.uint64(_GOLDEN)
            bits ^= bits >> np.uint64(29)
        return (bits >> np.uint64(1)).astype(np.int64)

    def _draw(self, numbers: Integers, purpose: int) -> Floats:
        return (self.hash(numbers, purpose) >> 10) / float(1 << 53)

    def crawled(self, first: int, count: int) -> Integers:
        """The pages at these steps of the crawl. They are shuffled locally, or classes would take turns."""
        steps = np.arange(first, first + count)
        places = steps & 255
        for purpose in (1, 2):
            places = (places * 77 + (self.hash(steps >> 8, purpose) & 255)) & 255
            places ^= places >> 3
        return (steps & ~255) | places

    def _position(self, numbers: Integers) -> Floats:
        # Multiples of the golden ratio fill [0, 1) evenly, so that scopes have the right size early on.
        return (numbers.astype(np.uint64) * np.uint64(_GOLDEN) + np.uint64(self._key)) / 2.0**64

    def host(self, numbers: Integers) -> Integers:
        return np.searchsorted(self._host_ends, self._position(numbers))

    def publisher(self, numbers: Integers) -> Integers:
        return np.searchsorted(self._publisher_ends, self._position(numbers))

    def population(self, kind: str) -> int:
        """How many entities of a class have an IRI."""
        return max(2, self._pages // (10 * self._named_every) * len(CLASSES[kind]))

    def member(self, kind: str, ordinals: Integers) -> Integers:
        """The numbers of the first, second, ... entity of a class that has an IRI."""
        digits = CLASSES[kind]
        return ordinals // len(digits) * 10 * self._named_every + digits[0] + ordinals % len(digits)

    def ordinal(self, kind: str, numbers: Integers) -> Integers:
        """The inverse of `member`. A blank node gets the ordinal of a neighbour."""
        digits = CLASSES[kind]
        return numbers // (10 * self._named_every) * len(digits) + numbers % 10 - digits[0]

    def is_named(self, numbers: Integers) -> NDArray[np.bool_]:
        return np.equal(numbers // 10 % self._named_every, 0)

    def stems(self, numbers: Integers) -> Strings:
        """What the IRIs of a page and of its entity start with."""
        names = self.lexicon.words[self._name(numbers)[0]]
        return fill("%s%s-%d", self._folders[self.host(numbers)], names, numbers)

    def pages(self, numbers: Integers, stems: Strings) -> Strings:
        return fill("%s%s", stems, self._endings[self.host(numbers)])

    def entities(self, numbers: Integers, stems: Strings | None = None) -> Strings:
        return fill("%s#id>", self.stems(numbers) if stems is None else stems)

    def classes(self, numbers: Integers) -> Strings:
        common = [f"<{EX}{kind}>" for kind, digits in CLASSES.items() for _ in digits]
        rare = self._rare_classes[zipf(self._draw(numbers, 3), _RARE_CLASSES)]
        return np.where(numbers % 10 == 9, rare, np.array([*common, ""], dtype=object)[numbers % 10])

    def labels(self, numbers: Integers) -> Strings:
        first, second = self._name(numbers)
        titles = self.lexicon.titles
        return fill('"%s %s"%s', titles[first], titles[second], self.languages(numbers))

    def languages(self, numbers: Integers) -> Strings:
        return self._languages[self.host(numbers)]

    def _name(self, numbers: Integers) -> tuple[Integers, Integers]:
        return zipf(self._draw(numbers, 4), 2000), self.lexicon.name(self._draw(numbers, 5))
