"""The geometry of a derivation's picture: source phrases above, target phrases below."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from exactmt.model.option import Derivation
from exactmt.model.source_line import source_words
from exactmt.report.console import printable

_CHARACTER = 7.2
"""The advance of a 12-pixel monospace font."""
_PADDING = 6
_GAP = 5
_COLOURS = 6


class Box(NamedTuple):
    text: str
    x: int
    width: int

    @property
    def middle(self) -> int:
        return self.x + self.width // 2


class Link(NamedTuple):
    source: Box
    target: Box
    colour: int
    hint: str


class Drawing(NamedTuple):
    width: int
    links: list[Link]


def drawing(source: str, derivation: Derivation) -> Drawing:
    words = source_words(source)
    in_order = sorted(derivation)
    above = _row([" ".join(words[option.start : option.end]) for option in in_order])
    below = _row([" ".join(option.target) or "∅" for option in derivation])
    links = []
    for option, target in zip(derivation, below, strict=True):
        place = in_order.index(option)
        kind = f"unknown word, {option.fate}" if option.copied else f"option {option.rank + 1}"
        hint = f"{kind}, table score {option.score:.2f}"
        links.append(Link(above[place], target, place % _COLOURS, hint))
    return Drawing(max((box.x + box.width + 1 for box in above + below), default=1), links)


def _row(phrases: Sequence[str]) -> list[Box]:
    boxes, x = [], 1
    for phrase in map(printable, phrases):
        cells = sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in phrase)
        boxes.append(Box(phrase, x, round(cells * _CHARACTER) + 2 * _PADDING))
        x += boxes[-1].width + _GAP
    return boxes
