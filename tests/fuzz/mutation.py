"""Seeded mutation of inputs.

By default each fuzzer makes a fixed number of tries. TRIPLEPROV_FUZZ_SECONDS runs each for that long on fresh
seeds, and TRIPLEPROV_FUZZ_SEED repeats one try. The seed of the try under way is kept in the test's temporary
folder, in case it kills the process.
"""

import os
import random
import time


def mutate(rng, units, seeds, words):
    """A list of bytes or of tokens, after a few edits. `seeds` and `words` are sequences of such units."""
    units = list(units)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        start = rng.randint(0, len(units))
        stop = start + rng.choice([0, 1, 1, 1, 2, 5])
        other = rng.choice(seeds)
        at = rng.randint(0, len(other))
        units[start:stop] = rng.choice(
            [[], rng.choice(words), rng.choice(words), other[at : at + rng.randint(1, 12)], units[start:stop] * 2]
        )
    return units[: rng.randint(0, len(units))] if rng.random() < 0.05 else units


def _seeds(tries):
    if seed := os.environ.get("TRIPLEPROV_FUZZ_SEED"):
        yield int(seed)
    elif seconds := os.environ.get("TRIPLEPROV_FUZZ_SECONDS"):
        deadline = time.monotonic() + float(seconds)
        while time.monotonic() < deadline:
            yield random.getrandbits(48)
    else:
        yield from range(tries)


def fuzz(attempt, tries, folder):
    """Calls `attempt(rng)`, which returns whether its input was accepted. Both must happen, or little was tried."""
    outcomes = []
    with open(folder / "seed", "wb", buffering=0) as note:
        for seed in _seeds(tries):
            os.pwrite(note.fileno(), b"%20d" % seed, 0)
            try:
                outcomes.append(attempt(random.Random(seed)))
            except BaseException as error:
                error.add_note(f"repeat with TRIPLEPROV_FUZZ_SEED={seed}")
                raise
    assert len(outcomes) < 100 or set(outcomes) == {False, True}
