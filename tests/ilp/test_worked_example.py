"""The tiny sentence of docs/method.md has the rows, the subtour and the optimum shown there."""

import re
from pathlib import Path

import pytest

from exactmt import Limits, SearchSpace
from exactmt.decoding import build_problem
from exactmt.ilp import cpsat
from exactmt.ilp.formulation import Formulation
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.model import Model
from exactmt.search.bounds.unfold import whole_lattice
from exactmt.search.budget import Budget
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding

PAGE = (Path(__file__).parents[2] / "docs/method.md").read_text(encoding="utf-8").replace("−", "-")


def shown_rows():
    for name, terms, limit in re.findall(r"^(\w+): +(x_.*) <?= (\d)$", PAGE, re.M):
        signed = re.findall(r"(-?) ?(x_\w+)", terms)
        yield name, ({variable: -1 if sign else 1 for sign, variable in signed}, int(limit))


def test_the_page_shows_what_the_code_builds():
    ngrams = {(word,): (-3.0, 0.0) for word in ["<s>", "</s>", "<unk>", "yes", ",", "sir"]}
    bigrams = re.findall(r"`(\S+) (\S+)` (-0\.\d)", PAGE)
    ngrams |= {(first, second): (float(score), 0.0) for first, second, score in bigrams}
    entries = [("oui", "yes", -0.1), (",", ",", 0), ("monsieur", "sir", -0.2)]
    model = Model.from_entries(entries, LanguageModel.from_ngrams(ngrams, 2))
    problem, budget = build_problem(model, "oui , monsieur", SearchSpace()), Budget(Limits())
    encoding = Encoding(problem, build_coverage(problem, "none"), budget)
    formulation = Formulation(encoding, whole_lattice(encoding, budget), budget)
    program, shown = formulation.program, dict(shown_rows())

    def rows():
        return {
            row.name: ({program.variables[at].name: c for at, c in row.terms.items()}, row.limit)
            for row in program.rows
        }

    cut = shown.pop("subtour")
    assert rows() == shown
    first = cpsat.solve(program, budget).values
    assert program.objective(first) == pytest.approx(-2.0)
    assert formulation.cut_subtours(first)
    assert cut in rows().values()
    second = cpsat.solve(program, budget).values
    assert program.objective(second) == pytest.approx(-2.3)
    assert not formulation.cut_subtours(second)
