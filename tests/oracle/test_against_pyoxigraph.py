"""The oracle's plain answers are pyoxigraph's, outside the shapes where that departs from the standard."""

import random

import pytest

from tests.oracle import tree
from tests.oracle.cases import random_case
from tests.oracle.datasets import random_dataset, sources_of
from tests.oracle.peer import peer_rows
from tests.oracle.random_queries import PROFILES
from tests.oracle.terms import ANYTHING, is_variable


def _is_path(part, operators):
    return isinstance(part, tree.Path) and part.operator in operators


def _has_bag_alternative(path):
    if isinstance(path, tree.NegatedSet):
        return bool(path.forward and path.backward)
    return _is_path(path, "|") or (_is_path(path, "^/") and any(map(_has_bag_alternative, path.parts)))


def _may_be_empty(path):
    return any(_is_path(part, "?*") for part in tree.walk(path))


def _is_constant(item):
    return not is_variable(item) and item != ANYTHING


def _survives_pushdown(graph):
    """Whether GRAPH means the same when its name is just added to each triple pattern inside it."""
    groups = [part for part in tree.walk(graph.group) if isinstance(part, tree.Group)]
    if not all(group.elements and isinstance(group.elements[0], tree.Triple | tree.Union) for group in groups):
        return False
    if not is_variable(graph.name):
        return True
    only_triples = all(isinstance(element, tree.Triple) for element in graph.group.elements)
    reused = graph.name in tree.mentioned(graph.group)
    return only_triples or not (reused or tree.contains(graph.group, (tree.Minus, tree.Select)))


def deviation(case):
    """How pyoxigraph 0.5 is known to go wrong on this case, if it is."""
    query = case.query
    if len(query.from_default) > 1:
        return "it reads several FROM graphs as a bag"
    if len(set(query.from_named) & set(sources_of(case.visible))) < len(query.from_named):
        return "it lists a FROM NAMED graph once for each mention, even one that the store lacks"
    return next(filter(None, (_local_deviation(part, query) for part in tree.walk(query))), None)


def _local_deviation(part, query):
    match part:
        case tree.Graph() if not _survives_pushdown(part):
            return "it pushes the graph's name into the patterns instead of evaluating once for each graph"
        case tree.Triple(_, path, _) if _has_bag_alternative(path):
            return "it drops the duplicates of an alternative path"
        case tree.Triple(s, path, o) if _may_be_empty(path) and (_is_constant(s) or _is_constant(o)):
            return "it has no zero-length path from a constant that is not in the graph"
        case tree.Exists(group) if _may_be_empty(group):
            return "the same, for a constant that EXISTS substitutes"
        case tree.Exists(group) if tree.contains(group, tree.Minus):
            return "it counts the outer variables of an EXISTS as shared by both sides of a MINUS"
        case tree.Call("NOT IN" | "IN", (_,)):
            return "it folds an empty IN list wrongly"
        case tree.Call("<" | "<=" | ">" | ">=", (left, right)) if left == right or any(
            isinstance(side, str) and side.startswith(":") for side in (left, right)
        ):
            return "it orders an IRI against itself, which is a type error"
        case tree.Aggregate("COUNT", tree.Call()):
            return "it gives up a COUNT at an error instead of skipping that row"
        case tree.Aggregate("COUNT", None, True) if ANYTHING in tree.walk(query):
            return "it counts the blank nodes of a pattern as variables in COUNT(DISTINCT *)"
        case tree.Select(group_by=keys) if any(
            isinstance(key, tree.Bind) and is_variable(key.expression) for key in keys
        ):
            return "it refuses GROUP BY (?a AS ?b)"
    return None


@pytest.mark.parametrize("profile", PROFILES)
def test_same_answers(profile):
    # Its store would turn 01 into 1.
    features = PROFILES[profile] - {"spellings"}
    compared = 0
    for seed in range(20):
        rng = random.Random(seed)
        quads = random_dataset(rng, features)
        for _ in range(20):
            case = random_case(rng, features, quads, None)
            if not deviation(case):
                assert case.answer.objection(peer_rows(case)) is None, str(case)
                compared += 1
    assert compared > 200
