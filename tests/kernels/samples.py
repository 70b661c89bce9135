"""Random ids and terms, with many repeats."""

import numpy as np

from tripleprov.terms import XSD, blank, iri, string, typed


def random_ids(rng, shape, ordinals=6, kinds=4):
    return rng.integers(1, kinds + 1, shape) << 48 | rng.integers(0, ordinals, shape)


def as_tuples(rows):
    return list(map(tuple, rows.tolist()))


def as_rows(tuples, width):
    return np.array(tuples, np.int64).reshape(-1, width)


def random_terms(rng, count):
    makers = [
        iri,
        blank,
        string,
        lambda text: string(text, "en"),
        lambda text: string("en", text.encode().hex()),
        *[lambda text, tag=tag: typed(text, tag) for tag in (XSD + "integer", XSD, XSD + "a:b", "a:b")],
    ]
    pieces = ["a", "1", "\0", "ÿ", "😀", "x" * 130]
    return [
        makers[rng.integers(len(makers))]("".join(pieces[at] for at in rng.integers(0, 6, rng.integers(4))))
        for _ in range(count)
    ]
