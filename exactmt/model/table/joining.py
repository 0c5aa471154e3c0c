"""Several phrase tables as one, in which each has columns of its own."""

import hashlib
from collections.abc import Sequence

import numpy as np

from exactmt.model.table.phrase_table import PhraseTable
from exactmt.text.packed_lines import PackedLines


def joined(tables: Sequence[PhraseTable], first_columns: Sequence[int], width: int) -> PhraseTable:
    """An entry scores 0 in the columns of the other tables, and keeps the number of its own."""
    sources: dict[str, int] = {}
    targets: list[str] = []
    groups, scores = [], []
    for table, first in zip(tables, first_columns, strict=True):
        own = np.zeros(len(table.sources), np.int64)
        for source, group in table.sources.items():
            own[group] = sources.setdefault(source, len(sources))
        groups.append(np.repeat(own, np.diff(table.bounds)))
        targets += table.targets
        scores.append(np.pad(table.scores, ((0, 0), (first, width - first - table.width))))
    group_of = np.concatenate(groups)
    order = np.argsort(group_of, kind="stable")
    estimates = [table.estimates for table in tables if table.estimates is not None]
    fingerprints = " ".join(table.fingerprint for table in tables)
    return PhraseTable(
        sources=sources,
        bounds=np.searchsorted(group_of[order], np.arange(len(sources) + 1)),
        targets=PackedLines.pack([targets[entry] for entry in order.tolist()]),
        lengths=np.concatenate([table.lengths for table in tables])[order],
        scores=np.concatenate(scores)[order],
        fingerprint=hashlib.sha256(fingerprints.encode()).hexdigest(),
        source_filter=tables[0].source_filter,
        estimates=np.concatenate(estimates, axis=-1)[..., order] if estimates else None,
        paths=np.repeat(np.arange(len(tables)), [len(each) for each in groups])[order],
    )
