"""Reads the sentences to translate, and checks them against the limits and the model."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from exactmt.corpus.forms.affixes import Part
from exactmt.corpus.forms.columns import BARS
from exactmt.corpus.forms.doubt import MANY_LINES, Doubt
from exactmt.corpus.forms.form import Form, FormFinder, Row, as_words
from exactmt.corpus.forms.marks import without_factors
from exactmt.corpus.references import ReferenceFile
from exactmt.corpus.sentence_file import SentenceFile, read_sentence_file
from exactmt.errors import InputError
from exactmt.model.conventions import Conventions
from exactmt.model.fit import examples
from exactmt.model.markup import read_line
from exactmt.model.model import Model
from exactmt.model.moses.ini import MosesConfig
from exactmt.model.source_line import SourceLine, source_words
from exactmt.model.table.spellings import RESPELLINGS, other_escapes
from exactmt.settings import MAX_WORDS
from exactmt.text.lines import NOT_NFC, iter_blocks, warner
from exactmt.text.streams import display_name

_OPENING = 100
"""A file of another kind shows within so many lines."""
_XML_OPTION = re.compile(r'<\w+ [^<>]*translation="|<wall ?/>|<zone>')


def read_source(
    path: str | Path, moses: MosesConfig | None = None, *, raw: bool = False
) -> list[str]:
    """The sentences of a file, one for each line, with single spaces between their words.

    `path` may be "-" for stdin. An empty line stays empty. What every line carries beside its
    sentence is dropped and logged, and for the model of `moses` so are a word's further factors.
    With `raw`, each line is its words and nothing is dropped.
    """
    return read_source_file(path, moses, raw=raw).sets[0]


def read_source_file(
    path: str | Path,
    moses: MosesConfig | None = None,
    table: Callable[[], Path] | None = None,
    *,
    raw: bool = False,
) -> ReferenceFile:
    """`read_source`, with the ids. `table` is called only if it has to tell numbers from ids."""
    # With markup, as in Moses, whatever is not markup is text.
    markup = moses.conventions if moses and moses.conventions.markup is not None else None
    file = read_sentence_file(path, "input", raw or markup is not None)
    form = as_words(file.rows) if file.raw else _guessed(file, moses, table)
    if moses is not None and not file.is_composed:
        warner(path)(NOT_NFC)
    lines = form.texts
    if markup is not None:
        lines = [_with_markup(row, markup, file.name) for row in form.rows]
    elif marked := next((row for row in form.rows if _XML_OPTION.search(row.text)), None):
        warner(path)(
            f"line {marked.number} has Moses's XML markup, which is not obeyed but translated "
            'as words; remove it, or add --moses-flags "-xml-input exclusive" to a Moses model'
        )
    return ReferenceFile(file.name, [lines], [row.id for row in form.rows])


def _guessed(
    file: SentenceFile, moses: MosesConfig | None, table: Callable[[], Path] | None
) -> Form:
    finder = FormFinder(factors=moses is None)
    form = file.only(file.forms(finder))
    ids = {row.id for row in form.rows if row.id}
    may_be_words = form.doubt == Doubt.SOME and 0 < len(ids) < MANY_LINES
    if may_be_words and table is not None and _translates(table(), ids):
        form = file.only(finder.whole(file.rows, Doubt.LITTLE))
        warner(file.name)(
            "the numbers that open its lines count up, and are read as text because the phrase "
            "table translates them; if they are ids, put a tab after each, and if not, add --raw"
        )
    if entry := next((row for row in form.rows[:_OPENING] if row.text.count(BARS) > 1), None):
        problem = "this looks like a phrase table or an n-best list, not sentences to translate"
        fix = "are two arguments swapped? (if it is text, add --raw)"
        raise InputError(f"{problem}; {fix}", file.name, entry.number)
    if moses is not None and moses.factor_delimiter:
        firsts = [without_factors(text, moses.factor_delimiter) for text in form.texts]
        form = form if firsts == form.texts else form.without(Part.FACTORS, firsts)
    file.announce(form)
    return form


def _with_markup(row: Row, conventions: Conventions, name: str) -> str:
    try:
        line = read_line(row.text, conventions)
    except InputError as error:
        raise InputError(error.problem, name, row.number) from None
    longest = conventions.longest_phrase
    if longest and any(each.end - each.start > longest for each in line.forced):
        warner(name)(
            f"line {row.number} gives a translation for more than {longest} words; as in Moses, "
            "it is not used unless -max-phrase-length is raised"
        )
    return line


def _translates(table: Path, words: set[str]) -> bool:
    """Whether each word is in some source phrase. False of a pipe, which a look would use up."""
    if not os.path.isfile(table):
        return False
    missing = set(words)
    # In silence: the reading that follows warns of the encoding.
    for _, block in iter_blocks(table, "phrase table", warn=lambda message: None):
        for line in block.split("\n"):
            missing.difference_update(line.partition(BARS)[0].split())
        if not missing:
            return True
    return False


def check_length(lines: Sequence[str], numbers: Iterable[int], path: str | Path) -> None:
    """Refuses any chosen sentence that is too long. `numbers` count all of `lines` from 1."""
    for number in numbers:
        if (length := len(source_words(lines[number - 1]))) > MAX_WORDS:
            problem = f"the sentence has {length} words, and the limit is {MAX_WORDS}"
            fix = "split it, with one sentence on a line"
            raise InputError(f"{problem}; {fix}", display_name(path), number)


def _looked_up(line: SourceLine) -> list[str]:
    """The words for which no markup gives a translation."""
    given = {at for each in line.forced for at in range(each.start, each.end)}
    return [word for at, word in enumerate(line.words) if at not in given]


def warn_about_unknown_words(model: Model, lines: Iterable[str], path: str | Path) -> None:
    if problem := unknown_words(model, lines):
        warner(path)(problem)


def unknown_words(model: Model, lines: Iterable[str]) -> str | None:
    """What is wrong, with the likely cause, if much of the input is unknown to the table."""
    words = [word for line in lines for word in _looked_up(model.read(line))]
    known = {word for source in model.table.sources for word in source.split(" ")}
    unknown = [word for word in words if word not in known]
    mostly_unknown = len(unknown) > len(words) / 2
    enough = max(1, len(unknown) / 20) if mostly_unknown else max(3, len(words) / 10)
    causes = [
        advice
        for respell, advice in RESPELLINGS
        # A word may be a known one in another case by chance, but not with other escapes.
        if sum(bool(respell(word) & known) for word in unknown)
        >= (1 if respell is other_escapes else enough)
    ]
    if not mostly_unknown and not causes:
        return None
    advice = "; ".join(causes) or (
        "check that the input is in the table's source language, tokenised and cased as it is"
    )
    return (
        f"{len(unknown)} of the {len(words)} input words are unknown to the phrase table, "
        f"such as {examples(unknown)}; {advice}"
    )
