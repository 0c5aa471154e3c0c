"""The ways to read a file: each takes off something that all its lines carry."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from exactmt.corpus.forms.affixes import AFFIXES, BULLET, BULLETS, Affix, Part
from exactmt.corpus.forms.columns import (
    BARS,
    DELIMITERS,
    header_delimiter,
    is_annotation,
    split_columns,
)
from exactmt.corpus.forms.doubt import Cut, Doubt, counted, template
from exactmt.corpus.forms.literals import record_fields
from exactmt.corpus.forms.marks import are_factored, without_factors, without_marks
from exactmt.text.lines import tidy, tokenize

_MOST_AFFIXES = 8
_MOST_GROUPS = 5
_CSV_KEY = re.compile('"?[0-9]+"?([,;])')


class Row(NamedTuple):
    """A line of a file, counted from 1."""

    number: int
    text: str
    id: str | None = None


@dataclass(frozen=True, eq=False)
class Form:
    """One way to read a file, or one of its columns of text."""

    rows: list[Row]
    dropped: tuple[Part, ...] = ()
    doubt: Doubt = Doubt.NONE
    """How likely it is that what was dropped is text."""
    column: int = 1
    strays: frozenset[int] = frozenset()
    """The numbers of the lines that do not have this form, such as those of a log."""

    @property
    def texts(self) -> list[str]:
        return [row.text for row in self.rows if row.number not in self.strays]

    @cached_property
    def entries(self) -> dict[int, Row]:
        """The first row of each id, by the number in it. Empty unless the ids have one."""
        rows = [row for row in self.rows if row.id is not None]
        entries: dict[int, Row] = {}
        for number, row in zip(counted([row.id or "" for row in rows]) or (), rows, strict=False):
            entries.setdefault(number, row)
        return entries

    def without(self, part: Part, texts: Iterable[str], doubt: Doubt = Doubt.NONE) -> "Form":
        """With these texts, which lack the part, in place of its own."""
        rows = [row._replace(text=text) for row, text in zip(self.rows, texts, strict=True)]
        return replace(self, rows=rows, dropped=(*self.dropped, part), doubt=max(self.doubt, doubt))

    def among(self, others: Sequence[Row]) -> "Form":
        """With the file's other rows, which are blank or strays."""
        strays = frozenset(row.number for row in others if row.text)
        return replace(self, rows=sorted([*self.rows, *others]), strays=strays)


def as_words(rows: Iterable[Row]) -> Form:
    """The form that drops nothing."""
    return Form([Row(row.number, tidy(row.text)) for row in rows])


@dataclass(frozen=True)
class FormFinder:
    sources: Sequence[str] = ()
    """What the lines translate. A word of theirs may have been copied, whatever it looks like."""
    decoded: bool = False
    """Whether a decoder wrote the lines, so that even a single one may have its marks."""
    factors: bool = True
    """Whether `word|tag` is a word with a factor, if every word is like that."""
    references: Sequence[str] = ()
    """Other translations of the same sentences. A word of theirs is no mark."""

    @cached_property
    def _sentences(self) -> frozenset[tuple[str, ...]]:
        return frozenset(map(tokenize, self.sources))

    @cached_property
    def _keep(self) -> frozenset[str]:
        return frozenset(tokenize(" ".join([*self.sources, *self.references])))

    @cached_property
    def _affixes(self) -> list[Affix]:
        """A real table can make a dash of any comma, so it takes the sources to show a bullet."""
        items = sum(line.startswith((*BULLETS, "«", '"')) for line in self.sources)
        return [BULLET, *AFFIXES] if items < len(self.sources) / 4 else AFFIXES

    def whole(self, rows: Sequence[Row], allowed: Doubt) -> list[Form]:
        """Each column of text, without all that its lines carry and that `allowed` covers."""
        written = [row for row in rows if row.text.strip(" \t")]
        blank = [Row(row.number, "") for row in rows if not row.text.strip(" \t")]
        header = header_delimiter(written[0].text, written[1].text) if written[1:] else None
        if header:
            del written[0]
        table = split_columns([row.text for row in written], self._sentences, allowed, header)
        dropped = (Part.HEADER, *table.dropped) if header else table.dropped
        forms = []
        for column, texts in table.texts.items():
            cells = zip(written, texts, table.ids or [""] * len(written), strict=True)
            tidied = [Row(row.number, tidy(text), key or None) for row, text, key in cells]
            form = self._marks(Form(tidied, dropped, table.doubt, column))
            forms.append(
                self._marks(self._factors(_peeled(form, self._affixes, allowed))).among(blank)
            )
        return forms

    def plain(self, rows: Iterable[Row]) -> Form:
        """With nothing but a decoder's marks taken off."""
        return self._marks(as_words(rows))

    def parts(self, rows: Sequence[Row], least: float, allowed: Doubt) -> Iterator[list[Form]]:
        """`whole` for each group of at least `least` lines that look alike, as among a log's."""
        written = sum(bool(row.text.strip()) for row in rows)
        found = _groups(rows) if least < written else []
        groups = {tuple(group): None for group in found if least <= len(group) < written}
        for group in sorted(groups, key=len, reverse=True)[:_MOST_GROUPS]:
            members = set(group)
            others = self.plain(row for row in rows if row not in members).rows
            yield [form.among(others) for form in self.whole(group, allowed)]

    def _marks(self, form: Form) -> Form:
        texts = list(map(self._unmarked, form.texts))
        changed = [new != old for new, old in zip(texts, form.texts, strict=True) if old]
        are_marks = any(changed) if self.decoded else all(changed) and len(changed) > 1
        # Without the sources, a mark on a few lines may be a word that was copied.
        doubt = Doubt.NONE if all(changed) or self.sources else Doubt.LITTLE
        return form.without(Part.MARKS, texts, doubt) if are_marks else form

    def _unmarked(self, text: str) -> str:
        if BARS in text and BARS not in self._keep:
            first, *rest = text.split(BARS)
            text = first.rstrip(" ") if all(map(is_annotation, rest)) else text
        return " ".join(without_marks(text, self._keep))

    def _factors(self, form: Form) -> Form:
        if self.factors and are_factored(form.texts, self._keep):
            return form.without(Part.FACTORS, map(without_factors, form.texts))
        return form


def _peeled(form: Form, affixes: list[Affix], allowed: Doubt, most: int = _MOST_AFFIXES) -> Form:
    for affix in affixes if most else ():
        # A line has one id, so a number that follows it is text.
        if affix.part is Part.ID and Part.ID in form.dropped:
            continue
        cuts = _cuts(form.rows, affix)
        if any(cut.rest for cut in cuts.values()) and (
            (doubt := affix.doubt(list(cuts.values()))) <= allowed
        ):
            rests = (row.text and tidy(cuts[row.number].rest) for row in form.rows)
            if affix.part is Part.ID:
                ids = {number: cut.affix for number, cut in cuts.items()}
                form = replace(
                    form, rows=[row._replace(id=ids.get(row.number)) for row in form.rows]
                )
            return _peeled(form.without(affix.part, rests, doubt), affixes, allowed, most - 1)
    return form


def _cuts(rows: Sequence[Row], affix: Affix) -> dict[int, Cut]:
    """By line number. Empty unless every line with text has the affix."""
    cuts, templates = {}, set()
    for row in (row for row in rows if row.text):
        if (cut := affix.cut(row.text)) and affix.is_alike:
            templates.add(template(cut.affix))
        if cut is None or len(templates) > 1:
            return {}
        cuts[row.number] = cut._replace(line=row.number)
    return cuts


def _groups(rows: Sequence[Row]) -> list[list[Row]]:
    groups: dict[object, list[Row]] = defaultdict(list)
    for row in rows:
        if not (text := tidy(row.text)):
            continue
        looks: list[object] = [delimiter for delimiter in DELIMITERS if delimiter in row.text]
        if record_fields(text):
            looks.append(record_fields)
        if not is_annotation(text):  # As between lines of scores.
            looks.append(is_annotation)
        if key := _CSV_KEY.match(text):
            looks.append(key[1])
        for affix in AFFIXES:
            if cut := affix.cut(text):
                is_told_apart = affix.is_alike or affix.part is Part.ID
                looks.append((affix, template(cut.affix) if is_told_apart else None))
        for look in looks:
            groups[look].append(row)
    return list(groups.values())
