"""`--html FILE`, as `compare` and `sweep` share it."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from exactmt.cli.job import Job
from exactmt.cli.options import option
from exactmt.errors import InputError
from exactmt.text.files import write_atomically

HtmlOption = Annotated[
    Path | None, option("--html", metavar="FILE", help="Also write a self-contained web page.")
]


def check_html_path(path: Path | None, job: Job, files: Iterable[str | None] = ()) -> None:
    """Refuses, before the long work, a place where the page would be lost or would do harm."""
    if path is None:
        return
    if str(path) == "-" or path.is_dir() or not path.parent.is_dir():
        raise InputError("--html needs a file name in a folder that exists", path)
    if not path.is_file():
        return
    given = job.options
    inputs = [*files, given.input, given.table, given.lm, given.moses_ini, given.weights]
    if any(file and os.path.exists(file) and path.samefile(file) for file in inputs):
        raise InputError("--html would overwrite this input; name another file", path)
    # `compare --html a.out b.out` is an easy slip.
    with path.open("rb") as stream:
        start = stream.read(64).lstrip()
    if start and not start.startswith(b"<") and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            "--html would overwrite this file, which is no web page; name another", path
        )


def write_html(path: Path, page: str) -> None:
    write_atomically(path, page)
    logging.getLogger("exactmt").info("Wrote %s.", path)
