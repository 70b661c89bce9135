"""PROV's qualified names, and the values that are written with them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Final

from ...terms import RDF, STANDARD_PREFIXES, XSD
from .statements import PROV, Fault, Statements, blank, joined, literal, prov

XSI: Final = "http://www.w3.org/2001/XMLSchema-instance"
# XML leaves out the `#` that RDF needs, and files in the other syntaxes often copy that.
_SPELLINGS: Final = {XSD[:-1]: XSD, "http://www.w3.org/2000/10/XMLSchema#": XSD, PROV[:-1]: PROV}
_NAME_TYPES: Final = (f"<{XSD}QName>", prov("QUALIFIED_NAME"), prov("QualifiedName"))
_STRING_TYPES: Final = (None, f"<{XSD}string>", f"<{RDF}langString>", prov("InternationalizedString"))
# Any other `a:b` is far more likely a name whose prefix was never declared.
_PLAINLY_IRI: Final = r"(?i)[a-z][a-z0-9+.-]*://|(?:urn|mailto|file|tag|doi|info):"


def spelled(namespace: str) -> str:
    return _SPELLINGS.get(namespace, namespace)


class Namespaces:
    """The prefixes in force at some place. The empty one stands for the default namespace."""

    def __init__(self, out: Statements, outer: Namespaces | None = None) -> None:
        self._out = out
        self._known: dict[str, str] = dict(STANDARD_PREFIXES if outer is None else outer._known)

    def declare(self, prefix: str, namespace: str) -> None:
        namespace = self._known[prefix] = spelled(self._out.absolute(namespace.strip()))
        if prefix == "prov" and namespace != PROV:
            raise Fault(f"the prefix prov must stand for {PROV}")
        if namespace != XSI and re.fullmatch(r"(?:[^\W\d_][\w.-]*)?", prefix):
            self._out.prefixes.setdefault(prefix, namespace)  # the document's comes before a bundle's

    def within(self, declared: Mapping[str, str]) -> Namespaces:
        """Those in force in an XML element that has these declarations."""
        if not declared:
            return self
        inner = Namespaces(self._out, self)
        for prefix, namespace in declared.items():
            # A default namespace that only saves the tags their prefix is not meant for ids.
            if prefix or (namespace and spelled(namespace) != PROV and "openprovenance.org/model" not in namespace):
                inner.declare(prefix, namespace)
            else:
                inner._known.pop("", None)
        return inner

    def term(self, name: str) -> str:
        prefix, colon, local = name.partition(":")
        return self.expand(prefix, local) if colon else self.expand("", name)

    def expand(self, prefix: str, local: str) -> str:
        if prefix == "_":
            return blank(local)
        namespace = self._known.get(prefix)
        if namespace is not None and (prefix or local) and not (prefix and local.startswith("//")):
            return joined(namespace, local)
        if not prefix:
            return self._out.local(local)
        if re.match(_PLAINLY_IRI, f"{prefix}:{local}"):
            return joined(prefix + ":", local)
        raise Fault(f"the prefix {prefix!r} of {prefix}:{local} is not declared")

    def value(self, text: str, datatype: str | None, language: str | None = None) -> str:
        """`datatype` is a term."""
        if datatype in _NAME_TYPES:
            return self.term(text.strip())
        if datatype is not None and datatype.startswith("_:"):
            raise Fault("a blank id cannot name a datatype")
        if datatype in _STRING_TYPES:
            return literal(text, None, language)
        if language:
            raise Fault(f"a value of the type {datatype} cannot have a language")
        return literal(text, datatype)
