"""Shrinking must end, and must not turn a failing query into one that fails only for being illegal."""

import random
import re

import pyoxigraph

from tests.oracle.cases import random_case
from tests.oracle.datasets import random_dataset
from tests.oracle.random_queries import FULL
from tests.oracle.scopes import random_scope
from tests.oracle.simpler import simpler_cases


def is_legal(text):
    try:
        # It wrongly refuses GROUP BY (?a AS ?b).
        pyoxigraph.Store().query(re.sub(r"\((\?\w+) AS", r"(COALESCE(\1) AS", text))
    except SyntaxError:
        return False
    return True


def test_random_steps_stay_legal_and_reach_an_empty_store():
    for seed in range(12):
        rng = random.Random(seed)
        quads = random_dataset(rng, FULL)
        case = random_case(rng, FULL, quads, random_scope(rng, quads))
        while steps := list(simpler_cases(case)):
            assert [text for text in {step.text for step in steps} if not is_legal(text)] == []
            case = rng.choice(steps)
        assert (case.quads, case.scope) == ([], None)
