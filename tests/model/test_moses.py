"""A Moses model scores by Moses's conventions, and what would change them is refused by name."""

import gzip
import math

import pytest

from exactmt.model.loading import load_moses
from exactmt.model.moses.contents import IniContents
from exactmt.model.moses.ini import read_moses_ini
from exactmt.model.moses.tuned_ini import write_tuned_ini
from exactmt.settings import SearchSpace
from tests.support.samples import (
    ARPA,
    FORMS,
    MOSES_INI,
    MOSES_TABLE,
    TABLE,
    edited,
    refusal,
    save,
    save_moses,
)

LN10 = math.log(10)


@pytest.fixture
def load(tmp_path):
    return lambda *replacements, **files: load_moses(save_moses(tmp_path, *replacements, **files))


def targets(model, words, **space):
    return [" ".join(option.target) for option in model.options(words, SearchSpace(**space))]


def section(text):
    return "[feature]", f"{text}\n[feature]"


def feature(text):
    return "Distortion\n", f"Distortion\n{text}\n"


def test_feature_values_and_score_by_eye(load):
    model = load()
    copy, the, whole = model.options(["thé", "le", "café"], SearchSpace())[:3]
    assert the.score == pytest.approx(0.2 * math.log(0.5) + 0.3 * math.log(0.25) + 1 + 0.25)
    assert whole.features == (0.0, -100.0)
    assert (copy.target, copy.score) == (("thé",), -100 + 1 + 0.25)
    assert list(model.feature_values((whole, copy)).items()) == [
        ("UnknownWordPenalty0", (-100.0,)),
        ("WordPenalty0", (-3.0,)),
        ("PhrasePenalty0", (2.0,)),
        ("TM0", (0.0, -100.0)),
        ("Distortion0", (-4.0,)),
        ("LM0", (-3.75 * LN10,)),
    ]
    assert (model.lm_weight, model.distortion_weight) == (0.5 * LN10, 0.125)
    assert model.resolve(SearchSpace()) == SearchSpace("distortion:4", 20, "copy", math.e)


def test_the_table_limit_ranks_with_the_lm_estimate_under_the_current_weights(load):
    model = load(("table-limit=20", "table-limit=1"))
    assert targets(model, ["café"]) == ["café"]
    assert targets(model, ["café"], k=0) == ["café", "coffee"]
    assert targets(model.with_weights({"LM0": [0]}), ["café"]) == ["coffee"]
    assert targets(model.with_weights({"LM0": [0], "TM0": [-1, 0]}), ["café"]) == ["café"]


@pytest.mark.parametrize(("kind", "best"), [("KENLM", "</s>"), ("IRSTLM", "the")])
def test_only_irstlm_estimates_a_phrase_as_an_opening(load, kind, best):
    lm = edited(ARPA, ("-1\t</s>", "-0.5\t</s>"))
    model = load(("KENLM", kind), table="a ||| the ||| 1 1\na ||| </s> ||| 1 1\n", lm=lm)
    assert targets(model, ["a"], k=1) == [best]


@pytest.mark.parametrize(
    ("replacement", "reordering", "k"),
    [
        (("limit]\n4", "limit]\n-1"), "free", 20),
        (("limit]\n4", "limit]\n-2"), "free", 20),
        (("[distortion-limit]\n4", ""), "free", 20),
        (("limit]\n4", "limit]\n0"), "distortion:0", 20),
        ((" table-limit=20", ""), "distortion:4", 20),
        (("table-limit=20", "table-limit=0"), "distortion:4", 0),
    ],
)
def test_limits_and_their_defaults(load, replacement, reordering, k):
    space = load(replacement).resolve(SearchSpace())
    assert (space.reordering, space.k) == (reordering, k)


def test_max_phrase_length_is_twenty_unless_set(load):
    assert "the café" not in targets(load(section("[max-phrase-length]\n1")), ["le", "café"])
    table = "".join(f"{'a ' * length}||| {length} ||| 1 1\n" for length in (1, 20, 21))
    assert set(targets(load(table=table), ["a"] * 21)) == {"1", "20"}


def test_unnamed_features_get_moses_names_and_the_unknown_word_weight_is_one(load):
    model = load(
        (" name=TM0", ""),
        ("TM0=", "PhraseDictionaryMemory0="),
        (" name=LM0", ""),
        ("LM0=", "KENLM0="),
        ("UnknownWordPenalty0= 1\n", ""),
    )
    assert model.weights["PhraseDictionaryMemory0"] == (0.2, 0.3)
    assert (model.weights["KENLM0"], model.weights["UnknownWordPenalty0"]) == ((0.5,), (1.0,))
    assert model.conventions.untuned == ("UnknownWordPenalty0",)


def test_a_feature_name_with_a_decomposed_accent_finds_its_weight(load):
    assert load(("LM0", "Mode\u0300le")).weights["Modèle"] == (0.5,)


def test_a_table_alone_is_a_model(load):
    model = load(
        (MOSES_INI, "[feature]\nPhraseDictionaryMemory name=T path=table\n[weight]\nT= 1 0")
    )
    [option] = model.options(["le"], SearchSpace())
    assert (option.score, model.lm_weight, model.distortion_weight) == (math.log(0.5), 0, 0)
    assert list(model.feature_values((option,))) == ["T"]


@pytest.mark.parametrize(("kind", "score"), [("KENLM", -1), ("SRILM", -1.125), ("IRSTLM", -1.125)])
def test_order_cuts_the_lm_except_under_kenlm(load, caplog, kind, score):
    assert load(("KENLM", kind), ("order=3", "order=2")).lm.score(["the", "café"]) == score
    assert ("ignores order=2" in caplog.text) == (kind == "KENLM")


@pytest.mark.parametrize(("kind", "cost"), [("KENLM", -100.5), ("SRILM", -100 / LN10)])
def test_only_srilm_floors_a_word_score(load, kind, cost):
    model = load(("KENLM", kind), lm=edited(ARPA, ("1=5", "1=4"), ("-2\t<unk>\n", "")))
    assert model.lm.score(["tea"]) == pytest.approx(cost - 1)


@pytest.mark.parametrize(
    "replacement",
    [
        section("[stack]\n200\n[threads]\nall\n[beam-threshold]\n0.001\n[v]\n0"),
        section("[search-algorithm]\n1\n[cube-pruning-pop-limit]\n400"),
        section("[n-best-list]\nout\n100\ndistinct\n[report-segmentation]\ntrue"),
        section("[early-distortion-cost]\nfalse\n[inputtype]\n0\n[drop-unknown]"),
        ("0 T 0", "T 0"),
        ("\n", "  # a comment\n\t"),
        ("order=3", "order=3 lazyken=0 num-features=1 oov-feature=0"),
        (" num-features=2", "\tinput-factor=0  output-factor=0"),
        ("TM0= 0.2", "TM0=0.2"),
        ("LM0= 0.5", "LM0= 0.5\nLM0= 0.50\n[distortion-limit]\n4"),
        ("factors]\n0", "factors]\n0\n1"),
    ],
)
def test_harmless_settings_leave_the_model_as_it_is(load, caplog, replacement):
    assert load(replacement).fingerprint == load().fingerprint
    assert not caplog.messages


@pytest.mark.parametrize("form", FORMS)
def test_every_way_to_save_the_files_gives_the_same_model(tmp_path, load, form):
    expected = load().fingerprint
    ini = save_moses(tmp_path, table=FORMS[form](MOSES_TABLE), lm=FORMS[form](ARPA))
    ini.write_bytes(FORMS[form](MOSES_INI))
    assert load_moses(ini).fingerprint == expected


def test_a_path_may_hold_spaces_or_omit_gz(tmp_path, load):
    save(tmp_path, gzip.compress(MOSES_TABLE.encode()), "my table.gz")
    assert load(("path=table", "path=my table")).fingerprint == load().fingerprint


@pytest.mark.parametrize(
    ("replacement", "cause", "line"),
    [
        (feature("OpSequenceModel path=osm"), "'OpSequenceModel' is not supported", 16),
        (feature("Generation path=g"), "factored", 16),
        (feature("WordPenalty name=Other"), "second such feature", 16),
        (
            ("Memory name=TM0 num-features=2 path=table", "Compact name=TM0 path=pt"),
            "binary phrase tables",
            14,
        ),
        (
            (
                "PhraseDictionaryMemory name=TM0 num-features=2 path=table",
                "ProbingPT name=TM0 path=pt",
            ),
            "binary phrase tables",
            14,
        ),
        (("factor=0", "factor=1"), "factored", 16),
        (("path=table", "path=table output-factor=0,1"), "factored", 14),
        (("factors]\n0", "factors]\n1\n0"), "factored", 2),
        (("0 T 0", "0 T 0\n1 T 1"), "[mapping]", 6),
        (("order=3", "oov-feature=2"), "oov-feature", 16),
        (("order=3", "dub=1000"), "dub", 16),
        (("Distortion\n", "Distortion sparse=1\n"), "sparse", 15),
        (("UnknownWordPenalty\n", "UnknownWordPenalty drop=true\n"), "drop", 11),
        (section("[early-distortion-cost]\ntrue"), "early distortion cost", 11),
        (section("[monotone-at-punctuation]\n2"), "true or false", 11),
        (section("[search-algorithm]\n3"), "syntax", 11),
        (section("[xml-input]\nexclude"), "give one of exclusive", 11),
        (section("[placeholder-factor]\n1"), "placeholders", 11),
        (section("[weight-file]\nsparse"), "weight-file", 11),
        (section("[weight-overwrite]\nLM0= 1\nTM0= 1 1"), "takes one line", 12),
        (("0 T 0", "0 T 0\n0 T 0"), "only one translation step", 6),
        (section("[ttable-file]\n0 0 0 5 table"), "does not mix", 11),
        (("distortion-limit", "distortion-limt"), "distortion-limt", 8),
        (("limit]\n4", "limit]\nsix"), "whole number", 8),
        (("limit]\n4", "limit] 4"), "line of its own", 7),
        (("order=3", "order=3 order=2"), "each argument once", 16),
        (("order=3", "order=3 lazy"), "key=value", 16),
        ((" path=lm", ""), "path=FILE", 16),
        (("path=lm", "path=absent"), "does not exist", 16),
        (("name=LM0", "name=TM0"), "two features are named", 16),
        (("LM0= 0.5", ""), "'LM0' has no weight", 16),
        (("LM0= 0.5", "LM0= 0.5\nLM1= 1"), "'LM1', which the model lacks", 25),
        (("LM0= 0.5", "LM0= nan"), "not a usable number", 24),
        (("0.2 0.3", "0.2 0.3 0.4"), "takes 2", 22),
        ((MOSES_INI, "[stack]\n1\n"), "no phrase table", None),
        ((MOSES_INI, TABLE), "swapped", 1),
    ],
)
def test_a_refusal_names_the_setting_and_its_line(load, replacement, cause, line):
    error = refusal(load, replacement)
    assert cause in error.problem
    assert error.line == line and error.path.endswith("moses.ini")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("a ||| x ||| 0.5 0.5 2.718", "has 3 scores, but moses.ini says num-features is 2"),
        ("a ||| x ||| 0.5 -0.7", "holds probabilities"),
        ("a ||| x|NN ||| 0.5 0.5", "has factors"),
    ],
)
def test_a_table_that_disagrees_with_the_ini_is_named(load, entry, cause):
    error = refusal(load, table=f"{MOSES_TABLE}{entry}\n")
    assert cause in error.problem
    assert error.line == 5 and error.path.endswith("table")


def test_bars_are_letters_under_another_factor_delimiter(load):
    model = load(section("[factor-delimiter]\n+++"), table="a ||| x|y ||| 1 1\n")
    assert targets(model, ["a"]) == ["x|y"]
    model = load(section("[factor-delimiter]\nnone"), table="a ||| x|nones ||| 1 1\n")
    assert targets(model, ["a"]) == ["x|nones"]


@pytest.mark.parametrize("folder", [".", "tuned/run 1"])
def test_a_tuned_ini_is_the_same_model_with_the_new_weights(tmp_path, folder):
    ini = save_moses(tmp_path, section("[stack]\n50 # kept"))
    (tmp_path / folder).mkdir(parents=True, exist_ok=True)
    tuned, weights = tmp_path / folder / "tuned.ini", {"TM0": (1 / 3, -0.7)}
    write_tuned_ini(ini, weights, tuned)
    assert load_moses(tuned).fingerprint == load_moses(ini, weights=weights).fingerprint
    assert read_moses_ini(tuned).weights["TM0"] == (1 / 3, -0.7)
    assert "[stack]\n50 # kept\n" in tuned.read_text()
    assert ("path=lm " in tuned.read_text()) == (folder == ".")


def test_a_tuned_ini_is_written_whatever_features_and_files_it_names(tmp_path):
    ini = save_moses(tmp_path, feature("OpSequenceModel path=/gone/osm"), ("path=lm", "path=gone"))
    write_tuned_ini(ini, {"LM0": [2], "sparse_a": [3]}, tmp_path / "tuned.ini")
    tuned = IniContents(tmp_path / "tuned.ini")
    assert tuned.features == IniContents(ini).features
    assert tuned.weights == {**IniContents(ini).weights, "LM0": (2,), "sparse_a": (3,)}


def test_single_weights_can_be_kept_from_tuning(load):
    model = load(("path=table", "path=table tuneable-components=1,0"))
    assert model.conventions.untuned == ("UnknownWordPenalty0", ("TM0", 1))
    assert "per weight" in refusal(load, ("path=table", "path=table tuneable-components=1")).problem


def test_of_two_values_the_one_that_moses_takes_counts(load, caplog):
    model = load(("LM0= 0.5", "LM0= 0.5\nLM0= 2\n[distortion-limit]\n9"))
    assert (model.weights["LM0"], model.conventions.reordering) == ((2,), "distortion:4")
    assert "the later line counts" in caplog.text and "the first counts" in caplog.text


def test_no_end_of_sentence_is_scored_after_an_empty_last_phrase(load):
    model = load(table=f"{MOSES_TABLE}ne ||| ||| 1 1\n")
    empty, the = model.options(["ne", "le"], SearchSpace())[:2]
    assert model.lm_score((empty, the)) == model.lm.score(["the"])
    assert model.lm_score((the, empty)) == model.lm.score(["the"], end=False)
    assert model.lm_score((the, empty)) > model.lm_score((empty, the))
