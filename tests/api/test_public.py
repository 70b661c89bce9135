"""Whatever is public must keep working in every release, so no name may come or go by accident."""

import io

import pytest
import rdflib.store

import tripleprov
from tests.api.short import OFFICIAL, SIZES
from tripleprov.plugin import TripleProvStore

READING = "datalog dump explain opql provql psl quads query restrict scope sources verify"
# Each class's own names, beyond those that it inherits from Python's classes and rdflib's.
PUBLIC = {
    "BadLinesWarning": "",
    "Comparison": "agree to_dict to_html to_json",
    "CorruptionError": "",
    "Counterexample": "bindings node path",
    "DatalogRun": "outputs proof provql",
    "EntailmentWarning": "",
    "Error": "",
    "Explanation": "costs counters plan rows seconds strategy to_dict",
    "LimitError": "",
    "LoadReport": "quads rejected rejects rejects_file",
    "ParseError": "column excerpt file line reason",
    "Polynomial": "blockers evaluate exact expand holds monomials probability shapley sources to_svg tokens",
    "Progress": "done file quads total",
    "Proof": "args children leaves relation rule to_dot to_svg value",
    "Provenance": "model premises",
    "ProvenanceGraph": """answers edges nodes opql serialize
        to_dot to_graph to_networkx to_opm_xml to_prov_json to_rdflib to_svg""",
    "QueryError": "",
    "QueryTimeout": "",
    "Record": "data",
    "Reject": "file line reason text",
    "Relation": "columns to_arrow",
    "Result": "counters evaluate provenance serialize strategy to_arrow to_graph to_pandas to_polars vars",
    "Row": "asdict get provenance",
    "Scope": "as_graph",
    "Semiring": "absorptive idempotent lattice name one plus selective times zero",
    "StorageError": "",
    "Store": f"""{READING} add add_derived backup calibrate check close closed compact compare derive drop_source
        load path prefixes remove stats transaction update""",
    "TripleProvStore": "identifier store",
    "Verdict": "counterexamples holds",
    "View": READING,
}


def examples(store):
    """Instances, since a class does not show the attributes that its constructor sets."""
    progress = []
    with pytest.warns(tripleprov.BadLinesWarning):
        report = store.load(io.BytesIO(b"<x:s> <x:p> <x:o> .\n<x:s> .\n"), format="nquads", progress=progress.append)
    yield from (store, report, report.rejects[0], progress[0], store.scope(), store.restrict(OFFICIAL))
    yield from (store.explain(SIZES), store.compare({"sizes": SIZES}, scope=OFFICIAL, runs=1))
    row = next(iter(result := store.query(SIZES, provenance=True)))
    yield from (result, row, row.provenance, tripleprov.Semiring(0, 1, max, min))
    run = store.datalog("a(1). b(x) :- a(x).")
    yield from (run, run["b"], run.proof("b", 1))
    result = run.provql("SELECT ?r, PROV(?r) WHERE DATA(?r) = (b, ?x)")
    yield from (result, *next(iter(result)))
    verdict = store.verify("FALSE")
    yield from (store.opql("A(a*)"), store.psl("TRUE"), verdict, verdict.counterexamples[0], TripleProvStore(store))
    exported = [getattr(tripleprov, name) for name in tripleprov.__all__]
    yield from [each("a reason") for each in exported if isinstance(each, type) and issubclass(each, Exception)]


def own_names(instance):
    foreign = [base for base in type(instance).__mro__ if not base.__module__.startswith("tripleprov")]
    inherited = {name for base in foreign for name in dir(base() if base is rdflib.store.Store else base)}
    return {name for name in dir(instance) if not name.startswith("_")} - inherited


def test_the_public_names_are_the_listed_ones(towns):
    assert {*tripleprov.__all__, *tripleprov.plugin.__all__} == {*PUBLIC, "DEFAULT_GRAPH"}
    found = {}
    for instance in examples(towns):
        name = next(base.__name__ for base in type(instance).__mro__ if base.__name__ in PUBLIC)
        found.setdefault(name, set()).update(own_names(instance))
    assert found == {name: set(members.split()) for name, members in PUBLIC.items()}
