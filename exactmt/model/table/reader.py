"""Streams a phrase table, checking every line and keeping only what the input needs."""

import hashlib
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exactmt.errors import InputError
from exactmt.model.table import layouts
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.scores import LogScores, MosesProbabilities
from exactmt.model.table.source_filter import SourceFilter
from exactmt.text.lines import (
    BLANKS,
    NOT_NFC,
    Warn,
    iter_blocks,
    normalize,
    quote,
    tokenize,
    warner,
)
from exactmt.text.streams import display_name

_SPACES = re.compile("  +")


class MosesFormat(NamedTuple):
    """What a moses.ini says of its table, whose scores are probabilities."""

    width: int
    factor_delimiter: str | None = "|"
    what: str = "phrase table"
    has_targets: bool = True
    """False where a line is `source ||| scores`."""


def table_kind(moses: MosesFormat | None) -> str:
    return "phrase table" if moses is None else moses.what


def read_table(
    path: str | Path,
    source_filter: SourceFilter | None = None,
    moses: MosesFormat | None = None,
    warn: Warn | None = None,
) -> PhraseTable:
    """Reads lines of `source ||| target ||| scores`; alignments and later fields are ignored.

    The scores are logarithms, unless `moses` is given.
    """
    name, warn = display_name(path), warn or warner(path)
    what = table_kind(moses)
    parser = LogScores(name) if moses is None else MosesProbabilities(name, moses.width)
    digest = hashlib.sha256()
    sources: dict[str, int] = {}
    groups: list[np.ndarray] = []
    targets: list[str] = []
    scores: list[np.ndarray] = []
    first_entry, score_column, is_composed = 0, 2, True
    for first_line, raw_block in iter_blocks(path, what, warn):
        block = normalize(raw_block)
        is_composed = is_composed and block == raw_block
        digest.update(block.encode())
        if "\f" in block or "\v" in block:
            # Results are stored under hashes of tables that were split into words at these.
            digest.update(b"\xff")
        if moses is not None and not moses.has_targets:
            block = layouts.with_empty_targets(block, name, first_line)
        if not first_entry:
            score_column = layouts.score_column(block.lstrip().partition("\n")[0].split("|||"))
        columns, lines = _columns(block, score_column, what, name, first_line)
        source_fields, target_fields, score_fields = columns
        if not lines:
            continue
        if not first_entry:
            first_entry = lines[0]
            layouts.refuse_moses_rules(source_fields, name, first_entry)
        try:
            values = parser.parse(score_fields, lines)
        except InputError as error:
            content = block.split("\n")[(error.line or lines[0]) - first_line]
            problem = layouts.other_format(content) or error.problem
            raise InputError(problem, name, error.line) from None
        if moses is not None and moses.factor_delimiter:
            _refuse_factors(source_fields, moses.factor_delimiter, name, lines)
            _refuse_factors(target_fields, moses.factor_delimiter, name, lines)
        group = _group_entries(source_fields, lines, sources, source_filter, name)
        kept = group >= 0
        groups.append(group[kept])
        scores.append(values[kept])
        targets += _tidy(list(itertools.compress(target_fields, kept.tolist())))
    if not first_entry:
        raise InputError(f"the {what} is empty but for blank lines; check the path", name)
    parser.check_whole_table(warn, first_entry)
    if moses is not None and not is_composed:
        warn(NOT_NFC)
    return PhraseTable.from_columns(
        sources,
        np.concatenate(groups),
        targets,
        np.concatenate(scores),
        digest.hexdigest(),
        source_filter,
    )


def _columns(
    block: str, scores: int, what: str, name: str, first_line: int
) -> tuple[list[list[str]], Sequence[int]]:
    """The source, the target, the field `scores` and the number of each line that is not blank."""
    # If all lines have equally many fields, one split finds them all: with each line end made a
    # field of its own, the line ends then stand at a fixed step.
    count, wanted = block.count("\n"), (0, 1, scores)
    fields = block.replace("\n", " |||\n|||").split("|||")
    step = fields.index("\n") + 1
    is_even = len(fields) == count * step + 1 and set(fields[step - 1 :: step]) == {"\n"}
    if is_even and step > scores + 1:
        columns = [fields[column:-1:step] for column in wanted]
        return columns, range(first_line, first_line + count)
    rows, lines = [], []
    for line, content in enumerate(block.split("\n"), first_line):
        if len(row := content.split("|||", scores + 1)) > scores:
            rows.append(row)
            lines.append(line)
        elif content.strip(BLANKS):
            raise InputError(layouts.too_few_fields(row, scores + 1, block, what), name, line)
    return [[row[column] for row in rows] for column in wanted], lines


def _refuse_factors(fields: Sequence[str], delimiter: str, name: str, lines: Sequence[int]) -> None:
    if delimiter in "\n".join(fields):
        for field, line in zip(fields, lines, strict=True):
            if any(delimiter in word[1:-1] for word in field.split(" ")):
                raise InputError(
                    f"the phrase {quote(field.strip())} has factors, which are not supported; use "
                    "a table of surface words, or set another [factor-delimiter] in moses.ini",
                    name,
                    line,
                )


def _group_entries(
    fields: Sequence[str],
    lines: Sequence[int],
    sources: dict[str, int],
    source_filter: SourceFilter | None,
    name: str,
) -> np.ndarray:
    """Each entry's group in `sources`, which grows, or -1 if the entry is not needed."""
    group_of = dict.fromkeys(fields, -1)
    for field, source in zip(group_of, _tidy(list(group_of)), strict=True):
        if not source:
            raise InputError(
                "the source phrase is empty; drop the line", name, lines[fields.index(field)]
            )
        if source_filter is None or source_filter.admit(source.split(" ")):
            group_of[field] = sources.setdefault(source, len(sources))
    return np.fromiter(map(group_of.__getitem__, fields), np.int32, len(fields))


def _tidy(phrases: list[str]) -> list[str]:
    """The phrases with one space between words and none around them."""
    if not phrases:
        return []
    text = "\n".join(phrases)
    if "\v" in text:
        text = "\n".join(" ".join(tokenize(phrase)) for phrase in phrases)
    for blank in "\t\r":
        text = text.replace(blank, " ")
    if "  " in text:
        text = _SPACES.sub(" ", text)
    return text.replace(" \n", "\n").replace("\n ", "\n").strip(" ").split("\n")
