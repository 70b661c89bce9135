"""Checking LMDB's own pages, which carry no checksums, with plain reads that cannot crash.

LMDB trusts a page's offsets and sizes, so a reader checks each page on the way to a key before LMDB goes there.
A write also overwrites whatever the free list names, so both trees are walked before a process first writes.
That reads about one page in 200, since the pages of large values are left out.

    page   number (8), unused (2), kind (2), end of the offsets (2), start of the nodes (2), node offsets (2 each)
    node   value size (4), flags (2), key size (2), key, value. In a branch the first 6 bytes are a page number
"""

from __future__ import annotations

import os
import struct
from array import array
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

_HEADER, _NODE = struct.Struct("<Q2xHHH"), struct.Struct("<IHH")
_META = struct.Struct("<16xI20x IHH32xQ 4xHH32xQ QQ")
_MAGIC, _NO_PAGE = 0xBEEFC0DE, 2**64 - 1
_BRANCH, _LEAF, _OVERFLOW = 1, 2, 4
_LARGE_VALUE, _TREE_FLAGS, _INTEGER_KEYS = 1, 0x7E, 8
# Free pages at the end of a file may never have been written, but not this many.
_UNWRITTEN_BYTES = 16 << 30


class BadPage(Exception):
    """The argument says what is wrong."""


class _Meta(NamedTuple):
    magic: int
    page_size: int
    free_flags: int
    free_depth: int
    free_root: int
    main_flags: int
    main_depth: int
    main_root: int
    last_page: int
    commit: int


def _read(descriptor: int, size: int, offset: int) -> bytes:
    data = os.pread(descriptor, size, offset)
    if len(data) < size:
        raise BadPage("it was truncated")
    return data


def check_metas(descriptor: int) -> _Meta:
    """Returns the newer of the two meta pages."""
    metas: list[_Meta] = []
    while True:  # until no commit came in the middle of a read
        first = _Meta(*_META.unpack(_read(descriptor, _META.size, 0)))
        if first.magic != _MAGIC or first.page_size not in (1 << 12, 1 << 13, 1 << 14, 1 << 15):
            raise BadPage("its first page is not LMDB's")
        before, metas = metas, [first, _Meta(*_META.unpack(_read(descriptor, _META.size, first.page_size)))]
        if metas == before:
            break
    meta = max(metas, key=lambda each: each.commit)
    if (
        (meta.magic, meta.page_size) != (first.magic, first.page_size)
        or (meta.free_flags & _TREE_FLAGS, meta.main_flags) != (_INTEGER_KEYS, 0)
        or max(meta.free_depth, meta.main_depth) > 32
        or meta.last_page * meta.page_size > os.fstat(descriptor).st_size + _UNWRITTEN_BYTES
        or meta.commit != metas[meta.commit % 2].commit
        or meta.commit - min(each.commit for each in metas) > 1
    ):
        raise BadPage("its meta pages make no sense")
    return meta


def check_pages(descriptor: int, large_values: bool = False) -> None:
    """Raises BadPage unless the latest commit is well formed. A read transaction must keep its pages from reuse."""
    meta = check_metas(descriptor)
    walk = _Walk(descriptor, meta, large_values)
    for root, depth, free in ((meta.main_root, meta.main_depth, False), (meta.free_root, meta.free_depth, True)):
        if (root, depth) != (_NO_PAGE, 0):
            walk.tree(root, depth, free, b"", None)
    pages = np.sort(np.frombuffer(walk.claimed, np.uint64))
    if pages[-1] > meta.last_page or (pages[1:] == pages[:-1]).any():
        raise BadPage("a page is in use twice, or is both in use and free")


class Paths:
    """Checks the pages that lead to a key, each once. It holds while `commit` is the latest."""

    def __init__(self, descriptor: int) -> None:
        self._meta = check_metas(descriptor)
        self._walk = _Walk(descriptor, self._meta, False)
        self._branches: dict[int, tuple[list[bytes], list[int]]] = {}
        self._leaves = {_NO_PAGE}
        self.commit = self._meta.commit

    def check(self, key: bytes) -> None:
        number = self._meta.main_root
        for _ in range(self._meta.main_depth - 1):
            if number not in self._branches:
                nodes = self._walk.nodes(number, True)
                keys = [each for each, *_ in nodes[1:]]
                if keys != sorted(set(keys)):  # or LMDB's search could take another way than this one
                    raise BadPage(f"the keys of page {number} are out of order")
                self._branches[number] = keys, [size | flags << 32 for _, size, flags, _ in nodes]
            keys, children = self._branches[number]
            number = children[bisect_right(keys, key)]
        if number not in self._leaves:
            self._walk.tree(number, 1, False, b"", None)
            self._leaves.add(number)


class _Walk:
    def __init__(self, descriptor: int, meta: _Meta, large_values: bool) -> None:
        self.claimed = array("Q", [0, 1])
        self._descriptor, self._meta, self._large_values = descriptor, meta, large_values
        self._pages = min(meta.last_page + 1, os.fstat(descriptor).st_size // meta.page_size)

    def tree(self, number: int, depth: int, free: bool, low: bytes, high: bytes | None) -> None:
        """Its keys must lie from `low` to before `high`."""
        if not depth:
            raise BadPage("a tree has an impossible depth")
        nodes = self.nodes(number, depth > 1)
        keys = [key[::-1] if free else key for key, *_ in nodes]  # the free list's are little-endian numbers
        if depth > 1:
            keys[0] = low
        ends = [*keys[1:], high]
        if keys[0] < low or any(end is not None and key >= end for key, end in zip(keys, ends, strict=True)):
            raise BadPage(f"the keys of page {number} are out of order")
        for key, end, (_, size, flags, value) in zip(keys, ends, nodes, strict=True):
            if depth > 1:
                self.tree(size | flags << 32, depth - 1, free, key, end)
                continue
            if flags:
                value = self._large_value(int.from_bytes(value, "little"), size, free)
            if free:
                count = int.from_bytes(value[:8], "little")
                if len(key) != 8 or int.from_bytes(key) > self._meta.commit or 8 + 8 * count > size:
                    raise BadPage(f"the free list in page {number} is malformed")
                self.claimed.frombytes(value[8 : 8 + 8 * count])

    def _claim(self, first: int, count: int) -> None:
        if first + count > self._pages:
            raise BadPage(f"it was truncated, or names a page ({first}) that it never had")
        self.claimed.extend(range(first, first + count))

    def nodes(self, number: int, branch: bool) -> list[tuple[bytes, int, int, bytes]]:
        """Each node's key, size, flags and value. Nodes must fill the end of the page exactly."""
        self._claim(number, 1)
        page = _read(self._descriptor, self._meta.page_size, number * self._meta.page_size)
        malformed = BadPage(f"page {number} is malformed")
        own, kind, lower, at = _HEADER.unpack_from(page)
        if (own, kind) != (number, _BRANCH if branch else _LEAF) or lower % 2 or not 16 < lower <= at < len(page):
            raise malformed
        nodes = {}
        while at + 8 <= len(page):
            size, flags, key_size = _NODE.unpack_from(page, at)
            if not branch and flags > _LARGE_VALUE:
                raise malformed
            start = at + 8 + key_size
            stop = start + (0 if branch else 8 if flags else size)
            nodes[at] = page[at + 8 : start], size, flags, page[start:stop]
            at = stop + stop % 2
        offsets = array("H", page[16:lower])
        if at != len(page) or sorted(offsets) != list(nodes):
            raise malformed
        return [nodes[offset] for offset in offsets]

    def _large_value(self, first: int, size: int, wanted: bool) -> bytes:
        page_size = self._meta.page_size
        count = (size + 15) // page_size + 1
        self._claim(first, count)
        if not (wanted or self._large_values):
            return b""
        data = _read(self._descriptor, 16 + size * wanted, first * page_size)
        own, kind, low, high = _HEADER.unpack_from(data)
        spare = (low | high << 16) - count  # a free list may shrink after it is given its pages
        if (own, kind) != (first, _OVERFLOW) or spare < 0 or (spare and not wanted):
            raise BadPage(f"page {first} is malformed")
        self._claim(first + count, spare)
        return data[16:]
