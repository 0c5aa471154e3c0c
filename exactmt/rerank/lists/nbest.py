"""An n-best list as arrays: the candidates of every sentence, and their feature values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from exactmt.rerank.lists.sparse import Floats, Ints, SparseMatrix
from exactmt.text.feature_text import describe

Entry = tuple[str, tuple[float, ...]]
"""A translation and its feature values."""


@dataclass(frozen=True, eq=False, repr=False)
class NBestList:
    """Candidates are numbered through the whole list. Every sentence has at least one."""

    ids: tuple[str, ...]
    starts: Ints
    """Sentence s has the candidates `starts[s]` to `starts[s + 1]`, half-open."""
    translations: tuple[str, ...]
    features: dict[str, int]
    """Each feature's number of components, in the order of the columns: `values`, then `sparse`."""
    values: Floats
    """One row for each candidate, of the features that all candidates have."""
    sparse: SparseMatrix | None = None
    """The same for the features that some lack. Each has one component."""
    totals: Floats | None = None
    """The decoder's own score of each candidate; NaN where it printed none."""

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

    def __repr__(self) -> str:
        sizes = f"{len(self):,} sentences, {len(self.translations):,} candidates"
        return f"<NBestList of {sizes}; features {describe(self.features)}>"

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def owners(self) -> Ints:
        """The sentence of each candidate."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def sentences(self) -> Iterator[slice]:
        return (slice(start, end) for start, end in pairwise(self.starts.tolist()))

    @cached_property
    def dense_names(self) -> list[str]:
        sparse = 0 if self.sparse is None else self.sparse.shape[1]
        return list(self.features)[: len(self.features) - sparse]

    @cached_property
    def sparse_names(self) -> set[str]:
        return self.features.keys() - self.dense_names

    def with_feature(self, name: str, column: Sequence[float] | Floats) -> "NBestList":
        values = np.asfortranarray(np.column_stack([self.values, column]))
        features = {**dict.fromkeys(self.dense_names, 0), name: 1} | self.features
        return replace(self, features=features, values=values)

    def first(self, count: int) -> "NBestList":
        """The list of the first `count` sentences, with the same features."""
        starts = self.starts[: count + 1]
        end = starts[-1]
        return replace(
            self,
            ids=self.ids[:count],
            starts=starts,
            translations=self.translations[:end],
            values=self.values[:end],
            sparse=None if self.sparse is None else self.sparse.take_rows(np.arange(end)),
            totals=None if self.totals is None else self.totals[:end],
        )

    def scores(self, weights: Floats) -> Floats:
        """The weighted sum of each candidate's features."""
        # A matrix product may round equal rows differently, and ties must stay ties.
        total = np.zeros(len(self.values))
        dense, sparse = np.split(weights, [self.values.shape[1]])
        for column in np.flatnonzero(dense):
            total += dense[column] * self.values[:, column]
        if self.sparse is not None and sparse.any():
            total += self.sparse @ sparse
        return total

    def best(self, scores: Floats) -> Ints:
        """Each sentence's candidate with the highest score; of equals, the first."""
        return first_maxima(scores, self.starts[:-1], self.owners)


def first_maxima(values: Floats, starts: Ints, groups: Ints) -> Ints:
    """The index of the first maximum in each run of `values`; `groups` numbers the runs."""
    hits = np.flatnonzero(values == np.maximum.reduceat(values, starts)[groups])
    return hits[np.searchsorted(hits, starts)]
