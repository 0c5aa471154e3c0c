"""Read any decoder's output file as one translation for each sentence."""

import logging
import math
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from exactmt.arguments import as_sentences, as_series, expect, refuse
from exactmt.corpus.forms.choice import Evidence
from exactmt.corpus.forms.doubt import Doubt
from exactmt.corpus.forms.form import Form, FormFinder, Row
from exactmt.corpus.outputs import mojibake
from exactmt.corpus.outputs.line_matching import Line, Reading, match_lines, pair_up
from exactmt.corpus.outputs.reading_checks import check_reading
from exactmt.corpus.outputs.resemblance import Resemblance
from exactmt.corpus.sentence_file import SentenceFile, read_sentence_file
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.text import limits
from exactmt.text.lines import tokenize

logger = logging.getLogger("exactmt")

_FORM_LEAD = 0.4
"""What it takes to overrule a form: about one more line that fits its sentence in full."""


class DecoderOutput(NamedTuple):
    """A decoder's file, as it was read."""

    translations: list[str | None]
    """One for each chosen sentence, or None where it is missing."""
    written: dict[int, Row]
    """By sentence number, the line of each translation as it stands in the file. This may cover
    sentences that were not chosen. It is empty for our own JSON."""
    skipped: list[Row]
    """The log's lines as they stand, in order and without the blank ones."""


def read_decoder_output(
    path: str | Path,
    all_sources: Sequence[str],
    numbers: Sequence[int],
    model: Model,
    *,
    raw: bool = False,
) -> list[str | None]:
    """The translation of each chosen sentence (`numbers`, from 1), or None where it is missing.

    The file may hold all the input's sentences or just the chosen ones. Whatever is skipped or
    repaired is logged, and a file with no single clear reading raises InputError. The model
    tells translations from log lines, so it must hold the phrases of all the sentences.
    With `raw`, each line is the words of one translation, and nothing is skipped or repaired.
    """
    all_sources = as_sentences("all_sources", all_sources)
    expect(model=(model, Model))
    numbers = [
        _checked(each, len(all_sources)) for each in as_series("numbers", numbers, "numbers")
    ]
    return read_output(path, Resemblance(model, all_sources), numbers, raw).translations


def read_output(
    path: str | Path, resemblance: Resemblance, numbers: Sequence[int], raw: bool = False
) -> DecoderOutput:
    """`read_decoder_output`, for many files that share what is looked up in the model."""
    file = read_sentence_file(path, "decoder output", raw)
    name, all_sources = file.name, resemblance.sources
    skipped: list[Row] = []
    if file.document is not None:
        texts = file.document.translations(name, all_sources)
        lines = {at: Line(file.document.line, tokenize(text)) for at, text in texts.items()}
        file.announce_skipped(file.document.around)
    elif raw:
        lines = _by_place(file, len(all_sources), numbers)
    else:
        lines, skipped = _read_lines(resemblance, file, numbers)
    absent = [at for at in numbers if at not in lines and tokenize(all_sources[at - 1])]
    if absent:
        logger.warning(
            "%s has no line for %d of %d sentences, from sentence %d on: an unfinished run?",
            *(name, len(absent), len(numbers), absent[0]),
        )
    unmarked = resemblance.model.unmarked
    chosen = {
        at: lines[at]._replace(words=unmarked(lines[at].words, all_sources[at - 1]))
        for at in numbers
        if at in lines
    }
    words = {at: line.words for at, line in chosen.items()}
    if not raw:
        words = _repaired(resemblance, chosen, name)
    translations = [
        " ".join(words.get(at, ())) or (None if tokenize(all_sources[at - 1]) else "")
        for at in numbers
    ]
    rows = {row.number: row for row in file.rows}
    written = {} if file.document else {at: rows[line.number] for at, line in lines.items()}
    return DecoderOutput(translations, written, [rows[row.number] for row in skipped])


def _by_place(file: SentenceFile, count: int, numbers: Sequence[int]) -> dict[int, Line]:
    """One line for each of `count` sentences, or for each of the chosen ones."""
    lines = list(map(_line, file.rows))
    if extra := next((line for line in lines[count:] if line.words), None):
        raise InputError(
            f"the input has only {count} sentences, and with --raw each line is a translation; "
            "remove the lines that are not",
            *(file.name, extra.number),
        )
    is_chosen = len(lines) == len(numbers) < count
    return dict(zip(numbers if is_chosen else range(1, count + 1), lines, strict=False))


def _checked(number: object, count: int) -> int:
    if not isinstance(number, Integral) or not 1 <= int(number) <= count:
        refuse("numbers[…]", number, f"give the numbers of sentences, from 1 to {count}")
    return int(number)


def _read_lines(
    resemblance: Resemblance, file: SentenceFile, numbers: Sequence[int]
) -> tuple[dict[int, Line], list[Row]]:
    """The lines by sentence number, and those of the log."""
    if len(file.rows) > limits.MAX_LOG_LINES + limits.LINES_A_SENTENCE * len(resemblance.sources):
        raise InputError(
            f"it has {len(file.rows):,} lines for {len(resemblance.sources):,} sentences; check "
            "that it is the right file, and remove the decoder's log from it",
            file.name,
        )
    form, reading = _form_and_reading(resemblance, file, numbers)
    if reading is None:
        raise InputError(
            f"it has {len(form.entries)} sentences by its ids, but the input has "
            f"{len(resemblance.sources)}; give the input that it translates with -i",
            file.name,
        )
    used = {line.number for line in reading.lines.values()}
    # Where ids place the lines, one with an id is a translation, if not of a chosen sentence.
    others = (row for row in form.rows if row.number not in used and not (form.entries and row.id))
    skipped = [row for row in others if row.text]
    is_complete = reading.lines.keys() >= set(numbers)
    file.refuse_progress_bar(row for row in form.rows if row.number in used or not is_complete)
    if skipped or not _is_faultless(reading):
        check_reading(resemblance, reading, list(map(_line, skipped)), file.name)
    file.announce(form)
    file.announce_skipped(skipped)
    return reading.lines, skipped


def _form_and_reading(
    resemblance: Resemblance, file: SentenceFile, numbers: Sequence[int]
) -> tuple[Form, Reading | None]:
    """The form that any command would take, unless the model shows another to fit better."""
    readings: dict[tuple[Row, ...], Reading | None] = {}

    def read(form: Form) -> Reading | None:
        if (rows := tuple(form.rows)) not in readings:
            readings[rows] = _read(resemblance, form, numbers)
        return readings[rows]

    def is_settled(form: Form) -> bool:
        return (reading := read(form)) is None or _is_faultless(reading)

    def fit(form: Form) -> float:
        if (reading := read(form)) is None:
            return -math.inf
        # What only some lines carry is dropped if they are the translations, and the rest a log.
        if (
            sum(line.number in form.strays for line in reading.lines.values())
            > len(reading.lines) / 4
        ):
            return -math.inf
        return reading.evidence

    least = min(len(numbers) / 2, sum(bool(row.text.strip()) for row in file.rows) / 4)
    evidence = Evidence(fit, _FORM_LEAD, Doubt.MOST, least, is_settled)
    form = file.only(file.forms(FormFinder(resemblance.sources, decoded=True), evidence))
    return form, read(form)


def _is_faultless(reading: Reading) -> bool:
    return reading.counts_agree and reading.evidence == len(reading.lines)


def _line(row: Row) -> Line:
    return Line(row.number, tokenize(row.text))


def _read(resemblance: Resemblance, form: Form, numbers: Sequence[int]) -> Reading | None:
    """None if the lines have more ids than there are sentences."""
    everything = range(1, len(resemblance.sources) + 1)
    layouts = [everything] if list(numbers) == list(everything) else [everything, numbers]
    if entries := {key: _line(row) for key, row in form.entries.items()}:
        return _read_by_id(resemblance, entries, layouts)
    lines = list(map(_line, form.rows))
    for layout in layouts:
        pairs = dict(zip(layout, lines, strict=False))
        if len(layout) == len(lines) and all(
            resemblance.share(pairs[at].words, at) == 1 for at in numbers
        ):
            return Reading(pairs, len(layout), counts_agree=True)
    return _best([match_lines(resemblance, lines, layout) for layout in layouts])


def _read_by_id(
    resemblance: Resemblance, entries: dict[int, Line], layouts: Sequence[Sequence[int]]
) -> Reading | None:
    """Ids may count all sentences or the chosen ones, from 0 or 1, or only keep them apart."""
    readings, ids, lowest = [], list(entries), min(entries)
    from_lowest = [each - lowest for each in ids]
    for layout in layouts:
        for places in (ids, [each - 1 for each in ids], range(len(ids)), from_lowest):
            if min(places) >= 0 and max(places) < len(layout):
                pairs = {layout[at]: entries[each] for at, each in zip(places, ids, strict=True)}
                readings.append(pair_up(resemblance, pairs, len(ids) == len(layout)))
    return _best(readings) if readings else None


def _best(readings: list[Reading]) -> Reading:
    return max(readings, key=lambda reading: reading.evidence + reading.counts_agree / 2)


def _repaired(
    resemblance: Resemblance, lines: dict[int, Line], name: str
) -> dict[int, tuple[str, ...]]:
    """Each line's words, with mojibake undone where the sentence's options confirm the guess."""
    result, repairs, garbled = {}, [], []
    for number, line in lines.items():
        # All the options of a sentence take long to list.
        if all(word.isascii() or resemblance.is_likely(word, number) for word in line.words):
            result[number] = line.words
            continue
        known = resemblance.vocabulary(number)
        result[number] = tuple(mojibake.repair(word, known) for word in line.words)
        for old, new in zip(line.words, result[number], strict=True):
            if old != new:
                repairs.append(f"{old!r} as {new!r} (line {line.number})")
            elif old not in known and mojibake.looks_garbled(old):
                garbled.append(f"{old!r} (line {line.number})")
    if repairs:
        more = f" and {len(repairs) - 1} more" if len(repairs) > 1 else ""
        logger.warning("%s: repaired a wrong encoding (mojibake): %s%s.", name, repairs[0], more)
    if garbled:
        logger.warning(
            "%s: %s looks like a wrong encoding (mojibake) and could not be repaired; "
            "save the decoder's output as UTF-8.",
            *(name, garbled[0]),
        )
    return result
