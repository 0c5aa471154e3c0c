"""Sentences on a real Dask cluster: nothing is lost, reordered or sent twice."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from exactmt.errors import ExactMTError, InputError
from exactmt.run.runner import Runner
from exactmt.run.workers import cluster as cluster_module
from exactmt.run.workers.tasks import WorkerError
from tests.run import chores
from tests.support.local_cluster import LoopbackCluster
from tests.support.tiny_model import HANG_SECONDS, ROOT, tiny_model, wait_until

distributed = pytest.importorskip("distributed")

MODEL = tiny_model()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with closing(LoopbackCluster(tmp_path_factory.mktemp("dask"))) as cluster:
        cluster.add_worker()
        yield cluster


def test_results_errors_and_warnings_come_back_in_order(cluster, caplog):
    with Runner(MODEL, cluster=cluster.address) as runner:
        texts = ["the cat", "", "the black cat", "dog"] * 10
        assert list(runner.map(chores.lm_score, texts)) == [-1.5, -2.0, -2.0, -4.0] * 10
        assert list(runner.map(chores.echo, [(len, "abc")])) == [(len, "abc")]
        list(runner.map(chores.warn, ["this"]))
        with pytest.raises(InputError, match="line 3: three is refused"):
            list(runner.map(chores.refuse_three, [1, 3]))
    assert "about this" in caplog.text


def test_a_killed_worker_loses_nothing_and_a_new_one_gets_the_model_once(cluster, tmp_path):
    arrivals = tmp_path / "arrivals"
    items = [(tmp_path, str(number), "go") for number in range(12)]
    model = chores.CountedModel(arrivals)
    with Runner(model, cluster=cluster.address) as runner, ThreadPoolExecutor(1) as thread:
        results = thread.submit(list, runner.map(chores.meet, items))
        try:
            old = next(each for each in cluster.processes[1:] if each.poll() is None)
            wait_until(lambda: any(tmp_path.glob("[0-9]*")))
            old.kill()
            old.wait()
            new = cluster.add_worker()
        finally:
            (tmp_path / "go").touch()
        names, pids = zip(*results.result(HANG_SECONDS), strict=True)
    assert names == tuple(map(str, range(12)))
    assert set(pids) == {new.pid}
    assert arrivals.read_text().split() == [str(old.pid), str(new.pid)]


def test_an_item_on_which_dask_gives_up_is_sent_again(tmp_path, caplog):
    items = [(number, tmp_path / "died" if number == 2 else None) for number in range(8)]
    with closing(LoopbackCluster(tmp_path, allowed_failures=0)) as strict:
        strict.add_worker()
        strict.add_worker()
        with Runner(MODEL, cluster=strict.address) as runner:
            assert list(runner.map(chores.die_once, items)) == list(range(8))
    assert "cluster workers died" in caplog.text


def test_the_cluster_drops_the_model_after_the_run(cluster):
    def held(client):
        names = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        return [name for each in names for name in each if name.startswith("exactmt")]

    with distributed.Client(cluster.address, set_as_default=False) as client:
        with Runner(MODEL, cluster=cluster.address) as runner:
            list(runner.map(chores.echo, [1]))
            assert held(client)
        wait_until(lambda: not held(client))


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr("exactmt.run.workers.cluster_worker.__version__", "0.0.1")
    with (
        Runner(MODEL, cluster=cluster.address) as runner,
        pytest.raises(ExactMTError, match=r"this command 0\.0\.1; install the same version"),
    ):
        list(runner.map(chores.pid, [1]))


def test_a_cluster_without_workers_warns_and_a_lost_scheduler_is_an_error(tmp_path, caplog):
    with (
        closing(LoopbackCluster(tmp_path)) as empty,
        Runner(MODEL, cluster=empty.address) as runner,
        ThreadPoolExecutor(1) as thread,
    ):
        results = thread.submit(list, runner.map(chores.echo, [1]))
        try:
            wait_until(lambda: "has no workers" in caplog.text)
        finally:
            empty.scheduler.kill()
        with pytest.raises(WorkerError, match="lost the connection"):
            results.result(HANG_SECONDS)


def test_an_address_where_nothing_listens_is_named(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            list(Runner(MODEL, cluster=address).map(chores.echo, [1]))


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port", "nonsense://127.0.0.1"])
def test_a_malformed_address_is_named(address):
    with pytest.raises(InputError, match="give the address that `dask scheduler` prints"):
        list(Runner(MODEL, cluster=address).map(chores.echo, [1]))


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        list(Runner(MODEL, cluster="").map(chores.echo, [1]))


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_a_lost_scheduler_ends_the_command_with_one_message(tmp_path, end):
    with closing(LoopbackCluster(tmp_path)) as empty:
        command = [sys.executable, "-m", "exactmt", "beam", "-q", "--cluster", empty.address]
        with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as run:
            assert "has no workers" in run.stderr.readline()
            getattr(empty.scheduler, end)()
            said = run.stderr.readlines()
    assert (run.returncode, len(said)) == (2, 1), said
    assert said[0].startswith("error: lost the connection")
