"""Options in columns. A line of letters has thousands, and few are ever needed as objects."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import overload

import numpy as np

from exactmt.model.option import Option

Choice = tuple[tuple[str, ...], float, tuple[float, ...], int, bool]
"""The fields of an `Option` that follow its span."""


@dataclass(eq=False)
class Choices:
    """The translations of one source phrase, wherever it stands. There is at least one."""

    words: list[str]
    """The target words, one choice after another."""
    lengths: list[int]
    scores: np.ndarray
    features: np.ndarray
    ranks: Sequence[int]
    copied: Sequence[bool]

    @classmethod
    def of(cls, rows: Sequence[Choice]) -> "Choices":
        targets, scores, features, ranks, copied = zip(*rows, strict=True)
        words, lengths = list(chain.from_iterable(targets)), list(map(len, targets))
        return cls(
            words, lengths, np.array(scores, float), np.array(features, float), ranks, copied
        )

    def row(self, index: int) -> Choice:
        first = sum(self.lengths[:index])
        target = tuple(self.words[first : first + self.lengths[index]])
        features = tuple(self.features[index].tolist())
        return target, self.scores.item(index), features, self.ranks[index], self.copied[index]

    @cached_property
    def rows(self) -> list[Choice]:
        bounds = pairwise(accumulate(self.lengths, initial=0))
        targets = [tuple(self.words[first:end]) for first, end in bounds]
        features = map(tuple, self.features.tolist())
        columns = targets, self.scores.tolist(), features, self.ranks, self.copied
        return list(zip(*columns, strict=True))

    @cached_property
    def best(self) -> tuple[float, int]:
        """The highest score, and the first choice that has it."""
        index = int(self.scores.argmax())
        return self.scores.item(index), index


class Options(Sequence[Option]):
    """A sentence's options, span after span."""

    def __init__(self, by_span: Mapping[tuple[int, int], Choices]) -> None:
        self.by_span = by_span
        self.sizes = [len(choices.lengths) for choices in by_span.values()]
        """Per span."""
        self._spans, self._firsts = list(by_span), list(accumulate(self.sizes, initial=0))
        self._made: dict[int, Option] = {}

    @classmethod
    def of(cls, options: Iterable[Option]) -> "Options":
        if isinstance(options, Options):
            return options
        rows: dict[tuple[int, int], list[Choice]] = defaultdict(list)
        for option in options:
            rows[option[:2]].append(option[2:])
        return cls({span: Choices.of(each) for span, each in rows.items()})

    def __len__(self) -> int:
        return self._firsts[-1]

    @overload
    def __getitem__(self, index: int) -> Option: ...

    @overload
    def __getitem__(self, index: slice) -> list[Option]: ...

    def __getitem__(self, index: int | slice) -> Option | list[Option]:
        if isinstance(index, slice):
            return list(self)[index]
        if index not in self._made:
            place = range(len(self))[index]
            group = bisect_right(self._firsts, place) - 1
            self._made[index] = self.on(self._spans[group], place - self._firsts[group])
        return self._made[index]

    def __iter__(self) -> Iterator[Option]:
        new = tuple.__new__  # The constructor of Option would cost more than all the rest.
        for span, choices in self.by_span.items():
            yield from [new(Option, span + row) for row in choices.rows]

    def on(self, span: tuple[int, int], index: int) -> Option:
        """One of a span's options."""
        return Option._make(span + self.by_span[span].row(index))

    def words(self) -> list[str]:
        """The target words, one option after another."""
        return list(chain.from_iterable(choices.words for choices in self.by_span.values()))

    def lengths(self) -> np.ndarray:
        lengths = chain.from_iterable(choices.lengths for choices in self.by_span.values())
        return np.fromiter(lengths, np.uint32, len(self))

    def scores(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(choices.scores for choices in self.by_span.values())])

    def features(self) -> np.ndarray:
        """[option, feature]."""
        return np.concatenate([choices.features for choices in self.by_span.values()])

    def has_empty(self) -> bool:
        """Whether some option has no target words."""
        return not all(all(choices.lengths) for choices in self.by_span.values())
