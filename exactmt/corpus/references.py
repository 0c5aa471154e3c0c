"""Reads sets of references, and lines them up with the sentences."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from exactmt.corpus.forms.affixes import Doubt
from exactmt.corpus.forms.form import Form, FormFinder
from exactmt.corpus.sentence_file import SentenceFile, read_sentence_file
from exactmt.errors import InputError
from exactmt.text.lines import tokenize

logger = logging.getLogger("exactmt")

_FEWEST_WORDS = 20
_UNRELATED = 0.1
"""Two translations of a sentence share far more of their words than this."""


class ReferenceFile(NamedTuple):
    name: str
    sets: list[list[str]]
    ids: list[str | None]

    def by_id(self, ids: Sequence[str]) -> list[list[str]] | None:
        """The sets for these sentences, if each id is on just one line."""
        places = {key: at for at, key in enumerate(self.ids) if key is not None}
        is_unique = len(places) == len(self.ids) - self.ids.count(None)
        if not (ids and is_unique and all(key in places for key in ids)):
            return None
        return [[lines[places[key]] for key in ids] for lines in self.sets]

    def fitted(
        self, count: int, owner: str, numbers: Sequence[int] | None = None, unit: str = "lines"
    ) -> list[list[str]]:
        """The sets for the chosen sentences. The arguments are those of `read_references`."""
        numbers = range(1, count + 1) if numbers is None else numbers
        length, written = len(self.ids), written_length(self.sets[0])
        if written <= count <= length:
            chosen = [number - 1 for number in numbers]
        elif written <= len(numbers) <= length:
            chosen = list(range(len(numbers)))
        else:
            raise InputError(
                f"it has {length} {unit}, but {owner} has {count} sentences; "
                "give one line for each sentence, in the same order",
                self.name,
            )
        self._warn_about_order()
        return [[lines[at] for at in chosen] for lines in self.sets]

    def _warn_about_order(self) -> None:
        numbers = [int(key) for key in self.ids if key and key.isdecimal() and len(key) < 19]
        if numbers != sorted(numbers):
            logger.warning(
                "%s: its ids are out of order, and its lines are taken as they stand; "
                "sort them if the sentences are in the order of the ids.",
                self.name,
            )


def read_references(
    paths: Sequence[str | Path],
    count: int,
    owner: str,
    *,
    numbers: Sequence[int] | None = None,
    sources: Sequence[str] = (),
    unit: str = "lines",
    raw: bool = False,
) -> list[list[str]]:
    """A set for each column of each file, with the references of the sentences `numbers`.

    `owner` names what has `count` sentences, whose `sources` help if they are known. A file
    holds all the sentences or just the chosen ones. `unit` is what an error calls its lines.
    With `raw`, each line is the words of one reference.
    """
    sets = []
    for path in paths:
        file = read_reference_file(path, sources, raw=raw)
        sets += (found := file.fitted(count, owner, numbers, unit))
        chosen = [sources[number - 1] for number in numbers] if sources and numbers else sources
        if any(chosen) and list(map(tokenize, found[0])) == list(map(tokenize, chosen)):
            logger.warning(
                "%s: the references are the source sentences; should this be their translation?",
                file.name,
            )
    return sets


def read_reference_file(
    path: str | Path, sources: Sequence[str] = (), *, raw: bool = False
) -> ReferenceFile:
    file = read_sentence_file(path, "reference file", raw)
    form = _form(file, sources)
    file.announce(form)
    columns = [form.column(at) for at in range(form.width)]
    if len(columns) > 1:
        logger.info("%s holds %d sets of references, one in each column.", file.name, len(columns))
        _warn_about_unrelated(columns, file.name)
        # To BLEU an empty cell would be a reference of no words. A repeated one changes nothing.
        stand_ins = [max(cells, key=bool) for cells in zip(*columns, strict=True)]
        columns = [[a or b for a, b in zip(each, stand_ins, strict=True)] for each in columns]
    return ReferenceFile(file.name, columns, [row.id for row in form.rows])


def written_length(lines: Sequence[str]) -> int:
    """The number of lines without the blank ones at the end."""
    return max((number for number, line in enumerate(lines, 1) if line), default=0)


def shared_words(lines: Sequence[str], others: Sequence[str]) -> int:
    """How many words of the lines are also in the other line at the same place."""
    pairs = zip(lines, others, strict=False)
    return sum(len(set(line.split()) & set(other.split())) for line, other in pairs)


def _form(file: SentenceFile, sources: Sequence[str]) -> Form:
    """What might be an id or a score is text if the source sentences have it too."""
    finder = FormFinder(sources)
    form = file.one_a_line(finder)
    if sources and form.doubt > Doubt.NONE:
        cautious = finder.whole(file.rows, Doubt.NONE)
        lost = shared_words(cautious.column(0), sources) - shared_words(form.column(0), sources)
        if lost > sum(map(bool, form.column(0))) / 2:
            return cautious
    return form


def _warn_about_unrelated(columns: list[list[str]], name: str) -> None:
    words = [
        [" ".join(filter(str.isalpha, line.lower().split())) for line in lines] for lines in columns
    ]
    for at, lines in enumerate(words[1:], 2):
        total = sum(len(line.split()) for line in lines)
        if total >= _FEWEST_WORDS and shared_words(lines, words[0]) < _UNRELATED * total:
            logger.warning(
                "%s: its columns of text 1 and %d share almost no word, yet both count as "
                "references; if one is the source, cut it out.",
                *(name, at),
            )
            return
