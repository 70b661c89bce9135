"""Law 2: provenance never changes the answer. Each row's polynomial is also the one that the table gives."""

from tests.laws.checks import check_provenance
from tests.laws.trials import each_case


def test_same_rows_and_the_oracles_polynomials(features, for_seeds):
    for_seeds(7, each_case(features, check_provenance))
