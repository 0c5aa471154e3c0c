"""Streams a phrase table, checking every line and keeping only what the input needs."""

import hashlib
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exactmt.errors import InputError
from exactmt.model.table.phrase_table import PhraseTable
from exactmt.model.table.scores import LogScores, MosesProbabilities
from exactmt.model.table.source_filter import SourceFilter
from exactmt.text.lines import BLANKS, Warn, iter_blocks, normalize, quote, warner
from exactmt.text.streams import display_name

REORDERING_TABLE = "reordering table"

_SPACES = re.compile("  +")


class MosesFormat(NamedTuple):
    """What a moses.ini says of its table, whose scores are probabilities."""

    width: int
    factor_delimiter: str = "|"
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
    """Reads lines of `source ||| target ||| scores`; any further fields are ignored.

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
    first_entry = 0
    for first_line, raw_block in iter_blocks(path, what, warn):
        block = normalize(raw_block)
        digest.update(block.encode())
        if moses is not None and not moses.has_targets:
            block = _with_empty_targets(block, name, first_line)
        columns, lines = _columns(block, what, name, first_line)
        source_fields, target_fields, score_fields = columns
        if not lines:
            continue
        first_entry = first_entry or lines[0]
        values = parser.parse(score_fields, lines)
        if moses is not None:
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
    return PhraseTable.from_columns(
        sources,
        np.concatenate(groups),
        targets,
        np.concatenate(scores),
        digest.hexdigest(),
        source_filter,
    )


def _with_empty_targets(block: str, name: str, first_line: int) -> str:
    for line, content in enumerate(block.split("\n"), first_line):
        if content.count("|||") != 1 and content.strip(BLANKS):
            raise InputError(
                f"a row of a reordering table of type f is 'source ||| scores', but this is "
                f"{quote(content)}; mend the line, or write fe in the feature's type",
                name,
                line,
            )
    return block.replace("|||", "||| |||")


def _columns(
    block: str, what: str, name: str, first_line: int
) -> tuple[list[list[str]], Sequence[int]]:
    """The first three fields and the number of each line that is not blank."""
    # If all lines have equally many fields, one split finds them all: with each line end made a
    # field of its own, the line ends then stand at a fixed step.
    count = block.count("\n")
    fields = block.replace("\n", " |||\n|||").split("|||")
    step = fields.index("\n") + 1
    if step > 3 and len(fields) == count * step + 1 and set(fields[step - 1 :: step]) == {"\n"}:
        columns = [fields[column:-1:step] for column in range(3)]
        return columns, range(first_line, first_line + count)
    rows, lines = [], []
    for line, content in enumerate(block.split("\n"), first_line):
        if len(row := content.split("|||", 3)) >= 3:
            rows.append(row)
            lines.append(line)
        elif content.strip(BLANKS):
            raise InputError(_too_few_fields(row, block, what), name, line)
    return [[row[column] for row in rows] for column in range(3)], lines


def _too_few_fields(row: list[str], block: str, what: str) -> str:
    if what == REORDERING_TABLE and len(row) == 2:
        fix = "mend the line, or write f in the feature's type if no row has a target"
    elif "|||" in block:
        fix = "mend the line, or copy the file again if it is cut off"
    elif "\\data\\" in block:
        fix = "this looks like an ARPA language model: are two arguments swapped?"
    elif "[feature]" in block:
        fix = "this looks like a moses.ini: give it with -f"
    else:
        fix = "separate the fields with |||, or are two arguments swapped?"
    found = f"{len(row)} field{'s' * (len(row) > 1)} in {quote('|||'.join(row))}"
    return f"a {what} entry is 'source ||| target ||| score', but this has only {found}; {fix}"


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
    for blank in "\t\r\v\f":
        text = text.replace(blank, " ")
    if "  " in text:
        text = _SPACES.sub(" ", text)
    return text.replace(" \n", "\n").replace("\n ", "\n").strip(" ").split("\n")
