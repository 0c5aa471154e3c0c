"""Rows of figures as a table that a notebook shows."""

from collections.abc import Iterable, Sequence
from html import escape

Row = dict[str, str | int | float | bool | None]


def html_table(caption: str, rows: Sequence[Row], columns: Iterable[str]) -> str:
    """A table of those columns in which some row has a value."""
    names = [name for name in columns if any(row[name] is not None for row in rows)]
    header = "".join(f"<th>{name.replace('_', ' ')}</th>" for name in names)
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(row[name])}</td>" for name in names) + "</tr>" for row in rows
    )
    return (
        f"<p>{escape(caption)}</p>"
        f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>"
    )


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.3f}" if isinstance(value, float) else escape(str(value))
