"""How much of a file is read before it is refused."""

import contextlib
import mmap
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from exactmt.errors import InputError
from exactmt.machine import usable_gigabytes
from exactmt.text.streams import display_name

MAX_LINE_BYTES = 16_000_000
MAX_SENTENCE_CHARACTERS = 100_000
"""For a line that holds one sentence, with all that it carries."""

MAX_SETTING_CHARACTERS = 1_000_000
"""For a line of a weights file or a moses.ini."""

MAX_LOG_LINES = 10_000
LINES_A_SENTENCE = 100
"""A decoder's output may have this many lines for each sentence, and `MAX_LOG_LINES` more."""

MAX_HELD_CHARACTERS = 64_000_000
MAX_HELD_LINES = 1_000_000
"""For the files that are held whole. Models and n-best lists are streamed."""


def check_held(characters: int, lines: int, path: str | Path, what: str) -> None:
    if characters > MAX_HELD_CHARACTERS or lines > MAX_HELD_LINES:
        raise InputError(
            f"the {what} is over the limit of {MAX_HELD_CHARACTERS // 10**6} MB or "
            f"{MAX_HELD_LINES:,} lines; check that it is the right file, or split it",
            display_name(path),
        )


def check_lengths(
    lines: Iterable[str], path: str | Path, what: str, limit: int = MAX_SETTING_CHARACTERS
) -> None:
    for number, line in enumerate(lines, 1):
        if len(line) > limit:
            problem = f"this line of the {what} has {len(line):,} characters, and the limit is"
            fix = "check that it is the right file, or split the line"
            raise InputError(f"{problem} {limit:,}; {fix}", display_name(path), number)


class MemoryWatch:
    """Stops the reading of a file once it has taken half the memory that was free.

    The other half is for what is built from it. Left alone, the system would end the process
    without a word.
    """

    def __init__(self, path: str | Path, what: str) -> None:
        self._path, self._what = path, what
        mapped, self._start = _process_bytes()
        self._allowed = min(usable_gigabytes() * 1e9 - self._start, _address_space() - mapped) / 2

    def check(self, line: int) -> None:
        if (taken := _process_bytes()[1] - self._start) > self._allowed:
            raise _too_large(self._path, self._what, f" ({taken / 1e9:.1f} GB by this line)", line)


@contextlib.contextmanager
def holding(path: str | Path, what: str) -> Iterator[None]:
    """Blames the file if memory runs out in the block."""
    try:
        yield
    except MemoryError:
        raise _too_large(path, what) from None


def _too_large(path: str | Path, what: str, detail: str = "", line: int | None = None) -> Exception:
    return InputError(
        f"the {what} is too large for the memory that is free{detail}; check that it is the "
        "right file, and prune or split it, or use a machine with more memory",
        display_name(path),
        line,
    )


def _process_bytes() -> tuple[int, int]:
    """The address space in use, and the resident memory. Zeros where the system does not tell."""
    try:
        mapped, resident = Path("/proc/self/statm").read_text().split()[:2]
    except OSError:
        return 0, 0
    return int(mapped) * mmap.PAGESIZE, int(resident) * mmap.PAGESIZE


def _address_space() -> float:
    if sys.platform == "win32":
        return float("inf")
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return float("inf") if limit == resource.RLIM_INFINITY else limit
