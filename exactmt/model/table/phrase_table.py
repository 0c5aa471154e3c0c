"""A phrase table in memory, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactmt.model.table.source_filter import SourceFilter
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

    @property
    def width(self) -> int:
        """The number of scores of an entry."""
        return self.scores.shape[1]

    @cached_property
    def longest_source(self) -> int:
        return max((source.count(" ") + 1 for source in self.sources), default=1)
