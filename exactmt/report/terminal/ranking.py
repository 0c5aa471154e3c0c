"""The ranked table that `compare` prints for several files: one line for each."""

from collections.abc import Iterator
from itertools import takewhile

from rich.cells import cell_len, set_cell_size
from rich.console import RenderableType

from exactmt.analysis.comparison import Comparison
from exactmt.report.console import literal, printable
from exactmt.report.terminal.layout import labelled
from exactmt.report.wording import ranking
from exactmt.report.wording.tables import NOTHING

_GAP = "  "
_NAME_ROOM = 16
"""A column makes way if it would leave the names less than this."""


def ranking_blocks(comparison: Comparison, width: int) -> Iterator[RenderableType]:
    systems = comparison.ranked
    names = [" ".join(printable(system.name).split()) for system in systems]
    rows = [ranking.cells(comparison, system) for system in systems]
    widths = {
        column: max(len(column), *(len(row[column]) for row in rows))
        for column in ranking.columns(comparison)
    }
    digits, longest = len(str(len(systems))), max(len("file"), *map(cell_len, names))

    def room() -> int:
        return width - digits - len(_GAP) - sum(size + len(_GAP) for size in widths.values())

    for column in ranking.dispensable(comparison):
        if room() < min(longest, _NAME_ROOM):
            widths.pop(column, None)
    size = max(min(longest, room()), len("file"))

    def line(rank: object, name: str, rest: str) -> str:
        return _GAP.join([f"{rank:>{digits}}", set_cell_size(name, size), rest])

    def figures(row: dict[str, str]) -> str:
        return _GAP.join(row[column].rjust(cells) for column, cells in widths.items())

    yield literal(ranking.headline(comparison), "bold")
    yield ""
    yield literal(line("#", "file", figures({column: column for column in widths})), "dim")
    for system, name, row in zip(systems, _shortened(names, size), rows, strict=True):
        if system.error is None:
            yield literal(line(system.rank, name, figures(row)))
        else:
            yield literal(line(NOTHING, name, "unreadable: see its error message"), "red")
    yield ""
    yield labelled(ranking.key(comparison, list(widths)), indent=0)


def _shared_start(names: list[str]) -> int:
    letters = map(set, zip(*names, strict=False))
    return sum(1 for _ in takewhile(lambda found: len(found) == 1, letters))


def _shortened(names: list[str], size: int) -> list[str]:
    """Names that fit. What all the long ones begin or end with goes first, and then the middle."""
    long = [name for name in dict.fromkeys(names) if cell_len(name) > size]
    start = _shared_start(long) if len(long) > 1 else 0
    end = _shared_start([name[start:][::-1] for name in long]) if len(long) > 1 else 0

    def shortened(name: str) -> str:
        if cell_len(name) > size and start > 1:
            name = "…" + name[min(start, len(name) - size + 1) :]
        if cell_len(name) > size and end > 1:
            name = name[: max(len(name) - end, size - 1)] + "…"
        keep = size - 1
        cut = name
        while cell_len(cut) > size:
            cut = f"{name[: (keep + 1) // 2]}…{name[len(name) - keep // 2 :]}"
            keep -= 1
        return cut

    return list(map(shortened, names))
