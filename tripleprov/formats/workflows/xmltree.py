"""An XML document as a tree whose elements know their place and their prefixes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Final
from xml.parsers import expat

from ...errors import ParseError
from ...limits import exceeded, limit
from ...terms import RDF
from ..feed import printable
from ..screening import screen_xml
from .namespaces import XSI, Namespaces
from .statements import Fault, Statements, literal

_XML: Final = "http://www.w3.org/XML/1998/namespace"
_SEPARATOR: Final = "\x01"  # which XML cannot hold
_IN_TEXT: Final = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_QUOTES: Final = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#xA;", "\t": "&#x9;"})

Name = tuple[str, str, str]  # namespace, local name, prefix


@dataclass(slots=True)
class Element:
    namespace: str
    name: str
    prefix: str
    attributes: Mapping[Name, str]
    names: Namespaces
    language: str | None
    line: int
    column: int
    file: str
    content: list[Element | str] = field(default_factory=list)

    @property
    def children(self) -> list[Element]:
        return [each for each in self.content if isinstance(each, Element)]

    @property
    def text(self) -> str:
        return "".join([each for each in self.content if isinstance(each, str)])

    def get(self, name: str, namespace: str = "") -> str | None:
        return next((value for key, value in self.attributes.items() if key[:2] == (namespace, name)), None)

    def error(self, reason: str) -> ParseError:
        return ParseError(printable(reason[:300]), self.line, self.column, file=self.file)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            raise self.error(str(fault)) from None

    def value(self) -> str:
        """The content as a term. Markup is kept as an XML literal."""
        if self.children:
            return literal("".join(self._markup({"": "", "xml": _XML})).strip(), f"<{RDF}XMLLiteral>")
        type = self.get("type", XSI)
        if type is None:
            return literal(self.text, None, self.language)
        datatype = self.names.term(type.strip())
        if datatype.endswith(("#string>", "#InternationalizedString>")):
            return self.names.value(self.text, datatype, self.language)
        return self.names.value(self.text.strip(), datatype)  # XML Schema ignores the space around other types

    def _markup(self, declared: Mapping[str, str]) -> Iterator[str]:
        for each in self.content:
            if isinstance(each, str):
                yield each.translate(_IN_TEXT)
                continue
            used = {each.prefix: each.namespace} | {prefix: space for space, _, prefix in each.attributes if prefix}
            pairs = [(f"xmlns:{key}".rstrip(":"), space) for key, space in used.items() if declared.get(key) != space]
            pairs += [(f"{prefix}:{name}".lstrip(":"), value) for (_, name, prefix), value in each.attributes.items()]
            tag = f"{each.prefix}:{each.name}".lstrip(":")
            yield f"<{tag}" + "".join([f' {name}="{value.translate(_IN_QUOTES)}"' for name, value in pairs]) + ">"
            yield from each._markup({**declared, **used})
            yield f"</{tag}>"


def _name(text: str) -> Name:
    parts = text.split(_SEPARATOR)
    return ("", text, "") if len(parts) == 1 else (parts[0], parts[1], "".join(parts[2:]))


def parse(blocks: Iterable[bytes], out: Statements) -> Element:
    parser = expat.ParserCreate("utf-8", _SEPARATOR)
    parser.namespace_prefixes = parser.buffer_text = True
    deepest, declared = limit("NESTING"), dict[str, str]()
    stack = [Element("", "", "", {}, Namespaces(out), None, 1, 1, out.name)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > deepest:
            raise exceeded("NESTING", f"{out.name}, line {parser.CurrentLineNumber}: the nesting of XML elements")
        parent, named = stack[-1], {_name(key): value for key, value in attributes.items()}
        language = named.get((_XML, "lang", "xml"), parent.language)
        place = parser.CurrentLineNumber, parser.CurrentColumnNumber + 1
        element = Element(*_name(tag), named, parent.names, language, *place, out.name)
        if declared:
            with element.blamed():
                element.names = parent.names.within(declared)
            declared.clear()
        parent.content.append(element)
        stack.append(element)

    parser.StartNamespaceDeclHandler = lambda prefix, namespace: declared.update({prefix or "": namespace or ""})
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].content.append(text)
    try:
        for block in screen_xml(blocks, out.name):
            parser.Parse(block, False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        reason = f"bad XML: {expat.ErrorString(error.code)}"
        raise ParseError(reason, error.lineno, error.offset + 1, file=out.name) from None
    return stack[0].children[0]
