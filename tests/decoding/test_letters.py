"""A real system on letters, whose graph has millions of arcs a line and is never built."""

import gzip
from dataclasses import replace

import pytest

from exactmt import SearchSpace, SolveSettings, load_moses, read_source, solve, verify_result
from exactmt.search.space.encoding import Encoding
from exactmt.verify import claim

LINES = 8


@pytest.fixture(autouse=True)
def _no_graph(monkeypatch):
    monkeypatch.setattr(Encoding, "_graph_of", lambda *_: pytest.fail("the search built a graph"))
    monkeypatch.setattr(claim, "Graph", lambda _: pytest.fail("the checker built a graph"))


@pytest.fixture(scope="module")
def letters(shared_data):
    folder = shared_data / "characters"
    sources = read_source(folder / "input")[:LINES]
    return load_moses(folder / "moses.ini", sentences=sources), sources


def test_the_optima_have_the_totals_of_moses(shared_data, letters):
    model, sources = letters
    with gzip.open(shared_data / "characters/expected/moses.best.gz", "rt") as lines:
        totals = [float(next(lines).split("|||")[3]) for _ in sources]
    results = [solve(model, source) for source in sources]
    assert {result.status for result in results} == {"optimal"}
    assert [result.score for result in results] == pytest.approx(totals, abs=1e-3)


@pytest.mark.parametrize("rule", ["monotone", "distortion:3"])
def test_the_checker_accepts_the_optimum_and_not_the_next_best(letters, rule):
    (model, sources), space = letters, SearchSpace(rule)
    source = min(sources, key=len)
    result = solve(model, source, space, SolveSettings(certificate=True))
    assert verify_result(model, result, space).reason is None
    second = solve(model, source, space, SolveSettings(nbest=2, distinct=True)).nbest[1]
    script = result.certificate | {"floor": second.score}
    worse = replace(result, **vars(second), certificate=script)
    assert "does not rule out" in verify_result(model, worse, space).reason
