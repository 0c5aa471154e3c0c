"""Runs a command as a user would, and measures the whole process tree."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

EXACTMT = [sys.executable, "-P", "-m", "exactmt"]


class Failed(SystemExit):
    """A command did not finish its job."""


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    """User and system time, summed over the tree."""
    megabytes: float
    """The peak of the resident memory summed over the tree; shared pages count in each process."""
    output: str
    earlier: "Measured | None" = None
    """The same command under another checkout."""

    @property
    def document(self) -> dict[str, Any]:
        return json.loads(self.output)

    def values(self, field: str) -> list[Any]:
        return [sentence[field] for sentence in self.document["sentences"]]


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure(
    command: Sequence[object],
    environment: Mapping[str, str] | None = None,
    folder: Path | None = None,
) -> Measured:
    words, peak, done = [str(word) for word in command], 0, threading.Event()

    def watch(root: psutil.Process) -> None:
        nonlocal peak
        while not done.wait(0.1):
            with contextlib.suppress(psutil.Error):
                tree = [root, *root.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in tree))

    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        started, cpu_before = time.perf_counter(), _children_seconds()
        process = subprocess.Popen(
            words,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=errors,
            env={**os.environ, **(environment or {})},
        )
        threading.Thread(target=watch, args=[psutil.Process(process.pid)], daemon=True).start()
        status = process.wait()
        seconds = time.perf_counter() - started
        done.set()
        out.seek(0)
        errors.seek(0)
        # Status 3 is a finished run with an unproven sentence, which the caller reports.
        if status not in (0, 3):
            raise Failed(f"{' '.join(words)} ended with status {status}:\n{errors.read()}")
        return Measured(seconds, _children_seconds() - cpu_before, peak / 1e6, out.read())


def exactmt(*arguments: object, environment: Mapping[str, str] | None = None) -> Measured:
    return measure([*EXACTMT, *arguments, "--json"], environment)
