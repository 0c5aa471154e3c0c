"""What belongs to the whole process: its streams, its signals and its end."""

import contextlib
import gc
import io
import os
import signal
import socket
import sys
import threading
import time
from typing import NoReturn

from exactmt.errors import Stopped

_GRACE_SECONDS = 1.0
_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_SHOW_CURSOR = b"\x1b[?25h"


def set_up() -> None:
    """Call this before NumPy is imported."""
    # Each core has a worker already, and starting these thread pools takes time.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Imports and option lists make many objects, and few cycles. Start-up ends before the first
    # collection.
    gc.set_threshold(1_000_000)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=_collect_sooner)
        sys.setdlopenflags(os.RTLD_LAZY)  # We call few of the functions in OR-Tools' libraries.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # Closed by the caller.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    _stop_on_signals()


def leave(status: int) -> NoReturn:
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            # Python would try once more as it exits, complain, and change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # Spares the last collections a walk through all of Numba's objects.
    sys.exit(status)


def _collect_sooner() -> None:
    """A worker's garbage may hold large arrays."""
    gc.freeze()  # Or the first collection would come at once, and copy every inherited page.
    gc.set_threshold(100_000)


def _stop_on_signals() -> None:
    for number in _STOP_SIGNALS:
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # See nohup.
            signal.signal(number, _stop)
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_enforce_stop, args=(receiver,), daemon=True).start()


def _stop(number: int, frame: object) -> NoReturn:
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # A second Ctrl-C must not break the clean-up.
    raise Stopped(number)


def _enforce_stop(signals: socket.socket) -> None:
    """Ends the process if a signal has not: Python's handler cannot run inside compiled code.

    Workers notice the end by themselves, and files are only ever renamed into place.
    """
    while (number := signals.recv(1)[0]) not in _STOP_SIGNALS:
        pass
    time.sleep(_GRACE_SECONDS)
    with contextlib.suppress(OSError):
        if os.isatty(2):
            os.write(2, _SHOW_CURSOR + b"\n")
    os._exit(128 + number)
