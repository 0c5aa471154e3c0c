"""The blocks from which `compare` and `sweep` build their terminal summaries."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from exactmt.report.console import literal, stdout_console
from exactmt.report.wording.tables import Grid

_ENDLESS = 100_000


def print_blocks(blocks: Iterable[RenderableType], wrap: bool = False) -> None:
    """Unless `wrap` is set, a file or a pipe gets each sentence on one line, for grep."""
    console = stdout_console()
    if console.is_terminal:
        console.print(Group(*blocks))
        return
    options = console.options if wrap else console.options.update(width=_ENDLESS)
    for line in console.render_lines(Group(*blocks), options, pad=False):
        print("".join(segment.text for segment in line).rstrip())


def heading(text: str) -> RenderableType:
    return literal(f"\n{text}", "bold")


def labelled(rows: Iterable[tuple[str, str | Text]], indent: int = 12) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="cyan", min_width=indent, no_wrap=True)
    table.add_column(overflow="fold")
    for topic, text in rows:
        table.add_row(literal(topic), literal(text) if isinstance(text, str) else text)
    return table


def grid(figures: Grid, last: str = "right") -> Iterator[RenderableType]:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="dim")
    header, columns = figures.header, zip(figures.header, *figures.rows, strict=True)
    console = stdout_console()
    if console.is_terminal and sum(max(map(len, each)) + 3 for each in columns) > console.width:
        # Rich would narrow every column alike, and break words and numbers.
        table.collapse_padding = True
        header = ["\n".join(name.rsplit(" ", 1)) for name in header]
    for at, name in enumerate(header):
        left = at == 0 or (at == len(header) - 1 and last == "left")
        table.add_column(literal(name), justify="left" if left else "right", overflow="fold")
    for row in figures.rows:
        table.add_row(*map(literal, row))
    yield heading(figures.title)
    yield table
