"""PROV-XML."""

from __future__ import annotations

from typing import Final

from .namespaces import XSI, spelled
from .records import DERIVATIONS, KINDS, TIMES, Records
from .statements import DATE_TIME, PROV, Fault, Statements, joined, literal, prov
from .xmltree import Element

# The tags that stand for a kind of record together with a prov:type.
_SUBTYPES: Final = {tag: ("wasDerivedFrom", type) for type, tag in DERIVATIONS.items()} | {
    "person": ("agent", "Person"),
    "organization": ("agent", "Organization"),
    "softwareAgent": ("agent", "SoftwareAgent"),
    "plan": ("entity", "Plan"),
    "bundle": ("entity", "Bundle"),
    "collection": ("entity", "Collection"),
    "emptyCollection": ("entity", "EmptyCollection"),
}


def read(root: Element, out: Statements) -> None:
    if _tag(root) != "document":
        raise root.error(f"PROV-XML starts with <document> in the namespace {PROV}, not with <{root.name}>")
    _container(root, Records(out), out)


def _tag(element: Element) -> str | None:
    return element.name if spelled(element.namespace) == PROV else None


def _reference(element: Element, attribute: str) -> str | None:
    for (namespace, name, _), value in element.attributes.items():
        if name == attribute and spelled(namespace) in (PROV, ""):
            return element.names.term(value.strip())
    return None


def _container(container: Element, records: Records, out: Statements) -> None:
    for element in container.children:
        tag = _tag(element)
        with element.blamed():
            # Drafts of the schema, which some writers follow, put a bundle's records in <bundle> itself.
            if tag == "bundleContent" or (tag == "bundle" and any(map(_is_record, element.children))):
                id = _reference(element, "id")
                if id is None:
                    raise Fault("the bundle has no prov:id")
                _container(element, records.bundle(id), out)
            elif _is_record(element):
                _record(element, records, out)
            elif tag != "other":  # which by definition holds no provenance
                raise Fault(f"<{element.name}> is no kind of record in PROV-XML (extensions are not supported)")


def _is_record(element: Element) -> bool:
    return _tag(element) in KINDS or _tag(element) in _SUBTYPES


def _record(element: Element, records: Records, out: Statements) -> None:
    kind, subtype = _SUBTYPES.get(element.name, (element.name, None))
    arguments, attributes = [], [(prov("type"), prov(subtype))] if subtype else []
    for (namespace, name, _), value in element.attributes.items():
        if (namespace, name) == (XSI, "type"):
            attributes.append((prov("type"), element.names.term(value.strip())))
        elif namespace != XSI and name not in ("id", "lang"):
            attributes.append((_property(namespace, name, out), literal(value)))
    for child in element.children:
        with child.blamed():
            if _tag(child) not in KINDS[kind].arguments:
                attributes.append(
                    (_property(child.namespace, child.name, out), _reference(child, "ref") or child.value())
                )
            elif child.name in TIMES:
                arguments.append((child.name, literal(child.text.strip(), DATE_TIME)))
            elif reference := _reference(child, "ref"):
                arguments.append((child.name, reference))
            else:
                raise Fault(f"<{child.name}> has no prov:ref")
    records.add_named(kind, _reference(element, "id"), arguments, attributes)


def _property(namespace: str, name: str, out: Statements) -> str:
    return joined(spelled(out.absolute(namespace)), name) if namespace else out.local(name)
