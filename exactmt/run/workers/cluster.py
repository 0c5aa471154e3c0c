"""Runs tasks on the workers of a Dask cluster."""

import contextlib
import logging
import queue
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Iterator
from typing import Any

from exactmt.errors import InputError
from exactmt.log import log
from exactmt.machine import memory_share, usable_gigabytes
from exactmt.model.model import Model
from exactmt.run.workers.tasks import Outcome, Task, WorkerError

CONNECT_SECONDS = 5.0
_CENSUS_SECONDS = 1.0
_TASKS_PER_THREAD = 2
"""A second task waits at each thread, to hide the round trip through the scheduler."""

_DASK_LOGGERS = (
    "distributed.client",
    "distributed.batched",
    "distributed.core",
    "tornado.application",
    "asyncio",
)
_client_threads: "weakref.WeakSet[threading.Thread]" = weakref.WeakSet()


class Cluster:
    """A `Workers` on the scheduler at `address`. Dask itself reruns a lost worker's tasks."""

    def __init__(self, model: Model, address: str) -> None:
        self._model = model
        self._address = address
        self._client = _connect(address)
        _silence_errors(self._client)
        self._run = f"exactmt-{uuid.uuid4().hex}"
        self._model_sent = False
        self._running: dict[Any, Task] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: int | None = None
        self._counted = -_CENSUS_SECONDS

    def capacity(self) -> int:
        return _TASKS_PER_THREAD * (self._threads or 1)

    def has_room(self) -> bool:
        self._count_threads()
        return len(self._running) < self.capacity()

    def gigabytes_each(self, tasks: int) -> float:
        """The smallest worker's share; this machine's if no worker states its memory."""
        with self._reaching_scheduler():
            workers = self._client.sync(self._client.scheduler.identity)["workers"].values()
        # Dask pauses a worker at 80% of its memory limit, and kills it at 95%.
        shares = [0.6 * (each["memory_limit"] or 0) / 1e9 / each["nthreads"] for each in workers]
        return min(filter(None, shares), default=memory_share(usable_gigabytes(), 1))

    def prepare(self, warm_up: Callable[[], None]) -> None:
        """Kernels loaded here are of no use to other machines."""

    def submit(self, task: Task) -> None:
        from exactmt.run.workers import cluster_worker

        if not self._model_sent:
            self._send_model()
        with self._reaching_scheduler():
            future = self._client.submit(
                cluster_worker.run,
                self._run,
                cluster_worker.pack(task.function, task.item),
                key=f"exactmt-{uuid.uuid4().hex}",
            )
        self._running[future] = task
        future.add_done_callback(self._ended.put)

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        if self._running:
            self._count_threads()
        futures = []
        with contextlib.suppress(queue.Empty):
            futures.append(self._ended.get(timeout=timeout))
            while True:
                futures.append(self._ended.get_nowait())
        return [(self._running.pop(future), outcome) for future, outcome in self._fetch(futures)]

    def close(self) -> None:
        # The scheduler drops our tasks and the model when the client has gone.
        with contextlib.suppress(Exception):
            self._client.close(timeout=0.5)

    def _send_model(self) -> None:
        from exactmt.run.workers.cluster_worker import DropModel, HoldModel

        try:
            with self._reaching_scheduler():
                self._client.register_plugin(DropModel(self._run, self._client.id), self._run)
                self._client.register_plugin(HoldModel(self._run, self._model), self._run)
        except ImportError as error:
            raise WorkerError(
                f"the cluster cannot load exactmt ({error}); install the same version of it "
                "for the scheduler and every worker"
            ) from error
        self._model_sent = True

    def _fetch(self, futures: list[Any]) -> Iterator[tuple[Any, Outcome]]:
        """Each ended future's outcome, in one round trip unless a task kept killing workers."""
        from distributed import KilledWorker

        try:
            with self._reaching_scheduler():
                replies = self._client.gather(futures) if futures else []
        except KilledWorker:
            if len(futures) == 1:
                yield futures[0], Outcome(error=WorkerError("several cluster workers died"))
            else:
                for future in futures:
                    yield from self._fetch([future])
            return
        for future, (outcome, messages) in zip(futures, replies, strict=True):
            for level, text in messages:
                log.log(level, "%s", text)
            yield future, outcome

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted < _CENSUS_SECONDS:
            return
        with self._reaching_scheduler():
            threads = sum(self._client.nthreads().values())
        if threads == 0 and self._threads != 0:
            log.warning("the cluster has no workers; waiting for `dask worker %s`", self._address)
        self._threads, self._counted = threads, time.monotonic()

    @contextlib.contextmanager
    def _reaching_scheduler(self) -> Iterator[None]:
        from distributed.client import FutureCancelledError

        lost = WorkerError(
            f"lost the connection to the scheduler at {self._address}; start it and run the "
            "command again, which resumes from the stored proofs"
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except (OSError, FutureCancelledError) as error:
            raise lost from error


def _silence_errors(client: Any) -> None:
    """A client that loses its scheduler logs tracebacks. The run raises one error for that.

    Each client has a thread of its own, so the caller's other clients are still heard.
    """

    async def note_thread() -> None:
        _client_threads.add(threading.current_thread())

    client.sync(note_thread)
    for name in _DASK_LOGGERS:
        logging.getLogger(name).addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    return record.levelno < logging.ERROR or threading.current_thread() not in _client_threads


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--cluster needs Dask; install the extra with pip install ".[cluster]" '
            "in a clone of exactmt"
        ) from error
    advice = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError(f"the cluster's address is empty; {advice}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise InputError(f"no Dask scheduler answers at {address}; {advice}") from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot use the cluster address {address} ({error}); {advice}") from error
