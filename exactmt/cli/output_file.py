"""Checks the file that an option names for output, before the long work."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from exactmt.cli.job import Job
from exactmt.errors import InputError


class FileKind(NamedTuple):
    name: str
    start: bytes
    suffixes: tuple[str, ...]


def check_output_path(
    flag: str, path: Path, kind: FileKind, job: Job, inputs: Iterable[str | None] = ()
) -> None:
    """Refuses a place where the output would be lost, or would replace a file of another kind."""
    if str(path) == "-" or path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{flag} needs a file name in a folder that exists", path)
    if path.exists() and not path.is_file():
        return  # A device or a pipe.
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(
            f"{flag} cannot write here ({error.strerror}); choose a writable folder", path
        ) from error
    if not path.exists():
        return
    given = job.options
    files = [*inputs, given.input, given.table, given.lm, given.moses_ini, given.weights]
    if any(file and os.path.exists(file) and path.samefile(file) for file in files):
        raise InputError(f"{flag} would overwrite this input; name another file", path)
    # `compare --html a.out b.out` is an easy slip.
    with path.open("rb") as stream:
        start = stream.read(64).lstrip()
    if start and not start.startswith(kind.start) and path.suffix.lower() not in kind.suffixes:
        raise InputError(
            f"{flag} would overwrite this file, which is no {kind.name}; name another", path
        )
