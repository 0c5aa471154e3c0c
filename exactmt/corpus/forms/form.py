"""Takes off what all the lines of a file carry beside their sentences."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from exactmt.corpus.forms.affixes import AFFIXES, Doubt, counted, template
from exactmt.corpus.forms.columns import (
    BARS,
    DELIMITERS,
    QUOTED,
    header_delimiter,
    is_annotation,
    split_columns,
    unquoted,
)
from exactmt.corpus.forms.literals import STRING, WORD_LIST, record_fields, words_of
from exactmt.corpus.forms.marks import are_factored, without_factors, without_marks
from exactmt.text.lines import quote, tokenize

_MOST_AFFIXES = 8
_MOST_GROUPS = 4
_PRINTED = re.compile(rf"(?!. )(?={STRING},?$).*[^ ]['\"],?")
_CSV_KEY = re.compile('"?[0-9]+"?([,;])')


class Row(NamedTuple):
    """A line of a file, counted from 1."""

    number: int
    text: str
    id: str | None = None
    more: tuple[str, ...] = ()
    """The sentences in its further columns."""


@dataclass(frozen=True)
class Form:
    """One way to read a file."""

    rows: list[Row]
    dropped: tuple[str, ...] = ()
    """What was taken off, such as "an id"."""
    doubt: Doubt = Doubt.NONE
    strays: frozenset[int] = frozenset()
    """The numbers of the lines that do not carry it, and are left as they were."""

    @property
    def width(self) -> int:
        return 1 + max((len(row.more) for row in self.rows), default=0)

    def column(self, at: int) -> list[str]:
        return [(row.text, *row.more, *[""] * at)[at] for row in self.rows]

    def only(self, at: int) -> "Form":
        """With just one of its columns of text."""
        rows = [
            row if row.number in self.strays else row._replace(text=text, more=())
            for row, text in zip(self.rows, self.column(at), strict=True)
        ]
        dropped = (*self.dropped, "a field of other text")
        return replace(self, rows=rows, dropped=dropped, doubt=Doubt.SOME)

    def numeric_ids(self) -> list[tuple[int, Row]] | None:
        """The rows that have an id, each with the number in it."""
        rows = [row for row in self.rows if row.id is not None]
        numbers = counted([row.id or "" for row in rows]) if rows else None
        return list(zip(numbers, rows, strict=True)) if numbers else None


@dataclass(frozen=True)
class FormFinder:
    sources: Sequence[str] = ()
    """What the lines translate. A word of theirs may have been copied, whatever it looks like."""
    decoded: bool = False
    """Whether a decoder wrote the lines, so that even a single one may have its marks."""
    factors: bool = True
    """Whether `word|tag` is a word with a factor, if every word is like that."""

    @cached_property
    def _sentences(self) -> frozenset[tuple[str, ...]]:
        return frozenset(map(tokenize, self.sources))

    @cached_property
    def _keep(self) -> frozenset[str]:
        return frozenset(word for sentence in self._sentences for word in sentence)

    def whole(self, rows: Sequence[Row], allowed: Doubt = Doubt.SOME) -> Form:
        """Without all that every line carries and that is in no more doubt than `allowed`."""
        written = [row for row in rows if row.text.strip(" \t")]
        header = header_delimiter(written[0].text, written[1].text) if written[1:] else None
        if header:
            rows = [row for row in rows if row is not written[0]]
            del written[0]
        form = Form(written, ("a header line",) if header else ())
        if written:
            table = _tidied(self._columns(form, allowed, header))
            form = self._cells(table, allowed)
            if table.width > 1:
                form = self._further_cells(form, allowed)
        peeled = {row.number: row for row in form.rows}
        return replace(form, rows=[peeled.get(row.number, Row(row.number, "")) for row in rows])

    def plain(self, rows: Sequence[Row]) -> Form:
        """With nothing but a decoder's marks taken off."""
        return self._marks(_tidied(Form(list(rows))))

    def parts(self, rows: Sequence[Row], least: float, allowed: Doubt) -> Iterator[Form]:
        """A form for each large group of lines that look alike, as among a log's lines."""
        written = sum(bool(row.text.strip()) for row in rows)
        groups = {tuple(group): None for group in _groups(rows) if least <= len(group) < written}
        for group in sorted(groups, key=len, reverse=True)[:_MOST_GROUPS]:
            form = self.whole(group, allowed)
            if form.dropped:
                members = {row.number for row in group}
                others = self.plain([row for row in rows if row.number not in members]).rows
                strays = frozenset(row.number for row in others if row.text)
                yield replace(form, rows=sorted([*form.rows, *others]), strays=strays)

    def _cells(self, form: Form, allowed: Doubt) -> Form:
        """Peels the first column of text."""
        form = _affixes(self._marks(form), allowed)
        return self._marks(self._factors(_unwrapped(form)))

    def _further_cells(self, form: Form, allowed: Doubt) -> Form:
        columns = [
            self._cells(Form([Row(*each) for each in enumerate(form.column(at))]), allowed)
            for at in range(1, form.width)
        ]
        cells = zip(*(column.column(0) for column in columns), strict=True)
        return Form(
            [row._replace(more=more) for row, more in zip(form.rows, cells, strict=True)],
            (*form.dropped, *(name for column in columns for name in column.dropped)),
            max(each.doubt for each in (form, *columns)),
        )

    def _columns(self, form: Form, allowed: Doubt, header: str | None) -> Form:
        lines = [row.text for row in form.rows]
        found = split_columns(lines, self._sentences, allowed, header)
        if found is None:
            return form
        ids: Sequence[str | None] = found.ids or [None] * len(lines)
        rows = [
            Row(row.number, text, key or None, tuple(more))
            for row, key, text, *more in zip(form.rows, ids, *found.texts, strict=True)
        ]
        return Form(rows, (*form.dropped, *found.dropped))

    def _marks(self, form: Form) -> Form:
        rows = [row._replace(text=self._unmarked(row.text)) for row in form.rows]
        changed = [new != old for new, old in zip(rows, form.rows, strict=True) if old.text]
        if not any(changed) or not (self.decoded or (all(changed) and len(changed) > 1)):
            return form
        return replace(form, rows=rows, dropped=(*form.dropped, "a decoder's marks"))

    def _unmarked(self, text: str) -> str:
        if BARS in text and BARS not in self._keep:
            first, *rest = text.split(BARS)
            text = first.rstrip(" ") if all(map(is_annotation, rest)) else text
        has_marks = "|" in text or "<" in text or "\x1b" in text
        return " ".join(without_marks(text, self._keep)) if has_marks else text

    def _factors(self, form: Form) -> Form:
        if not (self.factors and are_factored([row.text for row in form.rows], self._keep)):
            return form
        rows = [row._replace(text=without_factors(row.text)) for row in form.rows]
        return replace(form, rows=rows, dropped=(*form.dropped, "the factors of each word"))


def _tidy(text: str) -> str:
    is_tidy = "  " not in text and text.isprintable()
    return text.strip(" ") if is_tidy else " ".join(tokenize(text))


def _tidied(form: Form) -> Form:
    rows = [Row(at, _tidy(text), key, tuple(map(_tidy, more))) for at, text, key, more in form.rows]
    return replace(form, rows=rows)


def _affixes(form: Form, allowed: Doubt) -> Form:
    for _ in range(_MOST_AFFIXES):
        if (shorter := _without_an_affix(form, allowed)) is None:
            break
        form = shorter
    return form


def _without_an_affix(form: Form, allowed: Doubt) -> Form | None:
    written = [row for row in form.rows if row.text]
    for affix in AFFIXES if written else ():
        # A line has one id, so a number that follows it is text.
        if affix.is_id and "an id" in form.dropped:
            continue
        cuts = []
        for row in written:
            if (cut := affix.cut(row.text)) is None:
                break
            cuts.append(cut._replace(line=row.number))
        if len(cuts) < len(written) or not any(cut.rest for cut in cuts):
            continue
        if (doubt := affix.doubt(cuts)) <= allowed:
            shorter = {
                row.number: row._replace(text=cut.rest, id=cut.affix if affix.is_id else row.id)
                for row, cut in zip(written, cuts, strict=True)
            }
            rows = [shorter.get(row.number, row) for row in form.rows]
            return Form(rows, (*form.dropped, affix.name), max(form.doubt, doubt))
    return None


def _unwrapped(form: Form) -> Form:
    """Undoes a spreadsheet's quotes, or Python's way to print a string or a list of words."""
    texts = [row.text for row in form.rows if row.text]
    if len(texts) > 2 and all(map(QUOTED.fullmatch, texts)):
        rows = [row._replace(text=_tidy(unquoted(row.text))) for row in form.rows]
        return replace(form, rows=rows, dropped=(*form.dropped, "quotes"), doubt=Doubt.SOME)
    is_lists = any("," in text or " " in text for text in texts) and all(
        map(WORD_LIST.fullmatch, texts)
    )
    if not is_lists and not (len(texts) > 2 and all(map(_PRINTED.fullmatch, texts))):
        return form
    rows = [row._replace(text=_tidy(words_of(row.text))) for row in form.rows]
    return replace(form, rows=rows, dropped=(*form.dropped, "Python's quotes"))


def _groups(rows: Sequence[Row]) -> list[list[Row]]:
    groups: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        if not (text := _tidy(row.text)):
            continue
        for delimiter in DELIMITERS:
            if delimiter in row.text:
                groups[delimiter].append(row)
        if record_fields(text):
            groups[record_fields].append(row)
        if key := _CSV_KEY.match(text):
            groups[key[1]].append(row)
        for affix in AFFIXES:
            if cut := affix.cut(text):
                has_template = affix.is_id or affix.name == "a label"
                groups[affix, template(cut.affix) if has_template else None].append(row)
    return list(groups.values())


def describe(form: Form, before: Sequence[Row]) -> str:
    """What was dropped, with the first line that shows it."""
    *rest, last = dict.fromkeys(form.dropped)
    raw = {row.number: _tidy(row.text) for row in before}
    changed = (row for row in form.rows if row.text and row.text != raw[row.number])
    shown = next((f": line {row.number} is read as {quote(row.text)}" for row in changed), "")
    return f"{', '.join(rest)} and {last}{shown}" if rest else f"{last}{shown}"
