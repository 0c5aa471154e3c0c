"""However large the gains, no solver's bound is below the exact optimum."""

import itertools
import random
import subprocess
from fractions import Fraction

import pytest

from exactmt import Limits, Model, SolveSettings, solve
from exactmt.ilp import closing
from exactmt.ilp.program import Program, Row, Variable
from exactmt.model.lm.language_model import LanguageModel
from exactmt.search.budget import Budget, OutOfTime

every_solver = pytest.mark.parametrize("solver", ["cpsat", "cbc", "scip"])
SIDE = 5


def assignment(seed):
    """A program with huge gains that differ a little, and its optimum as a fraction."""
    rng = random.Random(seed)
    huge, little = 10.0 ** rng.randint(0, 22), 10.0 ** rng.randint(-5, 0)
    bases = [rng.choice([-huge, huge]) for _ in range(SIDE)]
    gains = [b + little * rng.random() - huge * (rng.random() < 0.1) for b in bases for _ in bases]
    cells = [range(row * SIDE, (row + 1) * SIDE) for row in range(SIDE)]
    lines = [*cells, *zip(*cells, strict=True)]
    rows = [Row("once", dict.fromkeys(line, 1), "=", 1) for line in lines]
    sizes = [rng.randint(1, 9) for _ in gains]
    room = sum(sizes[:: SIDE + 1])
    rows.append(Row("room", dict(enumerate(sizes)), "<=", room))
    orders = itertools.permutations(range(SIDE))
    choices = [[cells[row][column] for row, column in enumerate(order)] for order in orders]
    fitting = [choice for choice in choices if sum(sizes[cell] for cell in choice) <= room]
    best = max(sum(Fraction(gains[cell]) for cell in choice) for choice in fitting)
    return Program([Variable("x", gain, 1) for gain in gains], rows), best


@every_solver
def test_the_bound_holds_in_exact_arithmetic_and_nothing_is_printed(solver, capfd):
    for seed in range(150):
        program, best = assignment(seed)
        answer = closing.load_backend(solver)(program, Budget(Limits()))
        assert answer.finished
        assert program.admits(answer.values)
        assert answer.bound >= best, seed
    assert capfd.readouterr() == ("", "")


@every_solver
@pytest.mark.parametrize("cost", [1e3, 1e7, 1e11, 1e13])
@pytest.mark.parametrize("words", ["pq", "qp"])
def test_a_small_gain_beside_a_large_cost_is_found_or_left_unproven(solver, cost, words):
    unigrams = {"<s>": -99, "</s>": -1, "<unk>": -9, "p": -2.02, "q": -2}
    lm = LanguageModel.from_ngrams({(word,): (value, 0) for word, value in unigrams.items()}, 1)
    model = Model.from_entries([("a", word, -cost) for word in words], lm)
    result = solve(model, "a", settings=SolveSettings(solver, presolve=False))
    assert result.status == "feasible" or result.translation == "q"
    assert result.status == "optimal" or cost > 1e7


def test_the_time_limit_holds_while_cbcs_file_is_written(monkeypatch):
    budget, read = Budget(Limits()), []

    class SlowTerms(dict):
        def items(self):
            read.append(self)
            budget.stop.fill(1)
            return super().items()

    rows = [Row("most", SlowTerms({0: 1}), "<=", 1) for _ in range(500)]
    monkeypatch.delattr(subprocess, "run")
    with pytest.raises(OutOfTime):
        closing.load_backend("cbc")(Program([Variable("x", 1.0, 1)], rows), budget)
    assert len(read) < 50
