"""What counts as a number, in any file."""

import math
import re

MAX_MAGNITUDE = 1e6
"""Sums of larger log scores or weights would lose the digits that a proof needs."""

NUMBER = r"(?i:[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf(?:inity)?|nan))"
"""A pattern without groups for what `parse_number` reads."""
COMMA_NUMBER = r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?"
"""A number as a program prints it in a French or German locale."""

_NUMBER, _COMMA_NUMBER = re.compile(NUMBER, re.ASCII), re.compile(COMMA_NUMBER)


def is_number(token: str) -> bool:
    """True of `inf` and `nan` too, which are numbers but seldom usable ones."""
    return _NUMBER.fullmatch(token) is not None


def has_decimal_comma(token: str) -> bool:
    return _COMMA_NUMBER.fullmatch(token) is not None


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
    if has_decimal_comma(token):
        return "write it with a decimal point, not a comma"
    return "write a plain number such as -1.5 or 2e-3"
