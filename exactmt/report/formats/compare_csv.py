"""The table that `compare --csv` writes."""

import csv
import io

from exactmt.analysis.comparison import Comparison
from exactmt.report.wording.notes import storable

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def comparison_csv(comparison: Comparison) -> str:
    """A header, and one row for each system in the order given."""
    text = io.StringIO()
    # All text is quoted, since some spreadsheets also divide cells at semicolons.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    rows = list(map(comparison.row, comparison.systems))
    if rows:
        text.write(",".join(rows[0]) + "\n")
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return round(value, 6) + 0.0
    if not isinstance(value, str):
        return value
    text = " ".join(storable(value).split())
    # A spreadsheet would run a file's name as a formula. The apostrophe marks it as text.
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text
