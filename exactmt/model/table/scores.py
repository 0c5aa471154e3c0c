"""Turns the score fields of a phrase table into log scores."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from exactmt.errors import InputError
from exactmt.text.lines import Warn, count, quote
from exactmt.text.numerals import MAX_MAGNITUDE, number_advice
from exactmt.text.tokens import Tokens

MOSES_FLOOR = -100.0


class LogScores:
    """Scores that are used as they stand. The first line sets how many each line has."""

    largest = MAX_MAGNITUDE
    width_from = "the first entry has"
    width_fix = "give every entry the same number"

    def __init__(self, name: str, width: int = 0) -> None:
        self.name, self.width = name, width
        self._lowest, self._highest = math.inf, -math.inf

    def parse(self, fields: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        values = self._numbers(fields, lines)
        self._lowest = min(self._lowest, values.min())
        self._highest = max(self._highest, values.max())
        return values

    def check_whole_table(self, warn: Warn, first_line: int) -> None:
        if self._lowest >= 0 and self._highest > 0:
            if self._highest <= 1 or self.width > 1:
                raise InputError(
                    "no score is below 0, so these are probabilities as Moses writes them, not "
                    "log scores; give the model's moses.ini with -f, or take their logarithms",
                    self.name,
                    first_line,
                )
            warn("no score is below 0; higher scores count as better, so negate any costs")
        if self.width > 1:
            warn(f"each entry has {self.width} log scores; they are added up unless weighted")

    def _numbers(self, fields: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        tokens, counts = Tokens.split("\n".join([*fields, ""]).encode())
        self.width = self.width or int(counts[0]) or 1
        values = tokens.numbers()
        if len(wrong := np.flatnonzero(~(np.abs(values) <= self.largest))):
            token = tokens.strings()[wrong[0]]
            raise InputError(
                f"the score {quote(token)} is not a usable number; {number_advice(token)}",
                self.name,
                lines[np.searchsorted(np.cumsum(counts), wrong[0], side="right")],
            )
        if len(wrong := np.flatnonzero(counts != self.width)):
            raise InputError(self._wrong_count(int(counts[wrong[0]])), self.name, lines[wrong[0]])
        return values.reshape(-1, self.width)

    def _wrong_count(self, scores: int) -> str:
        if scores == 0:
            return "this entry has no score; write 'source ||| target ||| score'"
        found = f"this entry has {count(scores, 'score')}"
        return f"{found}, but {self.width_from} {self.width}; {self.width_fix}"


class MosesProbabilities(LogScores):
    """Probabilities, of which Moses takes the natural logarithm with a floor of -100."""

    largest = sys.float_info.max
    width_from = "moses.ini says num-features is"
    width_fix = "mend the line, or num-features and the weights"

    def parse(self, fields: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        values = self._numbers(fields, lines)
        if values.min() < 0:
            row, column = np.argwhere(values < 0)[0]
            raise InputError(
                f"the score {values[row, column]:g} is below 0, but a Moses table holds "
                "probabilities; give a table of log scores with -t in place of -f",
                self.name,
                lines[row],
            )
        return np.maximum(np.log(np.maximum(values, sys.float_info.min)), MOSES_FLOOR)

    def check_whole_table(self, warn: Warn, first_line: int) -> None:
        """Any probabilities make a valid table."""
