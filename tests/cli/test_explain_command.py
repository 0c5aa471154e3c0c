"""`explain` as a user runs it."""

import pytest
from pytest import approx

from tests.support.black_cat import BEST, SOURCE, write_folder
from tests.support.commands import exactmt

MARKUP = "[bold]x[/] :smile: \x1b[31m"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(tmp_path / "data", ["le chien", SOURCE, f"le {MARKUP} {'long' * 30}"])


def test_the_json_has_the_given_translations_and_then_the_optimum():
    document = exactmt("explain", "--sentence", 2, "the  cat black", "the Rex", "--json").json
    lower, unreachable, optimum = document["translations"]
    assert [each["score"] for each in document["translations"]] == [approx(-7), None, approx(-2.5)]
    assert [(word["word"], word["ngram"], word["lm"]) for word in unreachable["words"]] == [
        ("the", "<s> the", -0.5),
        ("Rex", "<unk>", -2),
        ("</s>", "</s>", -2),
    ]
    assert (unreachable["lm"], unreachable["derivation"]) == (-4.5, None)
    assert (lower["lm"], lower["verdict"], lower["loss"]) == (-6.5, "search_error", approx(4.5))
    assert (optimum["translation"], optimum["given"]) == (BEST, False)
    steps = [(each["span"], each["jump"], each["score"]) for each in optimum["derivation"]]
    assert steps == [([0, 1], 0, 0), ([2, 3], 1, -0.2), ([1, 2], 2, -0.3)]


def test_markup_stays_text_and_long_words_keep_to_80_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    status, out, _ = exactmt("explain", "--sentence", 3, f"the {MARKUP}", "-v")
    assert status == 0 and "the [bold]x[/] :smile: \\x1b[31m" in out and "\x1b" not in out
    assert max(map(len, out.splitlines())) <= 80


@pytest.mark.parametrize("choice", [[], ["--sentence", "1-2"]])
def test_it_takes_one_sentence(choice):
    status, out, err = exactmt("explain", *choice, BEST)
    assert (status, out) == (2, "") and "explain --sentence 1" in err


def test_words_without_quotes_get_a_hint():
    assert "put them in quotes" in exactmt("explain", "--sentence", 2, *BEST.split()).err
