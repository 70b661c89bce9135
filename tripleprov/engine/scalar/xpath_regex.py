"""Rewrites XPath's regular expressions in the syntax of the `regex` package, version 1.

Nothing is passed through unread, since the two differ even where they look alike: `.`, `$`, `\\w`, `\\s`.
Three habits from other dialects are accepted though XPath refuses them: `\\b` and `\\B`, a backslash before
any ASCII punctuation, and flags in front, as in `(?i)`.
"""

from __future__ import annotations

import re

from ...errors import LimitError
from ...limits import exceeded, limit

# `regex` unrolls counted repeats as it compiles, which nothing can interrupt.
_MOST_UNROLLED = 200_000
# `regex` looks at its clock every so many steps, and takes all of a run such as `a*` as one step.
# A shorter stride makes it look more often, and keep more places to backtrack to.
_STRIDE = 256

_NAME_START = (
    r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F"
    r"\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\U00010000-\U000EFFFF"
)
_CLASSES = {
    "s": r"\x20\t\n\r",
    "d": r"\p{Nd}",
    "w": r"\p{L}\p{M}\p{N}\p{S}",
    "i": _NAME_START,
    "c": _NAME_START + r"\-.0-9\xB7\u0300-\u036F\u203F\u2040",
}
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_PROPERTY = r"\{(?:Is([A-Za-z0-9-]+)|([LMNPZSC][a-z]?))\}"
_QUANTIFIER = r"([?*+]|\{([0-9]{1,10})(?:,[0-9]{0,10})?\})(\??)"


class InvalidPattern(Exception):
    """The pattern or its flags break XPath's grammar."""


def translate(pattern: str, flags: str, *, strided: bool = False) -> str:
    """With `strided`, a form that is slower but can be stopped promptly on a text of any length."""
    if flags.strip("smixq"):
        raise InvalidPattern
    if "q" in flags:
        body = "".join(map(_literal, pattern))
    else:
        if inline := re.match(r"\(\?([smix]+)\)", pattern):
            pattern, flags = pattern[inline.end() :], flags + inline[1]
        body = _Translator(_without_spaces(pattern) if "x" in flags else pattern, flags, strided).whole()
    return ("(?V1)(?i-f)" if "i" in flags else "(?V1)") + body  # -f: one character never matches two


def _literal(character: str) -> str:
    return character if character.isalnum() or not character.isascii() else f"\\x{ord(character):02x}"


def _without_spaces(pattern: str) -> str:
    kept = []
    depth, escaped = 0, False
    for character in pattern:
        if depth or character not in " \t\r\n":
            kept.append(character)
            if not escaped:
                depth += (character == "[") - (character == "]")
            escaped = not escaped and character == "\\"
    return "".join(kept)


class _Translator:
    """The methods that read a part of the pattern give its new text, and some also its size when unrolled."""

    def __init__(self, pattern: str, flags: str, strided: bool) -> None:
        self._pattern = pattern
        self._flags = flags
        self._strided = strided
        self._at = 0
        self._groups = 0
        self._closed_groups: set[int] = set()
        self._depth_left = limit("NESTING")

    def whole(self) -> str:
        text, size = self._branches()
        if self._peek():
            raise InvalidPattern
        if size > _MOST_UNROLLED + len(self._pattern):
            if self._strided:
                return _Translator(self._pattern, self._flags, strided=False).whole()
            raise LimitError(f"a regular expression's counts ask for over {_MOST_UNROLLED:,} repetitions")
        return text

    def _peek(self, length: int = 1) -> str:
        return self._pattern[self._at : self._at + length]

    def _accept(self, text: str) -> bool:
        found = self._pattern.startswith(text, self._at)
        if found:
            self._at += len(text)
        return found

    def _take(self) -> str:
        character = self._peek()
        if not character:
            raise InvalidPattern
        self._at += 1
        return character

    def _take_match(self, grammar: str) -> re.Match[str] | None:
        match = re.compile(grammar).match(self._pattern, self._at)
        if match:
            self._at = match.end()
        return match

    def _descend(self) -> None:
        self._depth_left -= 1
        if self._depth_left < 0:
            raise exceeded("NESTING", "the nesting of a regular expression")

    def _ascend(self, bracket: str) -> None:
        if not self._accept(bracket):
            raise InvalidPattern
        self._depth_left += 1

    def _branches(self) -> tuple[str, int]:
        pieces, total = [], 0
        while self._peek() not in ("", ")"):
            text, size = ("|", 0) if self._accept("|") else self._piece()
            pieces.append(text)
            total += size
        return "".join(pieces), total

    def _piece(self) -> tuple[str, int]:
        groups_before = self._groups
        atom, size = self._group() if self._accept("(") else (self._atom(), 1)
        quantifier = self._take_match(_QUANTIFIER)
        if quantifier is None:
            return atom, size
        kind, count, lazy = quantifier.groups()
        least = int(count) if count else int(kind == "+")
        unbounded = kind in ("*", "+") or kind.endswith(",}")
        if self._strided and unbounded and size == 1 and self._groups == groups_before:
            run = f"(?:{atom}{{{_STRIDE}}})*{lazy}{atom}{{0,{_STRIDE - 1}}}{lazy}"
            return f"{atom}{{{least}}}{run}", least + _STRIDE + 2
        return atom + quantifier[0], size * (least + 1)

    def _group(self) -> tuple[str, int]:
        self._descend()
        captures = not self._accept("?:")
        self._groups += captures
        number = self._groups
        text, size = self._branches()
        self._ascend(")")
        if captures:
            self._closed_groups.add(number)
        return f"({text})" if captures else f"(?:{text})", max(size, 1)

    def _atom(self) -> str:
        character = self._take()
        if character in "?*+{}]":
            raise InvalidPattern
        if character == ".":
            return "(?s:.)" if "s" in self._flags else r"[^\n\r]"
        if character == "^":
            return r"(?:\A|(?<=\n)(?!\Z))" if "m" in self._flags else r"(?:\A)"
        if character == "$":
            return r"(?:(?=\n)|\Z(?<!\n))" if "m" in self._flags else r"(?:\Z)"
        if character == "[":
            return self._class()
        if character != "\\":
            return _literal(character)
        if self._peek() in ("b", "B"):
            return f"(?:\\{self._take()})"
        if "1" <= self._peek() <= "9":
            return self._back_reference()
        members = self._class_escape()
        return f"(?-i:{members})" if members else _literal(self._escaped_character())

    def _back_reference(self) -> str:
        number = int(self._take())
        while "0" <= self._peek() <= "9" and number * 10 + int(self._peek()) <= self._groups:
            number = number * 10 + int(self._take())
        if number not in self._closed_groups:
            raise InvalidPattern
        return f"(?({number})\\g<{number}>)"  # a group that took no part matches the empty string

    def _class_escape(self) -> str | None:
        """Reads what follows a backslash, if it stands for a set of characters."""
        letter = self._peek()
        if letter in ("p", "P"):
            self._at += 1
            name = self._take_match(_PROPERTY)
            if name is None:
                raise InvalidPattern
            return f"\\{letter}{{Block={name[1]}}}" if name[1] else f"\\{letter}{{gc={name[2]}}}"
        if not letter.isascii() or letter.lower() not in _CLASSES:
            return None
        self._at += 1
        return f"[{'^' if letter.isupper() else ''}{_CLASSES[letter.lower()]}]"

    def _escaped_character(self) -> str:
        character = self._take()
        if character in _CONTROLS:
            return _CONTROLS[character]
        if character.isalnum() or not character.isascii():
            raise InvalidPattern
        return character

    def _class(self) -> str:
        """Classes are combined by lookahead, since the flag `i` must reach ranges but not escapes."""
        self._descend()
        negated = self._accept("^")
        ranges: list[str] = []
        escapes: list[str] = []
        while self._peek() != "]" and self._peek(2) != "-[":
            if self._peek() == "\\":
                self._at += 1
                if members := self._class_escape():
                    escapes.append(members)
                    continue
                self._at -= 1
            ranges.append(self._range())
        if not ranges and not escapes:
            raise InvalidPattern
        sign = "^" if negated else ""
        listed, named = f"[{sign}{''.join(ranges)}]", f"(?-i:[{sign}{''.join(escapes)}])"
        if not ranges or not escapes:
            text = listed if ranges else named
        elif "i" not in self._flags:
            text = f"[{sign}{''.join(ranges + escapes)}]"
        else:
            text = f"(?:(?={listed}){named})" if negated else f"(?>{listed}|{named})"
        if self._accept("-["):
            text = f"(?:(?!{self._class()}){text})"
        self._ascend("]")
        return text

    def _range(self) -> str:
        low = self._class_character()
        if self._peek(2) in ("-]", "-[") or self._peek(3) == "--[" or not self._accept("-"):
            return _literal(low)
        high = self._class_character()
        if high < low:
            raise InvalidPattern
        return f"{_literal(low)}-{_literal(high)}"

    def _class_character(self) -> str:
        character = self._take()
        if character == "[":
            raise InvalidPattern
        return self._escaped_character() if character == "\\" else character
