"""Law 3: polynomials predict retraction."""

from tests.laws.checks import check_retraction
from tests.laws.trials import each_case
from tests.oracle.tree import has_negation, predicts_retraction


def test_candidates_predict_every_subset(features, for_seeds):
    for_seeds(3, each_case(features, check_retraction, predicts_retraction))


def test_candidates_predict_every_subset_under_negation(features, for_seeds):
    """Only here can a retraction add an answer, so these queries get a share of their own."""

    def accepts(query):
        return predicts_retraction(query) and has_negation(query)

    for_seeds(4, each_case(features, check_retraction, accepts))
