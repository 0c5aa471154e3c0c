"""Rows of figures as a table that a notebook shows."""

from collections.abc import Iterable, Sequence
from html import escape

from exactmt.results import table_html

Row = dict[str, str | int | float | bool | None]


def html_table(caption: str, rows: Sequence[Row], columns: Iterable[str]) -> str:
    """A table of those columns in which some row has a value."""
    names = [name for name in columns if any(row[name] is not None for row in rows)]
    cells = ([row[name] for name in names] for row in rows)
    return f"<p>{escape(caption)}</p>{table_html([n.replace('_', ' ') for n in names], cells)}"
