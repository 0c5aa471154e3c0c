"""A quick measure, without any search, of whether a line could translate a sentence."""

import html
from collections.abc import Sequence

from exactmt.model.model import Model
from exactmt.model.option import Option
from exactmt.settings import SearchSpace

Words = tuple[str, ...]

_LIKELY_OPTIONS = 20
"""The long tail of a real phrase table pairs almost any common word with any other."""


class _Lexicon:
    """Some options of one sentence."""

    def __init__(self, source: Words, options: Sequence[Option]) -> None:
        self.source = source
        self.words = frozenset(word for option in options for word in option.target)
        self._covers: dict[Words, int] = {}
        """For each target phrase, the bit set of the source words that it can translate."""
        for option in options:
            phrase, bits = _fold(option.target), (1 << option.end) - (1 << option.start)
            self._covers[phrase] = self._covers.get(phrase, 0) | bits
        self._longest = max(map(len, self._covers), default=0)
        self.folded = frozenset(word for phrase in self._covers for word in phrase)

    def fits(self, line: Words) -> bool:
        return self.folded.issuperset(line) and self.explained(line) == 1

    def explained(self, line: Words) -> float:
        """The mean share, over both sides, of the words inside a matching phrase pair."""
        if not line or not self.source:
            return float(not line and not self.source)
        source_bits, line_bits = self._covers.get((), 0), 0
        for start in range(len(line)):
            for end in range(start + 1, min(len(line), start + self._longest) + 1):
                if bits := self._covers.get(line[start:end]):
                    source_bits |= bits
                    line_bits |= (1 << end) - (1 << start)
        return (_weight(self.source, source_bits) + _weight(line, line_bits)) / 2


def _weight(words: Words, bits: int) -> float:
    """The share of the words that `bits` selects. Long ones carry the meaning, and count more."""
    if not bits:
        return 0.0
    weights = [len(word) ** 2 for word in words]
    return sum(weight for at, weight in enumerate(weights) if bits >> at & 1) / sum(weights)


def _fold(words: Words) -> Words:
    return tuple(html.unescape(word).casefold() for word in words)


class Resemblance:
    """Holds lines against sentences, which are counted from 1. Case and escapes are ignored.

    It ignores the search space too: the decoder may have searched a wider one.
    """

    def __init__(self, model: Model, sources: Sequence[str]) -> None:
        self.sources = sources
        self.model = model
        self._lexicons: dict[tuple[int, int], _Lexicon] = {}

    def _lexicon(self, number: int, k: int = 0) -> _Lexicon:
        if (number, k) not in self._lexicons:
            line = self.model.read(self.sources[number - 1])
            options = self.model.options(line.words, SearchSpace(k=k), line.forced)
            self._lexicons[number, k] = _Lexicon(line.words, options)
        return self._lexicons[number, k]

    def vocabulary(self, number: int) -> frozenset[str]:
        """The words that the sentence's options produce."""
        return self._lexicon(number).words

    def is_likely(self, word: str, number: int) -> bool:
        """Whether one of the sentence's better options has the word."""
        return word in self._lexicon(number, _LIKELY_OPTIONS).words

    def share(self, line: Words, number: int) -> float:
        """From 0 to 1. Every reachable translation gets 1: it fits in full.

        A human translation typically gets over 0.8, and unrelated text under 0.4.
        """
        line = _fold(line)
        likely = self._lexicon(number, _LIKELY_OPTIONS).explained(line)
        return 1.0 if likely == 1 or self._lexicon(number).fits(line) else likely

    def sentence_of(self, line: Words, near: int) -> int | None:
        """The sentence nearest to `near` that the line clearly translates, if any."""
        if not (line := _fold(line)):
            return None
        numbers = sorted(range(1, len(self.sources) + 1), key=lambda number: abs(number - near))
        return next((at for at in numbers if self._lexicon(at, _LIKELY_OPTIONS).fits(line)), None)
