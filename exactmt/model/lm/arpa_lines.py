"""Parses runs of ARPA n-gram lines, thousands at a time."""

from typing import NamedTuple

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm.language_model import LOG_ZERO
from exactmt.text.lines import quote
from exactmt.text.numerals import MAX_MAGNITUDE, number_advice
from exactmt.text.tokens import Tokens

# Some toolkits write the lowest float32 in place of -inf.
_AS_GOOD_AS_INFINITE = -1e30


class NgramLines(NamedTuple):
    order: int
    tokens: Tokens
    """The words, one n-gram after another."""
    logprob: np.ndarray
    backoff: np.ndarray
    lines: np.ndarray
    """The line number of each row."""


def parse_ngram_lines(text: bytes, order: int, name: str, first_line: int) -> NgramLines:
    """Reads lines of `logprob word... [backoff]`. Blank lines are skipped."""
    tokens, counts = Tokens.split(text)
    rows = np.flatnonzero(counts)
    starts = (np.cumsum(counts) - counts)[rows]
    counts, lines = counts[rows], rows + first_line
    has_backoff = counts == order + 2
    if len(wrong := np.flatnonzero(~has_backoff & (counts != order + 1))):
        found = text.split(b"\n")[rows[wrong[0]]].decode()
        raise InputError(
            f"expected a log probability, {order} {'words' if order > 1 else 'word'} and perhaps a "
            f"back-off weight, but found {quote(found)}; mend the line, or copy the file again if "
            "it is cut off",
            name,
            int(lines[wrong[0]]),
        )
    logprob = _numbers(tokens.take(starts), "log probability", name, lines)
    backoffs = tokens.take(starts[has_backoff] + order + 1)
    backoff = np.zeros(len(rows))
    backoff[has_backoff] = _numbers(backoffs, "back-off weight", name, lines[has_backoff])
    words = tokens.take((starts[:, None] + np.arange(1, order + 1)).ravel())
    return NgramLines(order, words, logprob, backoff, lines)


def _numbers(tokens: Tokens, role: str, name: str, lines: np.ndarray) -> np.ndarray:
    values = tokens.numbers()
    values[values < _AS_GOOD_AS_INFINITE] = LOG_ZERO
    if len(wrong := np.flatnonzero(~(np.abs(values) <= MAX_MAGNITUDE))):
        token = tokens.strings()[wrong[0]]
        raise InputError(
            f"the {role} {quote(token)} is not a usable number; {number_advice(token)}",
            name,
            int(lines[wrong[0]]),
        )
    # Adding 0.0 turns -0.0 into 0.0, so that equal models have equal fingerprints.
    return values + 0.0
