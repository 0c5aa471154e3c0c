"""Splits UTF-8 text into tokens and reads them as numbers or words, without an object for each."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from exactmt.text.numerals import parse_number

_LONE_VERTICAL_TABS = re.compile(rb"(?<![^ \t\n\r])\v+(?![^ \t\n\r])")
_WIDTH = 16
"""Tokens of up to this many bytes are read as arrays, and the few others one by one."""
_MASKS = (np.tri(_WIDTH + 1, _WIDTH, -1, dtype=np.uint8) * 255).view(np.uint64)
# Up to these limits, digits and power of ten are exact floats, so one product or quotient of them
# is rounded just as `float` rounds.
_EXACT_DIGITS = 15
_POWERS = np.array([float(10**power) for power in range(23)])


class Tokens(NamedTuple):
    """Spans of a text that holds no zero byte."""

    text: bytes
    starts: np.ndarray
    lengths: np.ndarray

    @classmethod
    def split(cls, text: bytes) -> tuple["Tokens", np.ndarray]:
        """The tokens as `tokenize` finds them, and how many are on each line that ends with LF."""
        if b"\v" in text:
            text = _LONE_VERTICAL_TABS.sub(b" ", text)
        text = b" " + text + b" " * (2 * _WIDTH)
        codes = np.frombuffer(text, np.uint8)
        blank = (codes == ord(" ")) | (codes - np.uint8(9) <= 1) | (codes == ord("\r"))
        edges = np.flatnonzero(blank[1:] != blank[:-1]) + 1
        starts = edges[::2].copy()
        per_line = np.diff(np.searchsorted(starts, np.flatnonzero(codes == ord("\n"))), prepend=0)
        return cls(text, starts, edges[1::2] - starts), per_line

    def take(self, places: np.ndarray) -> "Tokens":
        return Tokens(self.text, self.starts[places], self.lengths[places])

    def strings(self) -> list[str]:
        spans = zip(self.starts.tolist(), (self.starts + self.lengths).tolist(), strict=True)
        return [self.text[start:end].decode() for start, end in spans]

    def heads(self) -> np.ndarray:
        """The first 16 bytes of each token, padded with zeros, as a row of two integers."""
        windows = np.ndarray(len(self.text) - _WIDTH, f"V{_WIDTH}", self.text, strides=(1,))
        rows = windows[self.starts].view(np.uint64).reshape(-1, 2)
        return rows & _MASKS.take(self.lengths, axis=0, mode="clip")

    def numbers(self) -> np.ndarray:
        """What `parse_number` gives for each token, to the last bit."""
        letters = np.ascontiguousarray(self.heads().view(np.uint8).T)
        is_e = (letters | np.uint8(32)) == ord("e")
        has_e = np.flatnonzero(is_e.any(axis=0))
        e_place = is_e[:, has_e].argmax(axis=0)
        lengths = self.lengths.copy()
        lengths[has_e] = e_place
        digits, decimals, plain = _decimals(letters, lengths)
        power = -np.maximum(decimals, 0).astype(np.float64)
        if len(has_e):
            tails = Tokens(
                self.text, self.starts[has_e] + e_place + 1, self.lengths[has_e] - e_place - 1
            )
            exponent, point, whole = _decimals(tails.heads().view(np.uint8).T, tails.lengths)
            power[has_e] += exponent
            plain[has_e] &= whole & (point < 0)
        scale = _POWERS.take(np.abs(power).astype(np.intp), mode="clip")
        values = np.where(power < 0, digits / scale, digits * scale)
        others = np.flatnonzero(~plain | (np.abs(power) >= len(_POWERS)))
        values[others] = [parse_number(token) for token in self.take(others).strings()]
        return values


def _decimals(letters: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, ...]:
    """Reads each column of `letters` as `[sign]digits[.digits]`.

    Gives its digits as a signed whole number, how many follow the point (-1 without one), and
    whether it has that form.
    """
    number = np.zeros(len(lengths))
    digit_count, point_count, decimals = np.zeros((3, len(lengths)), np.int8)
    short_lengths = np.minimum(lengths, _WIDTH).astype(np.uint8)
    for place in range(int(short_lengths.max(initial=0))):
        inside = short_lengths > place
        digit = letters[place] - np.uint8(ord("0"))
        is_digit = (digit <= 9) & inside
        number *= is_digit * np.uint8(9) + np.uint8(1)
        number += digit * is_digit
        digit_count += is_digit
        decimals += is_digit & (point_count > 0)
        point_count += (letters[place] == ord(".")) & inside
    negative = letters[0] == ord("-")
    signed = negative | (letters[0] == ord("+"))
    plain = (digit_count + point_count + signed == lengths) & (point_count <= 1)
    plain &= (digit_count > 0) & (digit_count <= _EXACT_DIGITS)
    return np.where(negative, -number, number), np.where(point_count > 0, decimals, -1), plain


class WordIndex:
    """Looks many tokens up at once in a mapping from words to ids.

    A hash table with one word to a slot answers most. The mapping itself answers for long words,
    for those that lost their slot to another, and for those that are absent.
    """

    def __init__(self, ids: Mapping[str, int]) -> None:
        self._ids = ids
        words = [word for word in ids if (code := word.encode()).split() == [code]]
        tokens, _ = Tokens.split(" ".join(words).encode())
        self._heads = tokens.heads()
        self._values = np.array([ids[word] for word in words], np.int32)
        self._bits = (8 * len(words)).bit_length()
        self._slots = np.zeros(1 << self._bits, np.int32)
        # Files tend to list frequent words early, so the first to want a slot gets it.
        self._slots[self._hash(self._heads)[::-1]] = np.arange(len(words))[::-1]

    def look_up(self, tokens: Tokens, default: int) -> np.ndarray:
        heads = tokens.heads()
        places = self._slots.take(self._hash(heads))
        differences = self._heads.take(places, axis=0) ^ heads
        ids = self._values.take(places)
        unsure = np.flatnonzero(
            ((differences[:, 0] | differences[:, 1]) != 0) | (tokens.lengths >= _WIDTH)
        )
        ids[unsure] = [self._ids.get(word, default) for word in tokens.take(unsure).strings()]
        return ids

    def _hash(self, heads: np.ndarray) -> np.ndarray:
        mixed = heads[:, 0] * np.uint64(0x9E3779B97F4A7C15) + heads[:, 1]
        mixed ^= mixed >> np.uint64(32)
        return (mixed * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(64 - self._bits)).view(np.int64)
