"""The Open Provenance Model's XML, versions 1.01 and 1.1.

What PROV-O has no word for is said in the namespace of OPM's own ontology.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Final

from ...iri import is_absolute, is_valid
from .namespaces import spelled
from .records import KINDS, Records
from .statements import DATE_TIME, LABEL, OUTSIDE, TYPE, Fault, Statements, blank, joined, literal, prov
from .xmltree import Element

OPM: Final = "http://openprovenance.org/model/opmo#"
_NODES: Final = {"artifact": "Entity", "process": "Activity", "agent": "Agent"}
# Each edge's relation in PROV, and the kinds of its effect and cause.
_EDGES: Final = {
    "used": ("used", "process", "artifact"),
    "wasGeneratedBy": ("wasGeneratedBy", "artifact", "process"),
    "wasDerivedFrom": ("wasDerivedFrom", "artifact", "artifact"),
    "wasTriggeredBy": ("wasInformedBy", "process", "process"),
    "wasControlledBy": ("wasAssociatedWith", "process", "agent"),
}
# The schema of 1.1 has spelled the multi-step edges in two ways.
_MULTI_STEP: Final = {name + suffix: name for name in _EDGES for suffix in ("Star", "_")}
_SECTIONS: Final = ("accounts", "processes", "artifacts", "agents", "causalDependencies", "dependencies", "annotations")
_ANNOTATIONS: Final = {
    "label": LABEL,
    "value": prov("value"),
    "type": TYPE,
    "pname": f"<{OPM}pname>",
    "profile": f"<{OPM}profile>",
    "annotation": None,
}
_TIMES: Final = ("time", "startTime", "endTime")
_SUBJECTS: Final = ("localSubject", "externalSubject")


def read(root: Element, out: Statements) -> None:
    if root.name != "opmGraph":
        raise root.error(f"OPM XML starts with <opmGraph>, not with <{root.name}>")
    with root.blamed():
        _Graph(root, out).read()


def _opm(name: str) -> str:
    return joined(OPM, name)


def _named(element: Element, *names: str) -> list[Element]:
    return [child for child in element.children if child.name in names]


class _Graph:
    def __init__(self, root: Element, out: Statements) -> None:
        self._root, self._out = root, out
        self._records: dict[str, Records] = {}
        self._kinds: dict[str, str] = {}  # of the local ids
        self._sources: defaultdict[str, dict[str, None]] = defaultdict(dict)  # that state each node and edge
        self._ends: dict[tuple[str, str], dict[str, None]] = {}  # that have an edge at each node, by its kind there

    def read(self) -> None:
        members = [
            member for each in self._root.children for member in (each.children if each.name in _SECTIONS else [each])
        ]
        # Edges tell in which accounts their nodes are, and both tell that of the annotations that stand apart.
        steps = (
            (("account", "overlaps"), self._account),
            (_NODES, self._declare),
            ((*_EDGES, *_MULTI_STEP), self._edge),
            (_NODES, self._node),
            (_ANNOTATIONS, self._standing_annotation),
        )
        for member in members:
            if not any(member.name in names for names, _ in steps):
                raise member.error(f"<{member.name}> is no part of an OPM graph")
        for names, step in steps:
            for member in members:
                if member.name in names:
                    with member.blamed():
                        step(member)
        for (node, kind), sources in self._ends.items():
            self._say(list(sources), node, [(TYPE, prov(_NODES[kind]))])

    def _in(self, source: str) -> Records:
        if source not in self._records:
            self._records[source] = Records(self._out, source)
        return self._records[source]

    def _say(self, sources: Sequence[str], subject: str, attributes: Sequence[tuple[str, str]]) -> None:
        for source in sources:
            self._in(source).describe(subject, attributes)

    def _term(self, id: str, kind: str | None = None) -> str:
        id = id.strip()
        if id.startswith("_:"):
            return blank(id[2:])
        if is_absolute(id) and is_valid(id):
            return f"<{id}>"  # it may come from PROV, where an agent can be an entity too
        if kind and self._kinds.setdefault(id, kind) != kind:
            raise Fault(f"the id {id!r} is used both for {self._kinds[id]} and for {kind}")
        return self._out.local(id)

    def _id(self, element: Element, kind: str) -> str:
        """Version 1.01 refers with `id`, and 1.1 with `ref`."""
        with element.blamed():
            id = element.get("ref") or element.get("id")
            if id is None:
                raise Fault(f"<{element.name}> has no id or ref")
            return self._term(id, kind)

    def _accounts(self, element: Element) -> list[str]:
        return list(dict.fromkeys([self._id(each, "account") for each in _named(element, "account")]))

    def _account(self, element: Element) -> None:
        if element.name == "account":
            account = self._id(element, "account")
            self._say([OUTSIDE], account, [(TYPE, _opm("Account"))])
            self._annotate(element, account, [OUTSIDE])
        elif accounts := self._accounts(element):
            self._say([OUTSIDE], accounts[0], [(_opm("overlaps"), other) for other in accounts[1:]])

    def _declare(self, element: Element) -> None:
        self._sources[self._id(element, element.name)].update(dict.fromkeys(self._accounts(element) or [OUTSIDE]))

    def _node(self, element: Element) -> None:
        node = self._id(element, element.name)
        sources = list(self._sources[node])
        self._say(sources, node, [(TYPE, prov(_NODES[element.name]))])
        self._annotate(element, node, sources)

    def _edge(self, element: Element) -> None:
        step = _MULTI_STEP.get(element.name, element.name)
        relation, *kinds = _EDGES[step]
        sources, ends = self._accounts(element) or [OUTSIDE], []
        for name, kind in zip(("effect", "cause"), kinds, strict=True):
            found = _named(element, name)
            if len(found) != 1:
                raise Fault(f"<{element.name}> must have one <{name}>, not {len(found)}")
            ends.append(self._id(found[0], kind))
            self._sources[ends[-1]].update(dict.fromkeys(sources))
            self._ends.setdefault((ends[-1], kind), {}).update(dict.fromkeys(sources))
        id = self._id(element, element.name) if element.get("id") else None
        if id is None and any(each.name not in ("effect", "cause", "account") for each in element.children):
            id = self._out.fresh()
        for source in sources:
            if element.name in _EDGES:
                self._in(source).add(relation, id, dict(zip(KINDS[relation].arguments, ends, strict=False)), [])
                continue
            self._say([source], ends[0], [(_opm(step + "Star"), ends[1])])
            if id:
                self._in(source).reify(id, ends[0], _opm(step + "Star"), ends[1], [])
        if id:
            self._sources[id].update(dict.fromkeys(sources))
            self._annotate(element, id, sources, ("effect", "cause"))

    def _annotate(self, element: Element, subject: str, sources: Sequence[str], done: Sequence[str] = ()) -> None:
        for child in element.children:
            with child.blamed():
                if child.name == "account" or child.name in done:
                    continue
                if child.name in _ANNOTATIONS:
                    self._annotation(child, subject, sources)
                elif child.name in _TIMES:
                    self._time(child, subject, sources)
                elif child.name == "role":
                    self._role(child, subject, sources)
                else:
                    namespace = OPM if child.namespace in ("", self._root.namespace) else spelled(child.namespace)
                    self._say(sources, subject, [(joined(self._out.absolute(namespace), child.name), child.value())])

    def _role(self, element: Element, edge: str, sources: Sequence[str]) -> None:
        if name := element.get("value") or element.text.strip():
            self._say(sources, edge, [(prov("hadRole"), literal(name))])
        if element.get("id") or element.children:
            role = self._id(element, "role") if element.get("id") else self._out.fresh()
            self._sources[role].update(dict.fromkeys(sources))
            self._say(sources, edge, [(_opm("role"), role)])
            self._annotate(element, role, sources)

    def _time(self, element: Element, edge: str, sources: Sequence[str]) -> None:
        """An observed time is an interval. PROV-O can only say one that is a single instant."""
        parts = {name: value.strip() for (namespace, name, _), value in element.attributes.items() if not namespace}
        parts |= {child.name: child.text.strip() for child in element.children}
        if text := element.text.strip():
            parts.setdefault("exactlyAt", text)
        earliest = parts.get("noEarlierThan")
        instant = parts.get("exactlyAt") or (earliest if earliest == parts.get("noLaterThan") else None)
        if instant and element.name == "time":
            self._say(sources, edge, [(prov("atTime"), literal(instant, DATE_TIME))])
            if parts.keys() == {"exactlyAt"}:
                return
        node, bounds = self._out.fresh(), ("exactlyAt", "noEarlierThan", "noLaterThan")
        self._say(sources, edge, [(_opm(element.name), node)])
        self._say(sources, node, [(_opm(k), literal(v, DATE_TIME if k in bounds else None)) for k, v in parts.items()])

    def _standing_annotation(self, element: Element) -> None:
        subjects = [
            self._term(each.text) if each.name == "localSubject" else f"<{self._out.absolute(each.text.strip())}>"
            for each in _named(element, *_SUBJECTS)
        ]
        if not subjects:
            id = self._root.get("id")
            subjects = [self._term(id) if id else f"<{self._out.absolute('')}>"]
        for subject in subjects:
            self._annotation(element, subject, list(self._sources.get(subject) or [OUTSIDE]))

    def _annotation(self, element: Element, subject: str, sources: Sequence[str]) -> None:
        if _is_plain(element):
            self._say(sources, subject, [(str(_ANNOTATIONS[element.name]), element.value())])
            return
        sources = self._accounts(element) or sources
        self._say(sources, subject, list(self._properties(element)))
        if nested := _named(element, *_ANNOTATIONS):
            about = self._id(element, "annotation") if element.get("id") else self._out.fresh()
            self._say(sources, subject, [(_opm("annotation"), about)])
            for each in nested:
                self._annotation(each, about, sources)

    def _properties(self, element: Element) -> Iterator[tuple[str, str]]:
        own, values = _ANNOTATIONS[element.name], [each.value() for each in _named(element, "content")]
        if (text := element.get("value")) is not None:
            values.append(_term_for(own, literal(text)))
        if own:
            yield from [(own, value) for value in values]
        if encoding := element.get("encoding"):
            yield _opm("encoding"), _term_for(TYPE, literal(encoding))
        for each in _named(element, "property"):
            key = each.get("uri") or each.get("key")
            if not key:
                raise each.error("<property> has no uri or key")
            # Writers restate a label, a type or a value as a property in OPM's namespace.
            common = key.rpartition("#")[2] if key.startswith("http://openprovenance.org/model/") else ""
            name = _ANNOTATIONS.get(common) or self._term(key)
            if not (values and name == own) and not (encoding and common == "encoding"):
                yield from [(name, _term_for(name, value.value())) for value in _named(each, "value")]


def _is_plain(element: Element) -> bool:
    """Whether the element's content is itself the value, as in version 1.01."""
    if element.name == "annotation" or element.get("value") is not None or element.get("encoding"):
        return False
    parts = [each for each in _named(element, "content", "property") if each.namespace == element.namespace]
    return not parts or "v1.01" in element.namespace


def _term_for(property: str | None, value: str) -> str:
    """A type that is written as an IRI is that class."""
    text = value[1:].rpartition('"')[0]
    return f"<{text}>" if property == TYPE and is_absolute(text) and is_valid(text) else value
