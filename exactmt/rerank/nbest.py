"""An n-best list as arrays: the candidates of every sentence, and their feature values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Entry = tuple[str, tuple[float, ...]]
"""A translation and its feature values."""


@dataclass(frozen=True, eq=False)
class NBestList:
    """Candidates are numbered through the whole list. Every sentence has at least one."""

    ids: tuple[str, ...]
    starts: Ints
    """Sentence s has the candidates `starts[s]` to `starts[s + 1]`, half-open."""
    translations: tuple[str, ...]
    features: dict[str, int]
    """Each feature's number of components, in the order of the columns of `values`."""
    values: Floats
    """One row for each candidate."""

    @classmethod
    def from_entries(
        cls, features: Mapping[str, int], sentences: Mapping[str, Sequence[Entry]]
    ) -> "NBestList":
        """Builds a list from the candidates of each sentence id."""
        if not sentences or not all(sentences.values()):
            raise ValueError("an n-best list needs sentences, each with at least one candidate")
        entries = [entry for candidates in sentences.values() for entry in candidates]
        values = np.array([row for _, row in entries], dtype=np.float64, order="F")
        if values.shape[1] != sum(features.values()):
            raise ValueError("the feature values do not fit the feature names")
        return cls(
            ids=tuple(sentences),
            starts=np.cumsum([0, *map(len, sentences.values())]),
            translations=tuple(translation for translation, _ in entries),
            features=dict(features),
            values=values,
        )

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def owners(self) -> Ints:
        """The sentence of each candidate."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def sentences(self) -> Iterator[slice]:
        return (slice(start, end) for start, end in pairwise(self.starts.tolist()))

    def with_feature(self, name: str, column: Sequence[float]) -> "NBestList":
        values = np.asfortranarray(np.column_stack([self.values, column]))
        return replace(self, features={**self.features, name: 1}, values=values)

    def scores(self, weights: Floats) -> Floats:
        """The weighted sum of each candidate's features."""
        # A matrix product may round equal rows differently, and ties must stay ties.
        total = np.zeros(len(self.values))
        for column in np.flatnonzero(weights):
            total += weights[column] * self.values[:, column]
        return total

    def best(self, scores: Floats) -> Ints:
        """Each sentence's candidate with the highest score; of equals, the first."""
        return first_maxima(scores, self.starts[:-1], self.owners)


def first_maxima(values: Floats, starts: Ints, groups: Ints) -> Ints:
    """The index of the first maximum in each run of `values`; `groups` numbers the runs."""
    hits = np.flatnonzero(values == np.maximum.reduceat(values, starts)[groups])
    return hits[np.searchsorted(hits, starts)]
