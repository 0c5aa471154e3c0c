"""Reads sets of references, and lines them up with the sentences."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from exactmt.corpus.forms.choice import Evidence
from exactmt.corpus.forms.doubt import Doubt
from exactmt.corpus.forms.form import Form, FormFinder
from exactmt.corpus.sentence_file import read_sentence_file
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.text.lines import tokenize

_PIECE = re.compile(r"\w+|^\W|:")
_FEWEST_WORDS = 20
_UNRELATED = 0.15
"""Two translations of a sentence share far more of their words than this."""


class ReferenceFile(NamedTuple):
    name: str
    sets: list[list[str]]
    ids: list[str | None]
    is_verbatim: bool = True
    """Whether reading left every line as it was."""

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
            log.warning(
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
            log.warning(
                "%s: the references are the source sentences; should this be their translation?",
                file.name,
            )
    return sets


def read_reference_file(
    path: str | Path, sources: Sequence[str] = (), *, beside: Sequence[str] = (), raw: bool = False
) -> ReferenceFile:
    """What might be an id or a score is text if the `sources`, or the lines `beside`, have it."""
    file = read_sentence_file(path, "reference file", raw)
    others = sources or beside
    lead = min(len(file.rows), len(others)) / 2
    evidence = Evidence(lambda form: shared_words(form.texts, others), lead, Doubt.LITTLE)
    forms = file.forms(FormFinder(sources), evidence if others else None)
    # Each column has its own affixes. The most doubtful stand for them all.
    file.announce(max(forms, key=lambda form: form.doubt), is_alone=len(forms) == 1)
    columns = [form.texts for form in forms]
    if len(columns) > 1:
        log.info("%s holds %d sets of references, one in each column.", file.name, len(columns))
        _warn_about_unrelated(forms, file.name)
        # To BLEU an empty cell would be a reference of no words. A repeated one changes nothing.
        stand_ins = [max(cells, key=bool) for cells in zip(*columns, strict=True)]
        columns = [[a or b for a, b in zip(each, stand_ins, strict=True)] for each in columns]
    ids = [row.id for row in forms[0].rows]
    return ReferenceFile(file.name, columns, ids, file.is_verbatim(columns[0]))


def written_length(lines: Sequence[str]) -> int:
    """The number of lines without the blank ones at the end."""
    return max((number for number, line in enumerate(lines, 1) if line), default=0)


def shared_words(lines: Sequence[str], others: Sequence[str]) -> int:
    """How many runs of letters or digits the lines share with the others at the same place.

    So `-3,5` counts for `-3.5`, and `x = 5` for `x=5`. The colon of a label counts,
    and so does a symbol that opens the line.
    """
    pairs = zip(lines, others, strict=False)
    return sum(
        len(set(_PIECE.findall(a.lower())) & set(_PIECE.findall(b.lower()))) for a, b in pairs
    )


def _warn_about_unrelated(forms: Sequence[Form], name: str) -> None:
    first, *others = forms
    for form in others:
        total = sum(len(line.split()) for line in form.texts)
        if total >= _FEWEST_WORDS and shared_words(form.texts, first.texts) < _UNRELATED * total:
            log.warning(
                "%s: its columns %d and %d share almost no word, yet both count as references; "
                "if one is the source, cut it out.",
                *(name, first.column, form.column),
            )
            return
