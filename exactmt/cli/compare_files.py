"""The files that `compare` writes: pages, the table of a class, and Gradescope's results."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from exactmt.cli.html_option import WEB_PAGE, write_report
from exactmt.cli.job import Job
from exactmt.cli.output_file import FileKind, check_output_path
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.text.files import write_atomically
from exactmt.text.lines import count

if TYPE_CHECKING:
    from exactmt.analysis.comparison import Comparison

_TABLE = FileKind("table of results", b"name,rank,", (".csv",))
_RESULTS = FileKind("file of results", b'{\n  "score"', (".json",))
_LONGEST_NAME = 60
"""Even at four bytes a letter, a file system takes that."""


@dataclass(frozen=True)
class ReportFiles:
    html: Path | None
    csv: Path | None
    pages: Path | None
    gradescope: Path | None

    @property
    def show_unreadable(self) -> bool:
        """Whether one of them has a place for a file that cannot be read."""
        return any(path is not None for path in (self.csv, self.pages, self.gradescope))

    def check(self, job: Job, names: Iterable[str], inputs: Sequence[str]) -> None:
        """Refuses, before the long work, a place where a report would be lost or would do harm."""
        own = []
        if self.pages is not None:
            try:
                self.pages.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                problem = f"--pages cannot make this folder ({error.strerror}); name another"
                raise InputError(problem, self.pages) from error
            own = _page_paths(self.pages, names)
        for path in own:
            check_output_path("--pages", path, WEB_PAGE, job, inputs)
        if self.html is not None:
            check_output_path("--html", self.html, WEB_PAGE, job, inputs)
        if self.csv is not None:
            check_output_path("--csv", self.csv, _TABLE, job, inputs)
        if self.gradescope is not None:
            check_output_path("--gradescope", self.gradescope, _RESULTS, job, inputs)
        given = (self.html, self.csv, self.gradescope, *own)
        paths = [path.resolve() for path in given if path is not None]
        for path in paths:
            if paths.count(path) > 1:
                raise InputError("two reports would be written here; name another file", path)

    def write(self, comparison: "Comparison", signature: str) -> None:
        if self.gradescope is not None:
            from exactmt.report.formats.gradescope import write_gradescope

            write_gradescope(self.gradescope, comparison)
            log.info("Wrote %s.", self.gradescope)
        if self.csv is not None:
            from exactmt.report.formats.compare_csv import comparison_csv

            write_report(self.csv, comparison_csv(comparison))
        if self.html is None and self.pages is None:
            return
        from exactmt.report.html.page import comparison_page

        if self.html is not None:
            write_report(self.html, comparison_page(comparison, signature))
        if self.pages is not None:
            paths = _page_paths(self.pages, (system.name for system in comparison.systems))
            for path, system in zip(paths, comparison.systems, strict=True):
                write_atomically(path, comparison_page(comparison.only(system), signature))
            log.info("Wrote %s in %s.", count(len(paths), "page"), self.pages)


def _page_paths(folder: Path, names: Iterable[str]) -> list[Path]:
    """Each inside the folder, and apart from the others even where letter case is ignored."""
    paths: dict[str, Path] = {}
    for name in names:
        chosen = stem = re.sub(r"[^\w.-]+", "_", name)[-_LONGEST_NAME:].strip("._-") or "file"
        copy = 1
        while chosen.casefold() in paths:
            copy += 1
            chosen = f"{stem}-{copy}"
        paths[chosen.casefold()] = folder / f"{chosen}.html"
    return list(paths.values())
