"""A jump limit keeps n-grams out of the sentence's LM, and none that a derivation reads."""

import itertools

from exactmt import SearchSpace
from exactmt.decoding import build_problem
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.model.option import target_words
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.sentence_lm import read_word
from tests.support.search_cases import BUDGET

TARGETS = ["a", "b c", "d", "e", "f g"]
WORDS = ["<s>", *"abcdefg", "</s>"]


def test_every_legal_order_scores_as_under_the_whole_model():
    ngrams = {(word,): (-9.0, -1.0) for word in WORDS}
    pairs = list(itertools.product(WORDS[:-1], WORDS[1:]))
    ngrams |= {pair: (-number / 64, 0.0) for number, pair in enumerate(pairs)}
    entries = [(str(at), target, 0) for at, target in enumerate(TARGETS)]
    model = Model.from_entries(entries, LanguageModel.from_ngrams(ngrams, 2))
    problem = build_problem(model, "0 1 2 3 4", SearchSpace("distortion:2"))
    encoding = Encoding(problem, build_coverage(problem, "none"), BUDGET)
    lm, orders = encoding.lm, 0
    number = dict(zip(problem.columns.words(), encoding.phrases.words, strict=True))
    for derivation in itertools.permutations(problem.options):
        if problem.reordering.allows([option[:2] for option in derivation]):
            state, total, orders = lm.start, lm.start_score, orders + 1
            for word in target_words(derivation):
                state, score = read_word.py_func(lm, state, number[word])
                total += score
            assert total + lm.end_score[state] == problem.lm_score(derivation)
    assert orders > 5
    assert len(lm.word) < len(WORDS) + len(pairs) / 2
