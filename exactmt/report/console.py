"""Messages on stderr and results on stdout, with text from files kept as text.

Rich is imported only when something is drawn, because a piped run should not wait for it.
"""

import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from textwrap import TextWrapper
from typing import TYPE_CHECKING

from exactmt.log import log

if TYPE_CHECKING:
    from rich.console import Console
    from rich.text import Text

# Control characters but tab and newline, line separators, and overrides of the writing direction.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Spells out the characters that a terminal would obey, such as `\\x1b`."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def literal(text: str, style: str = "") -> "Text":
    """`text` for a Rich table or console: never markup, emoji codes or control characters."""
    from rich.text import Text

    return Text(printable(text), style=style)


@cache
def stderr_console() -> "Console":
    return _console(stderr=True)


@cache
def stdout_console() -> "Console":
    return _console(stderr=False)


def _console(stderr: bool) -> "Console":
    from rich.console import Console

    class PipeAwareConsole(Console):
        def on_broken_pipe(self) -> None:
            # Rich would exit with status 1, which here means "search error found".
            raise BrokenPipeError

    return PipeAwareConsole(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(message: str, style: str = "") -> None:
    """Writes a message on stderr. On a terminal it is wrapped, and stays above a progress bar."""
    if not sys.stderr.isatty():
        print(printable(message), file=sys.stderr, flush=True)
        return
    # Lines break only at spaces, so that a flag or a path can be copied whole.
    wrapper = TextWrapper(stderr_console().width, break_long_words=False, break_on_hyphens=False)
    wrapped = "\n".join(map(wrapper.fill, printable(message).split("\n")))
    stderr_console().print(literal(wrapped, style), soft_wrap=True)


def print_line(line: str) -> None:
    """Writes a line of results on stdout at once, so that a pipe's reader need not wait."""
    if sys.stdout.isatty() and sys.stderr.isatty():
        # The same screen: the console keeps the line clear of the progress bar.
        stderr_console().print(literal(line), soft_wrap=True)
    else:
        print(printable(line) if sys.stdout.isatty() else line, flush=True)


class _MessageHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(f"warning: {record.getMessage()}", "yellow")
        else:
            say(record.getMessage(), "dim")


_HANDLER = _MessageHandler()


def show_log(quiet: bool = False) -> None:
    """Shows the package's warnings on stderr, and its notices too unless `quiet`."""
    log.addHandler(_HANDLER)
    log.setLevel(logging.WARNING if quiet else logging.INFO)


@contextmanager
def showing_log() -> Iterator[None]:
    """`show_log` for the length of one command."""
    level = log.level
    show_log()
    try:
        yield
    finally:
        log.removeHandler(_HANDLER)
        log.setLevel(level)
