"""Optima and scores on real models, against values that other programs found."""

import csv
import math

import pytest

from exactmt import SearchSpace, SolveSettings, beam, load_model, load_moses, score, solve
from exactmt.text.lines import read_lines

SPANISH = SearchSpace(unknown="forbid", log_base=math.e)


def table(path):
    with path.open(encoding="utf-8") as rows:
        every = csv.DictReader(rows, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [row for row in every if row["sentence"].isdigit()]


def course_task(folder):
    return load_model(folder / "tm", folder / "lm.gz"), read_lines(folder / "input", "input")


@pytest.fixture(scope="module")
def hansard(shared_data):
    return course_task(shared_data / "hansard")


@pytest.mark.parametrize(
    ("column", "space", "solver"),
    [
        *(("free", SearchSpace(), solver) for solver in ("cpsat", "cbc", "scip", "lattice")),
        ("free_k10", SearchSpace(k=10), "cpsat"),
        *((rule, SearchSpace(rule), "cpsat") for rule in ("ibm", "swap", "monotone")),
    ],
)
def test_hansard_optima(shared_data, hansard, column, space, solver):
    model, sources = hansard
    results = [solve(model, source, space, SolveSettings(solver)) for source in sources]
    wanted = [float(row[column]) for row in table(shared_data / "hansard/expected/optima.tsv")]
    assert [result.score for result in results] == pytest.approx(wanted, abs=1e-4)
    assert {(result.status, result.proof.solver) for result in results} == {("optimal", solver)}


def test_long_sentences(shared_data, hansard):
    sources = read_lines(shared_data / "hansard/long.txt", "input")
    for source, row in zip(
        sources[:7], table(shared_data / "hansard/expected/long.tsv"), strict=False
    ):
        result = solve(hansard[0], source)
        assert result.status == "optimal"
        assert result.score == pytest.approx(float(row["score"]), abs=1e-4)


def test_spanish_is_proven_and_its_dead_ends_stop_no_beam(shared_data):
    model, sources = course_task(shared_data / "spanish")
    known = table(shared_data / "spanish/expected/public-best.scores.tsv")
    for source, row in zip(sources, known, strict=True):
        result = solve(model, source, SPANISH)
        assert result.status == "optimal"
        assert result.score >= max(float(row["viterbi"]), beam(model, source, SPANISH).score) - 1e-4


@pytest.mark.parametrize(("task", "space"), [("hansard", SearchSpace()), ("spanish", SPANISH)])
def test_scores_of_other_decoders(shared_data, task, space):
    model, sources = course_task(shared_data / task)
    files = sorted((shared_data / task / "expected").glob("*.scores.tsv"))
    assert files
    for file in files:
        output = shared_data / task / "outputs" / file.name.replace(".scores.tsv", ".out")
        for source, line, row in zip(
            sources, read_lines(output, "output"), table(file), strict=True
        ):
            result = score(model, source, line, space)
            wanted = [float(row[column]) for column in ("lm", "viterbi", "marginal")]
            assert [result.lm, result.viterbi, result.marginal] == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize(("rule", "count"), [("monotone", 28), ("swap", 116)])
def test_the_size_of_a_search_space(hansard, rule, count):
    space, settings = SearchSpace(rule, k=2), SolveSettings(nbest=1000)
    assert len(solve(hansard[0], "un Comité de sélection", space, settings).nbest) == count


def test_the_summed_objective_on_short_sentences(shared_data, hansard):
    model, sources = hansard
    known = table(shared_data / "hansard/expected/best-known-marginal.tsv")
    for source, row in zip(sources, known, strict=True):
        if len(source.split()) <= 10:
            result = solve(model, source, settings=SolveSettings(objective="marginal"))
            assert result.status == "optimal"
            assert result.score >= float(row["marginal"]) - 1e-4


@pytest.mark.parametrize(
    ("folder", "source_file", "best_file"),
    [
        ("moses", "test.fr", "expected/moses2-s5000.1best"),
        ("moses/europarl", "input", "moses2-s2000.1best"),
    ],
)
def test_moses_optima_are_those_of_a_huge_beam(shared_data, folder, source_file, best_file):
    sources = read_lines(shared_data / folder / source_file, "input")
    model = load_moses(shared_data / folder / "moses.ini", sentences=sources)
    for source, line in zip(
        sources, read_lines(shared_data / folder / best_file, "list"), strict=True
    ):
        _, translation, features, total = (field.strip() for field in line.split("|||"))
        result = solve(model, source)
        assert result.status == "optimal"
        assert result.score == pytest.approx(float(total), rel=1e-5, abs=1e-4)
        if result.translation != translation:
            assert score(model, source, translation).viterbi == pytest.approx(result.score)
            continue
        values = model.feature_values(result.derivation)
        names = [token[:-1] for token in features.split() if token.endswith("=")]
        theirs = [float(token) for token in features.split() if not token.endswith("=")]
        ours = [value for name in names for value in values[name]]
        assert ours == pytest.approx(theirs, rel=1e-5, abs=1e-4)


def test_no_optimum_of_the_standard_system_is_below_a_huge_beam(shared_data):
    """Moses2 prints six digits. Its own search errors are what a higher score shows."""
    folder = shared_data / "moses-baseline/baseline"
    sources = read_lines(folder / "test.src", "input")[::10]
    lines = read_lines(folder / "expected/stack2000.best", "list")[::10]
    model = load_moses(folder / "moses.ini", sentences=sources)
    for source, line in zip(sources, lines, strict=True):
        result, theirs = solve(model, source), float(line.split("|||")[-1])
        assert result.status == "optimal"
        assert result.score >= theirs - 1e-5 * abs(theirs)
