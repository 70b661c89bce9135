"""Runs a check and, if it fails, reports the smallest case found that fails in the same way."""

import os
import random
import time

from tests.laws.product import filled_store
from tests.oracle.simpler import simpler_cases

SECONDS = float(os.environ.get("TRIPLEPROV_LAW_SHRINK_SECONDS", "10"))


def judge(rng, check, target, case, aim):
    """Calls `check(rng, target, case)`. `aim(rng, store, scope)` makes a like target on another store."""
    __tracebackhide__ = True
    # The check has a seed of its own, so that it makes the same choices on every smaller case.
    seed = rng.random()

    def on_a_fresh_store(case):
        __tracebackhide__ = True
        setup = random.Random(seed)
        with filled_store(setup, case.quads) as store:
            check(random.Random(seed), aim(setup, store, case.scope), case)

    error = _failure(check, random.Random(seed), target, case)
    if error:
        smallest, error = _shrink(case, error, on_a_fresh_store)
        if smallest is not case:
            error.add_note("this case was shrunk, and fails on a fresh store:")
        error.add_note(str(smallest))
        raise error


def _failure(function, *arguments):
    __tracebackhide__ = True
    try:
        function(*arguments)
    except Exception as error:
        return error
    return None


def _shrink(case, error, run):
    deadline = time.monotonic() + SECONDS
    while True:
        for simpler in simpler_cases(case):
            if time.monotonic() >= deadline:
                return case, error
            found = _failure(run, simpler)
            if type(found) is type(error):
                case, error = simpler, found
                break
        else:
            return case, error
