"""Read any decoder's output file as one translation for each sentence."""

import logging
from collections.abc import Sequence
from pathlib import Path

from exactmt.analysis.line_matching import Reading, match_lines, pair_up
from exactmt.analysis.reading_checks import check_reading
from exactmt.analysis.resemblance import Resemblance
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.text import mojibake
from exactmt.text.lines import read_lines, tokenize
from exactmt.text.output_forms import Line, json_entries, nbest_entries, plain_lines
from exactmt.text.streams import display_name

logger = logging.getLogger("exactmt")

_SHOWN = 3


def read_decoder_output(
    path: str | Path, all_sources: Sequence[str], numbers: Sequence[int], model: Model
) -> list[str | None]:
    """The translation of each chosen sentence (`numbers`, from 1), or None where it is missing.

    The file may hold all the input's sentences or just the chosen ones. Whatever is skipped or
    repaired is logged, and a file with no single clear reading raises InputError. The model
    tells translations from log lines, so it must hold the phrases of all the sentences.
    """
    texts = read_lines(path, "decoder output")
    name = display_name(path)
    if any(text.strip() == "\\data\\" for text in texts[:100]):
        raise InputError("this is a language model, not a decoder's output; give it with -l", name)
    resemblance = Resemblance(model, all_sources)
    source_words = frozenset(word for source in all_sources for word in tokenize(source))
    if parsed := json_entries(texts, all_sources, name):
        lines, skipped = parsed
    elif parsed := nbest_entries(texts, source_words):
        reading, skipped = _read_nbest(resemblance, parsed[0], numbers, name), parsed[1]
        check_reading(resemblance, reading, skipped, name)
        lines = reading.lines
        logger.info("%s is an n-best list: taking the first entry of each sentence.", name)
    else:
        lines, skipped = _read_plain(resemblance, plain_lines(texts, source_words), numbers, name)
    if skipped:
        shown = [f"line {line.number} {line.quoted()}" for line in skipped[:_SHOWN]]
        more = f" and {len(skipped) - _SHOWN} more" if len(skipped) > _SHOWN else ""
        logger.warning("%s: skipped as log output: %s%s.", name, ", ".join(shown), more)
    absent = [at for at in numbers if at not in lines and tokenize(all_sources[at - 1])]
    if absent:
        logger.warning(
            "%s has no line for %d of %d sentences, from sentence %d on: an unfinished run?",
            *(name, len(absent), len(numbers), absent[0]),
        )
    words = _repaired(resemblance, {at: lines[at] for at in numbers if at in lines}, name)
    return [
        " ".join(words.get(at, ())) or (None if tokenize(all_sources[at - 1]) else "")
        for at in numbers
    ]


def _read_plain(
    resemblance: Resemblance, lines: list[Line], numbers: Sequence[int], name: str
) -> tuple[dict[int, Line], list[Line]]:
    """The lines by sentence number, and the log lines."""
    everything = range(1, len(resemblance.sources) + 1)
    layouts = [everything] if list(numbers) == list(everything) else [everything, numbers]
    for layout in layouts:
        pairs = dict(zip(layout, lines, strict=False))
        if len(layout) == len(lines) and all(
            resemblance.share(pairs[at].words, at) == 1 for at in numbers
        ):
            return pairs, []
    reading = _best([match_lines(resemblance, lines, layout) for layout in layouts])
    used = {line.number for line in reading.lines.values()}
    skipped = [line for line in lines if line.words and line.number not in used]
    check_reading(resemblance, reading, skipped, name)
    return reading.lines, skipped


def _read_nbest(
    resemblance: Resemblance, entries: dict[int, Line], numbers: Sequence[int], name: str
) -> Reading:
    """Ids may count all sentences or the chosen ones, from 0 or 1, or only keep them apart."""
    readings = []
    for layout in (range(1, len(resemblance.sources) + 1), numbers):
        ids = list(entries)
        for places in (ids, [each - 1 for each in ids], range(len(ids))):
            if min(places) >= 0 and max(places) < len(layout):
                pairs = {layout[at]: entries[each] for at, each in zip(places, ids, strict=True)}
                readings.append(pair_up(resemblance, pairs, len(ids) == len(layout)))
    if not readings:
        raise InputError(
            f"this n-best list has {len(entries)} sentences, but the input has "
            f"{len(resemblance.sources)}; give the input that it translates with -i",
            name,
        )
    return _best(readings)


def _best(readings: list[Reading]) -> Reading:
    return max(readings, key=lambda reading: reading.evidence + reading.counts_agree / 2)


def _repaired(
    resemblance: Resemblance, lines: dict[int, Line], name: str
) -> dict[int, tuple[str, ...]]:
    """Each line's words, with mojibake undone where the sentence's options confirm the guess."""
    result, repairs, garbled = {}, [], []
    for number, line in lines.items():
        plain = all(map(str.isascii, line.words))
        known = frozenset() if plain else resemblance.vocabulary(number)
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
