"""What a line may carry before or after its sentence, with no delimiter between the two.

The set is closed. Most of it could be text as well, so each kind has a measure of doubt.
"""

import re
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import NamedTuple

from exactmt.corpus.forms import doubt
from exactmt.corpus.forms.doubt import ID_NAME, ROLE_NAME, SCORE_NAME, Cut, Doubt
from exactmt.corpus.forms.literals import QUOTED, STRING, WORD_LIST, unquoted, words_of
from exactmt.text.numerals import COMMA_NUMBER, NUMBER


class Part(StrEnum):
    """What a line may have beside its sentence, as messages call it."""

    ID = "an id"
    SCORE = "a score"
    LABEL = "a label"
    ALIGNMENT = "an alignment"
    BULLET = "a bullet"
    MARKUP = "markup"
    QUOTES = "quotes"
    FIRST_WORDS = "what opens each line"
    LAST_WORDS = "what closes each line"
    MARKS = "a decoder's marks"
    FACTORS = "the further factors of each word"
    HEADER = "a header line"
    SOURCE = "the source"
    OTHER_TEXT = "a column of other text"


Cutter = Callable[[str], Cut | None]


class Affix(NamedTuple):
    part: Part
    cut: Cutter
    doubt: Callable[[Sequence[Cut]], Doubt]
    is_alike: bool = False
    """Whether it has to be the same on every line, but for its digits."""


_REACH = 3000
"""How far from a line's end an affix may start."""
_MOST_LAST_WORDS = 6
_FIGURE = re.compile(r"[0-9](?:[^0-9.,:/% -]|(?<=[^0-9.,:/% -].))")


def _front(pattern: str) -> Cutter:
    def cut(text: str) -> Cut | None:
        match = re.match(pattern, text[:_REACH])
        return match and Cut(match[0].strip(), text[match.end() :].lstrip(" "))

    return cut


def _back(pattern: str, endings: str) -> Cutter:
    """`endings` are the last characters that it can have, which spares most lines the search."""

    def cut(text: str) -> Cut | None:
        if text[-1] not in endings:
            return None
        match = re.compile(f"(?:{pattern})$").search(text, max(0, len(text) - _REACH))
        return match and Cut(match[0].strip(), text[: match.start()].rstrip(" "))

    return cut


def _around(pattern: str, inside: Callable[[re.Match[str]], str]) -> Cutter:
    """For what encloses the sentence. The pattern's first group is its opening."""
    return lambda text: (match := re.fullmatch(pattern, text)) and Cut(match[1], inside(match))


def _last_words(count: int) -> Cutter:
    """Words that follow any full stop and have a figure with a name or a unit, such as `0.4s`."""

    def cut(text: str) -> Cut | None:
        rest, *words = text.rsplit(" ", count)
        if len(words) < count or not _FIGURE.search(affix := " ".join(words)):
            return None
        return Cut(affix, rest) if {".", "?", "!"}.isdisjoint(words) else None

    return cut


def _cut_pairs(text: str) -> Cut | None:
    words = text.split(" ")
    end = len(words)
    while end and re.fullmatch(_PAIR, words[end - 1]):
        end -= 1
    return Cut(" ".join(words[end:]), " ".join(words[:end])) if end < len(words) else None


_END = "(?: |$)"
_START = "(?:^| )"
_VALUE = rf"(?:{COMMA_NUMBER}|{NUMBER})"
_DECIMAL = r"(?:[-+]?[0-9]+[.,][0-9]+(?:[eE][-+]?[0-9]+)?|-[0-9]+|[-+]?[0-9]e-[0-9]+|-inf)"
_NAMED_SCORE = rf"(?:{SCORE_NAME} ?[=:] ?|[A-Za-z]\w{{0,30}}= ?){_VALUE}(?: {_DECIMAL}){{0,20}}"
_NAMED_SCORES = rf"{_NAMED_SCORE}(?:(?: ?[,;])? {_NAMED_SCORE}){{0,30}}"
_ENCLOSED = rf"[(\[<](?:(?:\w+ )?{_NAMED_SCORES}|(?:{SCORE_NAME} )?{_DECIMAL})[)\]>]"
_SCORES = (f"(?i:model|total|log|lm|tm) {_NAMED_SCORES}", _NAMED_SCORES, _ENCLOSED, _DECIMAL)
_PAIR = r"[(\[{]?[0-9]{1,3}[-?p:][0-9]{1,3}[,)\]}]?"
_TUPLE = r"\([0-9]{1,3}, ?[0-9]{1,3}\)"
_TUPLES = rf" [\[{{]?(?:{_TUPLE},? )*{_TUPLE}[\]}}]?"
_COUNTER = rf"(?:{ID_NAME} #?|#)?(?:[0-9]+(?:/[0-9]+)?|\([0-9]+\))"
_MARKED_COUNTER = rf"{ID_NAME}[ _=#-]{{0,2}}[0-9]+(?:/[0-9]+)?:|\[[0-9]+(?:/[0-9]+)?\]:?"
_KEY = rf"(?:{ID_NAME}=|[A-Za-z])[\w.-]{{0,60}}[0-9]:?{_END}"
_LAST_ID = r" (?:#?[0-9]+|\[[0-9]+\]|\([\w.-]{0,60}[0-9]\))"
_LABEL = (
    r"(?:[A-Za-z0-9][\w:,.-]{0,30}(?: [\w:,.-]{1,30}){0,5}?(?:(?<=\w)[:>]| [-=]>)"
    rf"|\[\w[\w :,.-]{{0,40}}\]:?|[-=]{{1,2}}>|>{{1,3}}){_END}|[A-Z]{{4,8}}:[\w.]+:"
)
# Up to a word that is more than letters. A decoder may well open each line with a wrong quote.
_FIRST_WORDS = r"""(?:[^\W\d_]+ ){0,5}?(?!(?i:<unk>)|[&"'«“])(?=\S*[^\w ]|\S*[0-9_]|\S+[A-Z])\S+ """
# An element of Moses's XML markup belongs to the sentence.
_NO_OPTION = r"(?!zone>|[^<>]* translation=)"
_TAG = rf"(?:{ROLE_NAME}|(?i:s|p|bos|eos|sos|pad|start|end))"
_OPENING = rf"<{_NO_OPTION}{_TAG}(?: [^<>]*)?>|(?:\[CLS\]|<2\w\w>|__\w\w__|>>\w{{2,8}}<<){_END}"
_CLOSING = rf"</{_TAG}>|<(?i:eos|end|pad|br ?/?)>|\[SEP\]"
_ELEMENT = rf"(<{_NO_OPTION}(\w+)(?: [^<>]*)?>)(.*)</\2>"
_PRINTED = rf"(?!. )(?={STRING},?$)(.).*[^ ]['\"],?"


def _sure(cuts: Sequence[Cut]) -> Doubt:
    return Doubt.LITTLE


BULLETS = "-–—*•"
BULLET = Affix(Part.BULLET, _front(f"[{BULLETS}] "), doubt.of_repeated, True)
"""For the translations of sources that have no bullets."""

# A sentence may itself start or end with a colon or a dash. So a form with such a separator is
# one of its own, which all the lines must have.
AFFIXES = [
    Affix(Part.MARKUP, _front(_OPENING), _sure),
    Affix(Part.MARKUP, _back(_CLOSING, ">]"), _sure),
    Affix(Part.MARKUP, _around(_ELEMENT, lambda match: match[3]), doubt.of_repeated, True),
    BULLET._replace(doubt=doubt.of_bullet),
    Affix(Part.ID, _front(f"(?:{_MARKED_COUNTER}){_END}"), doubt.of_marked_id, True),
    *(
        Affix(Part.SCORE, _front(f"{scores}{separator}{_END}"), doubt.of_first_score)
        for separator in (" ?:", "")
        for scores in _SCORES
    ),
    *(
        Affix(Part.ID, _front(f"{_COUNTER}{separator}"), doubt.of_counter, True)
        for separator in (f"(?: [-:.)]| ?[-=]>){_END}", rf"(?:[.):]?{_END}|:(?!\d)|\|\|?(?!\|))")
    ),
    Affix(Part.ID, _front(_KEY), doubt.of_key),
    Affix(Part.LABEL, _front(_LABEL), doubt.of_label, True),
    Affix(Part.ALIGNMENT, _cut_pairs, doubt.of_alignment),
    Affix(Part.ALIGNMENT, _back(_TUPLES, ")]}"), doubt.of_alignment),
    *(
        Affix(Part.SCORE, _back(f"{separator}{scores}", "0123456789f)]>"), doubt.of_last_score)
        for scores in _SCORES
        for separator in (f"{_START}(?:#|//?|--?|[:=;]|[-=]>) ", "(?:(?<=[^ ]), |,(?=-))", _START)
    ),
    Affix(Part.ID, _back(_LAST_ID, "0123456789])"), doubt.of_last_id),
    Affix(Part.QUOTES, _around(f"(?={QUOTED}$)(.).*", lambda m: unquoted(m[0])), doubt.of_quotes),
    Affix(Part.QUOTES, _around(_PRINTED, lambda match: words_of(match[0])), doubt.of_quotes),
    Affix(Part.QUOTES, _around(f"(?={WORD_LIST}$)(.)..+", lambda m: words_of(m[0])), _sure),
    Affix(Part.FIRST_WORDS, _front(_FIRST_WORDS), doubt.of_first_words, True),
    *(
        Affix(Part.LAST_WORDS, _last_words(count), doubt.of_last_words, True)
        for count in range(_MOST_LAST_WORDS, 0, -1)
    ),
]
"""In the order in which they are tried."""
