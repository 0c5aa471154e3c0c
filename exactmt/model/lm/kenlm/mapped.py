"""Opens a KenLM file, and copies chosen n-grams from it into a forward trie."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from exactmt.log import log
from exactmt.model import array_cache
from exactmt.model.lm.arpa import WHAT
from exactmt.model.lm.kenlm.dropped_contexts import as_queried
from exactmt.model.lm.kenlm.file import PROBING, BinaryFile
from exactmt.model.lm.kenlm.layout import Level
from exactmt.model.lm.kenlm.probing import Probing
from exactmt.model.lm.kenlm.reverse_trie import ReverseTrie
from exactmt.model.lm.kenlm.vocabulary import Vocabulary, index_words, listed_words
from exactmt.model.lm.language_model import BOS, EOS, FEW_WORDS, UNK, TrieModel
from exactmt.model.lm.trie import Trie
from exactmt.text.lines import Warn
from exactmt.text.tokens import Tokens

_SUFFIX = ".kenlm2"
"""Raise the number whenever the check would refuse or index some file differently."""
_SLOW_BYTES = 50_000_000
_MAX_HELD_NGRAMS = 5_000_000


class MappedNgrams:
    """The whole file is checked once, and the cache remembers that by the file's content."""

    def __init__(self, path: str | Path) -> None:
        self._file = file = BinaryFile(path)
        self._layout = Probing(file) if file.layout == PROBING else ReverseTrie(file)
        facts, arrays = array_cache.load(path, WHAT, _SUFFIX, self._check)
        file.require_unchanged()
        self._layout.adopt(arrays)
        self.order: int = file.order
        self.drops_contexts = "drops_contexts" in arrays
        # Release 0.1 read such a file otherwise, so nothing that it stored for one may be found.
        self.content: str = facts["content"] + ("-dropped" if self.drops_contexts else "")
        self.index = Vocabulary(arrays).index
        for marker in BOS, EOS:
            if self.index(marker) < 0:
                raise file.error(f"has no {marker}; give the ARPA file that it was built from")

    def few_words(self) -> list[str] | None:
        file = self._file
        is_small = file.counts[0] <= FEW_WORDS and sum(file.counts) <= _MAX_HELD_NGRAMS
        file.require_unchanged()
        return listed_words(file) if is_small and file.has_words else None

    def over(self, words: Iterable[str], order: int) -> TrieModel:
        """All n-grams up to `order` that consist of these words and the markers."""
        spellings, unigrams = self._unigrams(words)
        levels = [unigrams]
        for length in range(2, order + 1):
            levels.append(self._layout.extended(length, levels[-1], unigrams.place))
            self._file.release()
        return self._forward(spellings, levels)

    def along(self, text: str, order: int) -> TrieModel:
        """The n-grams up to `order` that occur within a line."""
        tokens, lengths = Tokens.split(text.encode(errors="surrogatepass"))
        words = tokens.strings()
        spellings, unigrams = self._unigrams(words)
        local = {word: number for number, word in enumerate(spellings)}
        # For each token, the index in the latest level of the n-gram that ends with it, or -1.
        ending = np.array([local.get(word, 0) for word in words], np.int64)
        line = np.repeat(np.arange(len(lengths)), lengths)
        continues = line[1:] == line[:-1]
        levels = [unigrams]
        for length in range(2, order + 1):
            ends = np.flatnonzero(continues & (ending[1:] >= 0) & (ending[:-1] >= 0)) + 1
            size = max(len(levels[-1].place), 1)
            pairs, pair = np.unique(ending[ends] * size + ending[ends - 1], return_inverse=True)
            level = self._layout.joined(length, levels[-1], *np.divmod(pairs, size))
            found = np.full(len(pairs), -1)
            kept = np.searchsorted(pairs, level.suffix * size + level.context)
            found[kept] = np.arange(len(kept))
            ending = np.full(len(words), -1)
            ending[ends] = found[pair]
            levels.append(level)
        return self._forward(spellings, levels)

    def _check(self, warn: Warn) -> array_cache.Compiled:
        file = self._file
        if len(file.data) > _SLOW_BYTES:
            log.info("Checking the language model %s; later runs need not", file.path)
        arrays = index_words(file, self._layout.word_hashes(), warn) | self._layout.check()
        return array_cache.Compiled({"content": array_cache.content_key(file.path, WHAT)}, arrays)

    def _unigrams(self, words: Iterable[str]) -> tuple[list[str], Level]:
        self._file.require_unchanged()
        known = {self.index(word): word for word in {UNK, BOS, EOS, *words}}
        known.pop(-1, None)
        ids = sorted(known)
        places, root = np.array(ids, np.int64), np.zeros(len(ids), np.int64)
        return [known[number] for number in ids], Level(places, places, root, root)

    def _forward(self, spellings: list[str], levels: list[Level]) -> TrieModel:
        """Sorts each level by context and last word."""
        words = len(spellings)
        last_word = ranked = np.arange(words)
        pieces, dropped = [(np.full(1, -1), np.zeros(1), np.zeros(1))], [np.zeros(1, bool)]
        child_counts = [np.array([1, words])]
        for order, level in enumerate(levels, 1):
            if order > 1:
                rank = np.empty_like(ranked)
                rank[ranked] = np.arange(len(ranked))
                parents, last_word = rank[level.context], last_word[level.suffix]
                child_counts.append(np.bincount(parents, minlength=len(ranked)))
                ranked = np.argsort(parents * words + last_word)
            logprob, backoff = self._layout.values(order, level.place[ranked])
            is_top = order == len(levels)
            pieces.append((last_word[ranked], logprob, np.where(is_top, 0.0, backoff)))
            if self.drops_contexts:
                dropped.append(self._layout.is_dropped(order, level.place[ranked]) | is_top)
            self._file.release()
        word, logprob, backoff = map(np.concatenate, zip(*pieces, strict=True))
        first_child = np.concatenate([*child_counts, np.zeros_like(ranked)]).cumsum(dtype=np.int32)
        trie = Trie(word.astype(np.int32), logprob, backoff, first_child)
        part = TrieModel(spellings, trie, len(levels))
        queried = as_queried(part, np.concatenate(dropped)) if self.drops_contexts else part
        if queried is None:
            raise self._file.error(
                "makes KenLM's scores depend on words beyond any order, by contexts that pruning "
                "removed; build it again without -q, or give the ARPA file"
            )
        return queried
