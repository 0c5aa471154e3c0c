"""Undo a wrong decoding that was saved with the text, such as `form├®es` for `formées`."""

import re
import unicodedata
from collections.abc import Container, Iterator

_CODE_PAGES = ("cp1252", "latin-1", "cp850", "cp437", "mac-roman", "cp852", "cp866", "cp1251")
_CONSOLE_PAGES = ("cp437", "cp850")
_LIKELY_TEXT = re.compile("[\x00-\u017f\u2010-\u20ac]+")


def _recode(word: str, shown_as: str, written_as: str) -> str | None:
    try:
        return unicodedata.normalize("NFC", word.encode(shown_as).decode(written_as))
    except UnicodeError:
        return None


def _as_utf8(word: str) -> Iterator[str]:
    """Each word whose UTF-8 bytes look like this one in some code page."""
    return filter(None, (_recode(word, page, "utf-8") for page in _CODE_PAGES))


def repair(word: str, vocabulary: Container[str]) -> str:
    """The word that was meant. Only an unknown word changes, and only into a known one."""
    if word.isascii() or word in vocabulary:
        return word
    guesses: list[str | None] = []
    for guess in _as_utf8(word):
        guesses += [guess, *_as_utf8(guess)]
    # PowerShell reads a program's cp1252 output in the console's code page. Any letter can be
    # recoded this way, so it takes the rest of a word to confirm the guess.
    if sum(map(str.isascii, word)) >= 2:
        guesses += [_recode(word, page, "cp1252") for page in _CONSOLE_PAGES]
    return next((guess for guess in guesses if guess and guess in vocabulary), word)


def looks_garbled(word: str) -> bool:
    if word.isascii():
        return False
    return "\ufffd" in word or any(_LIKELY_TEXT.fullmatch(guess) for guess in _as_utf8(word))
