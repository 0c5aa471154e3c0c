"""Checks the file that an option names for output, before the long work."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from exactmt.cli.job import Job
from exactmt.errors import InputError

_PEEKED_BYTES = 64


class FileKind(NamedTuple):
    """How to tell that an existing file is an earlier output, and so may be replaced."""

    name: str
    start: bytes = b""
    """What such a file begins with. If empty, any file may be one."""
    suffixes: tuple[str, ...] = ()


def check_output_path(
    flag: str,
    path: Path,
    kind: FileKind,
    job: Job,
    inputs: Iterable[str | Path | None] = (),
    updates: Path | None = None,
) -> None:
    """Refuses a place where the output would be lost, or would replace another file.

    `inputs` are the command's files besides those of `job`. `updates` is the one input that the
    output is a new version of, and may replace.
    """
    if str(path) == "-" or path.is_dir() or not path.parent.is_dir():
        problem = f"cannot be written; {flag} needs a file name in a folder that exists"
        raise InputError(problem, path)
    if path.exists() and not path.is_file():
        return  # A device or a pipe.
    given = job.options
    shared = (given.input, given.table, given.lm, given.moses_ini, given.weights)
    files = [*inputs, *(file for file in shared if file != updates)]
    if any(file and _is_same_file(path, file) for file in files):
        problem = f"{flag} would overwrite this input or output, which has another purpose"
        raise InputError(f"{problem}; name another file", path)
    try:
        # The output is drafted beside its place. Opening the old file respects a read-only mark.
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
        if not path.exists():
            return
        with path.open("r+b") as stream:
            start = stream.read(_PEEKED_BYTES).lstrip()
    except OSError as error:
        problem = f"cannot be written ({error.strerror}); give {flag} a writable file and folder"
        raise InputError(problem, path) from error
    # `compare --html a.out b.out` is an easy slip.
    if start and not start.startswith(kind.start) and path.suffix.lower() not in kind.suffixes:
        raise InputError(
            f"{flag} would overwrite this file, which is no {kind.name}; name another", path
        )


def _is_same_file(path: Path, other: str | Path) -> bool:
    if path.exists() and os.path.exists(other):
        return path.samefile(other)
    return os.path.realpath(path) == os.path.realpath(other)
