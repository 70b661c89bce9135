"""The laws, with the engine's thresholds so low that a few quads take the ways meant for millions."""

import random
import sys

import pytest

from tests.laws import checks
from tests.laws.notes import noted
from tests.laws.product import filled_store, scoped, to_tokens
from tests.oracle.cases import random_case
from tests.oracle.datasets import random_dataset, random_quads
from tests.oracle.random_queries import FULL
from tests.oracle.scopes import random_scope
from tests.oracle.tree import predicts_retraction
from tripleprov.api import passes
from tripleprov.engine import batch, modifiers, paths, scans
from tripleprov.planner import join_order, plans
from tripleprov.storage import parts, segments, writer

CHOICES = [
    (batch, "BATCH_ROWS", [1, 2, 3, 7]),
    (plans, "FIRST_ROWS", [1]),
    (scans, "HASH_ROWS", [0, 0, 4]),
    (scans, "MOLECULE_ROWS", [0, 0, 64]),
    (scans, "LOOKUP_QUADS", [1, 1, 8]),
    (modifiers, "SPARE_ROWS", [0, 1]),
    (paths, "ROUND_EDGES", [-1e-9, -1, -2, 400]),  # below zero, it eats into the rounds that are always free
    (passes, "KEPT_BYTES", [0]),
    (join_order, "FEW_PARTS", [0, 10]),
    (segments, "PACKED_ROWS", [0, 0, 4]),
    (segments, "BLOCK_SHIFT", [1, 2]),
    (segments, "STREAM_ROWS", [4]),
    (parts, "BLOCK_SHIFT", [1, 2]),
    (parts, "PACKED_TERMS", [0, 2048]),
    (writer, "MERGE_SHARE", [1 / 4, 100, 100]),
]


def shrink(rng, patch):
    """Also changes the copies that other modules have imported."""
    modules = [module for name, module in sys.modules.items() if name.startswith("tripleprov.")]
    chosen = {}
    for home, name, values in CHOICES:
        old, new = getattr(home, name), rng.choice(values)
        chosen[f"{home.__name__}.{name}"] = new
        for module in modules:
            if vars(module).get(name) is old:
                patch.setattr(module, name, new)
    patch.setattr(segments.write_table, "__defaults__", (segments.BLOCK_SHIFT,))
    return chosen


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("check", [checks.check_answer, checks.check_provenance, checks.check_retraction])
def test_laws(check, seed, monkeypatch):
    rng = random.Random(f"{check.__name__} {seed}")
    quads = random_dataset(rng, FULL)
    doomed = [quad for quad in random_quads(rng, FULL, 8, quads) if quad not in quads]
    accepts = predicts_retraction if check is checks.check_retraction else None
    with noted(shrink(rng, monkeypatch)), filled_store(rng, quads + doomed) as store:
        store.remove(to_tokens(doomed + quads[:2]))
        store.add(to_tokens(quads[:2]))
        checks.check_contents(store, quads)
        for _ in range(8 if check is checks.check_answer else 2):
            case = random_case(rng, FULL, quads, random_scope(rng, quads), accepts)
            with noted(case):
                check(rng, scoped(rng, store, case.scope), case)
