"""Keep a report to one screen: cut long texts, and leave out the parts that matter least."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.console import Group, RenderableType

from exactmt.report.console import printable, stdout_console

COLUMNS = 80
_CUT = "…"
_WORDS_BEFORE = 3
"""The context that an excerpt keeps before the word that it is about."""


class Priority(IntEnum):
    """Which parts of a report get room first."""

    FINDING = 0
    CAVEAT = 1
    EXAMPLE = 2
    FIGURE = 3
    EXTRA = 4


class Passage(NamedTuple):
    """Blocks that are shown together or not at all."""

    priority: Priority
    blocks: Sequence[RenderableType]


def fitted(passages: Sequence[Passage], lines: int) -> list[RenderableType]:
    """The blocks of the first-ranked passages that take at most `lines`, in the order given.

    They are measured at `COLUMNS`, so that what a report says does not depend on the window.
    """
    console, kept = stdout_console(), set()
    options = console.options.update(width=COLUMNS)
    for at in sorted(range(len(passages)), key=lambda at: passages[at].priority):
        height = len(console.render_lines(Group(*passages[at].blocks), options, pad=False))
        if height <= lines:
            lines -= height
            kept.add(at)
    return [block for at in sorted(kept) for block in passages[at].blocks]


def clipped(text: str, cells: int) -> str:
    """`text`, or the whole words at its start that fill no more than `cells`."""
    text = printable(text)
    if cell_len(text) <= cells:
        return text
    start = set_cell_size(text, cells - len(_CUT))
    return f"{start.rpartition(' ')[0]} {_CUT}" if " " in start else start + _CUT


def excerpt(text: str, word: int, cells: int) -> str:
    """`text`, or as much of it as fits from just before the word with this index."""
    if cell_len(text) > cells and word > _WORDS_BEFORE:
        text = " ".join([_CUT, *text.split(" ")[word - _WORDS_BEFORE :]])
    return clipped(text, cells)
