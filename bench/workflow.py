"""OPQL's multi-step queries on a generated workflow graph, beside the same property paths in pyoxigraph."""

from __future__ import annotations

from collections.abc import Set
from functools import partial
from io import BytesIO
from random import Random
from typing import Any

import pyoxigraph

import tripleprov
from tripleprov.terms import RDF, STANDARD_PREFIXES

from .setting import Setting, seconds, show, times

BASE, PROV = "http://example.org/lab/", STANDARD_PREFIXES["prov"]
TYPE, LABEL = f"<{RDF}type>", f"<{STANDARD_PREFIXES['rdfs']}label>"
PIPELINES = 8
# The share of runs whose engine writes uses and generations in PROV-O's qualified form.
QUALIFIED = 0.25
# The share of edges in one long simulation, where each checkpoint comes from the last.
SIMULATION = 0.2

# The paths name just the forms that the generator writes, which spares pyoxigraph the others.
USED = "(prov:used|prov:qualifiedUsage/prov:entity)"
MADE = "(prov:wasGeneratedBy|prov:qualifiedGeneration/prov:activity)"
DERIVED = "prov:wasDerivedFrom"
# What is asked, in OPQL, whether it infers, and in SPARQL.
QUESTIONS = (
    ("a report's inputs", "WDF*(:report)", False, f":report {DERIVED}+ ?x"),
    ("a report's steps", "WGB*(:report)", False, f":report {DERIVED}*/{MADE} ?x"),
    ("what a step rests on", "USD*(:publish)", False, f":publish {USED}/{DERIVED}* ?x"),
    ("the steps before a step", "WTB*(:publish)", False, f":publish ({USED}/{MADE})+ ?x"),
    ("what a reference affects", "WDF^*(:reference)", False, f"?x {DERIVED}+ :reference"),
    ("the steps that it affects", "USD^*(:reference)", False, f":reference ^{DERIVED}*/^{USED} ?x"),
    ("inferred inputs", "WDF*(:report)", True, f":report ({DERIVED}|{MADE}/{USED})+ ?x"),
    ("a deep chain", "WDF*(:state)", False, f":state {DERIVED}+ ?x"),
    ("a deep chain of steps", "WGB*(:state)", False, f":state {DERIVED}*/{MADE} ?x"),
)


class _Record:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.edges = self.steps = 0
        self.source, self.qualified = "setup", False

    def say(self, subject: str, predicate: str, value: str) -> None:
        self.lines.append(f"{subject} {predicate} {value} <{BASE}{self.source}> .\n")

    def node(self, name: str, kind: str, label: str) -> str:
        self.say(node := f"<{BASE}{name}>", TYPE, f"<{PROV}{kind}>")
        self.say(node, LABEL, f'"{label}"')
        return node

    def edge(self, effect: str, short: str, cause: str, *long: str) -> None:
        self.edges += 1
        if long and self.qualified:
            self.say(effect, f"<{PROV}{long[0]}>", f"_:q{self.edges}")
            self.say(f"_:q{self.edges}", f"<{PROV}{long[1]}>", cause)
        else:
            self.say(effect, f"<{PROV}{short}>", cause)

    def step(self, tool: str, agent: str, inputs: list[str], outputs: int = 1, *names: str) -> list[str]:
        """`names` are those of the process and of its one output."""
        self.steps += 1
        stem = f"{self.source}/{tool}{self.steps}"
        process = self.node(names[0] if names else stem, "Activity", tool)
        self.edge(process, "wasAssociatedWith", agent)
        for each in inputs:
            self.edge(process, "used", each, "qualifiedUsage", "entity")
        made = [self.node(names[1] if names else f"{stem}-{n}", "Entity", f"{tool}{n}.dat") for n in range(outputs)]
        for output in made:
            self.edge(output, "wasGeneratedBy", process, "qualifiedGeneration", "activity")
            for each in inputs:
                self.edge(output, "wasDerivedFrom", each)
        return made


def workflow_lines(edges: int, seed: int) -> str:
    """N-Quads with about this many edges, in which each run is a source.

    A run aligns some samples with a shared reference, and merges them with its pipeline's last summary. A report
    draws on every pipeline. Beside those wide runs there is one deep simulation, which ends in `state`.
    """
    random, record = Random(seed), _Record()
    agents = [record.node(f"worker{n}", "SoftwareAgent", f"worker {n}") for n in range(20)]
    reference = record.node("reference", "Entity", "reference.dat")
    summaries: dict[int, list[str]] = {}
    while not summaries or record.edges < edges * (1 - SIMULATION):
        record.source, record.qualified = f"run{record.steps}", random.random() < QUALIFIED
        agent, pipeline, parts = random.choice(agents), random.randrange(PIPELINES), []
        for n in range(random.randint(2, 24)):
            sample = record.node(f"{record.source}/sample{n}", "Entity", f"sample{n}.csv")
            files = record.step("align", agent, [sample, reference])
            for tool in random.sample(("filter", "sort", "convert"), random.randint(1, 3)):
                files = record.step(tool, agent, files, random.randint(1, 2))
            parts += files
        summaries[pipeline] = record.step("merge", agent, parts + summaries.get(pipeline, []))
        record.step("plot", agent, summaries[pipeline], random.randint(1, 3))
    record.source, record.qualified = "publication", False
    record.step("publish", agents[0], [each for [each] in summaries.values()], 1, "publish", "report")
    record.source = "simulation"
    state = [record.node("conditions", "Entity", "conditions.dat")]
    while record.edges < edges - 4:
        state = record.step("advance", agents[1], state)
    record.step("finish", agents[1], state, 1, "finish", "state")
    return "".join(record.lines)


def _ours(store: tripleprov.Store, text: str, infer: bool) -> Set[Any]:
    return store.opql(f"PREFIX : <{BASE}> {text}", infer=infer).answers


def _theirs(peer: Any, pattern: str) -> list[Any]:
    return [row[0] for row in peer.query(f"PREFIX : <{BASE}> PREFIX prov: <{PROV}> SELECT DISTINCT ?x {{ {pattern} }}")]


def opql(setting: Setting) -> dict[str, Any]:
    edges, time = min(setting.quads, 1_000_000), setting.method.time
    lines, peer = workflow_lines(edges, setting.seed).encode(), pyoxigraph.Store()
    # One graph is pyoxigraph's best case: it has no union of sources to make.
    quads = pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_QUADS)
    peer.bulk_extend(pyoxigraph.Quad(quad.subject, quad.predicate, quad.object) for quad in quads)
    results, rows = {}, []
    with tripleprov.Store() as store:
        store.load(BytesIO(lines), format="nquads")
        for name, text, infer, pattern in QUESTIONS:
            ours, theirs = partial(_ours, store, text, infer), partial(_theirs, peer, pattern)
            answers = set(map(str, ours()))
            if answers != {node.value for node in theirs()}:
                raise SystemExit(f"pyoxigraph gives another answer to {text}")
            first, second = time(ours, warm=True), time(theirs, warm=True)
            results[name] = {"answers": len(answers), "tripleprov": first, "pyoxigraph": second}
            label = f"{name}: `{text}`"
            rows.append([label, f"{len(answers):,}", seconds(first), seconds(second), times(second / first)])
    show(f"OPQL on {edges:,} edges", ["query", "answers", "time", "pyoxigraph", "speed-up"], rows)
    return results
