"""What the screen says of one sentence's proof."""

import re
from dataclasses import replace

from exactmt import Proof, SolveSettings, solve
from exactmt.report.terminal.output import Output
from tests.support.tiny_model import tiny_model

MODEL = tiny_model()


def screen(capsys, **changes):
    best = solve(MODEL, "le chat noir", settings=SolveSettings("lattice", nbest=2))
    result = replace(best, **changes)
    Output(MODEL, "signature").results([(1, result)], objective="viterbi", nbest=True)
    return re.sub(r"\s+", " ", capsys.readouterr().err)


def test_the_division_of_work_is_shown(capsys):
    shown = screen(capsys, proof=Proof("cbc", 76, 47, -3.5, 1_823_456))
    assert "solver cbc whole ILP about 1,800,000 variables ILP 76 variables" in shown
    assert "floor -3.500000" in shown
    shown = screen(capsys, proof=Proof("presolve", 0, 0, -2.6, 950))
    assert "solver presolve (no ILP solver was called) whole ILP about 950 variables time" in shown


def test_a_cut_list_says_whether_its_entries_are_proven(capsys, caplog):
    cut = {"status": "feasible", "proof": None, "note": "the time limit was reached"}
    assert "the n-best list is incomplete" in screen(capsys, **cut)
    assert "proven as far as it goes, but cut short at 2 lines" in caplog.messages[-1]
    assert "not proven to be the best" in screen(capsys, **cut, upper_bound=0.0)
    assert "is unproven" in caplog.messages[-1]
