"""Finds what the lines carry in a form that has no name, with the help of another file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from exactmt.corpus.forms.affixes import Doubt
from exactmt.corpus.forms.form import Form
from exactmt.text.numerals import COMMA_NUMBER, NUMBER

_FEWEST_LINES = 3
_MOST_WORDS = 12
_NUMERAL = re.compile(rf"\b(?=[a-f]*[0-9])[0-9a-f]{{6,}}\b|(?![a-zA-Z])(?:{COMMA_NUMBER}|{NUMBER})")
_ORDINARY = re.compile(r"(?i)[0-9][0-9.,:/%-]*|<?unk>?|&\w+;|[-–—\"'`(«„“¿¡]+")

Knows = Callable[[int, str], bool]
"""Whether the line of this number could hold this word."""


def without_edges(form: Form, numbers: Sequence[int], knows: Knows) -> Form:
    """Drops the words that open or close all the lines `numbers` alike, and that few could hold.

    Ordinary words, numbers and punctuation stay, since a decoder may well be wrong in the same
    way on every line.
    """
    wanted = set(numbers)
    lines = {row.number: row.text.split(" ") for row in form.rows if row.number in wanted}
    lines = {number: words for number, words in lines.items() if words != [""]}
    if len(set(map(tuple, lines.values()))) < _FEWEST_LINES:
        return form
    front = _edge(lines, knows, _is_odd)
    backwards = {number: words[front:][::-1] for number, words in lines.items()}
    back = _edge(backwards, knows, lambda word: _is_odd(word) and any(map(str.isdigit, word)))
    if not front and not back:
        return form
    texts = {number: " ".join(words[back:][::-1]) for number, words in backwards.items()}
    rows = [row._replace(text=texts.get(row.number, row.text)) for row in form.rows]
    places = ["what opens each line"] * bool(front) + ["what closes each line"] * bool(back)
    return replace(form, rows=rows, dropped=(*form.dropped, *places), doubt=Doubt.SOME)


def _is_odd(word: str) -> bool:
    return not (_ORDINARY.fullmatch(word) or (word.isalpha() and word[1:] == word[1:].lower()))


def _edge(lines: dict[int, list[str]], knows: Knows, is_odd: Callable[[str], bool]) -> int:
    """How many of the first words go."""
    columns = []
    for at in range(min(_MOST_WORDS, min(map(len, lines.values())) - 1)):
        column = [words[at] for words in lines.values()]
        if len({_NUMERAL.sub("0", word) for word in column}) > 1:
            break
        columns.append(column)
    if not any(is_odd(column[0]) for column in columns):
        return 0
    length = 0
    for at, column in enumerate(columns, 1):
        # Another letter case is no reason to drop a word.
        if sum(map(knows, lines, map(str.casefold, column))) <= len(lines) / 4:
            length = at
        elif any(map(str.isalnum, column[0])):
            break
    return length if any(is_odd(column[0]) for column in columns[:length]) else 0
