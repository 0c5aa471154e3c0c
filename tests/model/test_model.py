"""Options, features and weights of a course-format model."""

import math
import pickle

import pytest

from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.model.option import Option
from exactmt.settings import SearchSpace
from tests.support.samples import refusal

LM = LanguageModel.from_ngrams({("<unk>",): (-2.0, 0.0), ("</s>",): (-1.0, 0.0)}, 1)
ENTRIES = [("a", "x", -2), ("a", "z", -1), ("b c", "v w", -0.5), ("a", "y y", -1), ("a", "u", -1)]
MODEL = Model.from_entries(ENTRIES, LM)


def targets(model, words, **space):
    return [" ".join(option.target) for option in model.options(words, SearchSpace(**space))]


def test_options_come_by_span_then_rank_with_copies_for_words_without_an_entry():
    assert MODEL.options(["b", "c", "a"], SearchSpace(k=2)) == [
        Option(0, 1, ("b",), 0.0, (0.0,), 0, True),
        Option(0, 2, ("v", "w"), -0.5, (-0.5,), 0),
        Option(1, 2, ("c",), 0.0, (0.0,), 0, True),
        Option(2, 3, ("z",), -1.0, (-1.0,), 0),
        Option(2, 3, ("y", "y"), -1.0, (-1.0,), 1),
    ]
    assert MODEL.options([], SearchSpace()) == []


def test_forbidding_unknown_words_leaves_no_copy():
    assert targets(MODEL, ["b", "c", "d"], unknown="forbid") == ["v w"]


@pytest.mark.parametrize(("k", "count"), [(1, 1), (3, 3), (9, 4), (0, 4), (None, 4)])
def test_k_keeps_the_best_with_ties_in_file_order(k, count):
    assert targets(MODEL, ["a"], k=k) == ["z", "y y", "u", "x"][:count]


def test_many_ties_keep_file_order():
    model = Model.from_entries([("ab"[i % 2], f"t{i}", -1) for i in range(200)], LM)
    assert targets(model, ["a"]) == [f"t{i}" for i in range(0, 200, 2)]


def test_the_default_space_is_free_with_all_options_in_base_ten():
    assert MODEL.resolve(SearchSpace()) == SearchSpace("free", 0, "copy", 10.0)
    chosen = SearchSpace("ibm", 3, "forbid", math.e)
    assert MODEL.resolve(chosen) == chosen


def test_weighted_features_add_up_to_the_score_that_the_search_sees():
    weights = {"LM": [-2], "TM": [3], "WordCount": [5], "PhraseCount": [7], "Copied": [-11]}
    model = MODEL.with_weights({**weights, "Distortion": [13]})
    by_target = {option.target: option for option in model.options("abcd", SearchSpace())}
    derivation = (by_target["v", "w"], by_target["x",], by_target["d",])
    values = model.feature_values(derivation)
    assert values == {
        "LM": (-9.0,),
        "TM": (-2.5,),
        "WordCount": (4.0,),
        "PhraseCount": (3.0,),
        "Copied": (1.0,),
        "Distortion": (-6.0,),
    }
    searched = sum(option.score for option in derivation)
    searched += model.lm_weight * -9 - model.distortion_weight * 6
    assert searched == sum(model.weights[name][0] * values[name][0] for name in values) == -37.5


def test_new_weights_rank_anew_and_leave_the_old_model_alone():
    changed = MODEL.with_weights({"TM": [-1]})
    assert (targets(MODEL, ["a"], k=1), targets(changed, ["a"], k=1)) == (["z"], ["x"])
    assert changed.weights == {**MODEL.weights, "TM": (-1.0,)}


def test_the_fingerprint_follows_table_lm_and_weights():
    others = [
        MODEL.with_weights({"Copied": [-1]}),
        Model.from_entries(ENTRIES[::-1], LM),
        Model.from_entries(ENTRIES, LanguageModel.from_ngrams({}, 1)),
    ]
    assert len({model.fingerprint for model in [MODEL, *others]}) == 4
    assert MODEL.with_weights({"LM": [1], "Copied": [-0.0]}).fingerprint == MODEL.fingerprint


def test_a_pickled_model_is_the_same_model():
    copy = pickle.loads(pickle.dumps(MODEL))
    assert copy.fingerprint == MODEL.fingerprint
    assert copy.options("abc", SearchSpace()) == MODEL.options("abc", SearchSpace())


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ({"LM0": [1]}, "its features are LM, TM, WordCount"),
        ({"TM": [1, 2]}, "takes 1"),
        ({"LM": [math.nan]}, "not a usable number"),
        ({"LM": [-math.inf]}, "not a usable number"),
    ],
)
def test_weights_that_do_not_fit_are_refused(weights, cause):
    assert cause in refusal(MODEL.with_weights, weights).problem
