"""Read any decoder's output file as one translation for each sentence."""

from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from exactmt.arguments import as_sentences, as_series, expect, refuse
from exactmt.corpus.forms.form import Row
from exactmt.corpus.outputs.line_matching import Line
from exactmt.corpus.outputs.placing import in_file_order, place_lines
from exactmt.corpus.outputs.repairs import repaired
from exactmt.corpus.outputs.resemblance import Resemblance
from exactmt.corpus.sentence_file import read_sentence_file
from exactmt.log import log
from exactmt.model.model import Model
from exactmt.text.lines import tokenize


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
    """The translation of each chosen sentence, or None where it is missing.

    `all_sources` is the whole input, and `numbers` are the chosen sentences, counted from 1. The
    file at `path` may hold all of them or just the chosen ones. Whatever is skipped or repaired
    is logged, and a file with no single clear reading raises InputError. The `model` tells
    translations from log lines, so it must hold the phrases of all the sentences.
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
        lines = in_file_order(file, len(all_sources), numbers)
    else:
        lines, skipped = place_lines(resemblance, file, numbers)
    if absent := [at for at in numbers if at not in lines and tokenize(all_sources[at - 1])]:
        share = f"{len(absent)} of {len(numbers)} sentences, from sentence {absent[0]} on"
        log.warning("%s has no line for %s: an unfinished run?", name, share)
    chosen = {
        at: line._replace(words=resemblance.model.unmarked(line.words, all_sources[at - 1]))
        for at in numbers
        if (line := lines.get(at))
    }
    words = (
        {at: line.words for at, line in chosen.items()}
        if raw
        else repaired(resemblance, chosen, name)
    )
    translations = [
        " ".join(words.get(at, ()))
        or ("" if at not in absent and resemblance.model.may_vanish(all_sources[at - 1]) else None)
        for at in numbers
    ]
    rows = {row.number: row for row in file.rows}
    written = {} if file.document else {at: rows[line.number] for at, line in lines.items()}
    return DecoderOutput(translations, written, [rows[row.number] for row in skipped])


def _checked(number: object, count: int) -> int:
    if not isinstance(number, Integral) or not 1 <= int(number) <= count:
        refuse("numbers[…]", number, f"give the numbers of sentences, from 1 to {count}")
    return int(number)
