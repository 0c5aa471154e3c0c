"""A stored proof comes back whole, and only for the very question that it answers."""

import math
import multiprocessing
import shutil
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest

from exactmt.model.option import Option
from exactmt.results import Candidate, Proof, Result
from exactmt.run.store.format import StoredResult
from exactmt.run.store.result_store import Store
from exactmt.settings import DEFAULT_SOLVER, SearchSpace, SolveSettings
from tests.support.tiny_model import wait_until

SPACE = SearchSpace("free", 0, "copy", 10.0)
DERIVATION = (
    Option(1, 2, ("Zoé",), 0.0, (0.0,), 0, True),
    Option(0, 1, ("the", "summer"), -0.1 - 0.2, (-0.1 - 0.2,), 4),
)
RESULT = Result("été Zoé", "optimal", DERIVATION, -7.3, -7.29999, 0.25, Proof("cbc", 18, 31))
INFEASIBLE = Result("Zoé", "infeasible", None, None, None, 0.5, note="no option covers 'Zoé'")
NBEST = replace(RESULT, nbest=(Candidate(DERIVATION, -7.3), Candidate(DERIVATION[::-1], -8.0)))
OTHER_SOLVER = "cpsat" if DEFAULT_SOLVER != "cpsat" else "cbc"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EXACTMT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def store(model="model", space=SPACE, cross_check=False, **settings):
    return Store(model, space, SolveSettings(**settings), cross_check)


@pytest.mark.parametrize("result", [RESULT, INFEASIBLE, NBEST, replace(INFEASIBLE, nbest=())])
def test_a_proof_comes_back_bit_for_bit(result):
    store().put(result)
    found = store().get(result.source)
    assert isinstance(found, StoredResult)
    assert astuple(found) == astuple(result)


def test_version_1_stays_readable(cache):
    """The fixture holds files as release 0.1.0 wrote them. Never write it again."""
    shutil.copytree(Path(__file__).with_name("store_v1"), cache / "results" / "v1")
    assert astuple(store().get("été Zoé")) == astuple(RESULT)
    assert astuple(store().get("Zoé")) == astuple(INFEASIBLE)
    assert astuple(store(nbest=2, distinct=True).get("été Zoé")) == astuple(NBEST)


def test_numpy_numbers_and_extra_spaces_do_not_matter():
    store().put(replace(RESULT, score=np.float64(-7.3), proof=Proof("cbc", np.int32(18), 31)))
    assert astuple(store().get(" été\tZoé")) == astuple(replace(RESULT, source=" été\tZoé"))


def test_an_unproven_result_is_not_stored():
    store().put(replace(RESULT, status="feasible"))
    assert store().get(RESULT.source) is None


@pytest.mark.parametrize(
    "change",
    [
        {"model": "retrained"},
        {"space": replace(SPACE, k=1)},
        {"space": replace(SPACE, reordering="swap")},
        {"space": replace(SPACE, unknown="forbid")},
        {"objective": "marginal"},
        {"nbest": 2},
    ],
)
def test_another_question_has_no_stored_answer(change):
    store().put(RESULT)
    assert store(**change).get(RESULT.source) is None
    assert store().get("Zoé été") is None


def test_distinct_lists_and_sums_in_another_base_are_other_questions():
    natural = replace(SPACE, log_base=math.e)
    for settings in ({}, {"objective": "marginal"}, {"nbest": 2}):
        store(**settings).put(RESULT)
    assert store(nbest=2, distinct=True).get(RESULT.source) is None
    assert store(space=natural, objective="marginal").get(RESULT.source) is None
    assert store(space=natural).get(RESULT.source).score == RESULT.score


def test_a_cross_check_accepts_only_its_own_method():
    store(solver=OTHER_SOLVER).put(RESULT)
    assert store().get(RESULT.source).score == RESULT.score
    assert store(solver=OTHER_SOLVER).get(RESULT.source).score == RESULT.score
    assert store(cross_check=True).get(RESULT.source) is None
    assert store(solver=OTHER_SOLVER, presolve=False).get(RESULT.source) is None


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data.replace(b"-7.3", b"-1.3"),
        lambda data: b"\xff\x00" * 50,
        lambda data: b"[]",
        lambda data: b"7",
        lambda data: b"[" * 100_000,
    ],
)
def test_a_damaged_entry_is_ignored_and_then_replaced(damage, cache):
    store().put(RESULT)
    [entry] = cache.rglob("*.json")
    entry.write_bytes(damage(entry.read_bytes()))
    assert store().get(RESULT.source) is None
    store().put(RESULT)
    assert store().get(RESULT.source).score == RESULT.score


def test_an_entry_under_the_wrong_name_is_ignored(cache):
    store().put(RESULT)
    [first] = cache.rglob("*.json")
    store().put(INFEASIBLE)
    [second] = set(cache.rglob("*.json")) - {first}
    shutil.copy(first, second)
    assert store().get(INFEASIBLE.source) is None


def test_a_cache_that_cannot_be_written_warns_once(cache, caplog):
    cache.write_text("a file in the folder's place stops even root")
    blocked = store()
    blocked.put(RESULT)
    blocked.put(INFEASIBLE)
    assert blocked.get(RESULT.source) is None
    assert caplog.text.count("cannot store results") == 1


def test_writers_that_race_and_are_killed_never_lose_or_garble_an_entry():
    large = replace(RESULT, nbest=NBEST.nbest * 200)

    def write_forever(started):
        while True:
            store().put(large)
            started.release()

    context = multiprocessing.get_context("fork")
    store().put(large)
    for _ in range(5):
        written = context.Semaphore(0)
        writers = [context.Process(target=write_forever, args=(written,)) for _ in range(2)]
        try:
            for writer in writers:
                writer.start()
            for _ in range(6):
                wait_until(lambda written=written: written.acquire(block=False))
                assert store().get(large.source).nbest == large.nbest
        finally:
            for writer in writers:
                writer.kill()
                writer.join()
        assert store().get(large.source).nbest == large.nbest
