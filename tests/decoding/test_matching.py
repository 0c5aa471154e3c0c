"""The reachable translation closest to a reference."""

from exactmt import SearchSpace
from exactmt.decoding import closest
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model

ENTRIES = [("le", "the", 0), ("chat", "cat", 0), ("chat", "tom", -9), ("noir", "black", 0)]
MODEL = Model.from_entries(ENTRIES, LanguageModel.from_ngrams({("<unk>",): (-1, 0)}, 1))


def test_a_reachable_reference_is_reached_whatever_the_model_thinks():
    result = closest(MODEL, "le chat noir", "the black tom")
    assert (result.translation, result.status) == ("the black tom", "optimal")
    assert [option.score for option in result.derivation] == [0, 0, -9]


def test_an_unreachable_reference_gives_its_longest_matches():
    assert closest(MODEL, "le chat noir", "the black kitten").translation.count("the black") == 1
    monotone = SearchSpace("monotone")
    assert closest(MODEL, "le chat noir", "the black tom", monotone).translation == "the tom black"
