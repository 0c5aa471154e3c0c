"""Source sentences: tidied, limited in length, and checked against the table's spelling."""

import pytest

from exactmt.corpus.sources import check_length, read_source, warn_about_unknown_words
from exactmt.model.loading import load_model
from exactmt.settings import MAX_WORDS
from tests.support.samples import ARPA, MOSES_INI, TABLE, refusal, save

CAUSES = ["untokenised", "another letter case", "without accents", "source language"]


def test_blanks_are_tidied_and_an_empty_line_stays(tmp_path):
    path = save(tmp_path, "  le \t café \n\n \t\nthé\n")
    assert read_source(path) == ["le café", "", "", "thé"]


@pytest.mark.parametrize("text", [ARPA, TABLE, MOSES_INI], ids=["lm", "table", "ini"])
def test_a_model_file_given_as_input_is_named(tmp_path, text):
    assert "swapped" in refusal(read_source, save(tmp_path, text)).problem


def test_only_a_chosen_sentence_over_the_limit_is_refused():
    lines = ["a " * MAX_WORDS, "a " * (MAX_WORDS + 1)]
    check_length(lines, [1], "input")
    error = refusal(check_length, lines, [1, 2], "input")
    assert error.line == 2 and f"the limit is {MAX_WORDS}" in error.problem


@pytest.mark.parametrize(
    ("sentence", "cause"),
    [
        ("le café de Paris", None),
        ("", None),
        ("le café Le café le café", None),
        ("LE CAFÉ", "another letter case"),
        ("ottawa ottawa le", "another letter case"),
        ("le, café.", "untokenised"),
        ("le café, le café, le café.", "untokenised"),
        ("thé thé le", "without accents"),
        ("der Kaffee ist fertig", "source language"),
    ],
)
def test_unknown_words_are_warned_of_with_their_cause(tmp_path, caplog, sentence, cause):
    table = save(tmp_path, TABLE + "Ottawa ||| Ottawa ||| 0\nthe ||| tea ||| 0\n", "tm")
    model = load_model(table, save(tmp_path, ARPA, "lm"), sentences=[sentence])
    warn_about_unknown_words(model, [sentence], "input")
    assert [known for known in CAUSES if known in caplog.text] == ([cause] if cause else [])
    assert len(caplog.messages) == bool(cause)


@pytest.mark.parametrize(("known", "given"), [("l&apos;", "l'"), ("l'", "l&apos;")])
def test_one_word_that_is_not_escaped_as_in_the_table_is_named(tmp_path, caplog, known, given):
    table, sentence = (
        save(tmp_path, f"{TABLE}{known} ||| the ||| 0\n", "tm"),
        f"le café {given} café",
    )
    model = load_model(table, save(tmp_path, ARPA, "lm"), sentences=[sentence])
    warn_about_unknown_words(model, [sentence], "input")
    assert "not escaped as the table is" in caplog.text
