"""What the pages of a generated crawl say. `bench.crawl` documents the vocabulary."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .crawl_web import CLASSES, EX, Web
from .crawl_words import Integers, Strings, fill, zipf

METADATA = f"<{EX}metadata>"
_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
_SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
_ATTRIBUTED = "<http://www.w3.org/ns/prov#wasAttributedTo>"
_PUBLISHER_CLASSES = ("Agency", "Company", "University", "Individual")

_Values = Callable[[int], NDArray[Any]]


class Shape(NamedTuple):
    named_every: int  # one topic in so many has an IRI
    hex_labels: bool  # blank node labels are random, rather than made from the page's IRI
    details: float  # scales how often a topic has each property
    parts: float  # scales the number of offers, reviews and positions
    echoes: float  # the chance that a link comes with a statement about its target
    boilerplate: float  # the chance that a page describes itself, and that it describes its site


BTC = Shape(named_every=1, hex_labels=False, details=0.85, parts=0.9, echoes=0.35, boilerplate=0.34)
WDC = Shape(named_every=3, hex_labels=True, details=0.62, parts=1.8, echoes=0.3, boilerplate=0.24)


def _ex(name: str) -> str:
    return f"<{EX}{name}>"


def _typed(form: str, datatype: str) -> str:
    return f'"{form}"^^<http://www.w3.org/2001/XMLSchema#{datatype}>'


class Pages:
    """Generates a crawl batch by batch."""

    def __init__(self, web: Web, shape: Shape, seed: int) -> None:
        self._web = web
        self._shape = shape
        self._random = np.random.default_rng([seed, 1])
        self._described = np.zeros(len(web.publishers), dtype=bool)

    def lines(self, first: int, count: int) -> Strings:
        """One row a line, for the next `count` pages. Joined, the cells are N-Quads."""
        batch = _Batch(self._web, self._shape, self._random, self._web.crawled(first, count))
        batch.attribute(self._described)
        batch.describe()
        return batch.lines()


class _Batch:
    """Statements are made a property at a time for all pages, then sorted by page.

    `rows` always holds indexes into the batch's pages, one for each statement to be made.
    """

    def __init__(self, web: Web, shape: Shape, random: np.random.Generator, numbers: Integers) -> None:
        self._web = web
        self._shape = shape
        self._random = random
        self._numbers = numbers
        self._all = np.arange(len(numbers))
        self._rows: list[Integers] = []
        self._molecules: list[Integers] = []
        self._cells: list[Strings] = []
        self._serial = 0
        # One factor for all of a page's properties gives sizes their heavy tail, and stars their answers.
        self._richness = np.minimum(0.45 + 0.45 * random.pareto(1.7, len(numbers)), 1000)
        stems = web.stems(numbers)
        self._sources = web.pages(numbers, stems)
        self._topics = web.entities(numbers, stems)
        anonymous = self._all[~web.is_named(numbers)]
        self._topics[anonymous] = self._blanks(anonymous)

    def lines(self) -> Strings:
        order = np.lexsort((np.concatenate(self._molecules), np.concatenate(self._rows)))
        return np.concatenate(self._cells)[order]

    def attribute(self, described: NDArray[np.bool_]) -> None:
        """Attributes each page, after describing its publisher if that is new."""
        web = self._web
        publishers = web.publisher(self._numbers)
        distinct, rows = np.unique(publishers, return_index=True)
        new, rows = distinct[~described[distinct]], rows[~described[distinct]]
        described[new] = True
        classes = np.array([_ex(name) for name in _PUBLISHER_CLASSES], dtype=object)
        ranks = fill(_typed("%.6f", "decimal"), web.publisher_ranks[new])
        self._say(rows, web.publishers[new], _TYPE, classes[web.hash(new, 6) % len(classes)], -1, METADATA)
        self._say(rows, web.publishers[new], _ex("rank"), ranks, -1, METADATA)
        self._say(self._all, self._sources, _ATTRIBUTED, web.publishers[publishers], -1, METADATA)

    def describe(self) -> None:
        web, numbers = self._web, self._numbers
        typed = self._random.random(len(numbers)) < 0.85
        self._state(self._all[typed], _TYPE, web.classes(numbers[typed]))
        # No page is empty: a topic with no type has a label.
        labelled = ~typed | (self._random.random(len(numbers)) < 0.6)
        self._state(self._all[labelled], _LABEL, web.labels(numbers[labelled]))
        members = {kind: self._all[np.isin(numbers % 10, digits)] for kind, digits in CLASSES.items()}
        self._people(members["Person"])
        self._articles(members["Article"])
        self._products(members["Product"])
        self._organizations(members["Organization"])
        self._places(members["Place"])
        for kind, rows in members.items():
            self._link(self._one(rows, 0.04), _SAME_AS, kind)
        self._anything()
        self._rarities(self._many(self._all, 0.12))
        self._rarities(self._many(self._all[numbers % 10 == 9], 1.5))
        self._reviews()
        self._boilerplate()

    def _people(self, people: Integers) -> None:
        rows = self._many(people, 0.9)
        own = self._web.ordinal("Person", self._numbers[rows])
        self._link(rows, _ex("knows"), "Person", own ^ self._random.integers(1, 8, len(rows)))
        self._link(self._many(people, 0.35), _ex("knows"), "Person")
        self._link(self._one(people, 0.45), _ex("worksFor"), "Organization")
        self._link(self._one(people, 0.5), _ex("livesIn"), "Place")
        self._value(self._one(people, 0.45), "born", _typed("%s", "date"), self._times("1930", "2006", "D"))

    def _articles(self, articles: Integers) -> None:
        self._link(self._many(articles, 0.7), _ex("author"), "Person")
        self._link(self._many(articles, 0.35), _ex("about"), "Place")
        rows = self._many(articles, 0.6)
        own = self._web.ordinal("Article", self._numbers[rows])
        rows, own = rows[own > 0], own[own > 0]
        self._link(rows, _ex("cites"), "Article", (own * self._random.random(len(rows))).astype(np.int64))
        times = self._times("2000", "2020", "s")
        self._value(self._one(articles, 0.6), "published", _typed("%sZ", "dateTime"), times)

    def _products(self, products: Integers) -> None:
        self._link(self._one(products, 0.6), _ex("maker"), "Organization")
        self._value(self._one(products, 0.4), "weight", _typed("%.2E", "double"), self._sizes(0, 2))
        rows = self._many(products, 0.7, self._shape.parts)
        offers, molecules = self._parts(rows, "offer", "Offer")
        prices = fill(_typed("%.2f", "decimal"), self._sizes(3.5, 1.3)(len(rows)))
        self._say(rows, offers, _ex("price"), prices, molecules)
        self._link_parts(rows, offers, molecules, "seller", "Organization")

    def _organizations(self, organizations: Integers) -> None:
        self._link(self._one(organizations, 0.95), _ex("locatedIn"), "Place")
        self._value(self._one(organizations, 0.7), "employees", _typed("%d", "integer"), self._sizes(4, 2))

    def _places(self, places: Integers) -> None:
        own = self._web.ordinal("Place", self._numbers[places])
        # Nearly every place has a parent, or the paths to the root would be broken.
        linked = (own > 0) & (self._random.random(len(places)) < 0.95)
        parents = own[linked] * self._random.uniform(0.05, 0.4, int(linked.sum()))
        self._link(places[linked], _ex("partOf"), "Place", parents.astype(np.int64))
        self._value(self._one(places, 0.8), "population", _typed("%d", "integer"), self._sizes(8.5, 2))
        rows = self._one(places, 0.7, self._shape.parts)
        points, molecules = self._parts(rows, "geo")
        for name, bound in (("latitude", 90), ("longitude", 180)):
            degrees = self._random.uniform(-bound, bound, len(rows))
            self._say(rows, points, _ex(name), fill(_typed("%.5f", "double"), degrees), molecules)

    def _anything(self) -> None:
        web, random = self._web, self._random
        rows = self._one(self._all, 0.2)
        lengths = np.minimum(3 + random.lognormal(2.8, 1.1, len(rows)), 2000).astype(np.int64)
        texts = fill('"%s"%s', web.lexicon.texts(random, lengths), web.languages(self._numbers[rows]))
        self._state(rows, _ex("description"), texts)
        rows = self._many(self._all, 0.15)
        self._state(rows, _ex("keyword"), self._keywords(len(rows)))
        rows = self._many(self._all, 0.08)
        roots = web.roots[web.host(self._numbers[rows])]
        images = fill("%simages/%x.jpg>", roots, random.integers(1 << 40, size=len(rows)))
        self._state(rows, _ex("image"), images)

    def _rarities(self, rows: Integers) -> None:
        web, random = self._web, self._random
        chosen = zipf(random.random(len(rows)), len(web.rare_predicates))
        texts = fill('"%s"', web.lexicon.texts(random, random.integers(1, 6, len(rows))))
        codes = fill('"%d"', self._sizes(7, 4)(len(rows)))
        self._state(rows, web.rare_predicates[chosen], np.where(chosen % 3 == 1, codes, texts))

    def _reviews(self) -> None:
        rows = self._many(self._all, 0.1, self._shape.parts)
        reviews, molecules = self._parts(rows, "review", "Review")
        ratings = fill(_typed("%d", "integer"), 5 - zipf(self._random.random(len(rows)), 5))
        self._say(rows, reviews, _ex("rating"), ratings, molecules)
        self._link_parts(rows, reviews, molecules, "reviewer", "Person")

    def _boilerplate(self) -> None:
        web, chance = self._web, self._shape.boilerplate
        hosts = web.host(self._numbers)
        rows = self._all[self._random.random(len(hosts)) < chance]
        self._say(rows, self._sources[rows], _ex("topic"), self._topics[rows], 1)
        rows = rows[::4]
        self._say(rows, self._sources[rows], _ex("site"), web.sites[hosts[rows]], 1)
        rows = self._all[self._random.random(len(hosts)) < chance]
        self._say(rows, web.sites[hosts[rows]], _TYPE, _ex("Site"), 2)
        rows = rows[::4]
        self._say(rows, web.sites[hosts[rows]], _LABEL, web.site_labels[hosts[rows]], 2)

    def _one(self, rows: Integers, rate: float, scale: float | None = None) -> Integers:
        """Picks pages for a property with one value."""
        rates = rate * (scale or self._shape.details) * self._richness[rows]
        return rows[self._random.random(len(rows)) < rates]

    def _many(self, rows: Integers, rate: float, scale: float | None = None) -> Integers:
        """Picks pages, some several times, for a property with several values."""
        rates = rate * (scale or self._shape.details) * self._richness[rows]
        return np.repeat(rows, self._random.poisson(rates))

    def _popular(self, kind: str, count: int) -> Integers:
        # With this exponent a join of two links on their object grows as n ** 1.2, not as Zipf's n ** 2.
        return (self._random.random(count) ** 2.5 * self._web.population(kind)).astype(np.int64)

    def _link(self, rows: Integers, predicate: str, kind: str, ordinals: Integers | None = None) -> None:
        """Links topics to entities of a class, and says something of some of those."""
        web = self._web
        numbers = web.member(kind, self._popular(kind, len(rows)) if ordinals is None else ordinals)
        targets = web.entities(numbers)
        self._state(rows, predicate, targets)
        echo = self._random.random(len(rows)) / self._shape.echoes
        typed, labelled, tagged = echo < 0.45, (echo >= 0.45) & (echo < 0.85), (echo >= 0.85) & (echo < 1)
        self._say(rows[typed], targets[typed], _TYPE, _ex(kind), 3)
        self._say(rows[labelled], targets[labelled], _LABEL, web.labels(numbers[labelled]), 3)
        self._say(rows[tagged], targets[tagged], _ex("keyword"), self._keywords(int(tagged.sum())), 3)

    def _parts(self, rows: Integers, name: str, kind: str | None = None) -> tuple[Strings, Integers]:
        """Hangs new blank nodes on topics. Gives the nodes and their molecule numbers."""
        molecules = 4 + self._serial + np.arange(len(rows))
        nodes = self._blanks(rows)
        self._state(rows, _ex(name), nodes)
        if kind:
            self._say(rows, nodes, _TYPE, _ex(kind), molecules)
        return nodes, molecules

    def _link_parts(self, rows: Integers, parts: Strings, molecules: Integers, name: str, kind: str) -> None:
        some = self._random.random(len(rows)) < 0.3
        targets = self._web.entities(self._web.member(kind, self._popular(kind, int(some.sum()))))
        self._say(rows[some], parts[some], _ex(name), targets, molecules[some])

    def _blanks(self, rows: Integers) -> Strings:
        serials = self._serial + np.arange(len(rows))
        self._serial += len(rows)
        if self._shape.hex_labels:
            high, low = self._random.integers(1 << 64, size=(2, len(rows)), dtype=np.uint64)
            return fill("_:node%x%016x", high, low)
        # The Billion Triple Challenge makes labels unique by spelling out the page's IRI in them.
        spelled = "".join(self._sources[rows].tolist()).replace("<", "")
        for mark in ":/.-":
            spelled = spelled.replace(mark, f"x{ord(mark):X}")
        return fill("_:%sxxbnode%d", np.array(spelled.split(">")[:-1], dtype=object), serials)

    def _keywords(self, count: int) -> Strings:
        lexicon = self._web.lexicon
        return fill('"%s"', lexicon.words[lexicon.name(self._random.random(count))])

    def _sizes(self, mean: float, sigma: float) -> _Values:
        return lambda count: self._random.lognormal(mean, sigma, count)

    def _times(self, start: str, end: str, unit: str) -> _Values:
        low, high = np.array([start, end], dtype=f"datetime64[{unit}]").astype(np.int64)
        return lambda count: self._random.integers(low, high, count).astype(f"datetime64[{unit}]").astype(str)

    def _value(self, rows: Integers, name: str, template: str, values: _Values) -> None:
        self._state(rows, _ex(name), fill(template, values(len(rows))))

    def _state(self, rows: Integers, predicate: str | Strings, objects: Strings) -> None:
        self._say(rows, self._topics[rows], predicate, objects, 0)

    def _say(
        self,
        rows: Integers,
        subjects: Strings,
        predicate: str | Strings,
        objects: str | Strings,
        molecule: int | Integers,
        source: str | None = None,
    ) -> None:
        """Adds statements. Within a page they are written in the order of `molecule`."""
        cells = np.empty((len(rows), 8), dtype=object)
        cells[:, 1:6:2] = " "
        cells[:, 0], cells[:, 2], cells[:, 4] = subjects, predicate, objects
        cells[:, 6], cells[:, 7] = source or self._sources[rows], " .\n"
        self._rows.append(rows)
        self._molecules.append(np.broadcast_to(molecule, len(rows)))
        self._cells.append(cells)
