"""KenLM's trie layout: bit-packed records, in which an n-gram hangs below its suffix."""

import numpy as np

from exactmt.model.lm.kenlm.file import (
    COMPRESSED,
    QUANTISED,
    QUANTISED_AND_COMPRESSED,
    BinaryFile,
)
from exactmt.model.lm.kenlm.layout import Layout, Level, spread

_UNIGRAM = np.dtype([("logprob", "<f4"), ("backoff", "<f4"), ("pointer", "<i8")])
_MAX_QUANTISED_BITS = 25
_REPEAT = (
    "lists a {}-gram twice, and KenLM's scores depend on which it finds; keep one in the ARPA "
    "file, where <UNK> counts as <unk>, and build it again"
)


class ReverseTrie(Layout):
    """A place is a record's number.

    A record's children run from its pointer up to the next record's, ascending by first word.
    """

    def __init__(self, file: BinaryFile) -> None:
        self.file = file
        self.word_count = int(file.take("<u8", 1)[0]) + 1
        self._hashes = file.take("<u8", file.counts[0])
        orders = range(2, file.order + 1)
        self._is_quantised = file.layout in (QUANTISED, QUANTISED_AND_COMPRESSED)
        bins = _take_bins(file) if self._is_quantised else {}
        self._unigrams = file.take(_UNIGRAM, file.counts[0] + 2)
        self._records = {order: _Records(file, order, bins.get(order)) for order in orders}

    def word_hashes(self) -> np.ndarray:
        hashes = self._hashes[: self.word_count - 1]
        ascending = (hashes[1:] >= hashes[:-1]).all()
        self.file.require(self.word_count <= len(self._hashes) and ascending, "its vocabulary")
        if (hashes[1:] == hashes[:-1]).any():
            raise self.file.error(_REPEAT.format(1))
        return hashes

    def check(self) -> dict[str, np.ndarray]:
        for order, count in enumerate(self.file.counts, 1):
            for places in self.file.stretches(count):
                self.check_values(order, places)
            if order < self.file.order:
                self._check_children(order)
        words = np.arange(self.word_count)
        return {"drops_contexts": np.ones(1, bool)} if self._drops_contexts(1, words, words) else {}

    def stored_values(self, order: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if order == 1:
            return self._unigrams["logprob"][places], self._unigrams["backoff"][places]
        return self._records[order].values(places)

    def joined(self, order: int, below: Level, suffix: np.ndarray, context: np.ndarray) -> Level:
        words = below.first_word[context]
        places, kept = self._find(order, below.place[suffix], words)
        return Level(places[kept], words[kept], suffix[kept], context[kept])

    def extended(self, order: int, below: Level, words: np.ndarray) -> Level:
        wanted = np.zeros(self.word_count, bool)
        wanted[words] = True
        pieces = []
        for owners, places in spread(*self._children(order - 1, below.place)):
            first_words = self._records[order].words(places)
            kept = np.flatnonzero(wanted.take(first_words))
            kept = np.delete(kept, _repeats(owners.take(kept), first_words.take(kept)))
            pieces.append((places.take(kept), first_words.take(kept), owners.take(kept)))
        places, first_words, suffix = map(np.concatenate, zip(*pieces, strict=True))
        # The context is the first word before the suffix's context.
        known = np.append(below.suffix * self.word_count + below.first_word, -1)
        sought = below.context[suffix] * self.word_count + first_words
        context = np.searchsorted(known[:-1], sought)
        self.require(np.array_equal(known[context], sought), order)
        return Level(places, first_words, suffix, context)

    def _find(
        self, order: int, suffixes: np.ndarray, words: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The place of each first word before its suffix, and whether the file has that n-gram."""
        records, (low, counts) = self._records[order], self._children(order - 1, suffixes)
        sizes = counts.copy()
        for _ in range(int(counts.max(initial=1) - 1).bit_length()):
            half = sizes >> 1
            low += half * (records.words(low + half) <= words)
            sizes -= half
        return low, (counts > 0) & (records.words(low) == words)

    def _drops_contexts(self, order: int, places: np.ndarray, contexts: np.ndarray) -> bool:
        """Whether a score that ends in these n-grams changes because KenLM drops a context."""
        for owners, longer in spread(*self._children(order, places)):
            own = self._records[order + 1].words(longer)
            if order > 1:
                own, found = self._find(order, contexts[owners], own)
                owners, longer, own = owners[found], longer[found], own[found]
            hit = self.is_dropped(order, own)
            logprob, backoff = self.values(order + 1, longer[hit])
            differs = (logprob != self.values(order, places[owners[hit]])[0]) | (backoff != 0)
            if differs.any() or (hit.any() and self._is_quantised):
                return True
            if order + 1 < self.file.order and self._drops_contexts(order + 1, longer, own):
                return True
        self.file.release()
        return False

    def _children(self, order: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first child of each, and how many it has."""
        starts, ends = (
            self._unigrams["pointer"][each] if order == 1 else self._records[order].pointers(each)
            for each in (places, places + 1)
        )
        return starts, ends - starts

    def _check_children(self, order: int) -> None:
        records, total, reached = self._records[order + 1], self.file.counts[order], 0
        for parents in self.file.stretches(self.file.counts[order - 1]):
            starts, counts = self._children(order, parents)
            within = (starts <= total) & (counts >= 0) & (counts <= self.word_count)
            self.require(starts[0] == reached and within.all(), order)
            reached += int(counts.sum())
            self.require(reached <= total, order)
            for owners, places in spread(starts, counts):
                words = records.words(places)
                ascending = (np.diff(words) >= 0) | (np.diff(owners) > 0)
                self.require(ascending.all() and (words < self.word_count).all(), order + 1)
                twins = places[_repeats(owners, words)] + np.arange(2)[:, None]
                first, second = (np.array(records.values(each)).tobytes() for each in twins)
                is_inner = order + 1 < self.file.order
                if first != second or (is_inner and self._children(order + 1, twins)[1].any()):
                    raise self.file.error(_REPEAT.format(order + 1))
        self.require(reached == total, order)


def _repeats(suffixes: np.ndarray, words: np.ndarray) -> np.ndarray:
    """Which of these records the next one repeats."""
    return np.flatnonzero((np.diff(words) == 0) & (np.diff(suffixes) == 0))


class _Records:
    """One order above the first. A record is the first word, the values and the pointer.

    The values are a log probability without its sign bit and then a back-off weight. Quantised,
    they are the numbers of their bins, the back-off weight's first. The top order has neither
    back-off weights nor pointers.
    """

    def __init__(self, file: BinaryFile, order: int, bins: list[np.ndarray] | None) -> None:
        self._bins, self._is_longest = bins, order == file.order
        count = file.counts[order - 1]
        self._word_bits = file.counts[0].bit_length()
        if bins is None:
            self._logprob_bits, self._backoff_bits = 31, 0 if self._is_longest else 32
        else:
            self._logprob_bits, self._backoff_bits = (len(each).bit_length() - 1 for each in bins)
        self._pointer_bits = 0 if self._is_longest else file.counts[order].bit_length()
        self._steps = np.zeros(1, np.int64)
        """The first record whose pointer has each value in the leading bits, which it omits."""
        if file.layout >= COMPRESSED and not self._is_longest:
            self._take_steps(file, order)
        self._bits = self._word_bits + self._logprob_bits + self._backoff_bits + self._pointer_bits
        size = ((count + 1) * self._bits + 7) // 8
        # The eight bytes from every byte on. `take` would copy them all, so they are indexed.
        self._windows = np.ndarray(size + 1, "V8", file.take("u1", size + 8), strides=(1,))

    def words(self, places: np.ndarray) -> np.ndarray:
        return self._field(places, 0, self._word_bits)

    def pointers(self, places: np.ndarray) -> np.ndarray:
        trailing = self._field(places, self._bits - self._pointer_bits, self._pointer_bits)
        leading = np.searchsorted(self._steps[1:], places, side="right")
        return leading << self._pointer_bits | trailing

    def values(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        start = self._word_bits
        if self._bins is None:
            logprob = self._field(places, start, self._logprob_bits) | 1 << 31
            backoff = self._field(places, start + self._logprob_bits, self._backoff_bits)
            return logprob.astype("u4").view("f4"), backoff.astype("u4").view("f4")
        backoff = self._field(places, start, self._backoff_bits)
        logprob = self._field(places, start + self._backoff_bits, self._logprob_bits)
        return self._bins[0][logprob], self._bins[1][backoff]

    def _field(self, places: np.ndarray, offset: int, bits: int) -> np.ndarray:
        starts = places * self._bits + offset
        fields = self._windows[starts >> 3].view("<i8")
        starts &= 7
        fields >>= starts
        fields &= (1 << bits) - 1
        return fields

    def _take_steps(self, file: BinaryFile, order: int) -> None:
        """KenLM omits as many leading bits, up to a limit, as make the file smallest."""
        start = file.position
        version, limit = file.take("u1", 2).tolist()
        file.expect_version("pointer compression", version, 0)
        records, last = file.counts[order - 1] + 1, file.counts[order]
        self._pointer_bits = min(
            range(self._pointer_bits, max(self._pointer_bits - limit, 0) - 1, -1),
            key=lambda kept: 64 * (last >> kept) + records * kept,
        )
        file.position = start + -start % 8 + 8
        self._steps = steps = file.take("<i8", (last >> self._pointer_bits) + 1)
        file.position = start + 8 + steps.nbytes + 7
        file.require(steps[0] == 0 and (steps[1:] >= steps[:-1]).all(), f"its {order}-grams")


def _take_bins(file: BinaryFile) -> dict[int, list[np.ndarray]]:
    """For each order, the quantised log probabilities and back-off weights."""
    version, *widths = file.take("u1", 8)[:3].tolist()
    file.expect_version("quantisation", version, 2)
    file.require(all(0 < bits <= _MAX_QUANTISED_BITS for bits in widths), "its quantisation")
    bins = {n: [file.take("<f4", 1 << bits) for bits in widths] for n in range(2, file.order)}
    return bins | {file.order: [file.take("<f4", 1 << widths[0]), np.zeros(1, np.float32)]}
