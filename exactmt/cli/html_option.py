"""`--html FILE`, as `compare` and `sweep` share it."""

from pathlib import Path
from typing import Annotated

from exactmt.cli.options import option
from exactmt.cli.output_file import FileKind
from exactmt.log import log
from exactmt.text.files import write_atomically

WEB_PAGE = FileKind("web page", b"<", (".html", ".htm"))

HtmlOption = Annotated[Path | None, option("--html FILE", "Also write a self-contained web page.")]


def write_report(path: Path, text: str) -> None:
    write_atomically(path, text)
    log.info("Wrote %s.", path)
