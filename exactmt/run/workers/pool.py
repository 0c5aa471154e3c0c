"""Worker processes on this machine.

The standard pools cannot stop a running task, lose every task when one worker dies, and leave
a worker's CBC process behind. Here each worker has one task at a time and a pipe of its own.
"""

import contextlib
import multiprocessing
import os
import pickle
import shutil
import signal
import sys
import tempfile
import weakref
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any

from exactmt.allocator import release_freed_memory
from exactmt.log import log
from exactmt.machine import memory_share, usable_gigabytes
from exactmt.model.model import Model
from exactmt.run.workers.standing import Standing
from exactmt.run.workers.tasks import Outcome, Task, WorkerError
from exactmt.run.workers.worker import serve, signals_held

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
"""A forked worker shares the model and the loaded kernels. Other systems cannot fork safely."""


# A pipe reports that the parent is gone only if no forked process keeps the parent's end open.
_parent_ends: "weakref.WeakSet[Connection]" = weakref.WeakSet()


def _close_parent_ends() -> None:
    for end in _parent_ends:
        end.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_parent_ends)


class _Worker:
    def __init__(self, model: Model, scratch: str) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self.task: Task | None = None
        self.connection, far_end = context.Pipe()
        lifeline, self._lifeline = context.Pipe(duplex=False)
        _parent_ends.update([self.connection, self._lifeline])
        arguments = (model, far_end, lifeline, scratch)
        self._process = context.Process(target=serve, args=arguments, daemon=True)
        with far_end, lifeline, signals_held():
            self._process.start()

    def stop(self) -> str:
        """Kills the worker and any solver that it started, and says how it ended."""
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()  # A worker this young may not have its group yet.
        self._process.join()
        self.connection.close()
        self._lifeline.close()
        code = self._process.exitcode
        return f"exit status {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"


class Pool:
    """A `Workers` of up to `size` processes, each started when there is a task for it."""

    def __init__(self, model: Model, size: int) -> None:
        self._model = model
        self._size = size
        self._workers: list[_Worker] = []
        self._scratch: str | None = None

    def capacity(self) -> int:
        return self._size

    def has_room(self) -> bool:
        return sum(worker.task is not None for worker in self._workers) < self._size

    def gigabytes_each(self, tasks: int) -> float:
        return memory_share(usable_gigabytes(), max(1, min(self._size, tasks)))

    def prepare(self, warm_up: Callable[[], None]) -> None:
        warm_up()
        if START_METHOD == "fork":
            release_freed_memory()  # Or each worker inherits what loading the model left.
            # Forking again is far cheaper than loading the new kernels in each worker.
            for worker in [worker for worker in self._workers if worker.task is None]:
                self._retire(worker)

    def submit(self, task: Task) -> None:
        message = pickle.dumps((task.function, task.item))
        worker = next((worker for worker in self._workers if worker.task is None), None)
        if worker is None:
            # A killed solver cannot remove its files, so they go where `close` will.
            self._scratch = self._scratch or tempfile.mkdtemp(prefix="exactmt-")
            worker = _Worker(self._model, self._scratch)
            self._workers.append(worker)
        worker.task = task
        with contextlib.suppress(ConnectionError):  # `collect` reports a dead worker.
            worker.connection.send_bytes(message)

    def collect(self, timeout: float) -> list[tuple[Task, Outcome]]:
        ready = wait([worker.connection for worker in self._workers], timeout)
        ended = []
        for worker in [worker for worker in self._workers if worker.connection in ready]:
            outcome = self._receive(worker)
            if outcome is not None and worker.task is not None:
                ended.append((worker.task, outcome))
                worker.task = None
        return ended

    def close(self) -> None:
        while self._workers:
            self._retire(self._workers[-1])
        if self._scratch is not None:
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch = None

    def _receive(self, worker: _Worker) -> Outcome | None:
        try:
            message = worker.connection.recv()
        except (EOFError, OSError):
            return Outcome(error=WorkerError(f"a worker process died ({self._retire(worker)})"))
        if isinstance(message, Outcome):
            return message
        if not isinstance(message, Standing):
            log.log(message[0], "%s", message[1])
        elif worker.task is not None:
            worker.task.moved(message)
        return None

    def _retire(self, worker: _Worker) -> str:
        self._workers.remove(worker)
        return worker.stop()
