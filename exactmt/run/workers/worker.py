"""The life of one worker process of the pool."""

import contextlib
import gc
import logging
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from functools import partial
from multiprocessing.connection import Connection

from exactmt.allocator import keep_freed_memory
from exactmt.log import log
from exactmt.model.model import Model
from exactmt.run.workers.standing import Reporting, Standing
from exactmt.run.workers.tasks import Outcome, attempt

_HELD = {signal.SIGINT, signal.SIGTERM}
_STANDING_SECONDS = 0.1


def serve(model: Model, connection: Connection, lifeline: Connection, scratch: str) -> None:
    """Answers each `(function, item)` on `connection` with an `Outcome`, until it is killed.

    Log messages travel the same way, as `(level, text)`, and so does a search's `Standing`.
    Nothing is ever written to `lifeline`: it closes when the parent ends.
    """
    _leave_signals_to_parent()
    _die_with_parent(lifeline)
    os.dup2(2, 1)  # What a solver prints must not land among the translations.
    tempfile.tempdir = os.environ["TMPDIR"] = scratch
    gc.freeze()  # Collections would otherwise walk, and so copy, every inherited page.
    keep_freed_memory()
    outbox = _Outbox(connection)
    log.handlers = [outbox]
    log.propagate = False
    log.setLevel(logging.INFO)
    threading.Thread(target=outbox.send_standings, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            function, item = connection.recv()
            if isinstance(function, Reporting):
                function = partial(function, report=outbox.latest.append)
            outbox.send_outcome(attempt(function, model, item))


@contextlib.contextmanager
def signals_held() -> Iterator[None]:
    """Start a worker in this block: a Ctrl-C then waits until it has set its own handlers."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _HELD)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _pickled(outcome: Outcome) -> bytes:
    try:
        return pickle.dumps(outcome)
    except Exception as error:
        problem = f"a worker cannot send back {outcome.error or outcome.value!r}: {error}"
        return pickle.dumps(Outcome(error=TypeError(problem)))


def _leave_signals_to_parent() -> None:
    """Starts a process group, so that Ctrl-C passes us by and one kill takes our CBC with us."""
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # The group is in the terminal's background.
        os.setpgid(0, 0)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _HELD)


def _die_with_parent(lifeline: Connection) -> None:
    if sys.platform == "linux":
        import fcntl

        # The kernel kills our group when the pipe closes, even if a solver holds the GIL.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    # For other systems, and for a parent that ended before the lines above.
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()


def _watch(lifeline: Connection) -> None:
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv_bytes()
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


class _Outbox(logging.Handler):
    """All that goes to the parent, one message at a time."""

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._sending = threading.Lock()
        self.latest: deque[Standing] = deque(maxlen=1)

    def emit(self, record: logging.LogRecord) -> None:
        with self._sending:
            self._connection.send((record.levelno, record.getMessage()))

    def send_outcome(self, outcome: Outcome) -> None:
        with self._sending:
            self.latest.clear()
            self._connection.send_bytes(_pickled(outcome))

    def send_standings(self) -> None:
        """At a fixed pace, so that a quick search sends none and a long one's last is not lost."""
        with contextlib.suppress(OSError):
            while True:
                time.sleep(_STANDING_SECONDS)
                with self._sending:
                    if self.latest:
                        self._connection.send(self.latest.pop())
