"""Finds the line of each sentence in a decoder's file, with the model as the measure of fit."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial

from exactmt.corpus.forms.choice import Evidence
from exactmt.corpus.forms.doubt import Doubt
from exactmt.corpus.forms.form import Form, FormFinder, Row
from exactmt.corpus.outputs.line_matching import Line, Reading, match_lines, pair_up
from exactmt.corpus.outputs.reading_checks import check_reading
from exactmt.corpus.outputs.resemblance import Resemblance
from exactmt.corpus.sentence_file import SentenceFile
from exactmt.errors import InputError
from exactmt.text import limits
from exactmt.text.lines import tokenize

_FORM_LEAD = 0.4
"""What it takes to overrule a form: about one more line that fits its sentence in full."""
_TOO_MANY_IDS = Reading({}, -math.inf)


def place_lines(
    resemblance: Resemblance, file: SentenceFile, numbers: Sequence[int]
) -> tuple[dict[int, Line], list[Row]]:
    """The lines by sentence number, and those of the log."""
    count = len(resemblance.sources)
    if len(file.rows) > limits.MAX_LOG_LINES + limits.LINES_A_SENTENCE * count:
        raise InputError(
            f"it has {len(file.rows):,} lines for {count:,} sentences; check "
            "that it is the right file, and remove the decoder's log from it",
            file.name,
        )
    read = cache(partial(_read, resemblance, numbers))
    # No form fits better than one in which each sentence has a line that fits in full.
    evidence = Evidence(
        fit=lambda form: _fit(form, read(form)),
        lead=_FORM_LEAD,
        most=Doubt.MOST,
        least_lines=min(len(numbers) / 2, sum(bool(row.text.strip()) for row in file.rows) / 4),
        is_settled=lambda form: (
            read(form).is_faultless or read(form).evidence in (count, -math.inf)
        ),
    )
    form = file.only(file.forms(FormFinder(resemblance.sources, decoded=True), evidence))
    if (reading := read(form)) is _TOO_MANY_IDS:
        raise InputError(
            f"it has {len(form.entries)} sentences by its ids, but the input has {count}; "
            "give the input that it translates with -i",
            file.name,
        )
    used = {line.number for line in reading.lines.values()}
    # Where ids place the lines, one with an id is a translation, if not of a chosen sentence.
    others = (row for row in form.rows if row.number not in used and not (form.entries and row.id))
    skipped = [row for row in others if row.text]
    is_complete = reading.lines.keys() >= set(numbers)
    file.refuse_progress_bar(row for row in form.rows if row.number in used or not is_complete)
    if skipped or not reading.is_faultless:
        check_reading(resemblance, reading, list(map(_line, skipped)), file.name)
    file.announce(form)
    file.announce_skipped(skipped)
    return reading.lines, skipped


def in_file_order(file: SentenceFile, count: int, numbers: Sequence[int]) -> dict[int, Line]:
    """Without any guess: one line for each of `count` sentences, or for each of the chosen."""
    if extra := next((row for row in file.rows[count:] if tokenize(row.text)), None):
        problem = f"the input has only {count} sentences, and with --raw each line is a translation"
        raise InputError(f"{problem}; remove the lines that are not", file.name, extra.number)
    layout = numbers if len(file.rows) == len(numbers) < count else range(1, count + 1)
    return dict(zip(layout, map(_line, file.rows), strict=False))


def _fit(form: Form, reading: Reading) -> float:
    """What only some lines carry is dropped if they are the translations, and the rest a log."""
    strays = sum(line.number in form.strays for line in reading.lines.values())
    return reading.evidence if strays <= len(reading.lines) / 4 else -math.inf


def _line(row: Row) -> Line:
    return Line(row.number, tokenize(row.text))


def _read(resemblance: Resemblance, numbers: Sequence[int], form: Form) -> Reading:
    """The file may hold all the sentences, or the chosen ones."""
    everything = range(1, len(resemblance.sources) + 1)
    layouts = [everything] if list(numbers) == list(everything) else [everything, numbers]
    if form.entries:
        return _best([each for layout in layouts for each in _by_id(resemblance, form, layout)])
    lines = list(map(_line, form.rows))
    for layout in layouts:
        pairs = dict(zip(layout, lines, strict=False))
        if len(layout) == len(lines) and all(
            resemblance.share(pairs[at].words, at) == 1 for at in numbers
        ):
            return Reading(pairs, len(layout), counts_agree=True)
    return _best([match_lines(resemblance, lines, layout) for layout in layouts])


def _by_id(resemblance: Resemblance, form: Form, layout: Sequence[int]) -> Iterator[Reading]:
    """Ids may count the sentences from 0, from 1 or from anywhere, or only keep them apart."""
    ids, lowest, lines = list(form.entries), min(form.entries), [*map(_line, form.entries.values())]
    for places in (ids, [at - 1 for at in ids], range(len(ids)), [at - lowest for at in ids]):
        if min(places) >= 0 and max(places) < len(layout):
            pairs = {layout[at]: line for at, line in zip(places, lines, strict=True)}
            yield pair_up(resemblance, pairs, len(ids) == len(layout))


def _best(readings: list[Reading]) -> Reading:
    return max(readings, key=lambda x: x.evidence + x.counts_agree / 2, default=_TOO_MANY_IDS)
