"""Writes small KenLM binary files, an entry at a time and in plain integers."""

import struct

from exactmt.model.lm.kenlm.vocabulary import word_hash
from tests.support.samples import random_ngrams

LAYOUTS = {"probing": 0, "trie": 2, "quantised": 3, "compressed": 4, "both": 5}
LOGPROB_BINS = [-step / 8 for step in range(32)]
BACKOFF_BINS = [-0.0, 0.0, *(step / 4 for step in range(-11, 4) if step)]


def closed_ngrams(random, order, words="abcd"):
    """Random n-grams with all their parts, as KenLM keeps them, and values that fit the bins."""
    parts = {
        ngram[start:end]: None
        for ngram in random_ngrams(random, order, words)
        for end in range(len(ngram) + 1)
        for start in range(end)
    }
    return {
        ngram: (random.choice(LOGPROB_BINS), random.choice([0.0, random.choice(BACKOFF_BINS)]))
        for ngram in parts
    }


class _Repeat(tuple):
    """A key that a dict keeps beside its equal."""

    def __hash__(self):
        return id(self)


def to_kenlm(
    ngrams, layout, lists_words=True, spell=str.encode, *, room=1.5, dropped=(), repeats=()
):
    """`room` is -p. `dropped` contexts are marked as none. `repeats` are (n-gram, values)."""
    order, kind = max(map(len, ngrams)), LAYOUTS[layout]
    hashes = {gram[0]: word_hash(spell(gram[0])) for gram in ngrams if gram != ("<unk>",)}
    hashes.pop("<unk>", None)
    words = ["<unk>", *(sorted(hashes, key=hashes.get) if kind else hashes)]
    # Each order maps word ids, the last word first, to the values.
    orders = [{} for _ in range(order)]
    contexts = {ngram[:-1] for ngram in ngrams} - set(dropped)
    for ngram, (logprob, backoff) in ngrams.items():
        zero = 0.0 if ngram in contexts else -0.0
        orders[len(ngram) - 1][tuple(map(words.index, ngram[::-1]))] = logprob, backoff or zero
    for ngram, values in repeats:
        orders[len(ngram) - 1][_Repeat(map(words.index, ngram[::-1]))] = values
    orders = [dict(sorted(entries.items())) for entries in orders]
    magic = b"mmap lm http://kheafield.com/code format version 5\n"
    data = struct.pack("<56s3f3IQ", magic, 0, 1, -0.5, 1, 2**32 - 1, 0, 1)
    data += struct.pack("<B3xfI?3xI", order, room, kind, lists_words, kind > 0)
    data += struct.pack(f"<{order}Q4x", *map(len, orders))
    keys = [hashes[word] for word in words[1:]]
    data += _trie(keys, orders, kind, len(data)) if kind else _probing(keys, orders, room)
    return data + b"".join(spell(word) + b"\0" for word in words) * lists_words


def _probing(hashes, orders, room):
    suffixes = {ids[:-1] for entries in orders for ids in entries}

    def key(ids):
        if len(ids) == 1:
            return ids[0]
        return (key(ids[:-1]) * 8978948897894561157 ^ (ids[-1] + 1) * 17894857484156487943) % 2**64

    def values(ids):
        logprob, backoff = orders[len(ids) - 1][ids]
        packed = struct.pack("<2f", abs(logprob) if ids in suffixes else -abs(logprob), backoff)
        return packed[:4] if len(ids) == len(orders) else packed

    def table(entries, count, width):
        buckets = [None] * max(count + 1, int(_float32(_float32(room) * count)))
        for hashed, value in entries:
            place = hashed % len(buckets)
            while buckets[place]:
                place = (place + 1) % len(buckets)
            buckets[place] = struct.pack("<Q", hashed) + value
        return b"".join(bucket or bytes(width) for bucket in buckets)

    size = len(orders[0])
    data = struct.pack("<2I", 0, size)
    data += table([(each, struct.pack("<I", n)) for n, each in enumerate(hashes, 1)], size, 12)
    data += b"".join(map(values, orders[0])) + bytes(8)
    for entries in orders[1:]:
        width = 12 if entries is orders[-1] else 16
        data += table([(key(ids), values(ids)) for ids in entries], len(entries), width)
    return data


def _float32(number):
    return struct.unpack("<f", struct.pack("<f", number))[0]


def _trie(hashes, orders, kind, offset):
    def bits_of(number):
        return int.from_bytes(struct.pack("<f", number), "little")

    def pointers(entries, above):
        return [*(sum(longer[:-1] < ids for longer in above) for ids in entries), len(above)]

    data = struct.pack(f"<{len(hashes) + 2}Q", len(hashes), *hashes, 0)
    if quantised := kind in (3, 5):
        bins = (LOGPROB_BINS + BACKOFF_BINS) * (len(orders) - 2) + LOGPROB_BINS
        data += struct.pack(f"<3B5x{len(bins)}f", 2, 5, 4, *bins)
    for values, pointer in zip([*orders[0].values(), (0, 0)], pointers(*orders[:2]), strict=True):
        data += struct.pack("<2fQ", *values, pointer)
    data += bytes(16)
    for entries, above in zip(orders[1:], [*orders[2:], {}], strict=True):
        starts, kept = pointers(entries, above), len(above).bit_length()
        if kind >= 4 and above:
            kept = min(range(kept, -1, -1), key=lambda n: 64 * (len(above) >> n) + len(starts) * n)
            steps = [
                sum(s >> kept < top for s in starts) for top in range(1 + (len(above) >> kept))
            ]
            padding = -(offset + len(data)) % 8
            data += struct.pack(f"<2B{padding + 6}x{len(steps)}Q{7 - padding}x", 0, 22, *steps)
        packed = length = 0
        for (ids, (logprob, backoff)), start in zip(
            [*entries.items(), ((0,), (0.0, 0.0))], starts, strict=True
        ):
            values = [(bits_of(logprob), 31), (bits_of(backoff), 32 * bool(above))]
            if quantised:
                backoff_bin = list(map(bits_of, BACKOFF_BINS)).index(bits_of(backoff))
                values = [(backoff_bin, 4 * bool(above)), (LOGPROB_BINS.index(logprob), 5)]
            for value, bits in [(ids[-1], len(orders[0]).bit_length()), *values, (start, kept)]:
                packed, length = packed | value % 2**bits << length, length + bits
        data += packed.to_bytes((length + 7) // 8 + 8, "little")
    return data
