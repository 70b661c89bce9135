"""Chooses the seeds that each law runs on."""

import os
import random
import time

import pytest

from tests.laws.notes import noted
from tests.oracle.random_queries import PROFILES, UNBOUND


@pytest.fixture(params=[*PROFILES, "unbound"])
def features(request):
    return PROFILES.get(request.param, UNBOUND)


def _seeds(count, session):
    if seed := os.environ.get("TRIPLEPROV_LAW_SEED"):
        yield int(seed)
    elif seconds := os.environ.get("TRIPLEPROV_LAW_SECONDS"):
        tests = sum("for_seeds" in getattr(item, "fixturenames", ()) for item in session.items)
        deadline = time.monotonic() + float(seconds) / tests
        while True:
            yield random.SystemRandom().randrange(10**9)
            if time.monotonic() > deadline:
                return
    else:
        yield from range(count)


@pytest.fixture
def for_seeds(request):
    """Calls `trial(rng)` once for each seed; `count` is how many there are by default."""

    def run(count, trial):
        __tracebackhide__ = True
        for seed in _seeds(count, request.session):
            with noted(f"repeat: TRIPLEPROV_LAW_SEED={seed} pytest '{request.node.nodeid}'"):
                # The name is mixed in so that each test meets other cases.
                trial(random.Random(f"{request.node.name} {seed}"))

    return run
