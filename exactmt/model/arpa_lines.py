"""Parses runs of ARPA n-gram lines, thousands at a time."""

import contextlib
import itertools
from typing import NamedTuple

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm import LOG_ZERO
from exactmt.model.numerals import MAX_MAGNITUDE, number_advice, parse_number
from exactmt.model.text import quote

# Some toolkits write the lowest float32 in place of -inf.
_AS_GOOD_AS_INFINITE = -1e30
_LOGPROB, _WORD, _BACKOFF = range(3)


class NgramLines(NamedTuple):
    order: int
    tokens: list[bytes]
    """The words of all n-grams in UTF-8, one n-gram after another."""
    logprob: np.ndarray
    backoff: np.ndarray
    lines: np.ndarray
    """The line number of each row."""


def parse_ngram_lines(text: bytes, order: int, name: str, first_line: int) -> NgramLines:
    """Reads lines of `logprob word... [backoff]`. Blank lines are skipped."""
    tokens = text.split()
    counts = _tokens_per_line(text)
    rows = np.flatnonzero(counts)
    starts = (np.cumsum(counts) - counts)[rows]
    counts, lines = counts[rows], rows + first_line
    has_backoff = counts == order + 2
    if len(wrong := np.flatnonzero(~has_backoff & (counts != order + 1))):
        found = text.split(b"\n")[rows[wrong[0]]].decode()
        raise InputError(
            f"expected a log probability, {order} word{'s' * (order > 1)} and perhaps a back-off "
            f"weight, but found {quote(found)}; mend the line, or copy the file again if it is "
            "cut off",
            name,
            int(lines[wrong[0]]),
        )
    roles = np.full(len(tokens), _WORD, np.uint8)
    roles[starts] = _LOGPROB
    roles[starts[has_backoff] + order + 1] = _BACKOFF

    def pick(role: int) -> list[bytes]:
        return list(itertools.compress(tokens, (roles == role).tobytes()))

    logprob = _numbers(pick(_LOGPROB), "log probability", name, lines)
    backoff = np.zeros(len(rows))
    backoff[has_backoff] = _numbers(pick(_BACKOFF), "back-off weight", name, lines[has_backoff])
    return NgramLines(order, pick(_WORD), logprob, backoff, lines)


def _tokens_per_line(text: bytes) -> np.ndarray:
    codes = np.frombuffer(text, np.uint8)
    blank = (codes == 32) | ((codes >= 9) & (codes <= 13))
    token_ends = np.flatnonzero(blank[1:] > blank[:-1])
    return np.diff(np.searchsorted(token_ends, np.flatnonzero(codes == 10)), prepend=0)


def _numbers(tokens: list[bytes], role: str, name: str, lines: np.ndarray) -> np.ndarray:
    values = None
    if b"_" not in b"".join(tokens):
        with contextlib.suppress(ValueError):
            values = np.fromiter(map(float, tokens), np.float64, len(tokens))
    if values is None:
        values = np.array([parse_number(token.decode()) for token in tokens])
    values[values < _AS_GOOD_AS_INFINITE] = LOG_ZERO
    if len(wrong := np.flatnonzero(~(np.abs(values) <= MAX_MAGNITUDE))):
        token = tokens[wrong[0]].decode()
        raise InputError(
            f"the {role} {quote(token)} is not a usable number; {number_advice(token)}",
            name,
            int(lines[wrong[0]]),
        )
    # Adding 0.0 turns -0.0 into 0.0, so that equal models have equal fingerprints.
    return values + 0.0
