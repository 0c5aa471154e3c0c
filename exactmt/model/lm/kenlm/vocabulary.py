"""Word ids by the hashes under which KenLM keeps them."""

from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from exactmt.model.lm.kenlm.file import BinaryFile
from exactmt.model.lm.language_model import UNK
from exactmt.text.lines import Warn, normalize, quote

_FACTOR, _64_BITS = 0xC6A4A7935BD1E995, 2**64 - 1


class Vocabulary:
    """Looks words up in the arrays of `index_words`."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._hashes, self._ids = arrays["hashes"].data, arrays["ids"].data
        self._asked: dict[str, int] = {UNK: 0}

    def index(self, word: str) -> int:
        """The word's id in the file, or -1."""
        if (known := self._asked.get(word)) is None:
            key = word_hash(word.encode(errors="surrogatepass"))
            place = bisect_left(self._hashes, key)
            is_there = place < len(self._hashes) and self._hashes[place] == key
            known = self._asked[word] = self._ids[place] if is_there else -1
        return known


def index_words(file: BinaryFile, hashes: np.ndarray, warn: Warn) -> dict[str, np.ndarray]:
    """Sorts the hashes. Those of a file that lists its words become those of their NFC UTF-8."""
    hashes = hashes.astype(np.uint64)
    if file.has_words:
        _respell(_checked_words(file, hashes), hashes, warn)
    ranked = np.argsort(hashes, kind="stable")
    return {"hashes": hashes[ranked], "ids": (ranked + 1).astype(np.uint32)}


def word_hash(word: bytes) -> int:
    """MurmurHash64A with seed 0."""
    state, whole = len(word) * _FACTOR & _64_BITS, len(word) & ~7
    for start in range(0, whole, 8):
        block = int.from_bytes(word[start : start + 8], "little") * _FACTOR & _64_BITS
        state = (state ^ (block ^ block >> 47) * _FACTOR) * _FACTOR & _64_BITS
    if whole < len(word):
        state = (state ^ int.from_bytes(word[whole:], "little")) * _FACTOR & _64_BITS
    state = (state ^ state >> 47) * _FACTOR & _64_BITS
    return state ^ state >> 47


def _checked_words(file: BinaryFile, hashes: np.ndarray) -> list[bytes]:
    """The words that end the file, by id, from 1."""
    *words, rest = file.data[file.position :].split(b"\0", len(hashes) + 1)
    if len(words) <= len(hashes):
        raise file.cut_off()
    fitting = list(map(word_hash, words[1:])) == hashes.tolist()
    file.require(words[0] == UNK.encode() and fitting and not rest, "its list of words")
    return words[1:]


def listed_words(file: BinaryFile) -> list[str]:
    """The words of a checked file that lists them, spelled as `Vocabulary` finds them."""
    return [_decoded(word)[0] for word in file.data[file.position : -1].split(b"\0")]


def _decoded(word: bytes) -> tuple[str, bool]:
    """The word in NFC, and whether it had to be read as Latin-1."""
    try:
        return normalize(word.decode()), False
    except UnicodeDecodeError:
        return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in word), True


def _respell(words: list[bytes], hashes: np.ndarray, warn: Warn) -> None:
    """As in an ARPA file, a word's NFC spelling, or else its first, answers for it."""
    taken, twins, legacy = set(words), [], []
    for place, word in enumerate(words):
        text, is_legacy = _decoded(word)
        if is_legacy:
            legacy.append(text)
        if (usual := text.encode()) not in taken:
            taken.add(usual)
            hashes[place] = word_hash(usual)
        elif usual != word:
            twins.append(text)
    if legacy:
        warn(
            f"{len(legacy)} of its words, such as {quote(legacy[0])}, are not UTF-8; reading them "
            "as Latin-1 (cp1252)"
        )
    if twins:
        warn(
            f"{len(twins)} of its words, such as {quote(twins[0])}, differ from another only by "
            "encoding or Unicode normalisation; the composed (NFC) spelling is the one that is used"
        )
