"""Which source phrases a set of sentences can use."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from exactmt.model.table.spellings import RESPELLINGS
from exactmt.text.lines import tokenize

_WINDOW = 3


class SourceFilter:
    """The sentences' runs of up to three words, which take memory linear in the input.

    A phrase is admitted if all its runs are among them. That admits every phrase of the sentences
    and a few more, and whatever it admits, it admits each part of too.
    """

    def __init__(self, sentences: Iterable[str]) -> None:
        self.runs: set[str] = set()
        for words in map(tokenize, sentences):
            for length in range(1, _WINDOW + 1):
                self.runs.update(_runs(words, length))
        # Entries for other spellings are evidence of why a word is unknown.
        for word in [run for run in self.runs if " " not in run]:
            self.runs.update(*(respell(word) for respell, _ in RESPELLINGS))

    def admit(self, words: Sequence[str]) -> bool:
        if len(words) <= _WINDOW:
            return not words or " ".join(words) in self.runs
        return self.runs.issuperset(_runs(words, _WINDOW))


class ExactSourceFilter(SourceFilter):
    """Admits just the phrases of the sentences, for a table that was asked for each of them."""

    def __init__(self, sentences: Sequence[str]) -> None:
        super().__init__(sentences)
        self.phrases = dict.fromkeys(
            words[start:end]
            for words in map(tokenize, sentences)
            for start, end in itertools.combinations(range(len(words) + 1), 2)
        )

    def admit(self, words: Sequence[str]) -> bool:
        return not words or tuple(words) in self.phrases


def _runs(words: Sequence[str], length: int) -> Iterator[str]:
    return (" ".join(words[start : start + length]) for start in range(len(words) - length + 1))
