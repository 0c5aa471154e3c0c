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
from exactmt.text.lines import tokenize, warner

_PIECE = re.compile(r"\w+|^\W|:")
_FEWEST_WORDS = 20
_UNRELATED = 0.15
"""Two translations of a sentence share far more of their words than this."""


class ReferenceFile(NamedTuple):
    """A file as it was read. Sources and translations have this shape too, with one set."""

    name: str
    sets: list[list[str]]
    ids: list[str | None]
    is_verbatim: bool = True
    """Whether reading left every line as it was."""

    def by_id(self, ids: Sequence[str | None]) -> list[list[str]] | None:
        """The sets for these sentences, if each id is on just one line."""
        places: dict[str | None, int] = {key: at for at, key in enumerate(self.ids) if key}
        is_unique = len(places) == len(self.ids) - self.ids.count(None)
        if not (ids and is_unique and all(key in places for key in ids)):
            return None
        return [[lines[places[key]] for key in ids] for lines in self.sets]

    def cut(self, first: int | None, count: int) -> "ReferenceFile":
        """Its `first` lines, if the other file has just so many (`count`), and else all."""
        if count != first:
            return self
        return self._replace(sets=[lines[:first] for lines in self.sets], ids=self.ids[:first])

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
            problem = f"it has {length} {unit}, but {owner} has {count} sentences"
            fix = "give one line for each sentence, in the same order"
            raise InputError(f"{problem}; {fix}", self.name)
        self._warn_about_order()
        return [[lines[at] for at in chosen] for lines in self.sets]

    def _warn_about_order(self) -> None:
        numbers = [int(key) for key in self.ids if key and key.isdecimal() and len(key) < 19]
        if numbers != sorted(numbers):
            problem = "its ids are out of order, and its lines are taken as they stand"
            warner(self.name)(f"{problem}; sort them if the sentences are in the ids' order.")


def read_references(
    paths: Sequence[str | Path],
    count: int,
    owner: str,
    *,
    numbers: Sequence[int] | None = None,
    sources: Sequence[str] = (),
    unit: str = "lines",
    first: int | None = None,
    raw: bool = False,
) -> list[list[str]]:
    """A set for each column of each file, with the references of the sentences `numbers`.

    `owner` names what has `count` sentences, whose `sources` help if they are known. A file
    holds all the sentences or just the chosen ones. `unit` is what an error calls its lines.
    If the `count` sentences are the `first` of a test set, a file may hold the whole set.
    With `raw`, each line is the words of one reference.
    """
    sets = []
    for path in paths:
        file = read_reference_file(path, sources, raw=raw).cut(first, count)
        sets += (found := file.fitted(count, owner, numbers, unit))
        chosen = [sources[number - 1] for number in numbers] if sources and numbers else sources
        if any(chosen) and list(map(tokenize, found[0])) == list(map(tokenize, chosen)):
            warner(path)("the references are the source sentences; give their translations.")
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
        sets = f"{file.name} holds {len(columns)} sets of references, one in each column."
        if forms[0].doubt > Doubt.NONE:
            log.warning("%s If each line is one sentence, add --raw.", sets)
        else:
            log.info("%s", sets)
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
            problem = f"its columns {first.column} and {form.column} share almost no word"
            warner(name)(f"{problem}, yet both count as references; cut out any source.")
