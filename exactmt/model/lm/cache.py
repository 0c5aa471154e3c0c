"""Compiles an ARPA file once, and maps the compiled arrays from then on."""

import os
from pathlib import Path

from exactmt.log import log
from exactmt.model import array_cache
from exactmt.model.lm.arpa import WHAT, read_arpa
from exactmt.model.lm.kenlm.file import is_kenlm_binary
from exactmt.model.lm.kenlm.model import load_kenlm
from exactmt.model.lm.language_model import LanguageModel, TrieModel
from exactmt.model.lm.trie import Trie
from exactmt.text.lines import Warn
from exactmt.text.packed_lines import PackedLines

_SUFFIX = ".lm2"
"""Raise the number whenever the reader would compile some file differently."""
_SLOW_BYTES = 2_000_000


def load_lm(path: str | Path, lacking: float | None = None, as_kenlm: bool = True) -> LanguageModel:
    """The model in an ARPA or KenLM file. Warnings about the file are logged on every load.

    `lacking` and `as_kenlm` are as for `read_arpa`.
    """
    if not array_cache.is_rereadable(path):
        return read_arpa(path, None, lacking, as_kenlm)
    if is_kenlm_binary(path):
        return load_kenlm(path)

    def compiled(warn: Warn) -> array_cache.Compiled:
        if os.path.getsize(path) > _SLOW_BYTES:
            log.info("Compiling the language model %s; later runs load it from the cache", path)
        lm = read_arpa(path, warn, lacking, as_kenlm)
        arrays = {**lm.trie._asdict(), "vocabulary": PackedLines.pack(lm.vocabulary).codes}
        return array_cache.Compiled({"order": lm.order, "fingerprint": lm.fingerprint}, arrays)

    facts, arrays = array_cache.load(path, WHAT, f"-{lacking}-{as_kenlm}{_SUFFIX}", compiled)
    trie = Trie(*(arrays[field] for field in Trie._fields))
    vocabulary = list(PackedLines(arrays["vocabulary"]))
    return TrieModel(vocabulary, trie, facts["order"], facts["fingerprint"])
