"""Reads the sentences to translate, and checks them against the limits and the model."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.model.table.spellings import RESPELLINGS
from exactmt.settings import MAX_WORDS
from exactmt.text.lines import quote, read_lines, tokenize, warner
from exactmt.text.streams import display_name

_OTHER_FILES = [
    (r"\|\|\|.*\|\|\|", "a phrase table or an n-best list"),
    (r"^\\data\\$", "an ARPA language model"),
    (r"^\[feature\]$", "a moses.ini"),
]


def read_source(path: str | Path) -> list[str]:
    """One sentence a line, with single spaces between words. An empty line stays empty."""
    lines = [" ".join(tokenize(line)) for line in read_lines(path, "input")]
    for number, line in enumerate(lines[:100], 1):
        for pattern, kind in _OTHER_FILES:
            if re.search(pattern, line[:2000]):
                raise InputError(
                    f"this looks like {kind}, not sentences to translate; "
                    "are two arguments swapped?",
                    display_name(path),
                    number,
                )
    return lines


def check_length(lines: Sequence[str], numbers: Iterable[int], path: str | Path) -> None:
    """Refuses any chosen sentence that is too long. `numbers` count all of `lines` from 1."""
    for number in numbers:
        if (length := len(tokenize(lines[number - 1]))) > MAX_WORDS:
            raise InputError(
                f"the sentence has {length} words, and the limit is {MAX_WORDS}; "
                "split it, with one sentence on a line",
                display_name(path),
                number,
            )


def warn_about_unknown_words(model: Model, lines: Iterable[str], path: str | Path) -> None:
    """Warns if much of the input is unknown to the table, and names the likely cause."""
    words = [word for line in lines for word in tokenize(line)]
    known = {word for source in model.table.sources for word in source.split(" ")}
    unknown = [word for word in words if word not in known]
    explained = {
        advice: [word for word in unknown if respell(word) & known]
        for respell, advice in RESPELLINGS
    }
    mostly_unknown = len(unknown) > len(words) / 2
    enough = max(1, len(unknown) / 20) if mostly_unknown else max(3, len(words) / 10)
    causes = [advice for advice, cases in explained.items() if len(cases) >= enough]
    if mostly_unknown or causes:
        examples = ", ".join(quote(word, 20) for word in list(dict.fromkeys(unknown))[:3])
        advice = "; ".join(causes) or (
            "check that the input is in the table's source language, tokenised and cased as it is"
        )
        warner(path)(
            f"{len(unknown)} of the {len(words)} input words are unknown to the phrase table, "
            f"such as {examples}; {advice}"
        )
