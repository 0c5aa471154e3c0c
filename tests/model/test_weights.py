"""Weights are read back exactly, in our form and in Moses's."""

import pytest

from exactmt.model.loading import load_model
from exactmt.model.weights import parse_weights, read_weights, write_weights
from exactmt.rerank.lists.loading import typed_weights
from tests.support.samples import ARPA, FORMS, MOSES_INI, TABLE, refusal, save


def test_a_written_file_reads_back_exactly_and_in_order(tmp_path):
    weights = {"p(e|f)": (0.1 + 0.2, -1e-300), "a=b": (0.0,), "lm:": (2.0,), "[x]": (-3.0,)}
    weights["\xa0#"] = (1.0,)
    write_weights(tmp_path / "w", weights)
    assert list(read_weights(tmp_path / "w").items()) == list(weights.items())


@pytest.mark.parametrize("name", ["two words", "#first", ""])
def test_a_name_that_would_not_read_back_is_not_written(tmp_path, name):
    refusal(write_weights, tmp_path / "w", {name: (1.0,)})
    assert not (tmp_path / "w").exists()


@pytest.mark.parametrize("text", ["a=1 b= 2 -3e0", "a = 1\tb =2 -3", " a= +1\nb=2. -3 "])
def test_spacing_is_free(text):
    assert parse_weights(text) == {"a": (1.0,), "b": (2.0, -3.0)}


@pytest.mark.parametrize(
    "text", ["a = 1 2", "a=1,2", "a: 1 2", "a 1 2", "a: 1 b: 3 a: 2", "b=3;a=1 2", "0.5 a=1 2"]
)
def test_a_file_and_the_command_line_have_one_grammar(tmp_path, text):
    assert read_weights(save(tmp_path, text)) == typed_weights([text])
    assert typed_weights([text])["a"] == (1, 2)


@pytest.mark.parametrize("form", FORMS)
def test_plain_moses_lines_are_read(tmp_path, form):
    text = "# réglé\nLM0= 0.5 # tuned\n\nTM0= 1 -2\n"
    assert read_weights(save(tmp_path, FORMS[form](text))) == {"LM0": (0.5,), "TM0": (1.0, -2.0)}


def test_a_moses_ini_gives_its_weight_section(tmp_path):
    weights = read_weights(save(tmp_path, MOSES_INI))
    assert (len(weights), weights["TM0"]) == (6, (0.2, 0.3))


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ("a= 1\n2\n", "follows no feature name", 2),
        ("a= 1\nb=\n", "b has no weight", 2),
        ("a= 1\na= 2\n", "twice", 2),
        ("a=1 a=2\n", "twice", 1),
        ("a= nan\n", "not a usable number", 1),
        ("a= inf\n", "not a usable number", 1),
        ("a= 0,5\n", "decimal point", 1),
        ("# exactmt weights, format 2\na= 1\n", "upgrade", 1),
        ("# nothing\n", "no weights", None),
    ],
)
def test_a_broken_file_is_named(tmp_path, text, cause, line):
    error = refusal(read_weights, save(tmp_path, text))
    assert cause in error.problem and error.line == line


def test_a_model_takes_a_weights_file_and_names_it_if_it_does_not_fit(tmp_path):
    files = save(tmp_path, TABLE, "tm"), save(tmp_path, ARPA, "lm")
    model = load_model(*files, weights=save(tmp_path, "LM= -0.5\n"))
    assert (model.lm_weight, model.weights["TM"]) == (-0.5, (1.0,))
    path = save(tmp_path, "LM0= 1\n")
    assert refusal(load_model, *files, weights=path).path == str(path)
