"""Every strategy gives the oracle's answer."""

from tests.laws.checks import check_answer
from tests.laws.trials import each_case


def test_answers_equal_the_oracles(features, for_seeds):
    for_seeds(16, each_case(features, check_answer))
