"""Tokens, and a cursor over them, for SPARQL and the languages that borrow its terms.

A token is the text it was written as, and its first character tells its kind. One `findall` cuts a whole
request, and places are worked out again only for an error. A language subclasses `Cursor` and names its
own tokens in `TOKENS`, built from the pieces here.
"""

from __future__ import annotations

import re
from functools import cache
from itertools import islice
from typing import ClassVar, Final

from ..errors import ArgumentError, LimitError, ParseError
from ..iri import first_surrogate
from ..limits import exceeded, limit

END: Final = "\0"  # the last token of every text

# The classes of name characters let in everything beyond ASCII, and `_check_names` looks at those later:
# the grammar's own ranges would cost tens of milliseconds to compile, in every process.
_LETTER = r"[^\x00-@\[-`{-\x7f]"
_ALPHANUMERIC = r"[^\x00-/:-@\[-^`{-\x7f]"  # and `_`
_INNER = r"[^\x00-,./:-@\[-^`{-\x7f]"  # and `-`
_LOCAL = r"[^\x00-,./;-@\[-^`{-\x7f]"  # and `:`
_NAME_TAIL = rf"(?:\.*+{_INNER}++)*"
_LOCAL_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[-_~.!$&'()*+,;=/?#@%]"

VARIABLE: Final = rf"[?$]{_ALPHANUMERIC}++"
IRI_REFERENCE: Final = r'<(?:[^\x00- <>"{}|^`\\]++|\\[uU])*>'
PREFIXED_NAME: Final = rf"(?:{_LETTER}{_NAME_TAIL})?:(?:(?![-.])(?:\.*+(?:{_LOCAL}++|{_LOCAL_ESCAPE}))*)?"
BLANK_LABEL: Final = rf"_:{_ALPHANUMERIC}{_NAME_TAIL}"
QUOTED: Final = "|".join(
    rf"{q * 3}(?:{q}{{0,2}}+(?:[^{q}\\]++|\\.))*{q * 3}|{q}(?!{q * 2})(?:[^{q}\\\r\n]++|\\.)*{q}" for q in "\"'"
)
LANGUAGE_TAG: Final = r"@[a-zA-Z]++(?:-[a-zA-Z0-9]++)*"
NUMBER: Final = r"[+-]?(?:[0-9]++(?:\.[0-9]++|\.(?=[eE][+-]?[0-9]))?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
# Each word in `a.a.a.a` would first be tried as a prefix up to the end, so such a run is refused early.
WORD: Final = r"[A-Za-z][A-Za-z0-9_]*+(?![-.A-Za-z0-9_]{64})"

_CODE_POINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_NAME_STARTS = (
    (0xC0, 0xD6), (0xD8, 0xF6), (0xF8, 0x2FF), (0x370, 0x37D), (0x37F, 0x1FFF), (0x200C, 0x200D),
    (0x2070, 0x218F), (0x2C00, 0x2FEF), (0x3001, 0xD7FF), (0xF900, 0xFDCF), (0xFDF0, 0xFFFD),
    (0x10000, 0xEFFFF),
)  # fmt: skip
_NAME_MARKS = ((0xB7, 0xB7), (0x300, 0x36F), (0x203F, 0x2040))  # these cannot start a name
_EXCERPT_REACH = 60


@cache
def _scanner(tokens: str, comment: str) -> re.Pattern[str]:
    """Text that is no token is swallowed to the end, and gives an empty token in place of END."""
    space = r"[ \t\r\n]*+"
    return re.compile(rf"{space}(?:(?:{comment}){space})*(?:({tokens}|\0\Z)|.+)", re.DOTALL)


class Cursor:
    """`tokens[at]` is the next token to read. Nothing may step past END."""

    TOKENS: ClassVar[str]  # a regular expression with no capturing group
    COMMENT: ClassVar[str] = r"#[^\r\n]*+"

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise ArgumentError(f"text must be a str, not {type(text).__name__}")
        self.text = text.removeprefix("\ufeff")
        self.at = 0
        self._depth_left = limit("NESTING")
        self._shrinkage: list[tuple[int, int]] = []  # where `_scanned` is shorter than `text`, and by what
        self._scanner = _scanner(self.TOKENS, self.COMMENT)
        self._scan(self.text)
        if self.tokens[-1] != END and ("\\u" in text or "\\U" in text):
            self._scan(self._without_bare_escapes())
        if not self._scanned.isascii():
            self._check_names()
        if self.tokens[-1] != END:
            raise self._stray_text()

    # Reading

    def peek(self) -> str:
        return self.tokens[self.at]

    def keyword(self) -> str:
        """The next token in upper case, to compare with keywords."""
        return self.tokens[self.at].upper()

    def accept(self, token: str) -> bool:
        """Steps over this punctuation or upper-case keyword, if it comes next."""
        if self.tokens[self.at].upper() == token:
            self.at += 1
            return True
        return False

    def expect(self, token: str, wanted: str = "") -> None:
        if self.tokens[self.at].upper() != token:
            raise self.expected(wanted or (token if token.isalpha() else f"'{token}'"))
        self.at += 1

    def enter(self, bracket: str) -> None:
        """Like `expect`, for a bracket after which the grammar may recurse."""
        self.expect(bracket)
        self._depth_left -= 1
        if self._depth_left < 0:
            raise exceeded("NESTING", "the nesting of brackets")

    def leave(self, bracket: str, wanted: str = "") -> None:
        self.expect(bracket, wanted)
        self._depth_left += 1

    def unescape(self, body: str, start: int) -> str:
        """Decodes the inside of the next token, which begins `start` characters into it."""

        def decode(match: re.Match[str]) -> str:
            escape = match[0]
            character = _ESCAPED.get(escape[1]) if len(escape) == 2 else _code_point(escape)
            if character is None:
                raise self.error(_bad_escape(escape), offset=start + match.start())
            return character

        return re.sub(rf"(?s){_CODE_POINT}|\\.", decode, body)

    # Errors

    def expected(self, wanted: str) -> ParseError:
        token = self.peek()
        if token == END:
            return self.error(f"expected {wanted}, but the text ends")
        shown = token if len(token) <= 40 else token[:37] + "..."
        hint = '; an IRI ends with > and holds no space or any of <"{}|^`\\' if token == "<" else ""
        return self.error(f"expected {wanted}, found '{_printable(shown)}'{hint}")

    def error(self, reason: str, at: int | None = None, offset: int = 0) -> ParseError:
        """An error `offset` characters into the token at index `at`, by default the next one."""
        return self._error_at(self._start(self.at if at is None else at) + offset, reason)

    def _start(self, at: int) -> int:
        """Where a token starts in `_scanned`."""
        match = next(islice(self._scanner.finditer(self._scanned), at, None))
        if match[1] == END:
            return len(self._scanned[: match.start(1)].rstrip(" \t\r\n"))
        if match[1]:
            return match.start(1)
        skipped = re.compile(rf"(?s)(?:[ \t\r\n]++|{self.COMMENT})*").match(self._scanned, match.start())
        assert skipped is not None
        return skipped.end()

    def _error_at(self, position: int, reason: str) -> ParseError:
        position += sum(lost for place, lost in self._shrinkage if place < position)
        before = self.text[:position].replace("\r\n", "\n").replace("\r", "\n")
        left = before[before.rfind("\n") + 1 :]
        right = self.text[position : position + _EXCERPT_REACH + 1].replace("\r", "\n").partition("\n")[0]
        excerpt = (left if len(left) <= _EXCERPT_REACH else "..." + left[-_EXCERPT_REACH:]) + (
            right if len(right) <= _EXCERPT_REACH else right[:_EXCERPT_REACH] + "..."
        )
        return ParseError(reason, before.count("\n") + 1, len(left) + 1, _printable(excerpt).strip())

    # Scanning

    def _scan(self, text: str) -> None:
        self._scanned = f"{text}\n{END}"
        self.tokens: list[str] = self._scanner.findall(self._scanned)

    def _without_bare_escapes(self) -> str:
        """Decodes the \\u escapes outside strings and IRIs. Inside, an escaped quote must not end them."""
        lost = 0

        def decode(match: re.Match[str]) -> str:
            nonlocal lost
            escape = match[1]
            if escape is None:
                return match[0]
            character = _code_point(escape)
            if character is None:
                raise self._error_at(match.start() - lost, _bad_escape(escape))
            self._shrinkage.append((match.start() - lost, len(escape) - 1))
            lost += len(escape) - 1
            return character

        kept = rf"""\\.|{QUOTED}|{IRI_REFERENCE}|{self.COMMENT}|["'].*"""
        return re.sub(rf"(?s)({_CODE_POINT})|{kept}", decode, self.text)

    def _check_names(self) -> None:
        position = first_surrogate(self._scanned)
        if position is not None:
            raise self._error_at(position, "a surrogate is not a character; is the text's encoding right?")
        for token in dict.fromkeys(self.tokens):
            if token.isascii() or token[0] in "\"'<":
                continue
            starts = (0, 1 if token[0] in "?$" else token.find(":") + 1)
            for offset, character in enumerate(token):
                code = ord(character)
                ranges = _NAME_STARTS if offset in starts else _NAME_STARTS + _NAME_MARKS
                if code > 0x7F and not any(low <= code <= high for low, high in ranges):
                    raise self.error(_unexpected(character), self.tokens.index(token), offset)

    def _stray_text(self) -> ParseError:
        position = self._start(len(self.tokens) - 1)
        character = self._scanned[position]
        if self._scanned.startswith(('"""', "'''"), position):
            return self._error_at(position, f"this string has no closing {character * 3}")
        if character in "\"'":
            return self._error_at(position, f"this string has no closing {character} on its line")
        return self._error_at(position, _unexpected(character))


def stack_exhausted() -> LimitError:
    """For a RecursionError, which takes a raised NESTING limit or a caller that is itself deep."""
    return LimitError("the text nests too deeply for Python's stack; raise sys.setrecursionlimit")


def _code_point(escape: str) -> str | None:
    code = int(escape[2:], 16)
    return None if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF else chr(code)


def _bad_escape(escape: str) -> str:
    if escape in ("\\u", "\\U"):
        return f"expected {4 if escape[1] == 'u' else 8} hexadecimal digits after {escape}"
    if len(escape) == 2:
        return f"{_printable(escape)} is not an escape; write \\\\ for a backslash"
    return f"{escape} is not a character; write one beyond U+FFFF as a single \\U escape, up to \\U0010FFFF"


def _unexpected(character: str) -> str:
    shown = f"'{character}' " if character.isprintable() else ""
    return f"unexpected character {shown}(U+{ord(character):04X})"


def _printable(text: str) -> str:
    """Error messages reach terminals, where a control character would act."""
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)
