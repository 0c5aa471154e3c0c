"""Structures that grow while a kernel fills them, and the limits that they meet."""

import re

import numpy as np
import pytest

from exactmt import Limits, SearchSpace, load_model, solve
from exactmt.decoding import build_problem
from exactmt.model.folder import sample_dir
from exactmt.search import budget
from exactmt.search.bounds import unfold
from exactmt.search.space import exploration
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.text.lines import read_lines
from tests.support.search_cases import BUDGET

LINE = max(read_lines(sample_dir() / "input", "input"), key=len)
SPACE = SearchSpace("distortion:4")


@pytest.fixture(scope="module")
def model():
    return load_model(sample_dir() / "tm", sample_dir() / "lm")


def counting(monkeypatch, module, name):
    calls, kernel = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(1) or kernel(*given))
    return calls


def test_pausing_to_grow_changes_no_graph_or_lattice(model, monkeypatch):
    def build():
        problem = build_problem(model, LINE, SPACE)
        encoding = Encoding(problem, build_coverage(problem, "none"), BUDGET)
        return *encoding.graph, *unfold.whole_lattice(encoding, BUDGET)

    roomy = build()
    monkeypatch.setattr(exploration, "_guess_sizes", lambda *_: np.zeros(6, np.int64))
    monkeypatch.setattr(unfold, "_FIRST_ARCS", 1)
    calls = counting(monkeypatch, exploration, "_explore"), counting(monkeypatch, unfold, "_unfold")
    cramped = build()
    assert min(map(len, calls)) > 2
    for one, other in zip(roomy, cramped, strict=True):
        np.testing.assert_array_equal(one, other)


def test_following_the_advice_of_a_memory_limit_leads_to_a_proof(model):
    limits = [1e-5]
    while (result := solve(model, LINE, SPACE, limits=Limits(None, limits[-1]))).note:
        assert f"the memory limit was reached at {limits[-1]:.3g} GB; raise" in result.note
        advice = re.search(r"at least ([\d.e-]+)$", result.note)
        limits.append(float(advice[1]) if advice else 2 * limits[-1])
        assert limits[-2] < limits[-1] < 1
    assert result.status == "optimal"
    assert len(limits) > 1


def test_a_limit_that_the_machine_cannot_honour_is_not_advised(model, monkeypatch):
    monkeypatch.setattr(budget, "_machine_gigabytes", lambda: 1e-5)
    result = solve(model, LINE, SPACE, limits=Limits(None, 100))
    assert "this machine's 1e-05 GB" in result.note
    assert "raise" not in result.note


def test_too_many_arcs_to_number_are_not_blamed_on_the_memory_limit(model, monkeypatch):
    monkeypatch.setattr(budget, "_LARGEST_INDEX", 50)
    result = solve(model, LINE, SPACE)
    assert result.status == "feasible"
    assert result.note.startswith("the search has too many nodes or arcs to number")
