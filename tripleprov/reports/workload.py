"""Drawing queries of the usual shapes from whatever a store holds, so that they have answers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from .._native.sorting import unique
from ..formats.turtle import spell_term
from ..ids import KIND_SHIFT, Ids
from ..iri import is_valid
from ..storage.version import Version
from ..terms import BLANK, IRI, STRING, XSD, Term

SAMPLED_SUBJECTS = 3000
QUADS_OF_A_SUBJECT = 40
TRIES = 12
_NUMBERS = {XSD + name for name in ("integer", "decimal", "double", "float", "int", "nonNegativeInteger")}


class Drawn(NamedTuple):
    """A query, with one triple pattern a line. A `selective` one starts from a constant subject or object."""

    shape: str
    text: str
    selective: bool = False


def select(shape: str, patterns: Sequence[str], *, head: str = "", tail: str = "", selective: bool = False) -> Drawn:
    """A triple pattern ends with ` .`; other lines are kept as they are."""
    body = "\n".join(["  " + line for line in patterns])
    names = " ".join(dict.fromkeys(re.findall(r"(?<!\S)\?\w+", body)))
    return Drawn(shape, f"SELECT {head or names} WHERE {{\n{body}\n}}{tail and ' ' + tail}", selective)


def draw_workload(version: Version, suits: Callable[[str], bool], each: int = 1, seed: int = 0) -> list[Drawn]:
    """Up to `each` queries of every shape, from those that `suits` accepts. The data may have no use for a shape."""
    sample = _Sample(version, seed)
    shapes = (
        sample.lookups, sample.objects, sample.small_stars, sample.large_stars, sample.chains, sample.meetings,
        sample.triangles, sample.unions, sample.optionals, sample.absences, sample.number_filters,
        sample.text_filters, sample.groups, sample.tops, sample.paths,
    )  # fmt: skip
    return [
        query for shape in shapes for query in islice((q for q in islice(shape(), TRIES * each) if suits(q.text)), each)
    ]


def _commonest(counts: Counter[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """The most common first, and then ever rarer ones, so that several queries of a shape differ in size."""
    ranked = [key for key, _ in sorted(counts.items(), key=lambda item: (-item[1], item[0]))]
    return list(dict.fromkeys([*[ranked[4**at - 1] for at in range(5) if 4**at <= len(ranked)], *ranked[:64]]))


class _Sample:
    """Some molecules, and those that they link to."""

    def __init__(self, version: Version, seed: int) -> None:
        self._version, self._dictionary = version, version.dictionary()
        random, counts = np.random.default_rng(seed), self._dictionary.tail.firsts
        picks = random.permutation(unique(random.integers(0, sum(counts[:2]), 4 * SAMPLED_SUBJECTS)))
        picks = np.where(picks < counts[0], IRI << KIND_SHIFT | picks, BLANK << KIND_SHIFT | picks - counts[0])
        picks = picks[version.reader("slpo").contains(picks.reshape(-1, 1))][:SAMPLED_SUBJECTS]
        self._about: dict[int, list[tuple[str, int]]] = {}
        self._names: dict[int, str] = {}
        self._subjects: list[int] = picks.tolist()
        for _ in range(3):
            picks = self._read(picks)[: 2 * SAMPLED_SUBJECTS]
        self._edges = [(s, p, o) for s in self._subjects for p, o in self._about[s]]

    def _read(self, subjects: Ids) -> Ids:
        rows = self._version.reader("slpo").collect(unique(subjects).reshape(-1, 1), QUADS_OF_A_SUBJECT)
        self._about.update({subject: [] for subject in subjects.tolist()})
        for subject, predicate, end in dict.fromkeys(map(tuple, rows[:, (0, 2, 3)].tolist())):
            if self._name(predicate):
                self._about[subject].append((self._name(predicate), end))
        ends = unique(rows[rows[:, 3] >> KIND_SHIFT <= BLANK, 3])
        return ends.compress([end not in self._about for end in ends.tolist()])

    def _term(self, term: int) -> Term:
        decoded = self._dictionary.decode(term)
        assert decoded is not None
        return decoded

    def _name(self, term: int) -> str:
        """An IRI as a query can write it, or nothing."""
        if term not in self._names:
            decoded = self._term(term)
            self._names[term] = spell_term(decoded) if decoded.kind == IRI and is_valid(decoded.value) else ""
        return self._names[term]

    def _sets(self, size: int) -> list[tuple[str, ...]]:
        sets = [sorted({p for p, _ in self._about[subject]})[:8] for subject in self._subjects]
        return _commonest(Counter([chosen for each in sets for chosen in combinations(each, size)]))

    def _walks(self, length: int) -> list[tuple[tuple[str, ...], int, int]]:
        """The predicates of some walks, with their starts and ends."""
        walks: list[tuple[tuple[str, ...], int, int]] = [((p,), s, o) for s, p, o in self._edges]
        for _ in range(length - 1):
            walks = [((*ps, p), s, o) for ps, s, end in walks for p, o in self._about.get(end, ()) if o != end][
                :100_000
            ]
        return walks

    def _values(self, accept: Callable[[Term], bool]) -> Iterator[tuple[str, list[str]]]:
        values: dict[str, list[str]] = {}
        for _, predicate, end in self._edges:
            if end >> KIND_SHIFT > BLANK and accept(term := self._term(end)):
                values.setdefault(predicate, []).append(term.value)
        return ((p, values[p]) for (p,) in _commonest(Counter({(p,): len(each) for p, each in values.items()})))

    def lookups(self) -> Iterator[Drawn]:
        for subject in filter(self._name, self._subjects):
            yield select("lookup", [f"{self._name(subject)} ?p ?o ."], selective=True)

    def objects(self) -> Iterator[Drawn]:
        ends = Counter[tuple[str, ...]](
            [(self._name(o),) for _, p, o in self._edges if "#type>" not in p and self._name(o)]
        )
        for (end,) in _commonest(ends):
            yield select("constant object", [f"?s ?p {end} ."], selective=True)

    def _stars(self, shape: str, size: int) -> Iterator[Drawn]:
        for predicates in self._sets(size):
            yield select(shape, [f"?s {p} ?o{at} ." for at, p in enumerate(predicates)])

    def small_stars(self) -> Iterator[Drawn]:
        return self._stars("small star", 2)

    def large_stars(self) -> Iterator[Drawn]:
        return self._stars("large star", 5 if self._sets(5) else 4)

    def chains(self) -> Iterator[Drawn]:
        for predicates in _commonest(Counter([ps for ps, _, _ in self._walks(3) or self._walks(2)])):
            yield select("chain", [f"?n{at} {p} ?n{at + 1} ." for at, p in enumerate(predicates)])

    def meetings(self) -> Iterator[Drawn]:
        incoming: dict[int, set[str]] = {}
        for _, predicate, end in self._edges:
            incoming.setdefault(end, set()).add(predicate)
        pairs = [pair for each in incoming.values() for pair in combinations(sorted(each)[:8], 2)]
        for first, second in _commonest(Counter(pairs)):
            yield select("object-object", [f"?a {first} ?o .", f"?b {second} ?o ."])

    def triangles(self) -> Iterator[Drawn]:
        closed = [(*ps, p) for ps, start, end in self._walks(2) for p, o in self._about[start] if o == end]
        for first, second, third in _commonest(Counter(closed)):
            yield select("triangle", [f"?a {first} ?b .", f"?b {second} ?c .", f"?a {third} ?c ."])

    def unions(self) -> Iterator[Drawn]:
        for first, second, third in self._sets(3):
            yield select("union", [f"?s {first} ?a .", "{", f"?s {second} ?b .", "} UNION {", f"?s {third} ?b .", "}"])

    def optionals(self) -> Iterator[Drawn]:
        for first, second in self._sets(2):
            yield select("optional", [f"?s {first} ?a .", "OPTIONAL {", f"?s {second} ?b .", "}"])

    def absences(self) -> Iterator[Drawn]:
        for pair in self._sets(2):
            for first, second in (pair, pair[::-1]):
                lines = [f"?s {first} ?a .", "FILTER NOT EXISTS {", f"?s {second} ?b .", "}"]
                yield select("not exists", lines, head="?s ?a")

    def number_filters(self) -> Iterator[Drawn]:
        numbers = self._values(
            lambda term: term.tag in _NUMBERS and bool(re.fullmatch(r"-?\d{1,15}(\.\d+)?", term.value))
        )
        for predicate, values in numbers:
            middle = sorted(values, key=float)[len(values) // 2]
            yield select("numeric filter", [f"?s {predicate} ?n .", f"FILTER(?n >= {middle})"])
        for predicate, values in self._values(lambda term: term.kind == STRING):
            length = sorted(map(len, values))[len(values) // 2]
            yield select("numeric filter", [f"?s {predicate} ?n .", f"FILTER(STRLEN(STR(?n)) >= {length})"])

    def text_filters(self) -> Iterator[Drawn]:
        for predicate, values in self._values(lambda term: term.kind == STRING):
            for word, _ in Counter(re.findall(r"[a-z]{3}", " ".join(values).lower())).most_common(1):
                yield select("text filter", [f"?s {predicate} ?t .", f'FILTER(CONTAINS(LCASE(STR(?t)), "{word}"))'])

    def groups(self) -> Iterator[Drawn]:
        for (predicate,) in _commonest(Counter([(p,) for _, p, o in self._edges if o >> KIND_SHIFT == IRI])):
            yield select("group by", [f"?s {predicate} ?o ."], head="?o (COUNT(?s) AS ?n)", tail="GROUP BY ?o")

    def tops(self) -> Iterator[Drawn]:
        for predicate, _ in self._values(lambda term: term.kind == STRING):
            lines = [f"?s {predicate} ?t .", "BIND(STR(?t) AS ?text)"]
            yield select("top-k", lines, head="?text", tail="ORDER BY DESC(?text) LIMIT 10")

    def paths(self) -> Iterator[Drawn]:
        repeated = [ps[:1] for ps, _, _ in self._walks(2) if ps[0] == ps[1]]
        links = [(p,) for _, p, o in self._edges if o >> KIND_SHIFT <= BLANK and "#type>" not in p]
        for (predicate,) in _commonest(Counter(repeated)) + _commonest(Counter(links)):
            yield select("path", [f"?a {predicate}+ ?b ."])
