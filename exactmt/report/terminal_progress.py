"""The progress bar."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from exactmt.report.console import printable, stderr_console

_REDRAW_SECONDS = 0.1


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Shows a bar on stderr, and gives the function that sets how many items are finished."""
    from rich import progress as rich

    bar = rich.Progress(
        rich.SpinnerColumn(),
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        rich.TimeElapsedColumn(),
        console=stderr_console(),
        transient=True,
        # Rich's own refresh thread could hold a lock at the moment that a worker is forked.
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task(printable(label), total=total)
    drawn = 0.0

    def update(finished: int) -> None:
        nonlocal drawn
        if bar.live.is_started and time.monotonic() - drawn >= _REDRAW_SECONDS:
            bar.update(task, completed=finished, refresh=True)
            drawn = time.monotonic()

    with bar:
        yield update
