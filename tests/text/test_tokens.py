"""The array parsers agree with Python's own, bit for bit."""

import math
import random

import numpy as np

from exactmt.text.numerals import parse_number
from exactmt.text.tokens import Tokens, WordIndex


def split(words):
    return Tokens.split(" ".join(words).encode())[0]


def test_tokens_and_line_counts_follow_ascii_blanks():
    tokens, per_line = Tokens.split("a\t é\xa0b\n\n \x0b c\x1cd\r\n".encode())
    assert tokens.strings() == ["a", "é\xa0b", "c\x1cd"]
    assert per_line.tolist() == [2, 0, 1]


def test_numbers_are_rounded_as_float_rounds_them():
    draw = random.Random(1)
    texts = [
        f"{draw.uniform(-1, 1) * 10 ** draw.randint(-30, 30):.{draw.randint(0, 18)}{style}}"
        for style in "efgE" * 5000
    ]
    assert split(texts).numbers().tolist() == [float(text) for text in texts]


def test_strings_that_are_nearly_numbers_are_told_from_numbers():
    draw = random.Random(2)
    texts = ["".join(draw.choices("0019.+-eE_,", k=draw.randint(1, 7))) for _ in range(20_000)]
    texts += ["-inf", "Infinity", "nan", "٣", "0x10", "1" * 300, "1e" + "0" * 40 + "1"]
    np.testing.assert_array_equal(split(texts).numbers(), [parse_number(text) for text in texts])
    assert all(math.isnan(parse_number(text)) for text in ["1_0", "٣", "1,5"])


def test_words_are_found_whatever_their_length_or_slot():
    draw = random.Random(3)
    words = [
        "x" * draw.choice([0, 6, 13, 16]) + "".join(draw.choices("abé", k=draw.randint(1, 6)))
        for _ in range(4000)
    ]
    ids = {word: number for number, word in enumerate(words[:1500])}
    found = WordIndex(ids).look_up(split(words), -1)
    assert found.tolist() == [ids.get(word, -1) for word in words]
