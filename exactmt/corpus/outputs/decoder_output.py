"""Read any decoder's output file as one translation for each sentence."""

import logging
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from exactmt.arguments import as_sentences, as_series, expect, refuse
from exactmt.corpus.forms.affixes import Doubt
from exactmt.corpus.forms.edges import without_edges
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

_MOST_COLUMNS = 4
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
    form, reading = _choose_form(resemblance, file, numbers)
    file.refuse_columns(form)
    if reading is None:
        raise InputError(
            f"it has {len(dict(form.numeric_ids() or ()))} sentences by its ids, but the input has "
            f"{len(resemblance.sources)}; give the input that it translates with -i",
            file.name,
        )
    used = {line.number for line in reading.lines.values()}
    has_ids = form.numeric_ids() is not None
    skipped = [
        row
        for row in form.rows
        if row.text and row.number not in used and not (has_ids and row.id is not None)
    ]
    if not _is_faultless(reading, skipped):
        check_reading(resemblance, reading, list(map(_line, skipped)), file.name)
    file.announce(form, by_id=True)
    file.announce_skipped(skipped)
    return reading.lines, skipped


def _choose_form(
    resemblance: Resemblance, file: SentenceFile, numbers: Sequence[int]
) -> tuple[Form, Reading | None]:
    """The form that any command would take, unless the model shows another to fit better."""
    finder = FormFinder(resemblance.sources, decoded=True)
    form = _one_column(resemblance, finder.whole(file.rows), numbers)
    reading = _read(resemblance, form, numbers)
    if reading is not None and _is_faultless(reading, []):
        return form, reading
    least = min(len(numbers) / 2, sum(bool(row.text) for row in form.rows) / 4)
    others = [
        finder.plain(file.rows),
        *(finder.whole(file.rows, allowed) for allowed in (Doubt.NONE, Doubt.MUCH)),
        *(
            each
            for doubt in (Doubt.SOME, Doubt.MUCH)
            for each in finder.parts(file.rows, least, doubt)
        ),
    ]
    tried = [form.rows]
    for other in (_one_column(resemblance, each, numbers) for each in others):
        if other.rows in tried or (reading is None and not other.numeric_ids()):
            continue
        tried.append(other.rows)
        rival = _read(resemblance, other, numbers)
        if rival and (reading is None or _overrules(other, rival, reading)):
            form, reading = other, rival
    if reading is not None:
        places = {line.number: at for at, line in reading.lines.items()}
        other = without_edges(
            form, list(places), lambda line, word: resemblance.is_likely(word, places[line])
        )
        rival = None if other is form else _read(resemblance, other, numbers)
        if rival and _overrules(other, rival, reading):
            return other, rival
    return form, reading


def _one_column(resemblance: Resemblance, form: Form, numbers: Sequence[int]) -> Form:
    """Of several columns of text, the one that fits the sentences twice as well as any other."""
    if not 1 < form.width <= _MOST_COLUMNS:
        return form
    forms = [form.only(at) for at in range(form.width)]
    readings = (_read(resemblance, each, numbers) for each in forms)
    fits = [reading.evidence if reading else 0.0 for reading in readings]
    return forms[fits.index(max(fits))] if max(fits) > 2 * max(0, sorted(fits)[-2]) else form


def _overrules(form: Form, rival: Reading, reading: Reading) -> bool:
    """What only some lines carry is dropped if they are the translations, and the rest a log."""
    strays = sum(line.number in form.strays for line in rival.lines.values())
    return rival.evidence > reading.evidence + _FORM_LEAD and strays <= len(rival.lines) / 4


def _is_faultless(reading: Reading, skipped: Sequence[Row]) -> bool:
    return reading.counts_agree and reading.evidence == len(reading.lines) and not skipped


def _line(row: Row) -> Line:
    return Line(row.number, tokenize(row.text))


def _read(resemblance: Resemblance, form: Form, numbers: Sequence[int]) -> Reading | None:
    """None if the lines have more ids than there are sentences."""
    everything = range(1, len(resemblance.sources) + 1)
    layouts = [everything] if list(numbers) == list(everything) else [everything, numbers]
    if numbered := form.numeric_ids():
        entries: dict[int, Line] = {}
        for key, row in numbered:
            entries.setdefault(key, _line(row))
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
