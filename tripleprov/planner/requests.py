"""A request to run a query, and the caches that spare it parsing and planning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from ..engine.negation import Mode
from ..errors import Error, LimitError
from ..sparql.parser import parse_query
from ..storage.version import Indexes, Version
from ..terms import STANDARD_PREFIXES, Term
from .costs import DEFAULT_MODEL, CostModel
from .parameters import LONGEST_TEXT, Template, make_template, split
from .plans import Options, Plan, Statement, plan_query
from .strategies import ScopeState

MOST_PLANS = 512
MOST_CHARACTERS = 1 << 24
_NO_BINDINGS: Mapping[str, Term] = {}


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
    """The queries that one store has parsed, for the prefixes that it has now."""

    def __init__(self) -> None:
        self._prefixes: Mapping[str, str] = {}
        self._forget()

    def _forget(self) -> None:
        self._known: dict[object, Statement] = {}
        self._skeletons: dict[object, tuple[Sequence[str | None], Template | None]] = {}
        self._characters = 0

    def _follow(self, version: Version) -> None:
        if version.prefixes != self._prefixes:
            self._forget()
        self._prefixes = version.prefixes

    def parse(self, text: str, base: str | None, version: Version, restricted: bool) -> Statement:
        if version.prefixes is not self._prefixes:
            self._follow(version)
        known = self._known
        statement = known.get((text, base, restricted))
        if statement is None:
            with exhaustion():
                statement = Statement(parse_query(text, base=base, prefixes=prefixes_of(version, restricted)))
            self._characters += len(text)
            if len(known) >= MOST_PLANS or self._characters > MOST_CHARACTERS:
                self._forget()
            elif version.prefixes is self._prefixes:  # else another thread has moved on
                known[text, base, restricted] = statement
        return statement

    def prepare(
        self, text: str, base: str | None, version: Version, restricted: bool
    ) -> tuple[Statement, Mapping[str, Term]]:
        """As `parse`, but a text like an earlier one may get a statement with parameters, and their terms."""
        if version.prefixes is not self._prefixes:
            self._follow(version)
        skeletons, statement = self._skeletons, self._known.get((text, base, restricted))
        if statement is not None or len(text) > LONGEST_TEXT:
            return statement or self.parse(text, base, version, restricted), _NO_BINDINGS
        skeleton, iris = split(text)
        first, template = skeletons.get((skeleton, base, restricted), (iris, None))
        bindings = None if template is None else template.bind(iris, version)
        if template is not None and bindings is not None:
            return template.statement, bindings
        statement = self.parse(text, base, version, restricted)
        if template is None and first != iris:
            with suppress(Error, RecursionError):
                parse = partial(parse_query, base=base, prefixes=prefixes_of(version, restricted))
                template = make_template(skeleton, first, iris, parse)
        if version.prefixes is self._prefixes:
            skeletons[skeleton, base, restricted] = iris, template
        return statement, _NO_BINDINGS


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
