"""Small tasks for workers. They live here so that any process can import them by name."""

import ctypes
import logging
import os
import signal
import subprocess
import tempfile
from pathlib import Path

from exactmt.errors import InputError
from tests.support.tiny_model import wait_until


class CountedModel:
    """Notes in a file each process that unpickles it."""

    def __init__(self, arrivals):
        self.arrivals = arrivals

    def __setstate__(self, state):
        with open(state["arrivals"], "a") as arrivals:
            print(os.getpid(), file=arrivals)


def lm_score(model, text):
    return model.lm.score(text.split())


def echo(model, item):
    return item


def pid(model, item):
    return os.getpid()


def meet(model, item):
    """Announces itself in a folder, and returns once another task has."""
    folder, name, other = item
    Path(folder, name).write_text(str(os.getpid()))
    wait_until(Path(folder, other).exists)
    return name, os.getpid()


def refuse_three(model, number):
    if number == 3:
        raise InputError("three is refused", "numbers.txt", 3)
    return 1 / number


def warn(model, item):
    logging.getLogger("exactmt").warning("about %s", item)
    print("a solver's chatter", flush=True)
    os.write(1, b"a C library's chatter\n")


def unpicklable(model, item):
    return lambda: item


def die_once(model, item):
    """Kills its worker the first time that it sees a marked item."""
    number, marker = item
    if marker is not None and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def die(model, item):
    os.kill(os.getpid(), signal.SIGKILL)


def hang_with_child(model, report):
    """Like a solver: a temporary file, a child process, and C code that keeps the GIL."""
    if report is None:
        return None
    child = subprocess.Popen(["sleep", "600"])
    scratch = tempfile.mkstemp()[1]
    Path(f"{report}.part").write_text(f"{os.getpid()} {child.pid} {scratch}")
    os.rename(f"{report}.part", report)
    while True:
        ctypes.PyDLL(None).sleep(600)
