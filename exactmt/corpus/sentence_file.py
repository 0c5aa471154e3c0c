"""The one reader of files with a sentence on each line: sources, references and translations."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from exactmt.corpus.forms.affixes import Part
from exactmt.corpus.forms.choice import Evidence, choose_forms
from exactmt.corpus.forms.columns import BARS
from exactmt.corpus.forms.doubt import Doubt
from exactmt.corpus.forms.foreign import refuse_foreign
from exactmt.corpus.forms.form import Form, FormFinder, Row, as_words
from exactmt.corpus.forms.leftovers import common_leftover
from exactmt.corpus.forms.own_json import Document, find_document
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.text import limits
from exactmt.text.feature_text import some_names
from exactmt.text.lines import iter_blocks, normalize, quote, tidy, warner, without_byte_order_marks
from exactmt.text.numerals import NUMBER
from exactmt.text.streams import display_name

_LIST_ENTRY = re.compile(r"\s*([0-9]{1,18})\s*\|\|\|.*?\|\|\|")
# tqdm ends its bar with the times and the rate, and with no line feed.
_TEXT_AFTER_A_BAR = re.compile(r" \[[0-9:]+(?:<[0-9:?]+)?, +[0-9.?]+[a-zA-Z]*/[^][]+\]\s*\S")
_ONLY_SCORES = re.compile(rf"(?:[A-Za-z]+ ?[=:] ?{NUMBER},? ){{1,8}}(?i:total) ?[=:] ?{NUMBER}")
_SHOWN = 3
_MOST = 0.6
"""The share of the lines that give a file its form."""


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
    has_bom: bool
    """Whether it had a byte-order mark."""
    document: Document | None
    """Our own JSON, if the file holds that."""
    raw: bool
    """Whether each line is its words, whatever it looks like."""

    def is_verbatim(self, lines: Sequence[str]) -> bool:
        """Whether these are the file's lines word for word, as sacreBLEU would read them."""
        pairs = zip_longest((row.text for row in self.rows), lines, fillvalue="")
        same_words = all(written.split() == line.split() for written, line in pairs)
        return same_words and self.is_composed and not self.has_bom

    def forms(self, finder: FormFinder, evidence: Evidence | None = None) -> list[Form]:
        """The file's columns of text. Only a decoder's file may have lines that are not theirs."""
        if self.raw:
            return [as_words(self.rows)]
        forms = choose_forms(self.rows, finder, evidence)
        if not finder.decoded:
            self._refuse_output()
            if len(forms) == 1 and not forms[0].dropped:
                self._check_strays(finder)
        return forms

    def only(self, forms: Sequence[Form]) -> Form:
        """The one column of text. If there are more, an InputError names them by number."""
        if len(forms) == 1:
            return forms[0]
        at = next((at for at, row in enumerate(forms[1].rows) if row.text), 0)
        shown = (f"column {form.column} {quote(form.rows[at].text, 30)}" for form in forms)
        line, fix = self.rows[at].text, "keep one of them"
        if line.count(BARS) > 1:
            fix = "if it is a phrase table, are two arguments swapped? If not, keep one field"
        elif "\t" in line:
            fix += ", with " + " or ".join(f"cut -f{form.column} FILE" for form in forms)
        problem = f"the lines of the {self.what} have {len(forms)} fields of text, here"
        problem += f" {' and '.join(shown)}; {fix} (if each line is one sentence, add --raw)"
        raise InputError(problem, self.name, forms[1].rows[at].number)

    def refuse_progress_bar(self, rows: Iterable[Row]) -> None:
        """Raises InputError if the sentence of one of these rows has run into a progress bar."""
        numbers = set() if self.raw else {row.number for row in rows}
        for row in self.rows:
            if row.number in numbers and _TEXT_AFTER_A_BAR.search(row.text.rpartition("\r")[2]):
                problem = "this line has a progress bar, as tqdm writes it on stderr, in its text"
                fix = "save the decoder's stdout alone, without 2>&1"
                raise InputError(f"{problem}; {fix}", self.name, row.number)

    def announce(self, form: Form, is_alone: bool = True) -> None:
        """Says what the form drops: with a warning, unless a delimiter sets that apart.

        `is_alone` tells that the file has no other column of text.
        """
        if self.raw:
            return
        warn = warner(self.name)
        if self.second_entry is not None:
            log.info("%s is an n-best list: taking the first entry of each sentence.", self.name)
        elif form.dropped and form.doubt > Doubt.NONE:
            fix = ", or put an id and ||| before each line" if form.dropped == (Part.ID,) else ""
            warn(f"dropped {self._describe(form)}. If that is text, add --raw{fix}.")
        elif form.dropped:
            log.info("%s: dropped %s.", self.name, self._describe(form))
        elif is_alone and _has_a_tab_in_each(self.rows):
            warn(
                "each line has a tab, which is read as a space; if it divides fields, keep the one "
                "with the sentence, as in cut -f2 FILE."
            )
        if leftover := common_leftover(form.texts):
            warn(f"{leftover}, and that is read as words; if it is not text, remove it.")

    def announce_skipped(self, rows: Sequence[Row]) -> None:
        """Lines of scores are expected, so they are named only if nothing else was skipped."""
        others = [row for row in rows if not _ONLY_SCORES.fullmatch(row.text.strip())]
        if rows := others or rows:
            shown = some_names([f"line {row.number} {quote(row.text)}" for row in rows], _SHOWN)
            remark = "--raw skips no line" if others else "They are scores, not translations"
            said = f"{self.name}: skipped as log output: {shown}. {remark}."
            log.warning("%s", said, extra={"harmless": not others})

    def _refuse_output(self) -> None:
        if self.second_entry is not None:
            problem = f"the {self.what} looks like an n-best list, with several lines to an id"
            raise InputError(f"{problem}; are two arguments swapped?", self.name, self.second_entry)
        if self.document is not None:
            problem = f"the {self.what} is the JSON of an exactmt command; give one sentence a line"
            raise InputError(problem, self.name, self.document.line)

    def _check_strays(self, finder: FormFinder) -> None:
        """Names a line that lacks what nearly all the others carry."""
        least = max(3, _MOST * sum(bool(row.text.strip()) for row in self.rows))
        parts = (forms[0] for forms in finder.parts(self.rows, least, Doubt.SOME))
        if form := next((form for form in parts if form.dropped), None):
            problem = f"most lines carry {self._describe(form)}; but this line does not"
            line = min(form.strays)
            if form.doubt == Doubt.NONE:
                fix = "give all lines one form, remove this one if it is no sentence, or add --raw"
                raise InputError(f"{problem}; {fix}", self.name, line)
            log.warning("%s, line %d: %s, so all is read as text.", self.name, line, problem)

    def _describe(self, form: Form) -> str:
        """What was dropped, with the first line that shows it."""
        *rest, last = dict.fromkeys(form.dropped)
        written = {row.number: row.text for row in self.rows}
        changed = (row for row in form.rows if row.text and row.text != tidy(written[row.number]))
        shown = next((f": line {row.number} is read as {quote(row.text)}" for row in changed), "")
        return f"{', '.join(rest)} and {last}{shown}" if rest else f"{last}{shown}"


def _has_a_tab_in_each(rows: list[Row]) -> bool:
    """Where tabs stand between all words, they divide nothing."""
    lines = [row.text.strip().split("\t") for row in rows if row.text.strip()]
    has_phrases = any(" " in cell.strip() for cells in lines for cell in cells)
    return has_phrases and len(lines) > 1 and all(len(cells) > 1 for cells in lines)


def read_sentence_file(path: str | Path, what: str, raw: bool = False) -> SentenceFile:
    """Refuses a file that is over a limit or, unless `raw`, in a format that is not read."""
    name = display_name(path)
    rows: list[Row] = []
    size, is_composed, last_id, second_entry = 0, True, None, None
    has_bom = False
    for first, marked in iter_blocks(path, what, keep_marks=True):
        block = normalize(stored := without_byte_order_marks(marked))
        has_bom = has_bom or stored != marked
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
    lines = {row.number: row.text for row in (rows if document is None else document.around)}
    in_place = (lines.get(number, "") for number in range(1, rows[-1].number + 1))
    limits.check_lengths(in_place, path, what, limits.MAX_SENTENCE_CHARACTERS)
    if document is None and not raw:
        refuse_foreign(list(lines.items()), what, name)
    return SentenceFile(name, what, rows, second_entry, is_composed, has_bom, document, raw)
