"""A model may be given as Python objects, and a wrong type is named with its fix."""

import math
from collections import namedtuple

import pytest

from exactmt.model.loading import load_model, load_moses
from exactmt.settings import SearchSpace
from tests.support.samples import ARPA, TABLE, refusal, save, save_moses

Entry = namedtuple("Entry", "trg_phrase log_prob")

ENTRIES = {"le": {"the": -0.25, "it": -1}, "le café": {"the café": -0.125}}
LM = {"the": (-0.75, -0.25), "café": -1.5, ("the", "café"): -0.25, "</s>": -1, "<unk>": -2}


class Unlisted:
    """Answers for a phrase as NLTK's PhraseTable does, in natural logarithms."""

    def translations_for(self, phrase):
        scores = ENTRIES[" ".join(phrase)]
        return [Entry(tuple(key.split()), value * math.log(10)) for key, value in scores.items()]


class Listed(Unlisted):
    def __init__(self, attribute):
        setattr(self, attribute, {tuple(source.split()): None for source in ENTRIES})


@pytest.mark.parametrize(
    "table",
    [
        ENTRIES,
        {tuple(source.split()): list(scores.items()) for source, scores in ENTRIES.items()},
        {(s, t): score for s, scores in ENTRIES.items() for t, score in scores.items()},
        Listed("src_phrases"),
        Listed("srctgt_phrase_map"),
        Unlisted(),
    ],
)
def test_each_shape_gives_the_same_options(table):
    model = load_model(table, LM, sentences=[["le", "café"]])
    options = model.options(["le", "café"], SearchSpace(unknown="forbid"))
    assert [option.target for option in options] == [("the",), ("it",), ("the", "café")]
    assert [option.score for option in options] == pytest.approx([-0.25, -1, -0.125])


def test_a_table_that_was_asked_for_some_sentences_refuses_others():
    model = load_model(Unlisted(), LM, sentences=["le le le"])
    assert "other sentences" in refusal(model.options, ["le"] * 4, SearchSpace()).problem


def test_a_dict_scores_as_an_arpa_file_does():
    lm = load_model(ENTRIES, LM).lm
    assert (lm.score(["the", "café"]), lm.score(["the", "tea"])) == (-2, -4)


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        ({"table": None}, "give a file name, a dict"),
        ({"table": {}}, "no entries"),
        ({"table": {"le": "the"}}, "give its translations as"),
        ({"table": {"le": ["the"]}}, "give its translations as"),
        ({"table": {"le": {"the": "-1"}}}, "give a logarithm"),
        ({"table": {"le": {"the": math.nan}}}, "give a logarithm"),
        ({"table": {"le": {"the": 0.5}}}, "take math.log10"),
        ({"table": {3: {"the": -1}}}, "a source phrase"),
        ({"table": Unlisted()}, "give `sentences`"),
        ({"lm": object()}, "dict from n-grams"),
        ({"lm": {"the": (-1, 0, 0)}}, "(probability, back-off)"),
        ({"lm": {"the": {"cat": -1}}}, "give a logarithm"),
        ({"lm": {"the": 0.5}}, "take math.log10"),
        ({"sentences": 3}, "list of sentences"),
        ({"weights": [1, 2]}, "give a dict"),
        ({"weights": {"LM": "1"}}, "give a number"),
    ],
)
def test_a_wrong_argument_gets_its_fix(arguments, fix):
    assert fix in refusal(load_model, **{"table": ENTRIES, "lm": LM, **arguments}).problem


def test_a_moses_model_takes_only_files(tmp_path):
    assert "`ini`" in refusal(load_moses, {}).problem
    assert "`lm`" in refusal(load_moses, save_moses(tmp_path), lm=LM).problem


def test_a_model_shows_its_size_and_weights(tmp_path):
    files = save(tmp_path, TABLE, "tm"), save(tmp_path, ARPA, "lm")
    model = load_model(*files, weights={"LM": 0.5})
    assert "5 entries for 3 source phrases" in repr(model) and "LM: 0.5" in repr(model)
    assert "<th>&lt;b&gt;</th>" in load_moses(save_moses(tmp_path, ("LM0", "<b>")))._repr_html_()
