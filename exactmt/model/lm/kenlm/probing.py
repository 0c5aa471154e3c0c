"""KenLM's probing layout: for each order a hash table, which holds hashes but no words."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from exactmt.model.lm.kenlm.file import BinaryFile
from exactmt.model.lm.kenlm.layout import Layout, Level, spread

_WORD = np.dtype([("key", "<u8"), ("id", "<u4")])
_UNIGRAM = np.dtype([("logprob", "<f4"), ("backoff", "<f4")])
_MIDDLE = np.dtype([("key", "<u8"), ("logprob", "<f4"), ("backoff", "<f4")])
_LONGEST = np.dtype([("key", "<u8"), ("logprob", "<f4")])
# An n-gram's key is (suffix's key * the first) xor ((first word's id + 1) * the second).
_SUFFIX_FACTOR, _WORD_FACTOR = np.uint64(8978948897894561157), np.uint64(17894857484156487943)
_PIECES_PER_PROBE = 16
_FEW_PROBES, _STRIDE = 500, 24
"""The last few probes take a hundred steps or more, so they take many in one round."""


class Probing(Layout):
    """A place is a bucket.

    Nearly all n-grams that are tried are absent, and a probe takes five steps to tell. So each
    order gets a *sieve*, with one bit set for the leading bits of each key.
    """

    def __init__(self, file: BinaryFile) -> None:
        self.file = file
        file.require(1 <= file.buckets_per_entry < 1e6, "its header")
        version, self.word_count = file.take("<u4", 2).tolist()
        file.expect_version("vocabulary", version, 0)
        self._words = self._take_table(_WORD, 1)
        self._tables = {1: file.take(_UNIGRAM, file.counts[0] + 1)}
        for order in range(2, file.order + 1):
            self._tables[order] = self._take_table(
                _MIDDLE if order < file.order else _LONGEST, order
            )
        self._sieves: Mapping[str, np.ndarray] = {}

    def word_hashes(self) -> np.ndarray:
        entries = self._words[self._words["key"] != 0]
        entries = entries[np.argsort(entries["id"])]
        counted = len(entries) + 1 == self.word_count <= len(self._tables[1])
        numbered = np.array_equal(entries["id"], np.arange(1, len(entries) + 1))
        self.file.require(counted and numbered, "its vocabulary")
        return entries["key"]

    def check(self) -> dict[str, np.ndarray]:
        for words in self.file.stretches(self.word_count):
            self.check_values(1, words)
        return {f"sieve{n}": self._checked_sieve(n) for n in range(2, self.file.order + 1)}

    def adopt(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._sieves = arrays

    def stored_values(self, order: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        table = self._tables[order]
        logprob = -np.abs(table["logprob"][places])
        is_longest = order == self.file.order
        return logprob, np.zeros_like(logprob) if is_longest else table["backoff"][places]

    def joined(self, order: int, below: Level, suffix: np.ndarray, context: np.ndarray) -> Level:
        is_suffix, is_context = self._roles(order - 1, below)
        fit = is_suffix[suffix] & is_context[context]
        return self._found(order, below, suffix[fit], context[fit])

    def extended(self, order: int, below: Level, words: np.ndarray) -> Level:
        suffixes, contexts = map(np.flatnonzero, self._roles(order - 1, below))
        # A pair overlaps if the context's suffix is the suffix's context.
        middles, wanted = below.suffix[contexts], below.context[suffixes]
        sizes = np.bincount(middles, minlength=wanted.max(initial=0) + 1)
        starts = np.cumsum(sizes) - sizes
        halves = self._key_halves(order, below, suffixes, contexts)
        pairs = spread(starts[wanted], sizes[wanted])
        parts = [
            self._found(order, below, suffixes[owners], contexts[members])
            for owners, members in _sifted(self._sieves[f"sieve{order}"], pairs, *halves)
        ]
        return Level(*map(np.concatenate, zip(*parts, strict=True)))

    def _take_table(self, dtype: np.dtype, order: int) -> np.ndarray:
        count = self.file.counts[order - 1]
        buckets = int(np.float32(self.file.buckets_per_entry) * np.float32(count))
        return self.file.take(dtype, max(count + 1, buckets))

    def _roles(self, order: int, level: Level) -> tuple[np.ndarray, np.ndarray]:
        """Which may be a longer n-gram's suffix, and which its context. KenLM keeps it in signs."""
        logprob = self._tables[order]["logprob"][level.place]
        return ~np.signbit(logprob), ~self.is_dropped(order, level.place)

    def _key_halves(
        self, order: int, below: Level, suffix: np.ndarray, context: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        places = below.place[suffix]
        keys = places.astype(np.uint64) if order == 2 else self._tables[order - 1]["key"][places]
        words = below.first_word[context] + 1
        return keys * _SUFFIX_FACTOR, words.astype(np.uint64) * _WORD_FACTOR

    def _found(self, order: int, below: Level, suffix: np.ndarray, context: np.ndarray) -> Level:
        places = self._probe(
            order, np.bitwise_xor(*self._key_halves(order, below, suffix, context))
        )
        kept = np.flatnonzero(places >= 0)
        return Level(places[kept], below.first_word[context[kept]], suffix[kept], context[kept])

    def _probe(self, order: int, keys: np.ndarray) -> np.ndarray:
        """Each key's bucket, or -1. A probe goes round the table until it meets an empty bucket."""
        stored = self._tables[order]["key"]
        places, active = np.full(len(keys), -1), np.arange(len(keys))
        buckets = (keys % np.uint64(len(stored))).view(np.int64)
        while len(active):
            if len(active) < _FEW_PROBES:
                ahead = stored[(buckets[:, None] + np.arange(_STRIDE)) % len(stored)]
                stops = (ahead == 0) | (ahead == keys[:, None])
                stops[:, -1] = True
                buckets = (buckets + stops.argmax(axis=1)) % len(stored)
            met = stored[buckets]
            is_taken, is_other = met != 0, met != keys
            hits = np.flatnonzero(is_taken & ~is_other)
            places[active.take(hits)] = buckets.take(hits)
            onward = np.flatnonzero(is_taken & is_other)
            active, keys, buckets = active.take(onward), keys.take(onward), buckets.take(onward) + 1
            buckets[buckets == len(stored)] = 0
        return places

    def _checked_sieve(self, order: int) -> np.ndarray:
        stored, count = self._tables[order]["key"], self.file.counts[order - 1]
        sieve = np.zeros(1 << count.bit_length(), np.uint8)
        # The last empty bucket before bucket 0, going round.
        gap = next((at for at in range(-1, -len(stored) - 1, -1) if stored[at] == 0), 0)
        self.require(gap < 0, order)
        entries = 0
        for buckets in self.file.stretches(len(stored)):
            keys = stored[buckets]
            gaps = np.maximum.accumulate(np.where(keys == 0, buckets, gap))
            gap, taken = int(gaps[-1]), keys != 0
            keys, buckets, gaps = keys[taken], buckets[taken], gaps[taken]
            # A key lies where a probe finds it, which a damaged key hardly ever does.
            steps = (buckets - (keys % np.uint64(len(stored))).view(np.int64)) % len(stored)
            self.require((steps < buckets - gaps).all(), order)
            self.check_values(order, buckets)
            byte, bit = _sieve_places(sieve, keys)
            np.bitwise_or.at(sieve, byte, 1 << bit)
            entries += len(keys)
        # The header does not count the suffixes that KenLM adds to a pruned model.
        self.require(entries >= count if order < self.file.order else entries == count, order)
        return sieve


def _sifted(
    sieve: np.ndarray,
    pairs: Iterator[tuple[np.ndarray, np.ndarray]],
    left: np.ndarray,
    right: np.ndarray,
) -> Iterator[Iterator[np.ndarray]]:
    """The pairs of indices whose key, `left ^ right`, passes the sieve, in larger pieces."""
    while True:
        passed = []
        for lefts, rights in itertools.islice(pairs, _PIECES_PER_PROBE):
            byte, bit = _sieve_places(sieve, left.take(lefts) ^ right.take(rights))
            hits = np.flatnonzero(((sieve.take(byte) >> bit) & 1).view(bool))
            passed.append((lefts.take(hits), rights.take(hits)))
        if not passed:
            return
        yield map(np.concatenate, zip(*passed, strict=True))


def _sieve_places(sieve: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    leading = (keys >> np.uint64(62 - len(sieve).bit_length())).view(np.int64)
    return leading >> 3, leading.astype(np.uint8) & 7
