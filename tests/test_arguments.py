"""The Python API takes token lists, refuses a wrong type with the fix, and shows its results."""

from pathlib import Path

import numpy as np
import pytest

import exactmt
from exactmt import BeamSettings, InputError, Limits, Runner, SearchSpace, SolveSettings
from tests.support.tiny_model import tiny_model

MODEL = tiny_model()
LATTICE = SolveSettings("lattice")
WORDS = ["le", "chat", "noir"]


def test_a_list_of_words_is_a_sentence():
    assert exactmt.solve(MODEL, WORDS, settings=LATTICE).translation == "the black cat"
    assert exactmt.beam(MODEL, np.array(WORDS)).source == "le chat noir"
    assert exactmt.score(MODEL, WORDS, ("the", "black", "cat")).viterbi == pytest.approx(-2.6)
    with Runner(MODEL) as runner:
        results = runner.solve(iter([WORDS, "le chat"]), settings=LATTICE)
        assert [result.translation for result in results] == ["the black cat", "the cat"]
        assert next(runner.score([WORDS], [["the", "black", "cat"]])).status == "scored"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Runner(MODEL).solve("le"), r"give a list of sentences, such as \['le'\]"),
        (lambda: Runner(MODEL).beam(Path("input")), "read_source"),
        (lambda: Runner(MODEL).solve(["le", None]), r"`sources\[1\]` is None"),
        (lambda: Runner(MODEL).score(["le"], "t"), "`translations` is the str"),
        (lambda: Runner(MODEL).score(["le"], []), "fewer translations than sources"),
        (lambda: Runner(MODEL).solve(["le"], LATTICE), "`space` is of type SolveSettings"),
        (lambda: Runner("data"), "load_model"),
        (lambda: Runner(None).beam(["le"]), "`model` is None"),
        (lambda: Runner(MODEL, progress=True), "a label and a total"),
        (lambda: Runner(MODEL).map(["le"], len), "`function` is the list"),
        (lambda: Runner(MODEL, jobs="2"), "whole number"),
        (lambda: exactmt.solve("le", MODEL), "`model` is the str 'le'"),
        (lambda: exactmt.solve(MODEL, b"le"), "decode it"),
        (lambda: exactmt.solve(MODEL, ["le chat", "le noir"]), "a Runner takes several"),
        (lambda: exactmt.solve(MODEL, [WORDS]), "give one sentence"),
        (lambda: exactmt.solve(MODEL, set(WORDS)), "in order"),
        (lambda: exactmt.solve(MODEL, "le", "monotone"), "give a SearchSpace"),
        (lambda: exactmt.solve(MODEL, "le", limits=10), r"Limits\(seconds=10\)"),
        (lambda: exactmt.beam(MODEL, "le", settings=LATTICE), "give BeamSettings"),
        (lambda: exactmt.score(MODEL, "le", None), "`translation` is None"),
        (lambda: exactmt.export_ilp(MODEL, "le", 3), "name of a file"),
        (lambda: SearchSpace(k="5"), "`k` is the str '5'; give a whole number"),
        (lambda: SearchSpace(reordering=6), "distortion:6"),
        (lambda: SolveSettings(presolve="off"), "True or False"),
        (lambda: BeamSettings(stack_size=2.5), "whole number"),
        (lambda: BeamSettings(stack_size=None), "whole number"),
        (lambda: Limits(seconds="10"), "give a number"),
    ],
)
def test_a_wrong_type_is_refused_with_the_fix(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_numpy_numbers_are_numbers():
    assert repr(SearchSpace(k=np.int64(5))) == repr(SearchSpace(k=5))


def test_results_are_short_as_text_and_escaped_as_html():
    result = exactmt.solve(MODEL, "le <b>", settings=SolveSettings("lattice", nbest=2))
    assert repr(result) == "<Result optimal -4.6000 'the <b>', 2-best list>"
    assert repr(result.nbest[0]) == "<Candidate -4.6000 'the <b>'>"
    for shown in (result, exactmt.score(MODEL, "le <b>", "the <b>")):
        assert "the &lt;b&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()
