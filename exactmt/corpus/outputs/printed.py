"""The scores and source spans that a decoder printed beside its translations.

Nothing here knows the model. Where a file can be read in several ways, all of them are given.
"""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from exactmt.corpus.forms.columns import BARS, is_annotation
from exactmt.corpus.forms.marks import without_marks
from exactmt.corpus.outputs.decoder_output import DecoderOutput
from exactmt.text.numerals import MAX_MAGNITUDE, NUMBER

_TOKEN = re.compile(
    rf"(?<![\w.-])(?:(?P<name>[A-Za-z][\w-]*) ?[=:]|(?P<number>{NUMBER})(?![\w.-]))"
    r"|(?P<stop>[|,;)\]])"
)
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d+),(\d+)(?![\d.])")
_TOTAL_NAME = re.compile(r"(?i)(?:model|total|final|best)?[_-]?(?:total|score|cost|log_?p(?:rob)?)")
_SPAN = re.compile(r"(?<!\S)\|([0-9]{1,4})-([0-9]{1,4})(?:,(?:[^|]|(?<=\S)\|(?=\S))*)?\|(?!\S)")


class Figure(NamedTuple):
    value: float
    step: float
    """What its last digit is worth."""


class Printed(NamedTuple):
    """The scores of one translation."""

    total: Figure
    is_named: bool
    """Whether the file calls `total` a score. If not, it may be any number."""
    parts: Mapping[str, tuple[Figure, ...]]
    """The other named values: the course's `LM` and `TM`, or an n-best list's features."""
    is_list: bool = False
    """Whether the total stands in a field after `parts`, as in an n-best list."""


class SpanMark(NamedTuple):
    """A mark such as `|2-3|`, with the numbers as they were printed."""

    first: int
    last: int
    words: int
    """How many target words the phrase before it has."""


class _Numbers(NamedTuple):
    named: dict[str, tuple[Figure, ...]]
    bare: list[Figure]

    @property
    def totals(self) -> dict[str | int, Figure]:
        """What may be the total, the likeliest first: by name, or by place from the end."""
        found: dict[str | int, Figure] = {
            name: values[0] for name, values in self.named.items() if _TOTAL_NAME.fullmatch(name)
        }
        found.update(enumerate(reversed(self.bare)))
        return found


def score_readings(
    output: DecoderOutput, translations: Mapping[int, str]
) -> Iterator[dict[int, Printed]]:
    """Each way to give the file's numbers to most of these translations, by sentence number."""
    beside = {
        number: _numbers(_beside(output.written[number].text, text))
        for number, text in translations.items()
        if number in output.written
    }
    for found in (beside, *_logged(output)):
        own = {number: found[number] for number in translations if number in found}
        keys = Counter(key for numbers in own.values() for key in numbers.totals)
        for key, count in keys.items():
            if 2 * count > len(translations):
                yield {
                    number: _printed(numbers, key)
                    for number, numbers in own.items()
                    if key in numbers.totals
                }


def spans(line: str) -> list[SpanMark]:
    """The span marks of a line as it was written, in order."""
    field = next((field for field in line.split(BARS) if _SPAN.search(field)), "")
    pieces = _SPAN.split(field)
    return [
        SpanMark(int(first), int(last), len(without_marks(words)))
        for words, first, last in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=False)
    ]


def _printed(numbers: _Numbers, key: str | int) -> Printed:
    parts = {name: values for name, values in numbers.named.items() if name != key}
    is_named = isinstance(key, str)
    return Printed(numbers.totals[key], is_named, parts, is_list=key == 0 and bool(parts))


def _beside(line: str, translation: str) -> str:
    """The line without its translation, whose words may be numbers too."""
    kept = []
    for field in re.split(r"\|\|\||\t", line):
        words = " ".join(without_marks(field))
        if translation and translation in words:
            kept.append(words.replace(translation, " | ", 1))
        elif is_annotation(field):
            kept.append(field)
    return " | ".join(kept)


def _numbers(text: str) -> _Numbers:
    """A name holds the numbers up to the next name or punctuation. A bare count is left out."""
    found, name = _Numbers({}, []), None
    for token in _TOKEN.finditer(_DECIMAL_COMMA.sub(r"\1.\2", text)):
        number = token["number"]
        if number is None:
            name = token["name"]
        elif not abs(float(number)) <= MAX_MAGNITUDE:
            continue
        elif name is not None:
            found.named[name] = (*found.named.get(name, ()), _figure(number))
        elif not number.isdecimal():
            found.bare.append(_figure(number))
    return found


def _figure(number: str) -> Figure:
    exponent = int(Decimal(number).as_tuple().exponent)
    return Figure(float(number), math.pow(10, min(exponent, 0)))


def _logged(output: DecoderOutput) -> Iterator[dict[int, _Numbers]]:
    """Each way to pair the translations with the log's lines of scores.

    A decoder prints them before or after each translation, and perhaps several times. Buffering
    may move them far from it, but keeps their order.
    """
    rows = sorted((row.number, sentence) for sentence, row in output.written.items())
    places, sentences = [place for place, _ in rows], [sentence for _, sentence in rows]
    kinds: dict[tuple[object, ...], list[tuple[int, _Numbers]]] = {}
    for row in output.skipped:
        numbers = _numbers(row.text)
        if numbers.totals:
            kinds.setdefault((*numbers.named, *numbers.totals), []).append((row.number, numbers))
    for lines in kinds.values():
        if len(lines) == len(sentences):
            yield dict(zip(sentences, (numbers for _, numbers in lines), strict=True))
            continue
        gaps = [(bisect_left(places, place), numbers) for place, numbers in lines]
        yield {sentences[gap]: numbers for gap, numbers in gaps if gap < len(sentences)}
        yield {sentences[gap - 1]: numbers for gap, numbers in reversed(gaps) if gap}
        yield {sentences[gap - 1]: numbers for gap, numbers in gaps if gap}
