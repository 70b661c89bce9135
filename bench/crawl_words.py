"""Made-up words and texts for generated crawls, as NumPy columns of strings.

Each character stands for one byte of UTF-8, which keeps strings narrow and makes encoding them a copy.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Strings = NDArray[np.object_]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_WORDS = 50_000
_ONSETS = "t n s r l d m k p b v g h f st tr ch br w z j pl sh gr th kl".split()  # noqa: SIM905
_VOWELS = "e a i o u ia ou ei y au".split()  # noqa: SIM905
_CODAS = ["", "", "", "n", "r", "s", "l", "t", "m", "nd", "k"]
# Crawls hold both raw UTF-8 and escapes.
_DECORATIONS = ["{},", "{},", "{}.", "{}.", "{}é", "ü{}", "{}\\u00F1o", "{}ов", '\\"{}\\"', "{}.\\n", "({})"]


def fill(template: str, *columns: NDArray[Any]) -> Strings:
    """`template % row` for each row of the columns."""
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return np.fromiter(map(template.__mod__, rows), dtype=object, count=len(columns[0]))


def zipf(draws: Floats, count: int) -> Integers:
    """Turns uniform draws into ranks below `count`, whose chance falls as 1 / rank."""
    return np.minimum((count + 1.0) ** draws - 1, count - 1).astype(np.int64)


class Lexicon:
    """Distinct words, the frequent and short ones first."""

    def __init__(self, random: np.random.Generator) -> None:
        def pick(parts: list[str]) -> Strings:
            chosen: Strings = np.array(parts, dtype=object)[
                (random.random(2 * _WORDS) ** 1.7 * len(parts)).astype(np.int64)
            ]
            return chosen

        words = pick(_ONSETS) + pick(_VOWELS) + pick(_CODAS)
        for first in (200, 12_000):
            words[first:] += (pick(_ONSETS) + pick(_VOWELS) + pick(_CODAS))[first:]
        self.words: Strings = np.array(list(dict.fromkeys(words.tolist()))[:_WORDS], dtype=object)
        self.titles: Strings = np.array([word.title() for word in self.words], dtype=object)
        self._prose = self.words.copy()
        for index in range(25, _WORDS, 8):
            word = _DECORATIONS[index % len(_DECORATIONS)].format(self.words[index])
            self._prose[index] = word.encode().decode("latin-1")

    def name(self, draws: Floats) -> Integers:
        """Indexes of words for proper names, which repeat less than the words of prose."""
        return (20 + draws**4 * (_WORDS - 20)).astype(np.int64)

    def texts(self, random: np.random.Generator, lengths: Integers) -> Strings:
        """Texts of so many words each, escaped for N-Quads."""
        ends = np.cumsum(lengths).tolist()
        words = self._prose[zipf(random.random(int(lengths.sum())), _WORDS)].tolist()
        texts = (" ".join(words[start:end]) for start, end in zip([0, *ends], ends, strict=False))
        return np.fromiter(texts, dtype=object, count=len(ends))
