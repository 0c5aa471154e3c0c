"""Reads a line of input as Moses does: its XML markup, and the walls at its punctuation."""

import math
import re
from typing import NamedTuple

from exactmt.errors import InputError
from exactmt.model.conventions import Conventions, MarkupRules
from exactmt.model.source_line import ForcedPhrase, SourceLine
from exactmt.model.table.scores import MOSES_FLOOR
from exactmt.text.lines import quote, tokenize
from exactmt.text.numerals import is_number

_PUNCTUATION = frozenset(',.!?:;"')
# As in Moses, a value's first character may be a quotation mark.
_VALUE = r'"((?:\\"|.)(?:\\"|[^"])*)"'
_REFUSED_TAGS = {
    "zone": "reordering zones are not supported; use walls",
    "ne": "placeholders are not supported; write the word itself, with translation=",
    "weight-overwrite": "weights for one sentence are not supported; give them as a flag",
    "update": "updates to a phrase table are not supported; remove the tag",
}


def read_line(text: str, conventions: Conventions) -> SourceLine:
    """Raises InputError, without a place, for markup that is broken or not supported."""
    words = tokenize(text)
    text, rules = " ".join(words), conventions.markup
    forced: list[ForcedPhrase] = []
    walls: set[int] = set()
    if rules is not None:
        words, elements = _parse(text, rules)
        for element in elements:
            start, end = _span(element, len(words))
            if element.name == "wall":
                walls.update(range(start, end + 1))
            else:
                forced += _translations(element, start, end, rules)
        if rules.mode == "ignore":
            forced = []
    if conventions.walls_at_punctuation:
        for position, word in enumerate(words):
            if word in _PUNCTUATION and position > 0:
                # Moses sets no wall between the first word and a mark that follows it.
                walls.update([position + 1] if position == 1 else [position, position + 1])
    inner = sorted(wall for wall in walls if 0 < wall < len(words))
    return SourceLine(text, words, forced, inner)


class _Element(NamedTuple):
    tag: str
    """The opening tag, as written."""
    name: str
    start: int
    end: int

    def attribute(self, name: str) -> str | None:
        if (value := re.search(f"{name}={_VALUE}", self.tag)) and not value[1].startswith('" '):
            return value[1]
        if re.search(rf"\b{name} ?=", re.sub(_VALUE, "", self.tag)):
            raise self.broken(f'write {name}="..." with a value in double quotes')
        return None

    def broken(self, fix: str) -> InputError:
        return InputError(f"the markup {quote(self.tag)} is broken; {fix}")


def _parse(text: str, rules: MarkupRules) -> tuple[tuple[str, ...], list[_Element]]:
    """The words, and the elements in the order in which they close."""
    left, right = map(re.escape, rules.brackets)
    escape = f"escape a {rules.brackets[0]} that is text"
    words: list[str] = []
    opened: list[_Element] = []
    closed: list[_Element] = []
    for index, piece in enumerate(re.split(f"({left}.*?{right})", text)):
        if index % 2 == 0 and rules.brackets[0] in piece:
            rest = quote(piece[piece.index(rules.brackets[0]) :])
            raise InputError(f"the markup {rest} has no {rules.brackets[1]}; add it, or {escape}")
        tag = re.fullmatch(f"{left}(?=[/A-Za-z])(/?)([^ ]*?)( .*?)?(/?) ?{right}", piece)
        if tag is None:
            words += _first_factors(piece, rules)
            continue
        closes, name, _, is_unary = tag.groups()
        element = _Element(piece, name, len(words), len(words))
        if name in _REFUSED_TAGS:
            raise InputError(f"the markup {quote(piece)} is refused: {_REFUSED_TAGS[name]}")
        if not closes:
            (closed if is_unary else opened).append(element)
        elif is_unary or not opened:
            raise element.broken(f"it closes no tag, so remove it, or {escape}")
        elif opened[-1].name != name:
            raise element.broken(f"close {quote(opened[-1].tag)} first")
        else:
            closed.append(opened.pop()._replace(end=len(words)))
    if opened:
        raise opened[-1].broken(f"it is never closed, so close it, or {escape}")
    return tuple(words), closed


def _first_factors(text: str, rules: MarkupRules) -> tuple[str, ...]:
    if rules.factor_delimiter is None:
        return tokenize(text)
    return tuple(word.partition(rules.factor_delimiter)[0] or word for word in tokenize(text))


def _span(element: _Element, length: int) -> tuple[int, int]:
    if (span := element.attribute("span")) is None:
        return element.start, element.end
    numbers = re.fullmatch("([0-9]{1,9})(?:-([0-9]{1,9}))?", span)
    if numbers is None or not int(numbers[1]) <= int(numbers[2] or numbers[1]) < length:
        raise element.broken(f'write span="i" or span="i-j", with words from 0 to {length - 1}')
    return int(numbers[1]), int(numbers[2] or numbers[1]) + 1


def _translations(
    element: _Element, start: int, end: int, rules: MarkupRules
) -> list[ForcedPhrase]:
    given = [element.attribute(name) for name in ("translation", "english")]
    targets = [_first_factors(text, rules) for each in given if each for text in each.split("||")]
    if not all(targets):
        raise element.broken("give each translation at least one word")
    if targets and start == end:
        raise element.broken("put the words that it translates inside it")
    written = element.attribute("prob")
    texts = ["1"] * len(targets) if written is None else written.replace(" ", "").split("||")
    if len(texts) != len(targets):
        raise element.broken("give one probability for each translation, with || between them")
    if not all(is_number(text) and 0 <= float(text) < math.inf for text in texts):
        raise element.broken("give probabilities, such as 0.5")
    logs = [max(math.log(p), MOSES_FLOOR) if p else MOSES_FLOOR for p in map(float, texts)]
    return [ForcedPhrase(start, end, *pair) for pair in zip(targets, logs, strict=True)]
