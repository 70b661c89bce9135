"""rdflib's terms, to ours and back. rdflib is slow to import, so nothing here does that before it must."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from .errors import ArgumentError
from .iri import first_surrogate, is_absolute
from .terms import BLANK, IRI, STRING, TYPED, XSD, Term, typed

if TYPE_CHECKING:
    from rdflib.term import BNode, Identifier, Literal, URIRef

_PLACES = ("subject", "predicate", "object", "source")
_LAST_KINDS = (BLANK, IRI, TYPED, BLANK)
_KIND_NAMES = {IRI: "an IRI", BLANK: "an IRI or a blank node"}


def _is_term(value: str) -> bool:
    """An rdflib Namespace is a str with every attribute, so only its class can tell."""
    module = sys.modules.get("rdflib.term")
    return module is not None and isinstance(value, module.Identifier)


def to_term(value: object, what: str = "a term") -> Term:
    """Accepts rdflib's terms alone: a plain str could be an IRI or a literal."""
    module = sys.modules.get("rdflib.term")
    if module is not None and isinstance(value, str):
        text = str.__str__(value)
        if not text.isascii() and first_surrogate(text) is not None:
            raise ArgumentError(f"{what} holds a lone surrogate, which is no character: {text[:80]!r}")
        if isinstance(value, module.URIRef):
            return Term(IRI, text)
        if isinstance(value, module.BNode):
            return Term(BLANK, text)
        if isinstance(value, module.Literal):
            if value.datatype is None:
                return Term(STRING, text, (value.language or "").lower())
            return typed(text, _datatype(str.__str__(value.datatype)))
    hint = "; wrap it in rdflib.URIRef or rdflib.Literal" if isinstance(value, (str, int, float)) else ""
    raise ArgumentError(f"{what} must be an rdflib URIRef, BNode or Literal, not {_shown(value)}{hint}")


@lru_cache(256)
def _datatype(iri: str) -> str:
    return to_source(iri, "a datatype").value


def to_source(value: object, what: str = "a source") -> Term:
    """A plain str is an IRI, and an rdflib Graph stands for its name."""
    if isinstance(value, str) and not _is_term(value):
        if first_surrogate(value) is not None:
            raise ArgumentError(f"{what} holds a lone surrogate, which is no character: {value[:80]!r}")
        return _absolute(Term(IRI, str.__str__(value)))
    term = to_term(value if isinstance(value, str) else getattr(value, "identifier", value), what)
    if term.kind > BLANK:
        raise ArgumentError(f"{what} must be an IRI or a blank node, not {_shown(value)}")
    return term


def to_sources(values: object, what: str) -> list[Term]:
    if isinstance(values, str) or hasattr(values, "identifier"):
        return [to_source(values, what)]
    if not isinstance(values, Iterable) or isinstance(values, bytes):
        raise ArgumentError(f"{what} must be a source or an iterable of sources, not {_shown(values)}")
    return [to_source(value) for value in values]


def warn_of_prefixes(sources: Sequence[Term], prefixes: Mapping[str, str], is_known: Callable[[Term], object]) -> None:
    """`ex:blog` is an IRI too, so a prefixed name would quietly match nothing. The first few stand for all."""
    for source in sources[:8]:
        prefix, _, local = source.value.partition(":")
        if source.kind == IRI and prefix in prefixes and not local.startswith("//") and not is_known(source):
            whole = prefixes[prefix] + local
            message = f"the store has no source <{source.value}>; a source is named by its whole IRI, as {whole!r}"
            return warnings.warn(message, stacklevel=4)


def to_quad(quad: Any) -> list[Term]:
    """The terms of a quad that may be stored."""
    try:
        s, p, o, source = list[Any]() if isinstance(quad, str) else quad
    except (TypeError, ValueError):
        raise ArgumentError(f"a quad is (subject, predicate, object, source), not {_shown(quad)}") from None
    if source is None:
        raise ArgumentError("a quad's source is None; for the unnamed graph, use tripleprov.DEFAULT_GRAPH")
    terms = [to_term(s, "a subject"), to_term(p, "a predicate"), to_term(o, "an object"), to_source(source)]
    for term, place, last in zip(terms, _PLACES, _LAST_KINDS, strict=True):
        if term.kind > last:
            raise ArgumentError(f"a {place} must be {_KIND_NAMES[last]}, in {_shown(quad)}")
        _absolute(term)
    return terms


def _absolute(term: Term) -> Term:
    if term.kind == IRI and not is_absolute(term.value):
        raise ArgumentError(f"{term.value[:80]!r} is not an absolute IRI")
    return term


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 200 else text[:197] + "..."


class Makers(NamedTuple):
    """What a Decoder needs. It makes strings, integers and doubles by itself."""

    iri_class: type[URIRef]
    blank_class: type[BNode]
    literal_class: type[Literal]
    integer: URIRef
    double: URIRef
    make_typed: Callable[[Term], Literal]


def _literal(kind: type[Literal], text: str, language: str | None, *typing: object) -> Literal:
    """Literal's own constructor is slow, respells lexical forms and logs warnings."""
    literal: Any = str.__new__(kind, text)
    literal._language, literal._datatype, literal._value, literal._ill_typed = language, *typing
    return literal  # type: ignore[no-any-return]


@cache
def makers() -> Makers:
    from rdflib.term import BNode, Literal, URIRef, _check_well_formed_types, _toPythonMapping

    # For each datatype that rdflib knows: its term, its converter and its test of the value.
    known: dict[str, tuple[URIRef, Any, Any]] = {}

    def make_typed(term: Term) -> Literal:
        _, text, tag = term
        if tag not in known:
            datatype = str.__new__(URIRef, tag)
            if datatype not in _toPythonMapping:
                return _literal(Literal, text, None, datatype, None, None)
            convert = _TRUTHS.__getitem__ if tag == XSD + "boolean" else _toPythonMapping[datatype] or str
            known[tag] = datatype, convert, _check_well_formed_types.get(datatype)
        datatype, convert, check = known[tag]
        try:
            value = convert(text)
        except Exception:  # rdflib's converters raise whatever their parsers do
            value = None
        ill_typed = value is None or (check is not None and not check(text, value))
        return _literal(Literal, text, None, datatype, value, ill_typed)

    return Makers(URIRef, BNode, Literal, URIRef(XSD + "integer"), URIRef(XSD + "double"), make_typed)


_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def from_term(term: Term) -> Identifier:
    made = makers()
    if term.kind <= BLANK:
        return str.__new__(made.iri_class if term.kind == IRI else made.blank_class, term.value)
    if term.kind == STRING:
        return _literal(made.literal_class, term.value, term.tag or None, None, term.value, None)
    return made.make_typed(term)
