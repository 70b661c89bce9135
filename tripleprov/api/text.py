"""Rows on their way to text. Each distinct term of a batch is decoded once, and never by rdflib."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import chain, islice, repeat
from math import inf

import numpy as np

from .._native.render import write_statements
from ..formats.results import Block, Column
from ..formats.turtle import shorten_term, spell_term
from ..provenance.spelling import Spelling
from ..terms import TYPED, XSD, Term, string, typed
from .passes import Pass


def spell_score(score: object) -> str:
    """A value of a built-in semiring."""
    if isinstance(score, Counter):
        return f"[{', '.join(sorted(map(spell_score, score.elements())))}]"
    if isinstance(score, frozenset):
        return f"{{{', '.join(sorted(map(spell_score, score)))}}}"
    if isinstance(score, tuple):
        return f"({' '.join(map(spell_score, score))})"
    if isinstance(score, date):
        return score.isoformat()
    return str(score).lower() if isinstance(score, bool) else "INF" if score == inf else str(score)


def _score_term(score: object) -> Term | None:
    for kind, name in (bool, "boolean"), (int, "integer"), (float, "double"), (datetime, "dateTime"), (date, "date"):
        if isinstance(score, kind):
            return typed(spell_score(score), XSD + name)
    return None if score is None else string(spell_score(score))


def blocks(current: Pass, annotated: bool, scores: Sequence[object] | None = None) -> Iterator[Block]:
    """After the variables comes, with `annotated`, a column of polynomials, and then one of `scores`."""
    run, remaining = current.run, map(_score_term, scores or ())
    ledger, clock = current.timed_ledger()
    clock.stop()
    for batch in current.stream():
        columns = []
        for name in run.plan.columns:
            distinct, codes = batch.distinct([name])
            with run.lock:
                columns.append(Column(run.execution.dictionary.decode_all(distinct.columns[name]), codes))
        if annotated:
            nodes, codes = np.unique(batch.annotations_or_ones(), return_inverse=True)
            clock.resume()
            columns.append(Column([string(each.text()) for each in map(Spelling(ledger), nodes.tolist())], codes))
            clock.stop()
        if scores is not None:
            columns.append(Column(list(islice(remaining, batch.size)), np.arange(batch.size)))
        yield Block(batch.size, columns)


def _readable(term: Term) -> str:
    return shorten_term(term, {}) if term.kind == TYPED else spell_term(term)


def cells(current: Pass, annotated: bool, scores: Sequence[object] | None = None) -> Iterator[tuple[str, ...]]:
    def rows(block: Block) -> Iterator[tuple[str, ...]]:
        columns = []
        for at, (terms, codes) in enumerate(block.columns, 1):
            bare = at > len(current.run.plan.columns)
            texts = ["" if term is None else term.value if bare else _readable(term) for term in terms]
            columns.append(np.array(texts, object).take(codes).tolist())
        return zip(*columns, strict=True) if columns else repeat((), block.size)

    return chain.from_iterable(map(rows, blocks(current, annotated, scores)))


def triples(current: Pass) -> Iterator[bytes]:
    run = current.run
    for columns in current.answers():
        with run.lock:
            chunk = write_statements(run.execution.dictionary, np.column_stack(columns))
        yield chunk
