"""Respells a decoder's words as the model has them: `form├®es` as `formées`, `'t` as `&apos;t`."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

from exactmt.corpus.outputs.line_matching import Line
from exactmt.corpus.outputs.resemblance import Resemblance
from exactmt.model.table.spellings import other_escapes
from exactmt.text.feature_text import some_names
from exactmt.text.lines import warner

_CODE_PAGES = ("cp1252", "latin-1", "cp850", "cp437", "mac-roman", "cp852", "cp866", "cp1251")
_CONSOLE_PAGES = ("cp437", "cp850")
_LIKELY_TEXT = re.compile("[\x00-\u017f\u2010-\u20ac]+")

_RECODED = "repaired a wrong encoding (mojibake): {}. --raw leaves it."
_ESCAPED = "it is not escaped as the phrase table or the input is: read {}. --raw leaves it."
_GARBLED = (
    "{} looks like a wrong encoding (mojibake) and could not be repaired; "
    "save the decoder's output as UTF-8."
)


def repaired(
    resemblance: Resemblance, lines: dict[int, Line], name: str
) -> dict[int, tuple[str, ...]]:
    """The words of each sentence's line, respelled where its options confirm the guess."""
    result, findings = {}, defaultdict(list)
    for number, line in lines.items():
        words = list(line.words)
        for at, word in enumerate(words):
            # All the options of a sentence take long to list.
            if (word.isascii() and not other_escapes(word)) or resemblance.is_likely(word, number):
                continue
            if word in (known := resemblance.vocabulary(number)):
                continue
            if found := next((pair for pair in _guesses(word) if pair[0] in known), None):
                words[at], cause = found
                findings[cause].append(f"{word!r} as {words[at]!r} (line {line.number})")
            elif _looks_garbled(word):
                findings[_GARBLED].append(f"{word!r} (line {line.number})")
        result[number] = tuple(words)
    for cause, cases in findings.items():
        warner(name)(cause.format(some_names(cases, most=1)))
    return result


def _recode(word: str, shown_as: str, written_as: str) -> str:
    """Empty if it cannot be."""
    try:
        return unicodedata.normalize("NFC", word.encode(shown_as).decode(written_as))
    except UnicodeError:
        return ""


def _as_utf8(word: str) -> Iterator[str]:
    """Each word whose UTF-8 bytes look like this one in some code page."""
    return filter(None, (_recode(word, page, "utf-8") for page in _CODE_PAGES))


def _guesses(word: str) -> Iterator[tuple[str, str]]:
    """What the word may stand for, each with the warning that says so."""
    yield from ((guess, _ESCAPED) for guess in sorted(other_escapes(word)))
    for guess in _as_utf8(word):
        yield from ((each, _RECODED) for each in (guess, *_as_utf8(guess)))
    # PowerShell reads a program's cp1252 output in the console's code page. Any letter can be
    # recoded this way, so it takes the rest of a word to confirm the guess.
    if sum(map(str.isascii, word)) >= 2:
        yield from ((_recode(word, page, "cp1252"), _RECODED) for page in _CONSOLE_PAGES)


def _looks_garbled(word: str) -> bool:
    is_utf8 = not word.isascii() and any(map(_LIKELY_TEXT.fullmatch, _as_utf8(word)))
    return is_utf8 or "\ufffd" in word
