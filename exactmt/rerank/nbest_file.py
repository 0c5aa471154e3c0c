"""Reads n-best lists: lines of `id ||| translation ||| features`, and any fields after those."""

import logging
import re
from pathlib import Path

from exactmt.errors import InputError
from exactmt.rerank.nbest import Entry, NBestList
from exactmt.text.feature_text import describe, parse_features
from exactmt.text.lines import iter_lines, tokenize
from exactmt.text.streams import display_name

log = logging.getLogger("exactmt")

_SPAN_MARK = re.compile(r"\|[0-9]+-[0-9]+\|")


def read_nbest(path: str | Path) -> NBestList:
    """Lines with the same id belong to one sentence, wherever they stand in the file."""
    sentences: dict[str, list[Entry]] = {}
    features: dict[str, int] = {}
    field_count, name = 0, display_name(path)
    for number, line in enumerate(iter_lines(path, "n-best list"), 1):
        if not line.strip():
            continue
        try:
            fields = line.split("|||")
            sentence_id, translation, values = _parse_fields(fields)
            if not sentences:
                features, field_count = _sizes(values), len(fields)
            _check_features(_sizes(values), features)
            if len(fields) == 3 < field_count:
                raise InputError(
                    "the line ends before the score that the first line has; "
                    "if the file is cut off, write it again"
                )
        except InputError as error:
            raise InputError(error.problem, name, number) from None
        row = tuple(value for key in features for value in values[key])
        sentences.setdefault(sentence_id, []).append((translation, row))
    if not sentences:
        raise InputError("the n-best list has no candidates; write one with solve --nbest N", name)
    return NBestList.from_entries(
        features, {key: sentences[key] for key in _order(list(sentences))}
    )


def _parse_fields(fields: list[str]) -> tuple[str, str, dict[str, tuple[float, ...]]]:
    if len(fields) < 3 or len(fields[0].split()) != 1:
        raise InputError(
            "this is no line of an n-best list, which reads 'id ||| translation ||| features'; "
            "check that the arguments are not swapped and that the file is not cut off"
        )
    values = parse_features(fields[2])
    if not values:
        raise InputError("the third field holds no features; write the list with feature values")
    words = tokenize(fields[1])
    if words and _SPAN_MARK.fullmatch(words[-1]):
        words = tuple(word for word in words if not _SPAN_MARK.fullmatch(word))
    return fields[0].strip(), " ".join(words), values


def _sizes(values: dict[str, tuple[float, ...]]) -> dict[str, int]:
    return {name: len(numbers) for name, numbers in values.items()}


def _check_features(found: dict[str, int], expected: dict[str, int]) -> None:
    if found == expected:
        return
    extra = {name: size for name, size in found.items() if expected.get(name) != size}
    missing = {name: size for name, size in expected.items() if found.get(name) != size}
    differences = [f"has {describe(extra)}"] if extra else []
    differences += [f"lacks {describe(missing)}"] if missing else []
    raise InputError(
        f"the features differ from the first line's: this line {' and '.join(differences)}; "
        "give every line the same features, with 0 for those that do not apply"
    )


def _order(ids: list[str]) -> list[str]:
    """File order, unless the ids are plainly line numbers that were shuffled, as `sort` does."""
    for first in (0, 1):
        line_numbers = [str(number) for number in range(first, first + len(ids))]
        if set(ids) == set(line_numbers):
            if ids != line_numbers:
                log.info("The n-best list is out of order; its sentences are taken in id order.")
            return line_numbers
    log.info(
        "The ids of the n-best list do not count up from 0 or 1; "
        f"its {len(ids)} sentences are taken in file order."
    )
    return ids
