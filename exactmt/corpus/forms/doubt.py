"""How likely it is that what opens or closes each line of a file is part of its text."""

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple


class Doubt(IntEnum):
    NONE = 0
    """A delimiter sets it apart."""
    LITTLE = 1
    """Text hardly ever looks so on every line."""
    SOME = 2
    """Such as numbers that count from 1. It stays if another file has it too."""
    MUCH = 3
    """It is text in a source or a reference, but seldom in what a program printed."""
    MOST = 4
    """It is text unless a model can produce the lines only without it."""
    TEXT = 5


class Cut(NamedTuple):
    """An affix of one line, and what is left of the line."""

    affix: str
    rest: str
    line: int = 0


SCORE_NAME = (
    r"(?i:(?:(?:model|total|log|lm|tm)[_-]?)?(?:score|prob(?:ability)?|cost)|logp|total|lm|tm)"
)
ID_NAME = r"(?i:sent(?:ence)?|line|seg(?:ment)?|id|translation|output|hyp(?:othesis)?|result)"
ROLE_NAME = (
    rf"(?:{ID_NAME}|(?i:src|source|in(?:put)?|ref(?:erence)?|tgt|target|out|text|best|final|mt"
    r"|trans(?:lated)?|decode[dr]|pred(?:iction|icted)?|sys(?:tem)?|model|english|en|french|fr"
    r"|spanish|es|german|de|info|debug|root|main))"
)
"""What programs call a sentence, and what their logs put before it."""

_YEARS = range(1000, 2101)
MANY_LINES = 10
"""So many numbers in a row are no chance."""
_FEWEST_IN_A_ROW = [(range(1), 2), (range(1, 2), 3), (range(100), MANY_LINES), (range(10**18), 4)]
"""How many numbers make a count of lines, by where they start. Text has many small numbers."""
_SPREAD = 1.25
"""A long count may skip a fifth of its numbers."""
_DIGITS = re.compile("[0-9]+")
_NUMBER = re.compile("-?[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?|-inf", re.IGNORECASE)
_LIKE_A_SCORE = re.compile(r"^-[0-9]+[.,]|\.[0-9]{4}|e-|inf", re.IGNORECASE)
_UNIT = re.compile(r"(?i)[%°$€£]|degr|grad|point|punt|p(?:er|our|or) ?c|euro|d[oó]ll?ar|m?illi")


def template(affix: str) -> str:
    """What an affix has in common with those of the other lines."""
    return _DIGITS.sub("0", affix)


def counted(affixes: Sequence[str]) -> list[int] | None:
    """The number that tells these apart, if they differ in one number and nothing else."""
    if len(set(map(template, affixes))) > 1:
        return None
    places = list(zip(*map(_DIGITS.findall, affixes), strict=True))
    varying = [place for place in places if len(set(place)) > 1] or places[:1]
    if len(varying) != 1 or max(map(len, varying[0])) > 18:
        return None
    return list(map(int, varying[0]))


def of_counter(cuts: Sequence[Cut]) -> Doubt:
    """Whether bare numbers count lines. Years, amounts and a few numbers in a row may be text."""
    numbers = counted([cut.affix for cut in cuts])
    if numbers is None or len(set(numbers)) < len(numbers):
        return Doubt.TEXT
    count, first = len(numbers), min(numbers)
    # Numbering that went through a tokeniser, as in `1 . aims`, was part of the text.
    if first in _YEARS or all(re.match("[0-9]+ [.)] ", f"{cut.affix} {cut.rest}") for cut in cuts):
        return Doubt.MOST
    is_dense = count >= MANY_LINES and max(numbers) - first < _SPREAD * count
    # A blank line has no id, but may have been counted.
    in_a_row = any(
        len({number - place for number, place in zip(numbers, places, strict=True)}) == 1
        for places in (range(count), [cut.line for cut in cuts])
    )
    enough = next(length for starts, length in _FEWEST_IN_A_ROW if first in starts)
    if not is_dense and (not in_a_row or count < enough):
        return Doubt.MOST
    # Days and the items of a list count up too, but never from 0.
    return Doubt.SOME if first else Doubt.LITTLE


def of_marked_id(cuts: Sequence[Cut]) -> Doubt:
    """Such as `Sentence 7:`. A `[7]` that does not count the lines may be a citation."""
    doubt = of_counter(cuts)
    if doubt == Doubt.TEXT or len(cuts) == 1:
        return doubt
    return min(doubt, Doubt.MUCH if cuts[0].affix.startswith("[") else Doubt.LITTLE)


def of_key(cuts: Sequence[Cut]) -> Doubt:
    """Such as `doc3_seg12`. Names like `A320`, `C-12` and `Q1` are text, but for a long count."""
    keys = {cut.affix for cut in cuts}
    if len(keys) < len(cuts):
        return Doubt.TEXT
    if "=" in cuts[0].affix or (len(keys) > 2 and all("_" in key for key in keys)):
        return Doubt.LITTLE
    doubt = min(of_counter(cuts), Doubt.MOST)
    if not cuts[0].affix[0].isupper():
        return doubt
    return max(doubt, Doubt.SOME if len(cuts) >= MANY_LINES else Doubt.MUCH)


def of_last_id(cuts: Sequence[Cut]) -> Doubt:
    """Chapters, steps and equations are counted at the end of a line too, before the full stop."""
    is_apart = _follow_stops(cuts) or "_" in cuts[0].affix
    return max(of_key(cuts), Doubt.LITTLE if is_apart else Doubt.MOST)


def of_label(cuts: Sequence[Cut]) -> Doubt:
    """`Translation:` and `=>` are a program's, and `Article 1:` is text.

    `Smith:` may be either. A speaker takes turns, so it is a program's on very many lines.
    """
    label, is_repeated = cuts[0].affix, len(cuts) > 1
    names = re.findall(r"[^\W\d_]+", label)
    is_role = bool(names) and all(re.fullmatch(ROLE_NAME, name) for name in names)
    is_closed = re.fullmatch(r".*\w[]:>]+|[-=]+>|>>>", label)
    is_constant = is_repeated and len({cut.affix for cut in cuts}) == 1
    if is_closed and is_repeated and (is_role or label.endswith(">")):
        return Doubt.LITTLE
    if is_closed and is_constant and len(cuts) >= MANY_LINES:
        return Doubt.SOME
    is_prompt = is_constant and (is_closed or re.fullmatch(">+|[*#]{2,}", label))
    return Doubt.MUCH if is_role or is_prompt else Doubt.MOST


def of_bullet(cuts: Sequence[Cut]) -> Doubt:
    """A list or a dialogue is text. In translations, bullets on very many lines may be a log's."""
    return Doubt.MUCH if len(cuts) >= MANY_LINES else Doubt.MOST


def of_first_words(cuts: Sequence[Cut]) -> Doubt:
    """Words in no known form need three different lines to stand out from the sentences."""
    return max(of_label(cuts), Doubt.MUCH) if len({cut.rest for cut in cuts}) > 2 else Doubt.TEXT


def of_last_words(cuts: Sequence[Cut]) -> Doubt:
    doubt = Doubt.MUCH if _follow_stops(cuts) else Doubt.MOST
    return doubt if len({cut.rest for cut in cuts}) > 2 else Doubt.TEXT


def of_first_score(cuts: Sequence[Cut]) -> Doubt:
    """A few sentences may each open with a fraction. Very many do so only before a unit."""
    doubt = _of_score(cuts)
    is_apart = len(cuts) >= MANY_LINES or cuts[0].rest.startswith("<s> ")
    is_score = doubt == Doubt.MUCH and is_apart and not _most(_UNIT.match(x.rest) for x in cuts)
    return Doubt.SOME if is_score else doubt


def of_last_score(cuts: Sequence[Cut]) -> Doubt:
    """A price, a rate or a temperature stands before the full stop."""
    doubt = _of_score(cuts)
    is_equation = doubt == Doubt.MOST and all(re.search("=-?[0-9]+$", cut.affix) for cut in cuts)
    if is_equation or not _follow_stops(cuts):
        return doubt
    return Doubt.LITTLE if len(cuts) > 1 or doubt <= Doubt.MUCH else Doubt.MUCH


def _of_score(cuts: Sequence[Cut]) -> Doubt:
    """A score is negative or has many decimals, and may have a name. `x=5` is an equation."""
    has_name = all(re.search(rf"\b{SCORE_NAME}(?![a-z])", cut.affix) for cut in cuts)
    values = ("".join(_NUMBER.findall(cut.affix)[-1:]) for cut in cuts)
    has_value = _most(map(_LIKE_A_SCORE.search, values))
    if has_name and has_value and len(cuts) > 1:
        return Doubt.LITTLE
    if len(cuts) > 1 and all(re.fullmatch(r"-[0-9]+\.[0-9]{4,}", cut.affix) for cut in cuts):
        return Doubt.SOME  # No amount or temperature is so precise on every line.
    return Doubt.MUCH if has_name or has_value else Doubt.MOST


def of_alignment(cuts: Sequence[Cut]) -> Doubt:
    """An alignment links about every word, from the first on. The result of a match does not."""

    def links_words(cut: Cut) -> bool:
        places, words = list(map(int, _DIGITS.findall(cut.affix))), cut.rest.count(" ") + 1
        is_full = len(places) >= max(6, words) and max(places) <= 2 * words
        return is_full and max(min(places[::2]), min(places[1::2])) <= 1

    if _most(map(links_words, cuts)):
        return Doubt.LITTLE
    return Doubt.MUCH if cuts[0].affix.startswith("[(") else Doubt.MOST


def of_quotes(cuts: Sequence[Cut]) -> Doubt:
    """A tokeniser that split off the full stop would have split off the quotes of the text."""
    return Doubt.LITTLE if len(cuts) > 2 and _follow_stops(cuts) else Doubt.MOST


def of_repeated(cuts: Sequence[Cut]) -> Doubt:
    """A tag or a bullet may be text on a single line, but hardly on each of several."""
    return Doubt.LITTLE if len(cuts) > 1 else Doubt.MOST


def _follow_stops(cuts: Sequence[Cut]) -> bool:
    return _most(cut.rest.endswith((" .", " ?", " !")) for cut in cuts)


def _most(findings: Iterable[object]) -> bool:
    truths = list(map(bool, findings))
    return sum(truths) > len(truths) / 2
