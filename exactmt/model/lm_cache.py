"""Compiles an ARPA file once, and maps the compiled arrays from then on."""

import logging
import os
from pathlib import Path

from exactmt.model import array_cache
from exactmt.model.arpa import WHAT, read_arpa
from exactmt.model.lm import LanguageModel
from exactmt.model.text import warner
from exactmt.model.trie import Trie

logger = logging.getLogger("exactmt")

_FORMAT = 1
"""Raise this whenever the reader would compile some file differently."""
_SLOW_BYTES = 2_000_000


def load_lm(path: str | Path) -> LanguageModel:
    """The model in an ARPA file. Warnings about the file are logged on every load."""
    key = array_cache.content_key(path, WHAT)
    if key is None:
        return read_arpa(path)
    name = f"{key[:40]}.lm{_FORMAT}"
    compiled = array_cache.fetch(name)
    if compiled is None:
        compiled = _compile(path)
        # A file that changed while it was read must not be stored under its old content.
        if array_cache.content_key(path, WHAT) == key:
            array_cache.store(name, compiled)
            compiled = array_cache.fetch(name) or compiled
    facts, arrays = compiled
    for message in facts["warnings"]:
        warner(path)(message)
    trie = Trie(*(arrays[field] for field in Trie._fields))
    vocabulary = array_cache.unpack_lines(arrays["vocabulary"])
    return LanguageModel(vocabulary, trie, facts["order"], facts["fingerprint"])


def _compile(path: str | Path) -> array_cache.Compiled:
    if os.path.getsize(path) > _SLOW_BYTES:
        logger.info("Compiling the language model %s; later runs load it from the cache", path)
    warnings: list[str] = []
    lm = read_arpa(path, warnings.append)
    facts = {"order": lm.order, "fingerprint": lm.fingerprint, "warnings": warnings}
    arrays = {**lm.trie._asdict(), "vocabulary": array_cache.pack_lines(lm.vocabulary)}
    return array_cache.Compiled(facts, arrays)
