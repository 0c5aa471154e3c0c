"""Reads a decoder's translations where no model is at hand, and lines them up with references."""

import math
from collections.abc import Sequence
from functools import partial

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


def read_with_references(
    paths: Sequence[str], references: Sequence[str], first: int | None, raw: bool
) -> tuple[list[ReferenceFile], list[ReferenceFile]]:
    """The translations in each of the `paths`, and the references.

    They are read together, since what opens the lines of both sides may be text. If only the
    `first` sentences are wanted, the absence of later ones gets no warning.
    """
    files = [read_sentence_file(path, "translation file", raw) for path in paths]
    beside = FormFinder(decoded=True).whole(files[0].rows, Doubt.LITTLE)[0].texts
    sets = [read_reference_file(each, beside=beside, raw=raw) for each in references]
    outputs = []
    for file in files:
        lines, ids = _translations(file, sets[0], first)
        outputs.append(ReferenceFile(file.name, [lines], ids, file.is_verbatim(lines)))
    return outputs, sets


def _translations(
    file: SentenceFile, references: ReferenceFile, first: int | None
) -> tuple[list[str], list[str | None]]:
    """The lines and their ids. The references tell translations from other text."""
    count = written_length(expected := references.sets[0])
    if file.document is not None:
        file.announce_skipped(file.document.around)
        lines = _in_order(file.document.translations(file.name), count, [1], file.name, first)
        return lines, [None] * len(lines)
    # Only a file with too many lines has a log among them.
    length = written_length([row.text for row in file.rows])
    lead, least_lines = min(length, count) / 2, count if length > count else math.inf
    evidence = Evidence(partial(_fit, expected[:count]), lead, Doubt.MUCH, least_lines)
    form = file.only(file.forms(FormFinder(decoded=True, references=expected), evidence))
    rows = _translated(form)
    file.refuse_progress_bar(rows)
    file.announce(form)
    file.announce_skipped([row for row in form.rows if row.number in form.strays])
    texts = {number: row.text for number, row in form.entries.items()}
    # Blank lines have no id, and keep the place of a sentence.
    is_in_place = len(texts) == sum(row.id is not None for row in rows) < count <= len(rows)
    if texts and {row.id for row in form.entries.values()} == set(references.ids) - {None}:
        rows = list(form.entries.values())
    elif texts and not is_in_place:
        lines = _in_order(texts, count, [0, 1], file.name, first)
        return lines, [None] * len(lines)
    return [row.text for row in rows], [row.id for row in rows]


def _translated(form: Form) -> list[Row]:
    """The rows that hold translations. In a file with a log, blank lines count as the log's."""
    rows = [row for row in form.rows if row.number not in form.strays]
    return [row for row in rows if row.text or row.id] if form.strays else rows


def _fit(expected: Sequence[str], form: Form) -> int:
    """The words shared with the references. Lines without ids have to be as many as those."""
    texts = [row.text for row in _translated(form)]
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
