"""A request to run a query, and the caches that spare it parsing and planning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from ..engine.negation import Mode
from ..errors import LimitError
from ..sparql.parser import parse_query
from ..storage.version import Indexes, Version
from ..terms import STANDARD_PREFIXES, Term
from .costs import DEFAULT_MODEL, CostModel
from .plans import Options, Plan, Statement, plan_query
from .strategies import ScopeState

MOST_PLANS = 512
MOST_CHARACTERS = 1 << 24


@contextmanager
def exhaustion() -> Iterator[None]:
    """Turns running out of stack or memory into LimitError."""
    try:
        yield
    except (RecursionError, MemoryError) as error:
        raise exhausted(error) from None


def exhausted(error: BaseException) -> LimitError:
    if isinstance(error, MemoryError):
        return LimitError("the machine ran out of memory; lower TRIPLEPROV_QUERY_BYTES to be told sooner")
    return LimitError("the query chains too many steps for Python's stack; raise sys.setrecursionlimit()")


def prefixes_of(version: Version, restricted: bool) -> Mapping[str, str]:
    """A file that gives `rdf:` or `xsd:` another meaning does not change theirs."""
    return STANDARD_PREFIXES if restricted else {**version.prefixes, **STANDARD_PREFIXES}


class Statements:
    """The queries that one store has parsed."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, str | None, bool], tuple[Mapping[str, str], Statement]] = {}
        self._characters = 0

    def parse(self, text: str, base: str | None, version: Version, restricted: bool) -> Statement:
        known = self._known.get((text, base, restricted))
        if known is not None and (known[0] is version.prefixes or known[0] == version.prefixes):
            return known[1]
        with exhaustion():
            statement = Statement(parse_query(text, base=base, prefixes=prefixes_of(version, restricted)))
        self._characters += len(text)
        if len(self._known) >= MOST_PLANS or self._characters > MOST_CHARACTERS:
            self._known, self._characters = {}, len(text)
        self._known[text, base, restricted] = version.prefixes, statement
        return statement


class Request(NamedTuple):
    statement: Statement
    scope: ScopeState | None = None
    mode: Mode = Mode.PLAIN
    quad_tokens: bool = False
    strategy: str = "auto"
    union_default_graph: bool = True
    bindings: Mapping[str, Term] = {}
    model: CostModel = DEFAULT_MODEL

    def options(self, post_filter: bool) -> Options:
        return Options(self.mode, post_filter, frozenset(self.bindings))


def cached_plan(request: Request, version: Version, indexes: Indexes, post_filter: bool) -> Plan:
    """The plan for the statistics of `indexes`, which are the version's own or a scope's copy."""
    key = request.statement, request.mode.value, post_filter, *request.bindings
    plans: dict[object, Plan] = indexes.memo.get(Plan) or {}
    plan = plans.get(key)
    if plan is None:
        if len(plans) >= MOST_PLANS:
            plans = {}
        with exhaustion():
            plan = plans[key] = plan_query(request.statement, version, indexes, request.options(post_filter))
        indexes.memo[Plan] = plans
    return plan
