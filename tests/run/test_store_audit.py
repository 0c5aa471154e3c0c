"""A stored result counts only if the model bears it out, and no known fault can have spoilt it."""

import json
import shutil
from dataclasses import replace

import pytest

from exactmt import (
    Candidate,
    Model,
    Proof,
    Runner,
    SearchSpace,
    SolveSettings,
    compare,
    load_moses,
    solve,
)
from exactmt.run.store import format as store_format
from exactmt.run.store.result_store import Store
from tests.support.samples import MOSES_TABLE, save_moses
from tests.support.tiny_model import ENTRIES, tiny_model

MODEL, SOURCE = tiny_model(), "le chat noir"
FREE, LATTICE = SearchSpace(), SolveSettings("lattice")
LIST, SUM = SolveSettings("lattice", nbest=3), SolveSettings("lattice", objective="marginal")


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EXACTMT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def read_back(result, model=MODEL, space=FREE, settings=LATTICE):
    store = Store.of(model, space, settings)
    store.put(result)
    return store.get(result.source)


def as_revision_1(cache):
    for path in cache.rglob("results/*/*/*.json"):
        entry = json.loads(path.read_bytes())
        del entry["prover"], entry["sha256"]
        path.write_text(json.dumps({**entry, "sha256": store_format._checksum(entry)}))


@pytest.mark.parametrize("settings", [LATTICE, LIST, SUM])
@pytest.mark.parametrize("source", [SOURCE, "", "le Zoé"])
def test_a_sound_result_of_either_revision_is_used(cache, settings, source):
    result = solve(MODEL, source, settings=settings)
    assert vars(read_back(result, settings=settings)) == vars(result)
    as_revision_1(cache)
    assert vars(Store.of(MODEL, FREE, settings).get(source)) == vars(result)


def test_what_the_model_does_not_bear_out_is_ignored():
    best = solve(MODEL, SOURCE, settings=LATTICE)
    the, black, cat = best.derivation
    worse = solve(MODEL, SOURCE, settings=replace(LIST, nbest=20)).nbest[-1]
    for change in [
        {"score": -2.5, "upper_bound": -2.5},
        {"upper_bound": -2.0},
        {"upper_bound": None},
        {"derivation": (the, black._replace(target=("white",)), cat)},
        {"derivation": (the, black._replace(score=0.0), cat)},
        {"derivation": (the, black)},
        {"derivation": None},
        {"derivation": worse.derivation, "score": worse.score, "upper_bound": worse.score},
        {"status": "infeasible", "derivation": None, "score": None},
    ]:
        assert read_back(replace(best, **change)) is None, change
    assert read_back(best, space=SearchSpace("monotone")) is None
    copied = solve(MODEL, "le Zoé", settings=LATTICE)
    assert read_back(copied, space=SearchSpace(unknown="forbid")) is None


def test_lists_and_sums_are_checked_too():
    listed = solve(MODEL, SOURCE, settings=LIST)
    first, second, third = listed.nbest
    for nbest in [(second, first, third), (first, second, Candidate(third.derivation, -50.0)), ()]:
        assert read_back(replace(listed, nbest=nbest), settings=LIST) is None
    long = replace(LIST, nbest=20)
    assert read_back(solve(MODEL, SOURCE, settings=long), MODEL, SearchSpace(k=1), long) is None
    twice = solve(MODEL, "le chat", settings=LIST)
    assert read_back(twice, settings=replace(LIST, distinct=True)) is None
    summed = solve(MODEL, SOURCE, settings=SUM)
    assert read_back(replace(summed, score=-2.7, upper_bound=-2.7), settings=SUM) is None


@pytest.mark.parametrize(
    ("solver", "weight", "used"),
    [
        *[("cbc", 1, True), ("cbc", 1e5, True), ("cbc", 1e11, False)],
        *[("scip", 1, True), ("scip", 1e5, False), ("cpsat", 1e11, True)],
    ],
)
def test_an_old_float_solvers_proof_of_large_costs_is_not_used(cache, solver, weight, used):
    model = Model.from_entries([(*pair, weight * score) for *pair, score in ENTRIES], MODEL.lm)
    best = solve(model, SOURCE, settings=LATTICE)
    claim = replace(best, status="optimal", upper_bound=best.score, proof=Proof(solver, 9, 7))
    assert read_back(claim, model) is not None
    as_revision_1(cache)
    assert (Store.of(model, FREE, LATTICE).get(SOURCE) is not None) == used


def test_an_old_program_that_was_just_the_answer_names_no_solver(cache):
    best = solve(MODEL, SOURCE, settings=LATTICE)
    for variables, proof in [(4, Proof("presolve", 0, 0)), (5, Proof("cpsat", 5, 7))]:
        shutil.rmtree(cache / "results", ignore_errors=True)
        read_back(replace(best, proof=Proof("cpsat", variables, 7)))
        as_revision_1(cache)
        assert Store.of(MODEL, FREE, LATTICE).get(SOURCE).proof == proof


def test_an_old_proof_that_scored_the_end_after_an_empty_phrase_is_not_used(tmp_path, monkeypatch):
    model = load_moses(save_moses(tmp_path, table=MOSES_TABLE + "thé |||  ||| 0.01 0.01\n"))
    monkeypatch.setattr(store_format, "PROVER", 2)
    assert read_back(solve(model, "le", settings=LATTICE), model) is not None
    # The empty phrase is not last in the optimum, so the stored score is still the model's.
    result = solve(model, "thé le", SearchSpace("monotone"), LATTICE)
    assert read_back(result, model, SearchSpace("monotone")) is None
    monkeypatch.setattr(store_format, "PROVER", 3)
    assert read_back(result, model, SearchSpace("monotone")) is not None


def test_an_old_proof_under_another_ranking_is_proven_again(cache, tmp_path):
    """IRSTLM keeps u and v, and v wins. KENLM keeps w and v, where v is legal, and w wins."""
    unigrams = {"<unk>": -9, "<s>": -99, "</s>": -1, "u": -3, "v": -2, "w": -1}
    bigrams = {"<s> u": -0.1, "<s> v": -0.5, "u </s>": -5, "w </s>": -0.1}
    sections = [
        f"\\{order}-grams:\n" + "".join(f"{value}\t{ngram}\n" for ngram, value in ngrams.items())
        for order, ngrams in enumerate([unigrams, bigrams], 1)
    ]
    (tmp_path / "lm").write_text("\\data\\\nngram 1=6\nngram 2=4\n" + "".join(sections) + "\\end\\")
    (tmp_path / "table").write_text("a ||| u ||| 0.5\na ||| v ||| 0.6\na ||| w ||| 0.5\n")

    def model(kind):
        (tmp_path / "moses.ini").write_text(
            "[feature]\nPhraseDictionaryMemory name=T num-features=1 path=table table-limit=2\n"
            f"{kind} name=L path=lm order=2\n[weight]\nT= 1\nL= 1\n"
        )
        return load_moses(tmp_path / "moses.ini")

    theirs, kenlm = solve(model("IRSTLM"), "a", settings=LATTICE), model("KENLM")
    assert read_back(theirs, kenlm).translation == "v"
    as_revision_1(cache)
    with Runner(kenlm) as runner:
        assert next(runner.solve(["a"], settings=LATTICE)).translation == "w"


def test_the_side_searches_of_compare_are_stored_and_checked(cache):
    def graded():
        compare(MODEL, [SOURCE], {"mine": ["the cat black"]}, references=["a dark cat"])
        return {path: path.read_bytes() for path in cache.rglob("results/*/*/*.lattice.json")}

    stored = graded()
    assert len(stored) >= 2
    assert graded() == stored
    for path, data in stored.items():
        entry = json.loads(data)
        entry["answer"]["derivation"][0][2] = ["ghost"]
        del entry["sha256"]
        path.write_text(json.dumps({**entry, "sha256": store_format._checksum(entry)}))
    assert not any(b"ghost" in data for data in graded().values())
