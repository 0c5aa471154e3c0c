"""The code that runs on a Dask cluster's scheduler and workers."""

import asyncio
import logging
import pickle
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from distributed import SchedulerPlugin, WorkerPlugin, get_worker
from distributed.protocol.pickle import dumps

from exactmt.errors import ExactMTError
from exactmt.log import log
from exactmt.run.workers.tasks import Outcome, attempt
from exactmt.version import __version__

if TYPE_CHECKING:
    from exactmt.model.model import Model


class HoldModel(WorkerPlugin):
    """The scheduler hands a plugin once to each worker, also one that joins or restarts later."""

    def __init__(self, run: str, model: "Model") -> None:
        self.name = run
        self.version = __version__
        # As bytes, so that a worker of another version can say so in place of failing to start.
        self._pickled = pickle.dumps(model, pickle.HIGHEST_PROTOCOL)
        self.model: Model | None = None

    def setup(self, worker: Any) -> None:
        if self.version == __version__:
            self.model = pickle.loads(self._pickled)
        self._pickled = b""


class DropModel(SchedulerPlugin):
    """Frees a run's model on the whole cluster once its client has gone, even if it was killed."""

    def __init__(self, run: str, client: str) -> None:
        self.name = run
        self._client = client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            self._dropping = asyncio.create_task(self._drop(scheduler))

    async def _drop(self, scheduler: Any) -> None:
        if self.name in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.name)
        scheduler.remove_plugin(self.name)


def pack(function: Callable[["Model", Any], Any], item: Any) -> bytes:
    """As bytes, because Dask would take some tuples and strings for tasks and keys of its own."""
    return dumps((function, item))


def run(name: str, packed: bytes) -> tuple[Outcome, list[tuple[int, str]]]:
    """The outcome of a packed task, and the warnings that it logged."""
    worker = get_worker()
    holder = worker.plugins[name]
    if holder.model is None:
        problem = (
            f"the worker at {worker.address} has exactmt {__version__}, and this command "
            f"{holder.version}; install the same version everywhere"
        )
        return Outcome(error=ExactMTError(problem)), []
    function, item = pickle.loads(packed)
    recorder = _Recorder()
    log.addHandler(recorder)
    try:
        return attempt(function, holder.model, item), recorder.messages
    finally:
        log.removeHandler(recorder)


class _Recorder(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._thread = threading.get_ident()
        self.messages: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.messages.append((record.levelno, record.getMessage()))
