"""Reads a decoder's translations where no model is at hand, and lines them up with references."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from exactmt.corpus.forms.choice import Evidence
from exactmt.corpus.forms.doubt import Doubt
from exactmt.corpus.forms.form import Form, FormFinder, Row
from exactmt.corpus.references import (
    ReferenceFile,
    read_reference_file,
    shared_words,
    written_length,
)
from exactmt.corpus.sentence_file import SentenceFile, read_sentence_file
from exactmt.log import log


class Translations(NamedTuple):
    name: str
    lines: list[str]
    ids: list[str]
    """One for each line, or none."""
    is_verbatim: bool = True
    """Whether reading left every line as it was. Only `read_with_references` checks that."""


def read_with_references(
    path: str | Path,
    references: Sequence[str | Path],
    *,
    first: int | None = None,
    raw: bool = False,
) -> tuple[Translations, list[ReferenceFile]]:
    """Reads the two together, since a few numbers that open the lines of both are text."""
    file = read_sentence_file(path, "translation file", raw)
    beside = FormFinder(decoded=True).whole(file.rows, Doubt.LITTLE)[0].texts
    files = [read_reference_file(each, beside=beside, raw=raw) for each in references]
    found = _translations(file, files[0], first)
    return found._replace(is_verbatim=file.is_verbatim(found.lines)), files


def read_translations(
    path: str | Path,
    what: str,
    references: ReferenceFile,
    *,
    first: int | None = None,
    raw: bool = False,
) -> Translations:
    """In the order of the sentences. The references tell translations from other text.

    If only the `first` sentences are wanted, the absence of later ones gets no warning.
    """
    return _translations(read_sentence_file(path, what, raw), references, first)


def _translations(file: SentenceFile, references: ReferenceFile, first: int | None) -> Translations:
    count = written_length(expected := references.sets[0])
    if file.document is not None:
        file.announce_skipped(file.document.around)
        found = file.document.translations(file.name)
        return Translations(file.name, _in_order(found, count, [1], file.name, first), [])
    # Only a file with too many lines has a log among them.
    length = written_length([row.text for row in file.rows])
    lead, least_lines = min(length, count) / 2, count if length > count else math.inf
    evidence = Evidence(partial(_fit, expected[:count]), lead, Doubt.MUCH, least_lines)
    form = file.only(file.forms(FormFinder(decoded=True), evidence))
    rows = _carriers(form)
    file.refuse_progress_bar(rows)
    file.announce(form)
    file.announce_skipped([row for row in form.rows if row.number in form.strays])
    texts = {number: row.text for number, row in form.entries.items()}
    # Blank lines have no id, and keep the place of a sentence.
    is_in_place = len(texts) == sum(row.id is not None for row in rows) < count <= len(rows)
    if texts and {row.id for row in form.entries.values()} == set(references.ids) - {None}:
        rows = list(form.entries.values())
    elif texts and not is_in_place:
        return Translations(file.name, _in_order(texts, count, [0, 1], file.name, first), [])
    ids = [row.id or "" for row in rows]
    return Translations(file.name, [row.text for row in rows], ids if all(ids) else [])


def _carriers(form: Form) -> list[Row]:
    """The translations. Among a log's lines, the blank ones are the log's too."""
    rows = [row for row in form.rows if row.number not in form.strays]
    return [row for row in rows if row.text or row.id] if form.strays else rows


def _fit(expected: Sequence[str], form: Form) -> int:
    """The words shared with the references. Lines without ids have to be as many as those."""
    texts = [row.text for row in _carriers(form)]
    by_id = [row.text for _, row in sorted(form.entries.items())]
    if not by_id and written_length(texts) > len(expected):
        return 0
    return max(shared_words(texts, expected), shared_words(by_id, expected))


def _in_order(
    texts: dict[int, str], count: int, starts: Sequence[int], name: str, first: int | None
) -> list[str]:
    """By id. An absent id gets an empty line, if just one of the `starts` fits `count` lines."""
    low, high = min(texts, default=0), max(texts, default=0)
    fitting = [start for start in starts if start <= low and high < start + count]
    if len(texts) < count and len(fitting) == 1:
        ids = range(fitting[0], fitting[0] + count)
        if absent := [number for number in ids[:first] if number not in texts]:
            log.warning(
                f"{name} has no line for {len(absent)} of {len(ids[:first])} sentences, the first "
                f"of them with the id {absent[0]}; they count as empty translations."
            )
        return [texts.get(number, "") for number in ids]
    is_complete = high - low + 1 == len(texts)
    return [texts[number] for number in (sorted(texts) if is_complete else texts)]
