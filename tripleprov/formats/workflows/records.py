"""PROV's kinds of record, and the PROV-O statements that each becomes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

from ...terms import RDF
from .statements import LABEL, OUTSIDE, TYPE, Fault, Statements, prov

Attributes = Sequence[tuple[str, str]]


class Kind(NamedTuple):
    """`arguments` are in PROV-N's order, each with its property in PROV-O. A relation's first two are its ends."""

    type: str | None  # None for the relations that PROV-O cannot qualify
    arguments: Mapping[str, str]
    required: int


ELEMENTS: Final = {
    "entity": Kind("Entity", {}, 0),
    "agent": Kind("Agent", {}, 0),
    "activity": Kind("Activity", {"startTime": "startedAtTime", "endTime": "endedAtTime"}, 0),
}
_TIME: Final = {"time": "atTime"}
_DERIVATION: Final = {"activity": "hadActivity", "generation": "hadGeneration", "usage": "hadUsage"}
KINDS: Final = ELEMENTS | {
    "used": Kind("Usage", {"activity": "", "entity": "entity"} | _TIME, 1),
    "wasGeneratedBy": Kind("Generation", {"entity": "", "activity": "activity"} | _TIME, 1),
    "wasInvalidatedBy": Kind("Invalidation", {"entity": "", "activity": "activity"} | _TIME, 1),
    "wasStartedBy": Kind("Start", {"activity": "", "trigger": "entity", "starter": "hadActivity"} | _TIME, 1),
    "wasEndedBy": Kind("End", {"activity": "", "trigger": "entity", "ender": "hadActivity"} | _TIME, 1),
    "wasInformedBy": Kind("Communication", {"informed": "", "informant": "activity"}, 2),
    "wasDerivedFrom": Kind("Derivation", {"generatedEntity": "", "usedEntity": "entity"} | _DERIVATION, 2),
    "wasAttributedTo": Kind("Attribution", {"entity": "", "agent": "agent"}, 2),
    "wasAssociatedWith": Kind("Association", {"activity": "", "agent": "agent", "plan": "hadPlan"}, 1),
    "actedOnBehalfOf": Kind("Delegation", {"delegate": "", "responsible": "agent", "activity": "hadActivity"}, 2),
    "wasInfluencedBy": Kind("Influence", {"influencee": "", "influencer": "influencer"}, 2),
    "specializationOf": Kind(None, {"specificEntity": "", "generalEntity": ""}, 2),
    "alternateOf": Kind(None, {"alternate1": "", "alternate2": ""}, 2),
    "hadMember": Kind(None, {"collection": "", "entity": ""}, 2),
    "mentionOf": Kind(None, {"specificEntity": "", "generalEntity": "", "bundle": "asInBundle"}, 3),
}
TIMES: Final = ("time", "startTime", "endTime")
DERIVATIONS: Final = {"Revision": "wasRevisionOf", "Quotation": "wasQuotedFrom", "PrimarySource": "hadPrimarySource"}
_PROPERTIES: Final = {
    prov("type"): TYPE,
    prov("label"): LABEL,
    prov("role"): prov("hadRole"),
    prov("location"): prov("atLocation"),
}


class Records:
    """Those of one source."""

    def __init__(self, out: Statements, source: str = OUTSIDE) -> None:
        self._out, self._source = out, source
        self._ends: dict[tuple[str, int], str] = {}

    def bundle(self, id: str) -> Records:
        if self._source != OUTSIDE:
            raise Fault("a bundle cannot hold another bundle")
        self.describe(id, [(TYPE, prov("Bundle"))])
        return Records(self._out, id)

    def describe(self, subject: str, attributes: Attributes) -> None:
        for name, value in attributes:
            self._out.add(subject, _PROPERTIES.get(name, name), value, self._source)

    def add_named(self, name: str, id: str | None, given: Sequence[tuple[str, str]], attributes: Attributes) -> None:
        """For the syntaxes that name their arguments, where one record may list all of a collection's members."""
        arguments: dict[str, str] = {}
        members = []
        for argument, value in given:
            if (name, argument) == ("hadMember", "entity"):
                members.append({argument: value})
            elif arguments.setdefault(argument, value) != value:
                raise Fault(f"{name} has more than one prov:{argument}")
        for member in members or [{}]:
            self.add(name, id, arguments | member, attributes)

    def add(self, name: str, id: str | None, arguments: Mapping[str, str], attributes: Attributes) -> None:
        kind = KINDS[name]
        order = list(kind.arguments)
        for argument in order[: kind.required]:
            if argument not in arguments:
                raise Fault(f"{name} lacks its prov:{argument}")
        further = order if name in ELEMENTS else order[2:]
        details = [(prov(kind.arguments[each]), arguments[each]) for each in further if each in arguments]
        if name in ELEMENTS:
            if id is None:
                raise Fault(f"the {name} has no id")
            self.describe(id, [(TYPE, prov(str(kind.type))), *details, *attributes])
            return
        effect, cause = arguments[order[0]], arguments.get(order[1])
        if cause is not None:
            self.describe(effect, [(prov(name), cause)])
        if kind.type is None:
            self.describe(effect, details)
            if id or attributes:
                self.reify(id, effect, prov(name), arguments[order[1]], attributes)
        elif id or details or attributes or cause is None:
            ends = [] if cause is None else [(prov(kind.arguments[order[1]]), cause)]
            self._qualify(kind.type, id, effect, cause, [*ends, *details, *attributes])

    def reify(self, id: str | None, subject: str, predicate: str, object: str, attributes: Attributes) -> None:
        """Keeps the id and attributes of a relation that has no qualified form."""
        parts = {"type": f"<{RDF}Statement>", "subject": subject, "predicate": predicate, "object": object}
        self.describe(id or self._out.fresh(), [*[(f"<{RDF}{part}>", parts[part]) for part in parts], *attributes])

    def _qualify(self, type: str, id: str | None, effect: str, cause: str | None, attributes: Attributes) -> None:
        # Two relations through one node would join each one's effect to the other's cause.
        for place, end in enumerate((effect, cause)):
            if id and end and self._ends.setdefault((id, place), end) != end:
                raise Fault(f"the id {id} is given to two relations between different nodes")
        node = id or self._out.fresh()
        self.describe(node, [(TYPE, prov(type)), *attributes])
        narrower = [each for each in DERIVATIONS if type == "Derivation" and (prov("type"), prov(each)) in attributes]
        self.describe(effect, [(prov("qualified" + each), node) for each in narrower or [type]])
        self.describe(effect, [(prov(DERIVATIONS[each]), cause) for each in narrower if cause])
