"""Read any decoder's output file as one translation for each sentence."""

import logging
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from exactmt.analysis import mojibake
from exactmt.analysis.line_matching import Reading, match_lines, pair_up
from exactmt.analysis.output_forms import Line, json_entries, nbest_entries, plain_lines
from exactmt.analysis.resemblance import Resemblance
from exactmt.errors import InputError
from exactmt.model.model import Model
from exactmt.model.streams import display_name
from exactmt.model.text import read_lines, tokenize

logger = logging.getLogger("exactmt")

_UNRELATED = 0.6
"""Unrelated text resembles a sentence less than this on average, a human translation more."""
_FEW = 3
"""This many odd lines may be a decoder's mistakes; more are a mistake in the file."""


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
        lines, skipped = _read_nbest(resemblance, parsed[0], numbers, name), parsed[1]
        _refuse_skipped_translations(resemblance, skipped, name)
        logger.info("%s is an n-best list: taking the first entry of each sentence.", name)
    else:
        lines, skipped = _read_plain(resemblance, plain_lines(texts, source_words), numbers, name)
    if skipped:
        shown = [f"line {line.number} {line.quoted()}" for line in skipped[:_FEW]]
        more = f" and {len(skipped) - _FEW} more" if len(skipped) > _FEW else ""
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
    if reading.gap is not None:
        after = min(at for at in reading.lines if at > reading.gap)
        raise InputError(
            f"this line translates sentence {after}, but no line translates sentence "
            f"{reading.gap}; put an empty line for each sentence that the decoder left out",
            *(name, reading.lines[after].number),
        )
    _refuse_misplaced(resemblance, reading, name)
    _refuse_skipped_translations(resemblance, skipped, name)
    _refuse_unrelated(resemblance, reading, [line for line in lines if line.words], name)
    if reading.doubt is not None:
        first, second = reading.doubt
        raise InputError(
            f"cannot tell whether this line, {first.quoted()}, or line {second.number}, "
            f"{second.quoted()}, is a translation; remove the lines that are not",
            *(name, first.number),
        )
    return reading.lines, skipped


def _read_nbest(
    resemblance: Resemblance, entries: dict[int, Line], numbers: Sequence[int], name: str
) -> dict[int, Line]:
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
    reading = _best(readings)
    _refuse_misplaced(resemblance, reading, name)
    _refuse_unrelated(resemblance, reading, list(entries.values()), name)
    return reading.lines


def _best(readings: list[Reading]) -> Reading:
    return max(readings, key=lambda reading: reading.evidence + reading.counts_agree / 2)


def _refuse_misplaced(resemblance: Resemblance, reading: Reading, name: str) -> None:
    """Names lines that clearly translate another sentence than the one in whose place they are."""
    misplaced = []
    for number, line in reading.lines.items():
        if resemblance.share(line.words, number) < _UNRELATED + 0.15 and (
            other := resemblance.sentence_of(line.words, near=number)
        ):
            misplaced.append((line, number, other))
        if len(misplaced) >= _FEW:
            break
    for line, number, other in misplaced:
        problem = f"this line translates sentence {other} but stands in the place of {number}"
        if len(misplaced) >= _FEW or not reading.counts_agree:
            fix = "keep the input's order, and choose with --sentence if the decoder had only some"
            raise InputError(f"{problem}; {fix}", name, line.number)
        logger.warning("%s, line %d: %s.", name, line.number, problem)


def _refuse_skipped_translations(resemblance: Resemblance, skipped: list[Line], name: str) -> None:
    for line in {line.words: line for line in reversed(skipped)}.values():
        if number := resemblance.sentence_of(line.words, near=line.number):
            raise InputError(
                f"this line translates sentence {number}, but it is out of order or one too many; "
                "keep one line a sentence, and choose with --sentence if the decoder had only some",
                *(name, line.number),
            )


def _refuse_unrelated(
    resemblance: Resemblance, reading: Reading, written: list[Line], name: str
) -> None:
    pairs = [(at, line.words) for at, line in reading.lines.items() if line.words]
    shares = [resemblance.share(words, at) for at, words in pairs]
    if not written or (reading.counts_agree and len(pairs) <= _FEW):
        return
    # Among many lines a few resemble some sentence by chance, so a file that is mostly skipped
    # has to show translations that fit in full.
    mostly_skipped = 2 * len(pairs) < len(written)
    if 2 * shares.count(1) >= len(shares) > 0:
        return
    if shares and not mostly_skipped and fmean(shares) >= _UNRELATED:
        return
    sources = set(map(tokenize, resemblance.sources))
    if 2 * sum(line.words in sources for line in written) > len(written):
        raise InputError("these are the source sentences; give the decoder's translations", name)
    raise InputError(
        f"its lines ({len(written)}, such as {written[0].quoted()}) cannot be matched to the "
        f"input's sentences ({len(resemblance.sources)}); give the input and the model that the "
        "decoder used with -d, or with -i and -f",
        *(name, written[0].number),
    )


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
