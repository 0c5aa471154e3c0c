"""Real processes meet real faults: each ends with a message, its proofs kept and nothing left."""

import os
import resource
import select
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from tests.support.commands import exactmt, run_program
from tests.support.local_cluster import LoopbackCluster
from tests.support.tiny_model import HANG_SECONDS, descendants, wait_until, wait_until_gone
from tests.support.tiny_task import OPTIMA

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /dev/full")

FAULTY = [sys.executable, "-m", "tests.cli.commands.faulty_program"]
QUICK_SOLVE = ["solve", "--solver", "lattice"]  # Spares each process the import of a solver.


@contextmanager
def hanging_run(fault):
    """A run in a process group of its own, as a shell would start it."""
    Path("scratch").mkdir()
    with subprocess.Popen(
        [*FAULTY, *QUICK_SOLVE, "-j", "2"],
        env=os.environ | {"FAULT": fault, "TMPDIR": os.path.abspath("scratch")},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as run:
        try:
            wait_until(Path("hanging").exists)
            if fault == "cbc":
                wait_until(lambda: "cbc" in descendants(run.pid).values())
            yield run
        finally:
            run.kill()


@pytest.mark.parametrize(
    ("fault", "stop", "status"),
    [
        ("kernel", signal.SIGINT, 130),
        ("cbc", signal.SIGINT, 130),
        ("cbc", signal.SIGTERM, 143),
        ("cbc", signal.SIGKILL, -9),
    ],
)
def test_a_stopped_run_keeps_its_proofs_and_leaves_no_process(fault, stop, status):
    with hanging_run(fault) as run:
        wait_until(lambda: len(list(Path("cache/results").rglob("*.json"))) == 3)
        started = descendants(run.pid)
        os.killpg(run.pid, stop)
        assert "Traceback" not in run.communicate(timeout=HANG_SECONDS)[1]
    assert run.returncode == status
    wait_until_gone(started)
    assert stop == signal.SIGKILL or not any(Path("scratch").iterdir())
    resumed = exactmt("solve", "--json")
    assert resumed.column("stored") == [False, True, True, True]
    assert resumed.column("translation") == OPTIMA


def test_a_long_proof_shows_where_it_stands_and_ctrl_c_prints_the_best_so_far(task):
    terminal, far_end = os.openpty()
    screen = b""
    with subprocess.Popen(
        [*FAULTY, *QUICK_SOLVE, "-n", "1"],
        env=os.environ | {"FAULT": "after_search", "TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=far_end,
    ) as run:
        try:
            deadline = time.monotonic() + HANG_SECONDS
            while b"score -2.6000, bound -2.6000, gap 0.0000: le chat noir" not in screen:
                assert time.monotonic() < deadline
                if select.select([terminal], [], [], 1)[0]:
                    screen += os.read(terminal, 1 << 16)
            run.send_signal(signal.SIGINT)
            assert run.communicate(timeout=HANG_SECONDS)[0] == b"the black cat\n"
        finally:
            run.kill()
    assert run.returncode == 130
    assert b"Sentence 1 is unproven (score -2.6000" in os.read(terminal, 1 << 16)
    os.close(terminal)
    os.close(far_end)


def test_ctrl_c_ends_a_kernel_in_the_main_process(task):
    with hanging_run("kernel_while_loading") as run:
        run.send_signal(signal.SIGINT)
        assert run.wait(HANG_SECONDS) == 130


@pytest.mark.parametrize(
    ("fault", "reason"), [("segfault", "Segmentation fault"), ("solver_error", "nonsense")]
)
def test_a_crashed_solver_costs_one_proof_and_no_translation(fault, reason):
    ended = run_program(*QUICK_SOLVE, "--json", program=FAULTY, env={"FAULT": fault})
    assert (ended.status, ended.column("translation")) == (3, OPTIMA)
    assert ended.column("status") == ["feasible", "optimal", "optimal", "optimal"]
    assert reason in ended.column("note")[0]
    assert "sentence 1 is unproven" in ended.err
    assert "Traceback" not in ended.err
    assert exactmt("solve", "--json").column("stored") == [False, True, True, True]


def test_a_bug_does_not_end_with_the_status_of_a_search_error(task):
    ended = run_program(*QUICK_SOLVE, "--json", program=FAULTY, env={"FAULT": "bug"})
    assert (ended.status, ended.out) == (70, "")
    assert "in bug" in ended.err


@pytest.mark.parametrize("arguments", ["solve -q", "solve -q -n 3 --json", "solve --help"])
def test_a_closed_pipe_ends_the_run_in_silence(arguments):
    exactmt("solve", "-n", 3)
    reader, writer = os.pipe()
    os.close(reader)
    ended = run_program(*arguments.split(), stdout=writer)
    os.close(writer)
    assert (ended.status, ended.err) == (141, "")


def test_a_full_disk_under_the_output_is_named():
    exactmt("solve")
    with open("/dev/full", "w") as full:
        ended = run_program("solve", "-q", stdout=full)
    message = "error: cannot write the output: No space left on device; make room and run again\n"
    assert (ended.status, ended.err) == (2, message)


def test_a_full_disk_under_the_cache_costs_only_the_storing():
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    exactmt("solve", "--no-cache")  # Compiles the kernels while there is room for them.
    ended = run_program(*QUICK_SOLVE, preexec_fn=fill_disk)
    assert (ended.status, ended.out.splitlines()) == (0, OPTIMA)
    assert ended.err.count("cannot store results") == 1
    assert not [path for path in Path("cache/results").rglob("*") if path.is_file()]


def test_a_cluster_solves_in_order_and_its_proofs_are_stored_here(tmp_path):
    pytest.importorskip("distributed")
    with closing(LoopbackCluster(tmp_path)) as cluster:
        cluster.add_worker()
        ended = run_program(*QUICK_SOLVE, "--cluster", cluster.address)
    assert (ended.status, ended.out.splitlines()) == (0, OPTIMA)
    assert exactmt("solve", "--json").column("stored") == [True] * 4
