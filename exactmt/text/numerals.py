"""What counts as a number in a model file."""

import math

MAX_MAGNITUDE = 1e6
"""Sums of larger log scores or weights would lose the digits that a proof needs."""


def parse_number(token: str) -> float:
    """The value, or NaN. Python's own `1_000` and non-ASCII digits are no numbers here."""
    try:
        return float(token) if token.isascii() and "_" not in token else math.nan
    except ValueError:
        return math.nan


def number_advice(token: str) -> str:
    """How to mend a token that is not a usable number."""
    if not math.isnan(parse_number(token)):
        return f"keep it between -{MAX_MAGNITUDE:.0f} and {MAX_MAGNITUDE:.0f}"
    if not math.isnan(parse_number(token.replace(",", "."))):
        return "write it with a decimal point, not a comma"
    return "write a plain number such as -1.5 or 2e-3"
