"""How else a phrase table might spell an input word that it lacks."""

import html
import re
import unicodedata

_PIECE = re.compile(r"\w+(?:-\w+)*")
_ENTITIES = ("&amp;", "&#124;", "&lt;", "&gt;", "&apos;", "&quot;", "&#91;", "&#93;")
_ESCAPES = str.maketrans({html.unescape(entity): entity for entity in _ENTITIES})


def other_cases(word: str) -> set[str]:
    return {word.lower(), word.capitalize(), word.upper()} - {word}


def without_punctuation(word: str) -> set[str]:
    pieces = {piece for piece in _PIECE.findall(word) if piece != word}
    return pieces | {piece.lower() for piece in pieces}


def without_accents(word: str) -> set[str]:
    letters = unicodedata.normalize("NFD", word)
    return {"".join(letter for letter in letters if not unicodedata.combining(letter))} - {word}


def other_escapes(word: str) -> set[str]:
    """With and without the escapes that Moses's tokeniser writes."""
    plain = html.unescape(word)
    return {plain, plain.translate(_ESCAPES)} - {word}


RESPELLINGS = [
    (other_escapes, "it is not escaped as the table is (&apos; and the like): escape both alike"),
    (without_punctuation, "it looks untokenised: split punctuation from words as the table does"),
    (other_cases, "it looks to be in another letter case than the table: recase it"),
    (without_accents, "the table spells them without accents: strip those"),
]
"""Each way to respell a word, with the advice to give if the table knows the result."""
