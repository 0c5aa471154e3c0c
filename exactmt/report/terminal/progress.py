"""The progress bar, and under it the score and bound of each long proof."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from exactmt.report.console import literal, printable, stderr_console

if TYPE_CHECKING:
    from rich.console import RenderableType

    from exactmt.results import Result

_REDRAW_SECONDS = 0.1
_SEARCH_LINES = 8


class ProgressBar:
    """Call it with the number of finished items."""

    def __init__(self, label: str, total: int | None) -> None:
        from rich import progress as rich
        from rich.live import Live

        self._searches: Sequence[Result] = ()
        self._drawn = 0.0
        self._bar = rich.Progress(
            rich.SpinnerColumn(),
            rich.TextColumn("{task.description}", markup=False),
            rich.BarColumn(),
            rich.MofNCompleteColumn(),
            rich.TimeElapsedColumn(),
            console=stderr_console(),
        )
        self._task = self._bar.add_task(printable(label), total=total)
        self.live = Live(
            get_renderable=self._picture,
            console=stderr_console(),
            transient=True,
            # Rich's own refresh thread could hold a lock at the moment that a worker is forked.
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def __call__(self, finished: int) -> None:
        if self.live.is_started and time.monotonic() - self._drawn >= _REDRAW_SECONDS:
            self._bar.update(self._task, completed=finished)
            self.live.refresh()
            self._drawn = time.monotonic()

    def show_searches(self, results: Sequence["Result"]) -> None:
        self._searches = results[:_SEARCH_LINES]

    def _picture(self) -> "RenderableType":
        from rich.console import Group

        lines = [literal(_search_line(result), "dim") for result in self._searches]
        for line in lines:
            # The ^C that a terminal echoes must not wrap, or the bar is not erased.
            line.truncate(max(1, stderr_console().width - 3), overflow="ellipsis")
        return Group(self._bar, *lines)


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[ProgressBar]:
    """Shows a bar on stderr for the length of the block."""
    bar = ProgressBar(label, total)
    with bar.live:
        yield bar


def _search_line(result: "Result") -> str:
    score, bound = result.score, result.upper_bound
    gap = None if score is None or bound is None else bound - score
    values = {"score": score, "bound": bound, "gap": gap}
    shown = [f"{name} {value:.4f}" for name, value in values.items() if value is not None]
    return f"  {', '.join(shown)}: {result.source}"
