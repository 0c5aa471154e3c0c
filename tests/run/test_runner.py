"""The runner gives every result once and in order, and leaves no process behind."""

import logging
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from exactmt.errors import InputError
from exactmt.machine import usable_gigabytes
from exactmt.run.runner import Runner
from exactmt.run.workers import pool
from exactmt.run.workers.tasks import WorkerError
from exactmt.settings import Limits
from tests.run import chores
from tests.support.tiny_model import ROOT, tiny_model, wait_until, wait_until_gone

MODEL = tiny_model()


@pytest.fixture(params=[{}, {"isolate": True}, {"jobs": 3}], ids=["inline", "isolated", "pool"])
def runner(request):
    with Runner(MODEL, **request.param) as runner:
        yield runner


def test_functions_get_the_model_and_results_keep_their_order(runner):
    texts = ["the cat", "", "the black cat", "dog"] * 30
    assert list(runner.map(chores.lm_score, texts)) == [-1.5, -2.0, -2.0, -4.0] * 30
    assert list(runner.map(chores.echo, [])) == []
    assert list(runner.map(chores.echo, iter([None, 0]))) == [None, 0]


def test_an_error_comes_after_the_results_before_it(runner):
    results = runner.map(chores.refuse_three, [1, 2, 3, 4])
    assert [next(results), next(results)] == [1, 0.5]
    with pytest.raises(InputError, match=r"numbers\.txt, line 3: three is refused"):
        next(results)
    assert list(runner.map(chores.echo, "ab")) == ["a", "b"]


def test_a_bug_keeps_the_workers_traceback(runner):
    with pytest.raises(ZeroDivisionError) as caught:
        list(runner.map(chores.refuse_three, [0]))
    assert "in refuse_three" in caught.value.__notes__[0]


def test_maps_can_be_interleaved_and_chained(runner):
    chained = runner.map(chores.echo, runner.map(chores.echo, range(100)))
    other = runner.map(chores.echo, range(100, 200))
    assert list(zip(chained, other, strict=True)) == [(n, n + 100) for n in range(100)]


def test_results_cannot_be_read_after_closing(runner):
    started, unstarted = runner.map(chores.echo, range(100)), runner.map(chores.echo, range(100))
    next(started)
    runner.close()
    for results in (started, unstarted):
        with pytest.raises(RuntimeError, match="closed"):
            next(results)


def test_one_job_stays_in_process_unless_isolated():
    with Runner(MODEL) as inline, Runner(MODEL, jobs=8, isolate=True) as isolated:
        assert list(inline.map(chores.pid, [1])) == [os.getpid()]
        [worker] = isolated.map(chores.pid, [1])
        assert worker != os.getpid()
        assert list(isolated.map(chores.pid, [1])) == [worker]
    wait_until_gone([worker])


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_run_side_by_side(method, monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "START_METHOD", method)
    with Runner(MODEL, jobs=2) as runner:
        first, second = runner.map(chores.meet, [(tmp_path, "a", "b"), (tmp_path, "b", "a")])
        assert list(runner.map(chores.lm_score, ["the cat"])) == [-1.5]
    assert (first[0], second[0]) == ("a", "b")
    assert first[1] != second[1]
    wait_until_gone([first[1], second[1]])


def test_a_workers_log_reaches_the_parent_and_its_prints_avoid_stdout(caplog, capfd):
    with Runner(MODEL, isolate=True) as runner:
        list(runner.map(chores.warn, ["100%"]))
    assert caplog.record_tuples == [("exactmt", logging.WARNING, "about 100%")]
    assert "C library" in capfd.readouterr().err


def test_a_result_that_cannot_be_sent_is_an_error():
    with Runner(MODEL, isolate=True) as runner, pytest.raises(TypeError, match="cannot send"):
        list(runner.map(chores.unpicklable, [1]))


def test_a_dead_worker_loses_no_item(tmp_path, caplog):
    items = [(number, tmp_path / "died" if number == 5 else None) for number in range(20)]
    with Runner(MODEL, jobs=2) as runner:
        assert list(runner.map(chores.die_once, items)) == list(range(20))
    assert "a worker process died" in caplog.text


def test_an_item_that_kills_every_worker_is_an_error():
    with Runner(MODEL, jobs=2) as runner, pytest.raises(WorkerError, match="died"):
        list(runner.map(chores.die, [1]))


def test_closing_ends_a_busy_worker_with_its_child_and_its_files(tmp_path):
    report = tmp_path / "report"
    with Runner(MODEL, jobs=2) as runner:
        next(runner.map(chores.hang_with_child, [None, report]))
        wait_until(report.exists)
        worker, child, scratch = report.read_text().split(" ", 2)
        assert Path(scratch).exists()
    wait_until_gone([int(worker), int(child)])
    assert not Path(scratch).exists()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the worker needs the GIL to notice")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_killing_the_parent_ends_busy_workers_and_their_children(method, tmp_path):
    script = (
        "import sys; from exactmt.run import runner; from tests.run import chores;"
        "from exactmt.run.workers import pool;"
        "pool.START_METHOD = sys.argv[1];"
        "list(runner.Runner(None, jobs=2).map(chores.hang_with_child, sys.argv[2:]))"
    )
    reports = [tmp_path / "a", tmp_path / "b"]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    command = [sys.executable, "-c", script, method, *reports]
    with subprocess.Popen(command, cwd=ROOT, env=environment) as parent:
        try:
            wait_until(lambda: all(report.exists() for report in reports))
        finally:
            parent.kill()
    wait_until_gone([int(pid) for report in reports for pid in report.read_text().split()[:2]])


def test_the_progress_display_counts_to_the_total_and_closes():
    events = []

    @contextmanager
    def progress(label, total):
        events.append((label, total))
        yield events.append
        events.append("closed")

    with Runner(MODEL, jobs=2, progress=progress) as runner:
        results = runner.map(chores.echo, "abc", "Echoing")
        assert [next(results) for _ in range(3)] == ["a", "b", "c"]
        assert (events[0], events[-2:]) == (("Echoing", 3), [3, "closed"])


def test_workers_share_the_memory_unless_there_is_a_limit():
    with Runner(MODEL, jobs=6) as runner:
        many, one = (runner.share(Limits(seconds=5), range(items)) for items in (100, 1))
        assert runner.share(Limits(gigabytes=99), range(100)).gigabytes == 99
    assert many.seconds == 5
    assert 6 * many.gigabytes == pytest.approx(0.75 * usable_gigabytes())
    assert one.gigabytes == pytest.approx(0.5 * usable_gigabytes())
