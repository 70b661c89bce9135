"""Laws 1 to 3 as seeded property tests against the oracle.

TRIPLEPROV_LAW_SECONDS=N runs them on fresh seeds for about N seconds in all.
TRIPLEPROV_LAW_SEED=N runs that seed alone. A failure prints the command that repeats it.
TRIPLEPROV_LAW_SHRINK_SECONDS=N bounds the search for a smaller failing case (default 10; 0 turns it off).
"""
