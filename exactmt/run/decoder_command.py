"""Run another decoder's command line: without a shell, under a time limit, and leaving nothing."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from exactmt import arguments
from exactmt.errors import InputError

Command = str | Sequence[str]
"""A command line, or the list of its arguments."""

_POLL_SECONDS = 0.1
_MOST_BYTES = 1_000_000_000
"""The most that a run may print in all. A loop that prints would otherwise fill the disk."""
_TAIL_BYTES = 1000
_TAIL_LINES = 5

_QUOTED = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\.""", re.DOTALL)
_SHELL_SYNTAX = re.compile(r"[|&;<>`]+|\$[({]?\w*|^\s*\w+=")


class Ended(NamedTuple):
    seconds: float
    """On the clock, from its start to its end."""
    failure: str | None
    """How it ended, unless that was with status 0."""
    stderr: str
    """The last few lines."""


def parse(command: Command) -> list[str]:
    """The arguments of a command line, with quotes and `~/` read as a POSIX shell reads them."""
    if isinstance(command, str):
        parts = _split(command)
    else:
        parts = list(map(str, arguments.as_series("run", command, "arguments")))
    if not parts or any("\0" in part for part in parts):
        raise InputError('--run has no usable command; give one, as in "./decode -s {s} -k {k}"')
    return parts


def _split(command: str) -> list[str]:
    command = command.replace("\\\n", "")
    try:
        parts = shlex.split(command)
    except ValueError as error:
        raise InputError(f"--run cannot be split into arguments: {str(error).lower()}") from None
    if syntax := _SHELL_SYNTAX.search(_QUOTED.sub("''", command)):
        raise InputError(
            f"--run has {syntax[0].strip()!r}, which needs a shell, and the command runs without "
            "one. It gets the sentences on stdin, and its stdout is graded. For more, name a "
            """script, or a shell: --run "sh -c './decode -s {s} | ./clean'" """.rstrip()
        )
    return [os.path.expanduser(part) if part.startswith("~/") else part for part in parts]


def filled(parts: Sequence[str], values: Mapping[str, object]) -> list[str]:
    """The arguments with each `{name}` of `values` replaced. Other braces stay."""
    for name, value in values.items():
        parts = [part.replace(f"{{{name}}}", str(value)) for part in parts]
    return list(parts)


def check_program(program: str) -> None:
    if shutil.which(program):
        return
    if not os.path.isfile(program):
        problem = "there is no such program; give its path, or put it on the PATH"
    elif os.access(program, os.X_OK):
        problem = f"it is not on the PATH; give it as ./{program}"
    else:
        problem = f"it is not executable; put its interpreter first, as in python3 {program}"
    raise InputError(f"--run cannot start {program!r}: {problem}")


def execute(parts: Sequence[str], stdin: Path, stdout: Path, stderr: Path, seconds: float) -> Ended:
    """Runs a program for at most `seconds`. Its streams are files, which never block it."""
    start = time.monotonic()
    with stdin.open("rb") as given, stdout.open("wb") as out, stderr.open("wb") as err:
        try:
            process = subprocess.Popen(
                parts, stdin=given, stdout=out, stderr=err, start_new_session=True
            )
        except OSError as error:
            hint = "if it is a script, check its #! line or put its interpreter first"
            return Ended(0.0, f"could not start ({error.strerror}; {hint})", "")
        try:
            failure = _wait(process, [out.fileno(), err.fileno()], seconds)
        finally:
            _kill(process)
    return Ended(time.monotonic() - start, failure, _tail(stderr))


def _wait(process: "subprocess.Popen[bytes]", outputs: Sequence[int], seconds: float) -> str | None:
    deadline = time.monotonic() + seconds
    while process.returncode is None:
        if time.monotonic() > deadline:
            return f"was stopped at the time limit of {seconds:g} s (--run-time-limit)"
        if sum(os.fstat(each).st_size for each in outputs) > _MOST_BYTES:
            return f"was stopped for printing more than {_MOST_BYTES:,} bytes"
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_SECONDS)
    if (status := process.returncode) < 0:
        return f"crashed with signal {-status} ({signal.strsignal(-status)})"
    return f"crashed with exit status {status}" if status else None


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """Ends it and its children, which are in its process group. They may have outlived it."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):  # None is left.
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        lines = file.read(_TAIL_BYTES).decode(errors="replace").splitlines()
    return "\n".join([line for line in lines if line.strip()][-_TAIL_LINES:])
