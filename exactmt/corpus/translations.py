"""Reads a decoder's translations where no model is at hand, and lines them up with references."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from exactmt.corpus.forms.affixes import Doubt
from exactmt.corpus.forms.columns import is_annotation
from exactmt.corpus.forms.edges import without_edges
from exactmt.corpus.forms.form import Form, FormFinder, Row
from exactmt.corpus.references import (
    ReferenceFile,
    read_reference_file,
    shared_words,
    written_length,
)
from exactmt.corpus.sentence_file import SentenceFile, read_sentence_file

logger = logging.getLogger("exactmt")


class Translations(NamedTuple):
    name: str
    lines: list[str]
    ids: list[str]
    """One for each line, or none."""


def read_with_references(
    path: str | Path, references: Sequence[str | Path], *, raw: bool = False
) -> tuple[Translations, list[ReferenceFile]]:
    files = [read_reference_file(each, raw=raw) for each in references]
    return read_translations(path, "translation file", files[0], raw=raw), files


def read_translations(
    path: str | Path, what: str, references: ReferenceFile, *, raw: bool = False
) -> Translations:
    """In the order of the sentences. The references tell translations from other text."""
    file = read_sentence_file(path, what, raw)
    if raw:
        return Translations(file.name, file.words().column(0), [])
    expected = references.sets[0][: written_length(references.sets[0])]
    if file.document is not None:
        file.announce_skipped(file.document.around)
        found = file.document.translations(file.name)
        return Translations(file.name, _in_order(found, len(expected), [1], file.name), [])
    form = _one_column(file, _form(file, expected), expected)
    form = _without_edges(form, expected)
    file.announce(form, by_id=True)
    file.announce_skipped([row for row in form.rows if row.number in form.strays])
    if (numbered := form.numeric_ids()) is None:
        rows = _carriers(form)
        ids = [row.id or "" for row in rows]
        return Translations(file.name, [row.text for row in rows], ids if all(ids) else [])
    first: dict[int, Row] = {}
    for number, row in numbered:
        first.setdefault(number, row)
    if {row.id for row in first.values()} == set(references.ids) - {None}:
        rows = list(first.values())
        return Translations(file.name, [row.text for row in rows], [row.id or "" for row in rows])
    texts = {number: row.text for number, row in first.items()}
    if len(texts) == len(numbered) < len(expected) <= len(rows := _carriers(form)):
        return Translations(file.name, [row.text for row in rows], [])  # Blank lines have no id.
    return Translations(file.name, _in_order(texts, len(expected), [0, 1], file.name), [])


def _carriers(form: Form) -> list[Row]:
    return [row for row in form.rows if row.number not in form.strays]


def _fit(form: Form, expected: Sequence[str]) -> int:
    by_id = [row for _, row in sorted(dict(reversed(form.numeric_ids() or [])).items())]
    return max(
        shared_words([row.text for row in rows], expected) for rows in (_carriers(form), by_id)
    )


def _form(file: SentenceFile, expected: Sequence[str]) -> Form:
    finder = FormFinder(decoded=True)
    form = finder.whole(file.rows)
    if form.doubt > Doubt.NONE:
        cautious = finder.whole(file.rows, Doubt.NONE)
        lost = _fit(cautious, expected) - _fit(form, expected)
        form = cautious if lost > len(expected) / 2 else form
    if form.numeric_ids() or written_length(form.column(0)) <= len(expected):
        return form
    # There are too many lines, so some are a log's. Only their look can tell which.
    figures = [row for row in form.rows if row.text and is_annotation(row.text)]
    forms = [replace(form, strays=frozenset(row.number for row in figures))]
    forms += finder.parts(file.rows, len(expected), Doubt.SOME)
    fitting = []
    for part in forms:
        written = replace(part, rows=[row for row in part.rows if row.text or row.id])
        count = len(dict(written.numeric_ids() or ())) or len(_carriers(written))
        if count == len(expected) <= _fit(written, expected):
            fitting.append(written)
    return max(fitting, key=lambda each: _fit(each, expected), default=form)


def _without_edges(form: Form, expected: Sequence[str]) -> Form:
    if written_length([row.text for row in _carriers(form)]) > len(expected):
        return form
    # A reference may be untokenised, or in another letter case.
    pairs = zip(_carriers(form), expected, strict=False)
    texts = {row.number: reference.casefold() for row, reference in pairs}
    return without_edges(form, list(texts), lambda line, word: word in texts[line])


def _one_column(file: SentenceFile, form: Form, expected: Sequence[str]) -> Form:
    """Of a source and its translation, only one is like the references."""
    if form.width == 1:
        return form
    forms = [form.only(at) for at in range(form.width)]
    fits = [_fit(each, expected) for each in forms]
    if 2 * sorted(fits)[-2] >= max(fits):
        file.refuse_columns(form)
    return forms[fits.index(max(fits))]


def _in_order(texts: dict[int, str], count: int, starts: Sequence[int], name: str) -> list[str]:
    """By id. An absent id gets an empty line, if just one of the `starts` fits `count` lines."""
    low, high = min(texts, default=0), max(texts, default=0)
    fitting = [start for start in starts if start <= low and high < start + count]
    if len(texts) < count and len(fitting) == 1:
        ids = range(fitting[0], fitting[0] + count)
        logger.warning(
            "%s has no line for %d of %d sentences, the first of them with the id %d; "
            "they count as empty translations.",
            *(name, count - len(texts), count, min(set(ids) - set(texts))),
        )
        return [texts.get(number, "") for number in ids]
    is_complete = high - low + 1 == len(texts)
    return [texts[number] for number in (sorted(texts) if is_complete else texts)]
