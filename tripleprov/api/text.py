"""Rows on their way to text. Each distinct term of a batch is decoded once, and never by rdflib."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from .._native.circuit import live
from .._native.render import write_statements
from ..formats.results import Block, Column
from ..formats.turtle import spell_term
from ..provenance.spelling import Spelling
from ..terms import string
from .passes import Pass


def blocks(current: Pass, annotated: bool) -> Iterator[Block]:
    """With `annotated`, the last column has the polynomials."""
    run = current.run
    for batch in current.stream():
        columns = []
        for name in run.plan.columns:
            distinct, codes = batch.distinct([name])
            with run.lock:
                columns.append(Column(run.execution.dictionary.decode_all(distinct.columns[name]), codes))
        if annotated:
            nodes, codes = np.unique(batch.annotations_or_ones(), return_inverse=True)
            spelled = map(Spelling(current.ledger), nodes.tolist())
            columns.append(Column([string(each.text()) for each in spelled], codes))
        yield Block(batch.size, columns)


def cells(current: Pass, annotated: bool) -> Iterator[tuple[str, ...]]:
    def rows(block: Block) -> Iterator[tuple[str, ...]]:
        columns = []
        for at, (terms, codes) in enumerate(block.columns, 1):
            bare = annotated and at == len(block.columns)
            texts = ["" if term is None else term.value if bare else spell_term(term) for term in terms]
            columns.append(np.array(texts, object).take(codes).tolist())
        return zip(*columns, strict=True) if columns else repeat((), block.size)

    return chain.from_iterable(map(rows, blocks(current, annotated)))


def triples(current: Pass) -> Iterator[bytes]:
    run = current.run
    for batch in current.stream():
        answers = batch if batch.annotations is None else batch.where(live(batch.annotations))
        with run.lock:
            chunk = write_statements(run.execution.dictionary, np.column_stack(answers.columns_of(run.plan.columns)))
        yield chunk
