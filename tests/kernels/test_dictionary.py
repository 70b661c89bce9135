from collections import Counter

import numpy as np
import pytest
import xxhash

from tests.kernels.samples import as_rows, random_terms
from tripleprov import CorruptionError
from tripleprov._native.dictionary import Dictionary, term_hash
from tripleprov._native.tables import Table
from tripleprov._native.termparts import MemoryTerms, StoredTerms, encode_terms
from tripleprov.storage.parts import hash_rows
from tripleprov.terms import XSD, blank, iri, string, typed


def test_the_term_hash_is_xxh64_seeded_with_the_kind(rng):
    for size in range(140):
        text = "".join(map(chr, rng.integers(0, 128 + size % 2 * 300, size)))
        for term, spelled in [
            (iri(text), b""),
            (blank(text), b""),
            (string(text, "en"), b"en\xff"),
            (typed(text, XSD + "int"), b"int\xff"),
            (typed(text, "a:b"), b"a:b\xff"),
        ]:
            assert term_hash(term) == xxhash.xxh64_intdigest(spelled + text.encode(), term.kind)


def stored(part, shift=2, bits=2):
    """With so few bits nearly all hashes collide, so only the texts can tell terms apart."""
    step = 1 << shift
    fetchers = [
        [encode_terms([part], kind, at, at + step) for at in range(first, first + count, step)].__getitem__
        for kind, first, count in zip(range(1, 5), part.firsts, part.counts, strict=True)
    ]
    hashes = Table.in_memory(np.concatenate([as_rows([], 2), *hash_rows([part], bits)]))
    return StoredTerms(part.firsts, part.counts, shift, fetchers, bits, lambda: hashes)


def packed(part):
    copy = MemoryTerms(part.firsts)
    for kind, count in enumerate(part.counts, 1):
        copy.add_block(kind, count, encode_terms([part], kind, 0, 2**48))
    return copy


def test_a_dictionary_is_a_dict(rng):
    parts, known, counts = [], {}, Counter()
    for size, keep in [(200, stored), (0, stored), (100, packed), (3, stored), (400, stored), (50, packed)]:
        dictionary, terms = Dictionary(parts), random_terms(rng, size)
        assert dictionary.encode_all(terms, False).tolist() == [known.get(term, 0) for term in terms]
        for term in terms:
            if term not in known:
                known[term] = term.kind << 48 | counts[term.kind]
                counts[term.kind] += 1
        assert dictionary.encode_all(terms).tolist() == [known[term] for term in terms]
        parts.append(keep(dictionary.tail))
        assert Dictionary(parts).decode_all(np.array([0, *known.values()])) == [None, *known]


def test_translation_keeps_the_terms(rng):
    origin, target, terms = Dictionary([]), Dictionary([]), random_terms(rng, 300)
    target.encode_all(random_terms(rng, 100))
    ids = origin.encode_all([None, *terms])
    target.translate(origin, ids)
    assert ids.tolist() == target.encode_all([None, *terms], False).tolist()
    assert target.decode_all(ids) == [None, *terms]


@pytest.mark.parametrize("term", [1, 1 << 48 | 1, 2 << 48, 5 << 48, -1])
def test_an_id_of_no_term_is_damage(term):
    dictionary = Dictionary([])
    dictionary.encode(iri("a:a"))
    with pytest.raises(CorruptionError):
        dictionary.decode(term)
