"""Whatever the bytes, a bad line costs only itself, and a good one is read as pyoxigraph reads it."""

from tests.fuzz.mutation import fuzz, mutate
from tests.kernels.lines import ours, theirs

SEEDS = [
    line.encode()
    for line in (
        "<http://example.org/s> <http://example.org/p> <http://example.org/o> <http://example.org/g> .",
        '_:a.b <a:p> "é😀"@en-GB _:a.b . # note',
        r'<a:\u00e9> <a:p> "\t\"\\\uD83D\uDE00\U0001F600"^^<a:\u0074> .',
        '<a:s><a:p>"1"^^<http://www.w3.org/2001/XMLSchema#integer><a:g>.',
        '_:é <a:p> "2024-02-29T12:00:00.5+01:00"^^<http://www.w3.org/2001/XMLSchema#dateTime> .',
        '_:s <a:p> "-1.5e-3"^^<http://www.w3.org/2001/XMLSchema#double> <../g> .',
        "\ufeff_:s\t<a:p>\t_:o.",
    )
]
WORDS = [bytes([code]) for code in range(256)] + 10 * rb'< > " \ \u \U _: . @ ^^ # - << 9999999999'.split()


def attempt(rng):
    seed = rng.choice(SEEDS)
    chunk = b"\n".join([seed, bytes(mutate(rng, seed, SEEDS, WORDS)), bytes(mutate(rng, seed, SEEDS, WORDS))])
    lines = chunk.splitlines()
    alone = [ours(line) for line in lines]
    assert ours(chunk) == (
        [quad for quads, _ in alone for quad in quads],
        [n for n, (_, bad) in enumerate(alone) if bad],
    )
    for line, (quads, bad) in zip(lines, alone, strict=True):
        # pyoxigraph's strict mode also wants RFC 3987 and BCP 47, and its lenient mode checks next to nothing.
        if (strictly := theirs(line)) is not None:
            assert (quads, bad) == (strictly, []), line
        elif quads:
            assert quads == theirs(line, lenient=True), line
    quads, bad = ours(chunk, strict=False, per_source=True, resolve="a:".__add__)
    assert len(quads) >= sum(len(each) for each, _ in alone)
    return not bad


def test_mutated_lines(tmp_path):
    fuzz(attempt, 3000, tmp_path)
