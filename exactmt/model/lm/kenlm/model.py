"""A language model that stays in its KenLM file."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from exactmt.errors import InputError
from exactmt.model.lm.kenlm.file import is_kenlm_binary
from exactmt.model.lm.kenlm.mapped import MappedNgrams
from exactmt.model.lm.language_model import LanguageModel, Rewrite, TrieModel


def load_kenlm(path: str | Path) -> "KenlmModel":
    ngrams = MappedNgrams(path)
    return KenlmModel(os.path.abspath(path), ngrams.content, ngrams.order, (), ngrams)


@dataclass(eq=False)
class KenlmModel(LanguageModel):
    """Pickles as its path, and then maps the file again when it is first asked."""

    path: str
    content: str
    order: int
    rewrites: tuple[Rewrite, ...]
    """They are applied to each part that is taken from the file."""
    _mapped: MappedNgrams | None

    unk = -1

    def __reduce__(self) -> tuple[Any, ...]:
        return KenlmModel, (self.path, self.content, self.order, self.rewrites, None)

    @cached_property
    def fingerprint(self) -> str:
        rewrites = [each.key for each in self.rewrites]
        described = repr(("KenLM", self.content, self.order, rewrites))
        return hashlib.sha256(described.encode()).hexdigest()

    def index(self, word: str) -> int:
        return self._ngrams().index(word)

    def few_words(self) -> list[str] | None:
        return self._ngrams().few_words()

    def over(self, words: Iterable[str]) -> TrieModel:
        return self._whole or self._rewritten(self._ngrams().over(words, self.order))

    def along(self, text: str) -> TrieModel:
        return self._whole or self._rewritten(self._ngrams().along(text, self.order))

    def rewritten(self, rewrite: Rewrite) -> "KenlmModel":
        return replace(self, rewrites=(*self.rewrites, rewrite))

    def score(self, words: Iterable[str], end: bool = True) -> float:
        if self._whole:
            return self._whole.score(words, end)
        words = list(words)
        # A word that the file lacks may hold blanks, or be empty.
        spelled = (word if self.index(word) >= 0 else "<unk>" for word in words)
        part = self.over(words) if self.rewrites else self.along(f"<s> {' '.join(spelled)} </s>\n")
        return part.score(words, end)

    def truncated(self, order: int) -> "KenlmModel":
        return replace(self, order=min(order, self.order))

    @cached_property
    def _whole(self) -> TrieModel | None:
        words = self.few_words()
        return self._rewritten(self._ngrams().over(words, self.order)) if words else None

    def _rewritten(self, part: TrieModel) -> TrieModel:
        for rewrite in self.rewrites:
            part = rewrite.apply(part)
        return part

    def _ngrams(self) -> MappedNgrams:
        if self._mapped is None:
            mapped = MappedNgrams(self.path) if is_kenlm_binary(self.path) else None
            if mapped is None or mapped.content != self.content:
                raise InputError(
                    "the KenLM binary file is missing on a worker, or differs there; each worker "
                    "maps it from this path, so put it there on every machine, or give the ARPA "
                    "file, which is sent to them",
                    self.path,
                )
            self._mapped = mapped
        return self._mapped
