"""MERT and PRO find good weights, say truly what those reach, and leave alone what they must."""

import numpy as np
import pytest

from exactmt.errors import InputError
from exactmt.rerank.reranking import rerank_linear
from exactmt.rerank.settings import TuneSettings
from exactmt.rerank.tuning.list_tuning import tune
from exactmt.rerank.tuning.pro import RIDGE, fit_logistic, sample_differences
from exactmt.rerank.tuning.problem import TuningProblem
from tests.support.nbest_lists import make_list, random_list, sacre_bleu, texts

RIGHT, WRONG = "a b c d e", "a b x y z"


@pytest.fixture(params=["mert", "pro"])
def settings(request):
    return TuneSettings(request.param, restarts=2)


def size(weights, names):
    return sum(abs(value) for name in names for value in weights[name])


def test_recovers_the_weights_that_pick_the_references(settings):
    rng = np.random.default_rng(0)
    hidden = np.array([1.0, -2.0, 0.01])
    sentences = []
    while len(sentences) < 30:
        rows = rng.normal(size=(4, 3)) * [1, 1, 100]
        rows = rows[np.argsort(rows @ hidden)]
        if (rows[-1] - rows[-2]) @ hidden > 1.5:
            sentences.append([*((WRONG, *row) for row in rows[:-1]), (RIGHT, *rows[-1])])
    nbest = make_list("x y z", *sentences)
    found = tune(nbest, [[RIGHT] * 30], settings=settings)
    assert found.start_bleu < 80
    assert texts(rerank_linear(nbest, found.weights)) == [RIGHT] * 30


def test_the_reported_bleu_is_what_the_weights_give_and_never_below_the_start(settings):
    for seed in range(8):
        nbest, references = random_list(seed)
        start = {"x": (2.0,), "y": (-1.0,)}
        found = tune(nbest, references, start, settings)
        before, after = (texts(rerank_linear(nbest, weights)) for weights in (start, found.weights))
        assert found.start_bleu == pytest.approx(sacre_bleu(before, references))
        assert found.bleu == pytest.approx(sacre_bleu(after, references))
        assert found.bleu >= found.start_bleu


@pytest.mark.parametrize("method", ["mert", "pro"])
def test_the_seed_decides_the_result(method):
    nbest, references = random_list(3, sentences=20, candidates=30)
    one, again, other = (
        tune(nbest, references, settings=TuneSettings(method, seed, restarts=2)).weights
        for seed in (1, 1, 2)
    )
    assert one == again != other


def test_untuned_features_keep_their_weights_and_the_others_their_scale(settings):
    nbest = make_list(
        "x y constant UnknownWordPenalty0",
        [(WRONG, 2, 0, 5, 0), (RIGHT, 0, 1, 5, 0)],
        [(RIGHT, 1, 0, 7, 0), (WRONG, 0, 9, 7, -100)],
    )
    references = [[RIGHT, RIGHT]]
    start = {"x": (2.0,), "y": (1.0,), "constant": (-3.0,), "UnknownWordPenalty0": (0.5,)}
    found = tune(nbest, references, start, settings)
    assert found.bleu == pytest.approx(100)
    assert found.untuned == ("constant", "UnknownWordPenalty0")
    assert [found.weights[name] for name in found.untuned] == [(-3.0,), (0.5,)]
    assert size(found.weights, "xy") == pytest.approx(3)

    # Without a start they are left out, so that a decoder keeps its own weights for them.
    fresh = tune(nbest, references, settings=settings).weights
    assert list(fresh) == ["x", "y"]
    assert size(fresh, "xy") == pytest.approx(1)

    assert tune(nbest, references, start, settings, fixed=["y"]).weights["y"] == (1.0,)


def test_zero_weights_are_a_usable_start(settings):
    nbest = make_list("x", [(WRONG, 1), (RIGHT, 0)])
    assert tune(nbest, [[RIGHT]], {"x": (0.0,)}, settings).weights == {"x": (-1.0,)}


def test_a_list_with_nothing_to_choose_tunes_nothing(settings):
    found = tune(make_list("x", [(WRONG, 1)], [(RIGHT, 2)]), [[RIGHT, RIGHT]], settings=settings)
    assert (found.weights, found.untuned, found.bleu) == ({}, ("x",), found.start_bleu)


def test_values_of_wildly_different_size_do_not_overflow(settings):
    nbest = make_list("x y", [(WRONG, 1e99, 0), (RIGHT, 0, 1e-320)])
    with np.errstate(over="raise", invalid="raise"):
        assert tune(nbest, [[RIGHT]], settings=settings).bleu == pytest.approx(100)


def test_pro_learns_from_every_pair_of_a_short_list():
    nbest = make_list("x", [("best", 4), ("fair", 1), ("poor", 0)])
    problem = TuningProblem(nbest, None, np.ones(1), np.arange(1), 1.0)
    rows = sample_differences(problem, np.array([3.0, 2.0, 1.0]), np.random.default_rng(0))
    assert set(rows[:, 0]) == {4, 3, 1}


def test_logistic_regression_ends_where_the_gradient_vanishes():
    rows = np.random.default_rng(0).normal(0.5, 1, (200, 4))
    weights = fit_logistic(rows)
    assert rows.T @ (1 / (1 + np.exp(rows @ weights))) == pytest.approx(RIDGE * weights, abs=1e-6)


@pytest.mark.parametrize(
    "wrong", [{"method": "mira"}, {"seed": -1}, {"restarts": -1}, {"nbest": 0}, {"iterations": 0}]
)
def test_bad_settings_are_refused(wrong):
    with pytest.raises(InputError):
        TuneSettings(**wrong)
