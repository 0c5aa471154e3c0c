"""A phrase table in memory, as columns."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from exactmt.errors import InputError
from exactmt.model.table.source_filter import SourceFilter
from exactmt.text.lines import tokenize
from exactmt.text.packed_lines import PackedLines


@dataclass(frozen=True, eq=False)
class PhraseTable:
    """Entries grouped by source phrase, in file order within a group.

    Phrases are words joined by one space. Nothing here depends on feature weights.
    """

    sources: dict[str, int]
    """The group of each source phrase."""
    bounds: np.ndarray
    """Group `g` holds the entries from `bounds[g]` up to `bounds[g + 1]`."""
    targets: PackedLines
    lengths: np.ndarray
    """The number of words in each target."""
    scores: np.ndarray
    """Log scores, one row for each entry."""
    fingerprint: str
    """A hash of the whole table, including the entries that were not kept."""
    source_filter: SourceFilter | None = None
    """The sentences that the table is complete for; None is all."""
    estimates: np.ndarray | None = None
    """Each target's log10 probability under the language model, where ranking uses that."""
    paths: np.ndarray | None = None
    """If this joins several tables, the number of each entry's own. They ascend in a group."""

    @classmethod
    def from_columns(
        cls,
        sources: dict[str, int],
        groups: np.ndarray,
        targets: Sequence[str],
        scores: np.ndarray,
        fingerprint: str,
        source_filter: SourceFilter | None = None,
    ) -> "PhraseTable":
        """A table of entries in file order, where entry `i` belongs to the group `groups[i]`."""
        if np.any(groups[1:] < groups[:-1]):
            order = np.argsort(groups, kind="stable")
            groups, scores = groups[order], scores[order]
            targets = [targets[entry] for entry in order.tolist()]
        bounds = np.searchsorted(groups, np.arange(len(sources) + 1))
        packed = PackedLines.pack(targets)
        return cls(
            sources, bounds, packed, packed.word_counts(), scores, fingerprint, source_filter
        )

    @classmethod
    def from_entries(
        cls, entries: Iterable[tuple[str, str, Sequence[float]]], width: int
    ) -> "PhraseTable":
        """A table of `(source, target, log scores)`, each with `width` scores."""
        rows: list[tuple[Any, ...]] = [
            (" ".join(tokenize(source)), " ".join(tokenize(target)), *map(float, scores))
            for source, target, scores in entries
        ]
        if not all(row[0] and len(row) == 2 + width and np.isfinite(row[2:]).all() for row in rows):
            count = "a finite score" if width == 1 else f"{width} finite scores"
            raise InputError(f"each entry needs a source phrase and {count}")
        sources: dict[str, int] = {}
        groups = np.array([sources.setdefault(row[0], len(sources)) for row in rows], np.int32)
        scores = np.array([row[2:] for row in rows]).reshape(-1, width)
        fingerprint = hashlib.sha256(repr(rows).encode()).hexdigest()
        return cls.from_columns(sources, groups, [row[1] for row in rows], scores, fingerprint)

    def entries(self, source: str, path: int = 0) -> tuple[int, int]:
        """The range of a source phrase's entries that come from the table with this number."""
        group = self.sources[source]
        first, end = self.bounds[group : group + 2].tolist()
        if self.paths is None:
            return first, end
        before, through = np.searchsorted(self.paths[first:end], [path, path + 1]).tolist()
        return first + before, first + through

    @property
    def width(self) -> int:
        """The number of scores of an entry."""
        return self.scores.shape[1]

    @cached_property
    def longest_source(self) -> int:
        return max((source.count(" ") + 1 for source in self.sources), default=1)
