"""ARPA files as toolkits write them are read alike, and a broken one is named."""

import pytest

from exactmt.model.lm.arpa import read_arpa
from exactmt.text import streams
from tests.support.samples import ARPA, FORMS, TABLE, edited, refusal, save

NFD_CAFE = "cafe\u0301"


@pytest.fixture
def read(tmp_path):
    return lambda *replacements: read_arpa(save(tmp_path, edited(ARPA, *replacements)))


def test_scores_by_eye(read, caplog):
    lm = read()
    assert lm.score(["the", "café"]) == -0.5 - 0.125 - 0.375
    assert lm.score(["café", "tea"]) == (-0.5 - 1.5) + (-0.125 - 2) - 1
    assert lm.score([]) == -0.5 - 1
    assert not caplog.messages


@pytest.mark.parametrize("form", FORMS)
def test_every_way_to_save_the_file_gives_the_same_model(tmp_path, read, form):
    assert read_arpa(save(tmp_path, FORMS[form](ARPA))).fingerprint == read().fingerprint


@pytest.mark.parametrize(
    "replacement",
    [
        pytest.param(("\\data\\", "Built on a Monday\n\\1-grams:\n\\data\\"), id="text before"),
        pytest.param(("ngram 1=5", "ngram  1 =      5 "), id="padded counts"),
        pytest.param(("-grams:", "-grams:  \t"), id="spaces after a section name"),
        pytest.param(("\t", " "), id="spaces for tabs"),
        pytest.param(("\n", " \n  "), id="spaces around lines"),
        pytest.param(("\n\n", "\n"), id="no blank lines"),
        pytest.param(("\n", "\n\n"), id="blank lines everywhere"),
        pytest.param(("-0.125", "-1.25E-01"), id="exponents"),
        pytest.param(("-99", "-inf"), id="-inf"),
        pytest.param(("-99", "-3.40282e+38"), id="lowest float32"),
        pytest.param(("-1\t</s>", "-1\t</s>\t-0.0"), id="explicit zero back-off"),
        pytest.param(("<s> the café", "<s> the café\t-7"), id="back-off on the top order"),
        pytest.param(("<unk>", "<UNK>"), id="upper-case unk"),
        pytest.param(("the café", f"the {NFD_CAFE}"), id="two spellings across sections"),
    ],
)
def test_harmless_differences_give_the_same_model_without_warning(read, caplog, replacement):
    assert read(replacement).fingerprint == read().fingerprint
    assert not caplog.messages


def test_sections_and_line_numbers_survive_block_borders(read, monkeypatch):
    whole = read().fingerprint
    monkeypatch.setattr(streams, "CHUNK_BYTES", 9)
    padding = ("\\data", "\n" * 5000 + "\\data")
    assert read(padding).fingerprint == whole
    assert refusal(read, padding, ("-0.375", "x")).line == 5016


def test_a_positive_back_off_is_added(read):
    assert read(("café\t-0.125", "café\t3")).score(["café", "the"]) == -2 + (3 - 0.75) - 1.25


@pytest.mark.parametrize("rest", ["\\3-grams:\n", ""])
def test_an_empty_top_order_still_charges_the_back_offs_below_it(read, caplog, rest):
    lm = read(("3=1", "3=0"), ("\\3-grams:\n-0.125\t<s> the café\n", rest))
    assert lm.score(["the", "café"]) == -0.5 + (-0.0625 - 0.25) - 0.375
    assert not caplog.messages


def test_an_ngram_is_found_though_its_context_is_omitted(read):
    lm = read(("2=3", "2=2"), ("-0.5\t<s> the\t-0.0625\n", ""))
    assert lm.score(["the", "café"]) == (-0.5 - 0.75) - 0.125 - 0.375


def test_without_unk_an_unknown_word_costs_100(read, caplog):
    assert read(("1=5", "1=4"), ("-2\t<unk>\n", "")).score(["tea"]) == -0.5 - 100 - 1
    assert "no <unk>" in caplog.text


def test_missing_sentence_markers_are_announced(tmp_path, caplog):
    lm = read_arpa(save(tmp_path, "\\data\\\nngram 1=1\n\\1-grams:\n-1 a\n\\end\\\n"))
    assert lm.score(["a", "a"]) == -2
    assert "no <s>" in caplog.text and "no </s>" in caplog.text


@pytest.mark.parametrize("word", ["10\xa0000", "\xa0", "-1.5", "\\end\\", "#", "w" * 40])
def test_odd_tokens_are_words(read, word):
    assert read(("café", word)).score(["the", word]) == -1.0


@pytest.mark.parametrize("place", ["-2\t<unk>", "\n\\2-grams"])
def test_a_twin_in_another_normal_form_is_kept_apart(read, caplog, place):
    lm = read(
        ("1=5", "1=6"),
        ("2=3", "2=4"),
        (place, f"-7\t{NFD_CAFE}\t-7\n{place}"),
        ("-0.375", f"-7\t<s> {NFD_CAFE}\n-0.375"),
    )
    assert lm.score(["café"]) == -0.5 - 1.5 - 0.375
    assert "Unicode normalisation" in caplog.text


@pytest.mark.parametrize(
    ("replacements", "warning"),
    [
        ([("2=3", "2=7")], "counts 7 2-grams, but the file holds 3"),
        ([("2=3", "2=1")], "counts 1 2-grams, but the file holds 3"),
        ([("\\end\\\n", "")], "no \\end\\"),
        ([("\\end\\\n", "\\end\\\ndone\n")], "after \\end\\"),
        ([("2=3", "2=4"), ("-0.375", "-0.25 the café\n-0.375")], "'the café' is also on line 15"),
    ],
)
def test_a_doubtful_file_is_read_with_a_warning(read, caplog, replacements, warning):
    assert read(*replacements).fingerprint == read().fingerprint
    assert len(caplog.messages) == 1 and warning in caplog.text


def test_a_positive_log_probability_is_used_with_a_warning(read, caplog):
    assert read(("-1\t</s>", "0.25\t</s>")).score([]) == -0.25
    assert "above 0" in caplog.text


@pytest.mark.parametrize(
    ("replacement", "cause", "line"),
    [
        (("-0.375", "-0.3 the café\n-0.375"), "also on line 15, with other numbers", 16),
        (("-1\t</s>", "-1\t</s>\n-1\t</s>\t-1"), "also on line 9, with other numbers", 10),
        (("\tthe café", "\tthe tea"), "'tea' is not among the 1-grams", 15),
        (("\tthe café", "\tthe"), "expected a log probability, 2 words", 15),
        (("\tthe café", "\tthe café -1 -1"), "expected a log probability, 2 words", 15),
        (("\tthe café", "\tthe café the"), "back-off weight 'the'", 15),
        (("-0.375", "nan"), "'nan' is not a usable number", 16),
        (("-0.375", "inf"), "'inf' is not a usable number", 16),
        (("-0.375", "-1e20"), "keep it between", 16),
        (("-0.375", "-0,375"), "decimal point", 16),
        (("-0.375", "-0_375"), "not a usable number", 16),
        (("ngram 3=1", "ngram 13=1\nngram 14=1"), "order 14; give one of order 1 to 12", 4),
        (("ngram 3=1", "ngram 3=one"), "expected a count", 4),
        (("\\3-grams", "\\2-grams"), "out of place", 18),
        (("\\end\\\n", "\\end\\\n" + ARPA), "second model", 22),
        (("\\data\\", "iARPA\n\\data\\"), "compile-lm", None),
        ((ARPA[ARPA.index("-0.375") :], ""), "cut off", None),
        ((ARPA[ARPA.index("\\3-grams") :], ""), "cut off", None),
        ((ARPA, "\\data\\\n\\end\\\n"), "no 1-grams", None),
        ((ARPA, TABLE), "looks like a phrase table: are two arguments swapped?", None),
        ((ARPA, "mmap lm http://kheafield.com/code format version 5\n\0\0"), "KenLM binary", None),
    ],
)
def test_a_broken_file_is_named(read, replacement, cause, line):
    error = refusal(read, replacement)
    assert cause in error.problem
    assert error.line == line and error.path.endswith("a file")
