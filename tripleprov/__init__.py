"""An embedded RDF quad store in which every answer knows its sources.

The names in `__all__` and the module `plugin` are the public interface.
Other modules and anything that starts with `_` may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import (
    BadLinesWarning,
    CorruptionError,
    EntailmentWarning,
    Error,
    LimitError,
    ParseError,
    QueryError,
    QueryTimeout,
    StorageError,
)

if TYPE_CHECKING:
    from rdflib import URIRef

    from ._native.rows import Row
    from .api.datalog import DatalogRun, Relation
    from .api.explanation import Explanation
    from .api.opql import ProvenanceGraph
    from .api.psl import Counterexample, Verdict
    from .api.reader import View
    from .api.result import Result
    from .api.scope import Scope
    from .datalog.proofs import Proof
    from .formats.loader import LoadReport, Progress
    from .formats.rejects import Reject
    from .provenance.polynomial import Polynomial
    from .provenance.semirings import Semiring
    from .provql.values import Provenance, Record
    from .reports.comparison import Comparison
    from .store import Store

    DEFAULT_GRAPH: URIRef

__version__ = "0.1.0"

__all__ = [
    "DEFAULT_GRAPH",
    "BadLinesWarning",
    "Comparison",
    "CorruptionError",
    "Counterexample",
    "DatalogRun",
    "EntailmentWarning",
    "Error",
    "Explanation",
    "LimitError",
    "LoadReport",
    "ParseError",
    "Polynomial",
    "Progress",
    "Proof",
    "Provenance",
    "ProvenanceGraph",
    "QueryError",
    "QueryTimeout",
    "Record",
    "Reject",
    "Relation",
    "Result",
    "Row",
    "Scope",
    "Semiring",
    "StorageError",
    "Store",
    "Verdict",
    "View",
]

# Each is imported at its first use, so that a command starts quickly.
_HOMES = {
    "Comparison": ".reports.comparison",
    "Counterexample": ".api.psl",
    "DatalogRun": ".api.datalog",
    "Explanation": ".api.explanation",
    "LoadReport": ".formats.loader",
    "Polynomial": ".provenance.polynomial",
    "Progress": ".formats.loader",
    "Proof": ".datalog.proofs",
    "Provenance": ".provql.values",
    "ProvenanceGraph": ".api.opql",
    "Record": ".provql.values",
    "Reject": ".formats.rejects",
    "Relation": ".api.datalog",
    "Result": ".api.result",
    "Row": "._native.rows",
    "Scope": ".api.scope",
    "Semiring": ".provenance.semirings",
    "Store": ".store",
    "Verdict": ".api.psl",
    "View": ".api.reader",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "DEFAULT_GRAPH":
            value = import_module("rdflib.graph").DATASET_DEFAULT_GRAPH_ID
        elif name in _HOMES:
            value = getattr(import_module(_HOMES[name], __name__), name)
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
