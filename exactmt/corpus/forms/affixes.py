"""What a line may carry before or after its sentence, with no delimiter between the two.

Most of it could be text as well, so each kind says how sure it is, given all the lines.
"""

import re
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

from exactmt.text.numerals import COMMA_NUMBER, NUMBER, parse_number


class Doubt(IntEnum):
    NONE = 0
    SOME = 1
    """It is dropped, with a warning."""
    MUCH = 2
    """It stays, unless a model shows that the lines are translations only without it."""
    TEXT = 3


class Cut(NamedTuple):
    affix: str
    rest: str
    line: int = 0


class Affix(NamedTuple):
    name: str
    cut: Callable[[str], Cut | None]
    doubt: Callable[[Sequence[Cut]], Doubt]
    is_id: bool = False


_REACH = 3000
"""How far from a line's end an affix may start."""
_YEARS = range(1000, 2101)
_DIGITS = re.compile("[0-9]+")

_VALUE = rf"(?:{COMMA_NUMBER}|{NUMBER})"
_DECIMAL = r"(?:[-+]?[0-9]+[.,][0-9]+(?:[eE][-+]?[0-9]+)?|-[0-9]+|[-+]?[0-9]e-[0-9]+|-inf)"
_SCORE_NAME = (
    r"(?i:(?:(?:model|total|log|lm|tm)[_-]?)?(?:score|prob(?:ability)?|cost)|logp|total|lm|tm)"
)
_NAMED_SCORE = rf"(?:{_SCORE_NAME} ?[=:] ?|[A-Za-z]\w{{0,30}}= ?){_VALUE}(?: {_DECIMAL}){{0,20}}"
_NAMED_SCORES = rf"{_NAMED_SCORE}(?:(?: ?[,;])? {_NAMED_SCORE}){{0,30}}"
_ENCLOSED = rf"[(\[<](?:(?:\w+ )?{_NAMED_SCORES}|(?:{_SCORE_NAME} )?{_DECIMAL})[)\]>]"
_SCORES = (f"(?i:model|total|log|lm|tm) {_NAMED_SCORES}", _NAMED_SCORES, _ENCLOSED, _DECIMAL)
_PAIR = r"[(\[{]?[0-9]{1,3}[-?p:][0-9]{1,3}[,)\]}]?"
_TUPLE = r"\([0-9]{1,3}, ?[0-9]{1,3}\)"
_ID_NAME = r"(?i:sent(?:ence)?|line|seg(?:ment)?|id|translation|output|hyp(?:othesis)?|result)"
_TAG = (
    r"(?i:s|seg|p|bos|eos|sos|pad|start|end|src|source|ref|reference|hyp|tgt|target|output"
    r"|translation|sent|sentence|line|text)"
)


def _front(pattern: str) -> Callable[[str], Cut | None]:
    def cut(text: str) -> Cut | None:
        match = re.match(pattern, text[:_REACH])
        return match and Cut(match[0].strip(), text[match.end() :].lstrip(" "))

    return cut


def _back(pattern: str, endings: str) -> Callable[[str], Cut | None]:
    """`endings` are the last characters that it can have, which spares most lines the search."""

    def cut(text: str) -> Cut | None:
        if text[-1] not in endings:
            return None
        match = re.compile(f"(?:{pattern})$").search(text, max(0, len(text) - _REACH))
        return match and Cut(match[0].strip(), text[: match.start()].rstrip(" "))

    return cut


def _cut_pairs(text: str) -> Cut | None:
    words = text.split(" ")
    end = len(words)
    while end and re.fullmatch(_PAIR, words[end - 1]):
        end -= 1
    return Cut(" ".join(words[end:]), " ".join(words[:end])) if end < len(words) else None


def _cut_element(text: str) -> Cut | None:
    match = re.fullmatch(r"(<(\w+)(?: [^<>]*)?>)(.*)</\2>", text)
    return match and Cut(match[1], match[3].strip(" "))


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


def counter_doubt(numbers: Sequence[int] | None, lines: Sequence[int] = ()) -> Doubt:
    """Whether bare numbers count lines. Years, amounts and a few numbers in a row may be text."""
    if numbers is None or len(set(numbers)) < len(numbers):
        return Doubt.TEXT
    count, first = len(numbers), min(numbers)
    if first in _YEARS:
        return Doubt.MUCH
    # A blank line has no id, but may have been counted.
    in_a_row = any(
        len({number - place for number, place in zip(numbers, places, strict=False)}) == 1
        for places in (range(count), lines)
    )
    enough = 2 if first == 0 else 3 if first == 1 else 4 if first >= 100 else 10
    is_dense = max(numbers) - first < 1.25 * count
    return (
        Doubt.SOME if (in_a_row and count >= enough) or (is_dense and count >= 10) else Doubt.MUCH
    )


def _bare_id_doubt(cuts: Sequence[Cut]) -> Doubt:
    doubt = counter_doubt(counted([cut.affix for cut in cuts]), [cut.line for cut in cuts])
    # Numbering that went through a tokeniser, as in `1 . aims`, was part of the text.
    is_tokenised = all(re.match("[0-9]+ [.)] ", f"{cut.affix} {cut.rest}") for cut in cuts)
    return max(doubt, Doubt.MUCH) if is_tokenised else doubt


def _marked_id_doubt(cuts: Sequence[Cut]) -> Doubt:
    numbers = counted([cut.affix for cut in cuts])
    if numbers is None or len(set(numbers)) < len(numbers):
        return Doubt.TEXT
    return Doubt.NONE if len(cuts) > 1 else Doubt.MUCH


def _key_doubt(cuts: Sequence[Cut]) -> Doubt:
    """Such as `doc3_seg12`. A name like `A320` or `C-12` is an id only if it counts the lines."""
    keys = [cut.affix for cut in cuts]
    if len(set(keys)) < len(keys):
        return Doubt.TEXT
    if len(keys) > 2 and all("_" in key for key in keys):
        return Doubt.SOME
    return min(_bare_id_doubt(cuts), Doubt.MUCH)


def _label_doubt(cuts: Sequence[Cut]) -> Doubt:
    if len({template(cut.affix) for cut in cuts}) > 1:
        return Doubt.TEXT
    # A year or a time with a colon may open each line of a chronicle.
    is_number = re.fullmatch(r"[0-9\W]*[0-9]\W*", cuts[0].affix)
    return Doubt.SOME if len(cuts) > 1 and not is_number else Doubt.MUCH


def _score_doubt(cuts: Sequence[Cut]) -> Doubt:
    """A price or a rate is positive, has few decimals, and does not follow the full stop."""
    if all(re.search("[a-z]{2}|\\w=", cut.affix.replace("inf", ""), re.I) for cut in cuts):
        return Doubt.NONE if len(cuts) > 1 else Doubt.SOME
    values = [re.sub("^--?>? ", "", cut.affix.strip(" #/:=;,<>()[]")) for cut in cuts]
    precise = sum(bool(re.search(r"\.[0-9]{4}", value)) for value in values) > len(cuts) / 2
    fractions = [value for value in values if re.search("[.,]", value)]
    negative = len(fractions) > len(cuts) / 2 and not any(
        parse_number(value.replace(",", ".")) > 0 for value in values
    )
    return Doubt.SOME if precise or (negative and len(cuts) > 2) else Doubt.MUCH


def _last_score_doubt(cuts: Sequence[Cut]) -> Doubt:
    return min(_score_doubt(cuts), Doubt.SOME if _follow_stops(cuts) else Doubt.MUCH)


def _follow_stops(cuts: Sequence[Cut]) -> bool:
    return sum(cut.rest.endswith((" .", " ?", " !")) for cut in cuts) > max(1, len(cuts) / 2)


def _alignment_doubt(cuts: Sequence[Cut]) -> Doubt:
    """An alignment links about every word, from the first on. The result of a match does not."""

    def links_words(cut: Cut) -> bool:
        places = list(map(int, _DIGITS.findall(cut.affix)))
        is_full = len(places) >= max(4, cut.rest.count(" ") + 1)
        return is_full and max(min(places[::2]), min(places[1::2])) <= 1

    return Doubt.NONE if sum(map(links_words, cuts)) > len(cuts) / 2 else Doubt.MUCH


def _element_doubt(cuts: Sequence[Cut]) -> Doubt:
    is_one_tag = len({template(cut.affix) for cut in cuts}) == 1 < len(cuts)
    return Doubt.SOME if is_one_tag else Doubt.MUCH


def _last_id_doubt(cuts: Sequence[Cut]) -> Doubt:
    """Chapters and steps are counted at the end of a line too, so it takes the full stop."""
    return max(_bare_id_doubt(cuts), Doubt.SOME if _follow_stops(cuts) else Doubt.MUCH)


def _bullet_doubt(cuts: Sequence[Cut]) -> Doubt:
    """A dash also opens each turn of a short dialogue."""
    return Doubt.SOME if len(cuts) > (3 if cuts[0].affix in "-–" else 1) else Doubt.MUCH


def _markup_doubt(cuts: Sequence[Cut]) -> Doubt:
    return Doubt.NONE


_END = "(?: |$)"
_START = "(?:^| )"
_COUNTER = rf"(?:{_ID_NAME} #?|#)?(?:[0-9]+(?:/[0-9]+)?|\([0-9]+\))"
_MARKED_COUNTER = rf"{_ID_NAME}[ _=#-]{{0,2}}[0-9]+(?:/[0-9]+)?:|\[[0-9]+(?:/[0-9]+)?\]:?"
_LABEL = (
    r"[A-Za-z0-9][\w:,.-]{0,30}(?: [\w:,.-]{1,30}){0,5}?(?:(?<=\w)[:>]| [-=]>)"
    r"|\[\w[\w :,.-]{0,40}\]:?|[-=]{1,2}>|>{1,3}"
)
_OPENING_TAG = rf"<{_TAG}(?: [^<>]*)?>|(?:\[CLS\]|<2\w\w>|__\w\w__|>>\w{{2,8}}<<){_END}"

# A sentence may itself start or end with a colon or a dash. So a form with such a separator is
# one of its own, which all the lines must have.
AFFIXES = [
    Affix("markup", _front(_OPENING_TAG), _markup_doubt),
    Affix("markup", _back(rf"</{_TAG}>|<(?i:eos|end|pad|br ?/?)>|\[SEP\]", ">]"), _markup_doubt),
    Affix("markup", _cut_element, _element_doubt),
    *(Affix("a bullet", _front(f"[{bullet}] "), _bullet_doubt) for bullet in "-–*•"),
    Affix("an id", _front(f"(?:{_MARKED_COUNTER}){_END}"), _marked_id_doubt, is_id=True),
    *(
        Affix("a score", _front(f"{scores}{separator}{_END}"), _score_doubt)
        for separator in (" ?:", "")
        for scores in _SCORES
    ),
    *(
        Affix("an id", _front(f"{_COUNTER}{separator}"), _bare_id_doubt, is_id=True)
        for separator in (f"(?: [-:.)]| ?[-=]>){_END}", rf"(?:[.):]?{_END}|:|\|\|?(?!\|))")
    ),
    Affix("an id", _front(rf"[A-Za-z][\w.=-]{{0,60}}[0-9]:?{_END}"), _key_doubt, is_id=True),
    Affix("a label", _front(rf"(?:{_LABEL}){_END}|[A-Z]{{4,8}}:[\w.]+:"), _label_doubt),
    Affix("an alignment", _cut_pairs, _alignment_doubt),
    Affix(
        "an alignment", _back(rf" [\[{{]?(?:{_TUPLE},? )*{_TUPLE}[\]}}]?", ")]}"), _alignment_doubt
    ),
    *(
        Affix("a score", _back(f"{separator}{scores}", "0123456789f)]>"), _last_score_doubt)
        for scores in _SCORES
        for separator in (f"{_START}(?:#|//?|--?|[:=;]|[-=]>) ", "(?:(?<=[^ ]), |,(?=-))", _START)
    ),
    Affix("an id", _back(rf"{_START}\([\w.-]{{0,60}}[0-9]\)", ")"), _key_doubt, is_id=True),
    Affix("an id", _back(r" (?:#?[0-9]+|\[[0-9]+\])", "0123456789]"), _last_id_doubt, is_id=True),
]
"""In the order in which they are tried."""
