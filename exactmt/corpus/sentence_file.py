"""The one reader of files with a sentence on each line: sources, references and translations."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

from exactmt.corpus.forms.affixes import Doubt
from exactmt.corpus.forms.columns import BARS
from exactmt.corpus.forms.foreign import refuse_foreign
from exactmt.corpus.forms.form import Form, FormFinder, Row, describe
from exactmt.corpus.forms.leftovers import common_leftover
from exactmt.corpus.forms.own_json import Document, find_document
from exactmt.errors import InputError
from exactmt.text import limits
from exactmt.text.lines import iter_blocks, normalize, quote, tokenize
from exactmt.text.streams import display_name

logger = logging.getLogger("exactmt")

_LIST_ENTRY = re.compile(r"\s*([0-9]{1,18})\s*\|\|\|.*?\|\|\|")
_SHOWN = 3


@dataclass(frozen=True)
class SentenceFile:
    name: str
    what: str
    rows: list[Row]
    """The lines as they stand. Of an n-best list, each sentence's first entry."""
    second_entry: int | None
    """The first line that was left out as a further entry of an n-best list."""
    is_composed: bool
    """Whether the file was in NFC."""
    document: Document | None
    """Our own JSON, if the file holds that."""
    raw: bool = False
    """Whether each line is its words, whatever it looks like."""

    def words(self) -> Form:
        """With nothing dropped."""
        return Form([Row(row.number, " ".join(tokenize(row.text))) for row in self.rows])

    def one_a_line(self, finder: FormFinder, allowed: Doubt = Doubt.SOME) -> Form:
        """The form of a file that no decoder wrote, and that has no log lines."""
        if self.raw:
            return self.words()
        if self.second_entry is not None:
            raise InputError(
                f"the {self.what} looks like an n-best list, with several lines for a sentence; "
                "are two arguments swapped?",
                *(self.name, self.second_entry),
            )
        if self.document is not None:
            raise InputError(
                f"the {self.what} is the JSON of an exactmt command; give one sentence a line",
                *(self.name, self.document.line),
            )
        form = finder.whole(self.rows, allowed)
        if not form.dropped and form.width == 1:
            self._check_strays(finder, allowed)
        return form

    def _check_strays(self, finder: FormFinder, allowed: Doubt) -> None:
        """Names a line that lacks what nearly all the others carry."""
        least = max(3, 0.7 * sum(bool(row.text.strip()) for row in self.rows))
        for form in finder.parts(self.rows, least, allowed):
            problem = f"most lines carry {describe(form, self.rows)}; but this line does not"
            if form.doubt == Doubt.NONE:
                fix = "give all lines one form, or remove this one if it is no sentence"
                raise InputError(f"{problem}; {fix}", self.name, min(form.strays))
            line = min(form.strays)
            logger.warning("%s, line %d: %s, so all is read as text.", self.name, line, problem)
            return

    def refuse_columns(self, form: Form) -> None:
        """Raises InputError if the lines hold several sentences each."""
        if form.width == 1:
            return
        row = next(row for row in form.rows if row.more)
        line = next(each.text for each in self.rows if each.number == row.number)
        if line.count(BARS) > 1:
            fix = "if it is a phrase table, are two arguments swapped? If not, keep one field"
        else:
            fix = "keep one of them" + ", as in cut -f1 FILE" * ("\t" in line)
        raise InputError(
            f"the lines of the {self.what} have {form.width} fields of text, here "
            f"{quote(row.text, 30)} and {quote(row.more[0], 30)}; {fix}",
            *(self.name, row.number),
        )

    def announce(self, form: Form, by_id: bool = False) -> None:
        """Says what the form leaves out. That is a warning if it might have been text.

        `by_id` is for a reader that takes only the first line of each id.
        """
        if self.raw:
            return
        numbered = (by_id and form.numeric_ids()) or []
        if self.second_entry is not None or len(dict(numbered)) < len(numbered):
            logger.info("%s is an n-best list: taking the first entry of each sentence.", self.name)
        elif form.dropped:
            level = logging.INFO if form.doubt == Doubt.NONE else logging.WARNING
            may_be_text = form.doubt > Doubt.NONE and form.dropped == ("an id",)
            fix = " If that is text, put an id and ||| before each line." * may_be_text
            logger.log(level, "%s: dropped %s.%s", self.name, describe(form, self.rows), fix)
        elif form.width == 1 and _has_a_tab_in_each(self.rows):
            logger.warning(
                "%s: each line has a tab, which is read as a space; if it divides fields, keep "
                "the one with the sentence, as in cut -f2 FILE.",
                self.name,
            )
        if leftover := common_leftover(row.text for row in form.rows):
            logger.warning(
                "%s: %s, and that is read as words; if it is no part of the sentences, remove it.",
                *(self.name, leftover),
            )

    def announce_skipped(self, rows: list[Row]) -> None:
        if rows:
            shown = ", ".join(f"line {row.number} {quote(row.text)}" for row in rows[:_SHOWN])
            more = f" and {len(rows) - _SHOWN} more" if len(rows) > _SHOWN else ""
            logger.warning("%s: skipped as log output: %s%s.", self.name, shown, more)


def _has_a_tab_in_each(rows: list[Row]) -> bool:
    """Where tabs stand between all words, they divide nothing."""
    lines = [row.text.strip().split("\t") for row in rows if row.text.strip()]
    has_phrases = any(" " in cell.strip() for cells in lines for cell in cells)
    return has_phrases and len(lines) > 1 and all(len(cells) > 1 for cells in lines)


def read_sentence_file(path: str | Path, what: str, raw: bool = False) -> SentenceFile:
    """Refuses a file that is over a limit, or in a format that is known and not read."""
    name = display_name(path)
    rows: list[Row] = []
    size, is_composed, last_id, second_entry = 0, True, None, None
    for first, stored in iter_blocks(path, what):
        block = normalize(stored)
        is_composed = is_composed and block == stored
        for number, text in enumerate(block[:-1].split("\n"), first):
            entry = _LIST_ENTRY.match(text) if BARS in text and not raw else None
            if entry and entry[1] == last_id:
                second_entry = second_entry or number
                continue
            last_id = entry[1] if entry else None
            rows.append(Row(number, text))
            size += len(text)
        limits.check_held(size, len(rows), path, what)
    document = None if raw else find_document(rows, name)
    lines = rows if document is None else document.around
    for row in lines:
        if len(row.text) > limits.MAX_SENTENCE_CHARACTERS:
            raise InputError(
                f"this line of the {what} has {len(row.text):,} characters, and the limit is "
                f"{limits.MAX_SENTENCE_CHARACTERS:,}; give one sentence a line",
                *(name, row.number),
            )
    if document is None and not raw:
        refuse_foreign([row[:2] for row in rows], what, name)
    return SentenceFile(name, what, rows, second_entry, is_composed, document, raw)
