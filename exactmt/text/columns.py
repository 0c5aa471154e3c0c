"""Lines that are divided into fields, and which of the fields hold sentences."""

import csv
import re
from collections.abc import Container, Sequence
from statistics import fmean, median
from typing import NamedTuple

from exactmt.text.affixes import Doubt, counted, counter_doubt
from exactmt.text.lines import tokenize
from exactmt.text.numerals import COMMA_NUMBER, NUMBER

BARS = "|||"
DELIMITERS = (BARS, "\t", " || ", " | ", " => ", " -> ", " --> ")
"""All but the first two occur in text, and count only if one field of text is left."""

_SAMPLE = 400
_KEY = re.compile(r"\S*[0-9]\S*|(?i:sent(?:ence)?|line|seg(?:ment)?) #?[0-9]+:?")
_LINK = re.compile(r"[0-9]+(?:[-=?p:,][0-9]+)+|\([0-9,-]*\)")
_VALUE = re.compile(rf"(?:\S*[=:])?[(\[]?(?:{COMMA_NUMBER}|{NUMBER})[)\],;]*")
_NAME = re.compile(r"\S*[=:]|(?i:score|logprob|total|cost|lm|tm)")
_HEADING = re.compile(
    r"(?i)(?:id|index|no|line|sent(?:ence)?|seg(?:ment)?|source|src|input|target|tgt|text|output"
    r"|ref(?:erence)?|translation|hyp(?:othesis)?|prediction|score|logprob|alignment|english)s?"
    r"(?:[ _-]?(?:id|text|[0-9]+|[a-d]))?|"
)


class Columns(NamedTuple):
    texts: list[list[str]]
    """Each column of sentences."""
    ids: list[str] | None
    dropped: list[str]
    """What the other columns hold."""


def is_header(line: str, following: str) -> bool:
    for delimiter in (BARS, "\t", ",", ";"):
        if delimiter in line and delimiter in following and ", " not in line:
            names = [name.strip(' "') for name in line.split(delimiter)]
            return any(names) and all(map(_HEADING.fullmatch, names))
    return False


def is_annotation(field: str) -> bool:
    """True of scores, feature values and alignments."""
    return _is_scores(field) or all(map(_LINK.fullmatch, field.split()))


def split_columns(
    lines: Sequence[str], sources: Container[tuple[str, ...]], allowed: Doubt, has_header: bool
) -> Columns | None:
    """The columns of lines that are not blank, or None if their delimiters are part of the text."""
    for delimiter in DELIMITERS:
        carrying = sum(delimiter in line for line in lines)
        # A spreadsheet may leave the last cells of a row out.
        if carrying == len(lines) or (delimiter == "\t" and carrying > len(lines) / 2):
            found = _sort([line.split(delimiter) for line in lines], delimiter, sources)
            if found and (delimiter in (BARS, "\t") or (len(found.texts) == 1 < len(lines))):
                return found
    return _comma_separated(lines, sources, allowed, has_header)


def _comma_separated(
    lines: Sequence[str], sources: Container[tuple[str, ...]], allowed: Doubt, has_header: bool
) -> Columns | None:
    """Text is full of commas, so it takes a header, or ids in front, to make them delimiters."""
    for delimiter in ",;":
        if not all(delimiter in line for line in lines):
            continue
        keys = [line.partition(delimiter)[0].strip('"') for line in lines]
        is_keyed = all(map(str.isdecimal, keys)) and counter_doubt(counted(keys)) <= allowed
        is_amount = all(re.match("[0-9]+,[0-9]", line) for line in lines)
        if has_header or (is_keyed and not is_amount):
            try:
                rows = [next(csv.reader([line], delimiter=delimiter)) for line in lines]
            except csv.Error:
                return None
            if len(set(map(len, rows))) > 1 or any(f" {delimiter} " in row for row in lines):
                quoted = any(f'{delimiter}"' in line for line in lines)
                rows = rows if quoted else [line.split(delimiter, 1) for line in lines]
            return _sort(rows, delimiter, sources)
    return None


def _sort(
    rows: list[list[str]], delimiter: str, sources: Container[tuple[str, ...]]
) -> Columns | None:
    width = max(map(len, rows))
    if width * len(rows) > 20 * sum(map(len, rows)):
        return None
    columns = [[row[at].strip() if at < len(row) else "" for row in rows] for at in range(width)]
    step = len(rows) // _SAMPLE + 1
    samples = [[cell for cell in column[::step] if cell] for column in columns]
    if delimiter != BARS and not any(" " in cell for sample in samples for cell in sample):
        # Words with tabs between them, unless they are one word with its id or score.
        kinds = {_kind(sample) for sample in samples if sample}
        if width > 3 or len(kinds) < 2 or len(set(map(len, rows))) > 1:
            return None
    kinds_at = {at: _kind(sample) for at, sample in enumerate(samples) if sample}
    texts = [at for at, kind in kinds_at.items() if kind is None]
    if not texts:
        # The sentences are numbers, or empty.
        has_id = width > 2 or not any(columns[1])
        texts = [1 if has_id and kinds_at.get(0) == "an id" else 0]
    for at in list(texts):
        if len(texts) > 1 and sum(tokenize(cell) in sources for cell in samples[at]) > 0.8 * len(
            samples[at]
        ):
            kinds_at[at] = "the source"
            texts.remove(at)
        elif len(texts) > 1 and _is_label(samples[at]):
            kinds_at[at] = "a label"
            texts.remove(at)
    chosen = [columns[at] for at in texts]
    if delimiter != BARS and len(texts) > 1 and not _are_parallel(chosen):
        if len(texts) == len(kinds_at):
            return None
        chosen = [[" ".join(cells) for cells in zip(*chosen, strict=True)]]
    others = {at: kind for at, kind in kinds_at.items() if kind and at not in texts}
    keys = [columns[at] for at, kind in others.items() if kind == "an id" and at < texts[0]]
    # Only an n-best list repeats its ids. Other numbers that repeat name a document or the like.
    ids = next((key for key in keys if delimiter == BARS or len(set(key)) == len(key)), None)
    names = [
        "a score" if kind == "an id" and at > texts[0] and _is_scores(samples[at][0]) else kind
        for at, kind in others.items()
    ]
    return Columns(chosen, ids, names)


def _kind(cells: Sequence[str]) -> str | None:
    """What a column holds, or None for text."""
    if all(cell.isdecimal() for cell in cells):
        return "an id"
    if all(map(_is_scores, cells)):
        return "a score"
    if all(map(is_annotation, cells)):
        return "an alignment"
    return "an id" if all(map(_KEY.fullmatch, cells)) else None


def _is_scores(field: str) -> bool:
    words = field.split()
    values = [word for word in words if not _NAME.fullmatch(word)]
    return bool(values) and all(word == "," or _VALUE.fullmatch(word) for word in values)


def _is_label(cells: Sequence[str]) -> bool:
    """Such as a language, a genre or a system's name: one word, and one of few."""
    is_short = all(" " not in cell or cell.endswith(":") for cell in cells)
    return is_short and len(cells) > 1 and len(set(cells)) <= max(1, len(cells) / 10)


def _are_parallel(columns: Sequence[Sequence[str]]) -> bool:
    """Whether the cells of a row could each be the whole sentence. If not, the tabs are strays."""
    rows = [[len(cell.split()) for cell in row if cell] for row in zip(*columns, strict=True)]
    rows = [row for row in rows if len(row) > 1]
    return (
        bool(rows)
        and median(min(row) / max(max(row), 1) for row in rows) >= 0.5
        and fmean(map(min, rows)) > 1
    )
