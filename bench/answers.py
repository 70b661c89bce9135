"""Telling whether two engines gave the same answer, though each spells terms its own way."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import xxhash

import tripleprov


class Digest(NamedTuple):
    """The number of rows, and sums of their hashes: of all, and of the distinct ones."""

    rows: int
    bag: int
    set: int


@lru_cache(1 << 20)
def plain(text: str | None) -> str:
    """Blank nodes are all alike, numbers count by value, and times by their digits."""
    if not text:
        return ""
    if text.startswith(("_:", "nodeID://")):
        return "_"
    if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        return f"{float(text):.6g}"
    if re.match(r"\d{4}-\d\d-\d\d", text):
        return re.sub(r"\D", "", text)[:14].ljust(14, "0")
    return " ".join(text.split())


def digest(rows: Iterable[Iterable[str | None]]) -> Digest:
    """Cells are IRIs, lexical forms, or `_:` and a label."""
    hashes = [xxhash.xxh3_64_intdigest("\0".join(map(plain, row)).encode(errors="replace")) for row in rows]
    return Digest(len(hashes), sum(hashes), sum(set(hashes)))


def rdflib_cells(row: Iterable[object]) -> list[str | None]:
    return [None if term is None else "_:" if type(term).__name__ == "BNode" else str(term) for term in row]


def our_digest(result: tripleprov.Result) -> Digest:
    return digest(map(rdflib_cells, result))
