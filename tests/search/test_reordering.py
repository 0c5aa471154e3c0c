"""The rules, and the layers that stand for them in the search."""

import itertools

import pytest

from exactmt import SearchSpace, SolveSettings, solve
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.search.space.reordering import Reordering
from tests.brute_force import RULES, obeys


@pytest.mark.parametrize("rule", [*RULES, "distortion:0", "distortion:5"])
def test_allows_follows_the_wording_of_each_rule(rule):
    for cuts in [0, 1, 2, 3, 4, 5], [0, 2, 3, 6, 7], [0, 3, 4, 5]:
        for order in itertools.permutations(itertools.pairwise(cuts)):
            assert Reordering.parse(rule).allows(order) == obeys(rule, order)
            assert Reordering.parse(rule).simplified(cuts[-1]).allows(order) == obeys(rule, order)


@pytest.mark.parametrize(
    ("rule", "orders"), [("monotone", 1), ("swap", 8), ("ibm", 16), ("free", 120)]
)
def test_the_orders_of_five_one_word_phrases(rule, orders):
    model = Model.from_entries([], LanguageModel.from_ngrams({("<unk>",): (-1, 0)}, 1))
    result = solve(model, "a b c d e", SearchSpace(rule), SolveSettings(nbest=999, distinct=True))
    assert len(result.nbest) == orders
