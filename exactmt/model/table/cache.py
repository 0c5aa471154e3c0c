"""Keeps the part of a large phrase table that an input needs, so that a rerun need not parse it."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

from exactmt.model import array_cache
from exactmt.model.array_cache import Compiled
from exactmt.model.lm.estimates import estimate_phrases
from exactmt.model.lm.language_model import LanguageModel
from exactmt.model.table.layouts import REORDERING_TABLE
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.reader import MosesFormat, read_table, table_kind
from exactmt.model.table.source_filter import SourceFilter
from exactmt.text.limits import holding
from exactmt.text.lines import Warn
from exactmt.text.packed_lines import PackedLines

_FORMAT = 2
"""Raise the number whenever the reader would compile some file differently."""
_WORTH_KEEPING_BYTES = 600_000
_KEPT_TABLES = 8
"""Each input has its own entry, so only the latest of each kind are kept."""


def load_table(
    path: str | Path,
    source_filter: SourceFilter | None = None,
    moses: MosesFormat | None = None,
    lm: LanguageModel | None = None,
    after_bos: bool = False,
) -> PhraseTable:
    """`read_table` through the cache. With `lm`, the table holds `estimate_phrases`."""
    what = table_kind(moses)

    def read(warn: Warn | None) -> PhraseTable:
        with holding(path, what):
            table = read_table(path, source_filter, moses, warn)
        if lm is None:
            return table
        return replace(table, estimates=estimate_phrases(lm, table.targets, after_bos))

    if not array_cache.is_rereadable(path) or os.path.getsize(path) < _WORTH_KEEPING_BYTES:
        return read(None)
    variant = repr(
        (source_filter and sorted(source_filter.runs), moses, lm and lm.fingerprint, after_bos)
    )
    ending = f".{'reordering' if what == REORDERING_TABLE else 'table'}{_FORMAT}"
    suffix = f"-{hashlib.sha256(variant.encode()).hexdigest()[:32]}{ending}"
    facts, arrays = array_cache.load(path, what, suffix, lambda warn: _pack(read(warn)))
    array_cache.keep_latest(ending, _KEPT_TABLES)
    return PhraseTable(
        {source: group for group, source in enumerate(PackedLines(arrays["sources"]))},
        arrays["bounds"],
        PackedLines(arrays["targets"]),
        arrays["lengths"],
        arrays["scores"],
        facts["fingerprint"],
        source_filter,
        arrays.get("estimates"),
    )


def _pack(table: PhraseTable) -> Compiled:
    arrays = {
        "sources": PackedLines.pack(table.sources).codes,
        "bounds": table.bounds,
        "targets": table.targets.codes,
        "lengths": table.lengths,
        "scores": table.scores,
    }
    if table.estimates is not None:
        arrays["estimates"] = table.estimates
    return Compiled({"fingerprint": table.fingerprint}, arrays)
