"""The linear model, the added features, minimum Bayes risk and the oracle."""

import math
from itertools import product

import numpy as np
import pytest

from exactmt.errors import InputError
from exactmt.rerank import mbr
from exactmt.rerank.lists.added_features import add_length, add_untranslated
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.reranking import Choice, rerank_linear, rerank_mbr, rerank_oracle
from exactmt.rerank.statistics import (
    bleu_of_choice,
    candidate_statistics,
    sentence_bleu,
    sentence_statistics,
)
from tests.support.nbest_lists import make_list, random_list, sacre_bleu, texts

TWO = make_list("p(e) p(e|f)", [("a", -1, -4), ("b", -3, -1)], [("c", -1, -1), ("d", -1, -1)])
WIDE = NBestList.from_entries({"tm": 3}, {"0": [("a", (1, 2, 4))]})


def test_a_feature_without_a_weight_has_weight_one_and_ties_go_to_the_first():
    assert rerank_linear(TWO) == [Choice("0", "b", -4, 2), Choice("1", "c", -2, 1)]
    assert rerank_linear(TWO, {"p(e|f)": (0.5,)})[0] == Choice("0", "a", -3, 1)


def test_one_weight_serves_all_of_a_features_values():
    assert rerank_linear(WIDE, {"tm": (2,)})[0].score == 14
    assert rerank_linear(WIDE, {"tm": (1, 10, 100)})[0].score == 421


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"TM": (1,)}, r"no feature TM; give weights for tm \(3 values\)"),
        ({"tm": (1, 2)}, "given 2 weights"),
        ({"tm": (math.nan,)}, "not finite"),
    ],
)
def test_weights_that_do_not_fit_are_named(weights, message):
    with pytest.raises(InputError, match=message):
        rerank_linear(WIDE, weights)


def test_the_weight_that_moses_lists_never_show_is_accepted():
    assert rerank_linear(WIDE, {"UnknownWordPenalty0": (1,)})[0].score == 7


def test_added_features_count_words_and_copied_words_but_not_numbers():
    nbest = make_list("x", [("the Chat chat , 12", 0), ("the cat , 12", 0), ("", 0)])
    added = add_untranslated(add_length(nbest), ["le chat , 12"])
    assert list(added.features) == ["x", "Length", "UntranslatedPenalty"]
    assert added.values[:, 1:].tolist() == [[5, -2], [4, 0], [0, 0]]
    with pytest.raises(InputError, match="already has"):
        add_length(added)
    with pytest.raises(InputError, match="2 source sentences for the 1"):
        add_untranslated(nbest, ["a", "b"])


def test_mbr_prefers_the_consensus_unless_the_scale_makes_the_model_sure():
    similar = [
        ("the cat sat down here", -1.1),
        ("the cat sat down", -1.2),
        ("a cat sat down", -1.2),
    ]
    nbest = make_list("x", [("something else entirely", -1), *similar])
    assert texts(rerank_mbr(nbest)) == ["the cat sat down"]
    assert texts(rerank_mbr(nbest, scale=1e4)) == ["something else entirely"]
    with pytest.raises(InputError, match="scale"):
        rerank_mbr(nbest, scale=math.nan)


def test_mbr_equals_its_definition(monkeypatch):
    monkeypatch.setattr(mbr, "BLOCK", 3)
    for seed in range(30):
        nbest, _ = random_list(seed)
        for sentence, choice in zip(nbest.sentences(), rerank_mbr(nbest, scale=0.3), strict=True):
            candidates = nbest.translations[sentence]
            masses = np.exp(0.3 * nbest.values[sentence].sum(axis=1))
            gains = sum(
                mass * sentence_bleu(sentence_statistics(candidates, [reference]))
                for mass, reference in zip(masses, candidates, strict=True)
            )
            assert gains[choice.rank - 1] == pytest.approx(gains.max())


def test_mbr_adds_up_the_derivations_of_one_text():
    nbest = make_list("x", [("a b", -1), ("c d", -1.5), ("c d", -1.2)])
    assert rerank_mbr(nbest) == [Choice("0", "c d", -1.2, 3)]


def test_no_single_change_improves_the_oracle_and_it_is_nearly_always_the_best():
    exact = 0
    for seed in range(30):
        nbest, references = random_list(seed, sentences=4, candidates=4)
        statistics = candidate_statistics(nbest, references)
        choices = rerank_oracle(nbest, references)
        chosen = nbest.starts[:-1] + [choice.rank - 1 for choice in choices]
        found = sacre_bleu(texts(choices), references)
        every = product(*(range(s.start, s.stop) for s in nbest.sentences()))
        scores = {other: bleu_of_choice(statistics, list(other)) for other in every}
        assert all(bleu <= found + 1e-9 for c, bleu in scores.items() if (chosen != c).sum() <= 1)
        assert found >= sacre_bleu(texts(rerank_linear(nbest)), references) - 1e-9
        exact += found == pytest.approx(max(scores.values()))
    assert exact >= 27


@pytest.mark.parametrize("references", [[["a"]], [["a", "b", "c"]], ["ab", "cd"], []])
def test_references_that_do_not_fit_are_refused(references):
    with pytest.raises(InputError, match="references"):
        rerank_oracle(TWO, references)
