"""A line of input, with what its markup demands of a translation."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from exactmt.text.lines import tokenize


class ForcedPhrase(NamedTuple):
    """A translation that markup gives for the source words `start` to `end`, half-open."""

    start: int
    end: int
    target: tuple[str, ...]
    log_probability: float


class SourceLine(str):
    """As a str it is the line itself, markup included.

    So whatever stores, sends or compares a sentence as text keeps its markup, and the search and
    the checker read that text afresh with `Model.read`.
    """

    words: tuple[str, ...]
    forced: tuple[ForcedPhrase, ...]
    walls: tuple[int, ...]
    """The positions that no reordering may cross, ascending. A wall at 2 follows two words."""

    def __new__(
        cls,
        text: str,
        words: Sequence[str],
        forced: Sequence[ForcedPhrase] = (),
        walls: Sequence[int] = (),
    ) -> "SourceLine":
        line = super().__new__(cls, text)
        line.words, line.forced, line.walls = tuple(words), tuple(forced), tuple(walls)
        return line

    def __reduce__(self) -> tuple[Any, ...]:
        return SourceLine, (str(self), self.words, self.forced, self.walls)


def source_words(source: str) -> tuple[str, ...]:
    """The words that a derivation's spans count, without any markup that has been read."""
    return source.words if isinstance(source, SourceLine) else tokenize(source)
