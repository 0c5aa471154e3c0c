"""`--html FILE`, as `compare` and `sweep` share it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from exactmt.cli.job import Job
from exactmt.cli.options import option
from exactmt.cli.output_file import FileKind, check_output_path
from exactmt.log import log
from exactmt.text.files import write_atomically

WEB_PAGE = FileKind("web page", b"<", (".html", ".htm"))

HtmlOption = Annotated[Path | None, option("--html FILE", "Also write a self-contained web page.")]


def check_html_path(path: Path | None, job: Job, files: Iterable[str | None] = ()) -> None:
    if path is not None:
        check_output_path("--html", path, WEB_PAGE, job, files)


def write_report(path: Path, text: str) -> None:
    write_atomically(path, text)
    log.info("Wrote %s.", path)
