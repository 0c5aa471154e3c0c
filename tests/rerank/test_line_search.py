"""The line search finds the best interval there is."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from exactmt.rerank.statistics import bleu_of_choice, candidate_statistics
from exactmt.rerank.tuning.line_search import best_step
from tests.support.nbest_lists import make_list, random_list


def bleu_at(nbest, statistics, scores):
    chosen = [s.start + int(np.argmax(scores[s])) for s in nbest.sentences()]
    return bleu_of_choice(statistics, chosen)


def brute_force(nbest, statistics, intercepts, slopes):
    """Tries a point between every two neighbouring crossings of any two lines."""
    crossings = {
        (intercepts[i] - intercepts[j]) / (slopes[j] - slopes[i])
        for s in nbest.sentences()
        for i, j in combinations(range(s.start, s.stop), 2)
        if slopes[i] != slopes[j]
    }
    ends = [min(crossings, default=0) - 2, *sorted(crossings), max(crossings, default=0) + 2]
    steps = [(left + right) / 2 for left, right in pairwise(ends) if right - left > 1e-9]
    return max(bleu_at(nbest, statistics, intercepts + step * slopes) for step in steps)


@pytest.mark.parametrize("whole", [True, False], ids=["ties", "general position"])
def test_equals_brute_force(whole):
    rng = np.random.default_rng(0)
    for seed in range(150):
        nbest, references = random_list(seed)
        statistics = candidate_statistics(nbest, references)
        vectors = rng.integers(-2, 3, (2, 3)) if whole else rng.normal(size=(2, 3))
        intercepts, slopes = map(nbest.scores, vectors)
        step, bleu = best_step(nbest, statistics, intercepts, slopes)
        assert bleu == pytest.approx(brute_force(nbest, statistics, intercepts, slopes))
        assert bleu == pytest.approx(bleu_at(nbest, statistics, intercepts + step * slopes))


def test_finds_an_interval_that_a_grid_would_miss():
    right = "a b c d"
    nbest = make_list("x y", [("no", 0, 0), (right, -7, 1), ("no", -14.000001, 2)])
    statistics = candidate_statistics(nbest, [[right]])
    step, bleu = best_step(nbest, statistics, *nbest.values.T)
    assert 7 < step < 7.000001
    assert bleu == pytest.approx(100)
