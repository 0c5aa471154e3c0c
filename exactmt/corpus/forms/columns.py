"""Lines that are divided into fields, and which of the fields hold sentences."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

from exactmt.corpus.forms.affixes import Part
from exactmt.corpus.forms.doubt import ID_NAME, Cut, Doubt, of_counter
from exactmt.corpus.forms.literals import QUOTED, WORD_LIST, record_fields, unquoted
from exactmt.text.lines import tokenize
from exactmt.text.numerals import COMMA_NUMBER, NUMBER

BARS = "|||"
DELIMITERS = (BARS, "\t", " || ", " | ", " => ", " -> ", " --> ", " :: ", " ## ", " ### ")
"""All but the first two occur in text, so they take two lines for each column of text."""

_MOST_FIELDS = 32
_SAMPLE = 400
_KEY = re.compile(rf"\S*[0-9]\S*|{ID_NAME} #?[0-9]+:?")
_LINK = re.compile(r"[0-9]+(?:[-=?p:,][0-9]+)+|\([0-9,-]*\)")
_VALUE = re.compile(rf"(?:\S*[=:])?[(\[]?(?:{COMMA_NUMBER}|{NUMBER})[)\],;]*")
_NAME = re.compile(r"\S*[=:]|(?i:score|logprob|total|cost|lm|tm)")
_HEADING = re.compile(
    r"(?i)(?:id|index|no|line|sent(?:ence)?|seg(?:ment)?|source|src|input|target|tgt|text|output"
    r"|ref(?:erence)?|translation|hyp(?:othesis)?|prediction|score|logprob|alignment|english)s?"
    r"(?:[ _-]?(?:id|text|[0-9]+|[a-d]))?|"
)

Sources = Container[tuple[str, ...]]


class Columns(NamedTuple):
    texts: dict[int, Sequence[str]]
    """Each column of sentences, by its number from 1."""
    ids: Sequence[str] | None = None
    dropped: tuple[Part, ...] = ()
    """What the other columns hold."""
    doubt: Doubt = Doubt.NONE


def header_delimiter(line: str, following: str) -> str | None:
    """What divides the names of the columns, if the line holds those."""
    for delimiter in (BARS, "\t", ",", ";"):
        if delimiter in line and delimiter in following and ", " not in line:
            names = [name.strip(' "') for name in line.split(delimiter)]
            known = sum(bool(_HEADING.fullmatch(name)) for name in names)
            is_short = any(names) and all(name.count(" ") < 2 for name in names)
            if is_short and (known > len(names) / 2 or names[0].lower() == "id"):
                return delimiter
    return None


def is_annotation(field: str) -> bool:
    """True of scores, feature values and alignments."""
    return _is_scores(field) or all(map(_LINK.fullmatch, field.split()))


def split_columns(
    lines: Sequence[str], sources: Sources, allowed: Doubt, header: str | None
) -> Columns:
    """The columns of lines that are not blank: just one if their delimiters are part of the text.

    `header` is the delimiter of their header line, if they have one.
    """
    for rows, delimiter, doubt in _tables(lines, header) if lines else ():
        found = _sort(rows, delimiter, sources) if doubt <= max(allowed, Doubt.LITTLE) else None
        if found and (delimiter not in DELIMITERS[2:] or len(lines) >= 2 * len(found.texts)):
            # A line without the delimiter is all first cell, which may be one that is dropped.
            lost = [row[0].strip() for row in rows if len(row) == 1 and 1 not in found.texts]
            if all(is_annotation(cell) or _KEY.fullmatch(cell) for cell in lost):
                return found._replace(doubt=doubt)
    return Columns({1: lines})


def _tables(
    lines: Sequence[str], header: str | None
) -> Iterator[tuple[list[list[str]], str, Doubt]]:
    """Each way to divide the lines: their fields, the delimiter, and the doubt that it is one."""
    if rows := _records(lines):
        yield rows, BARS, Doubt.NONE
    for delimiter in (*DELIMITERS, ",", ";"):
        carrying = sum(delimiter in line for line in lines)
        # A spreadsheet may leave the last cells of a row out.
        if carrying < len(lines) and (delimiter != "\t" or carrying <= len(lines) / 2):
            continue
        doubt = Doubt.NONE if delimiter in (BARS, "\t", header) else Doubt.LITTLE
        if delimiter == " | ":  # A row of a Markdown table has a bar at each end too.
            yield [f" {line} ".split(delimiter) for line in lines], delimiter, doubt
        elif delimiter in DELIMITERS:
            yield [line.split(delimiter) for line in lines], delimiter, doubt
        else:
            # Text is full of commas, so it takes a header, ids, or no space beside them.
            keyed = Doubt.NONE if delimiter == header else _doubt_of_keys(lines, delimiter)
            if keyed < Doubt.TEXT:
                yield _csv_rows(lines, delimiter), delimiter, keyed
            if rows := _tight_rows(lines, delimiter):
                yield rows, delimiter, doubt


def _records(lines: Sequence[str]) -> list[list[str]] | None:
    """The fields of printed tuples or the like. A list of single words is one sentence."""
    rows = []
    for line in lines:
        if not (fields := record_fields(line)):
            return None
        rows.append(fields)
    is_words = not any(" " in field for fields in rows for field in fields)
    if is_words and all(re.fullmatch(WORD_LIST, line.strip()) for line in lines):
        return None
    return rows if len(set(map(len, rows))) == 1 < len(rows[0]) else None


def _doubt_of_keys(lines: Sequence[str], delimiter: str) -> Doubt:
    keys = [line.partition(delimiter)[0].strip('"') for line in lines]
    if not all(map(str.isdecimal, keys)) or all(re.match("[0-9]+,[0-9]", line) for line in lines):
        return Doubt.TEXT
    return of_counter([Cut(key, "", at) for at, key in enumerate(keys)])


def _csv_rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Where nothing is quoted, the commas of the text may have been left as they were."""
    # The csv module would take the quotes off `" a tokenised quotation "`.
    cell = rf"(?:^|{delimiter})({QUOTED}(?={delimiter}|\s*$)|[^{delimiter}]*)"
    rows = [list(map(unquoted, re.findall(cell, line))) for line in lines]
    is_split_text = len(set(map(len, rows))) > 1 or f"{delimiter} " in "".join(lines)
    if is_split_text and not any(re.search(delimiter + QUOTED, line) for line in lines):
        return [line.split(delimiter, 1) for line in lines]
    return rows


def _tight_rows(lines: Sequence[str], delimiter: str) -> list[list[str]] | None:
    """CSV without ids or a header. Text has a space beside its commas, but for those in numbers."""
    tight = rf"(?<=[^ ]){delimiter}(?=[^ ])(?!(?<=[0-9].)[0-9])"
    rows = [re.findall(rf"(?!$)({QUOTED}|.*?)(?:{tight}|$)", line.strip()) for line in lines]
    is_quoted = all(any(re.fullmatch(QUOTED, cell) for cell in row) for row in rows)
    # In sloppy text, and in Chinese, such a comma stands between two clauses.
    ends = sum(
        "".join(row[:1]).endswith(tuple(".?!")) or any(map(is_annotation, row)) for row in rows
    )
    is_table = len(rows) > 1 if is_quoted else len(rows) > 2 and ends > len(rows) / 2
    if is_table and len(set(map(len, rows))) == 1 < len(rows[0]):
        return [list(map(unquoted, row)) for row in rows]
    return None


def _sort(rows: list[list[str]], delimiter: str, sources: Sources) -> Columns | None:
    """None if the delimiters are no more than strays among the words."""
    widths = set(map(len, rows))
    if max(widths) > _MOST_FIELDS:
        return None
    columns = [[_cell(row, at) for row in rows] for at in range(max(widths))]
    step = len(rows) // _SAMPLE + 1
    samples = {at: [*filter(None, cells)][::step] for at, cells in enumerate(columns) if any(cells)}
    others = {at: part for at, cells in samples.items() if (part := _part(cells))}
    is_words = not any(" " in cell for cells in samples.values() for cell in cells)
    # Single words are a sentence with tabs for spaces, unless one has an id or a score beside it.
    is_word_with_fields = widths in ({2}, {3}) and len(samples) - 1 == len(others) > 0
    if delimiter != BARS and is_words and not is_word_with_fields:
        return None
    others |= _other_text(
        {at: samples[at] for at in samples.keys() - others}, bool(others), sources
    )
    texts = [at for at in samples if at not in others]
    if not texts:
        # The sentences are numbers, or empty.
        texts = [int(others.get(0) is Part.ID and (len(columns) > 2 or 1 not in samples))]
        others.pop(texts[0], None)
    chosen = [columns[at] for at in texts]
    if delimiter != BARS and not others and len(texts) > 1 and not _are_parallel(chosen):
        return None
    keys = [columns[at] for at, part in others.items() if part is Part.ID and at < texts[0]]
    # Only an n-best list repeats its ids. Other numbers that repeat name a document or the like.
    is_list = delimiter == BARS and bool(keys) and keys[0][0].isdecimal()
    ids = keys[0] if is_list else next((key for key in keys if len(set(key)) == len(key)), None)
    return Columns({at + 1: columns[at] for at in texts}, ids, tuple(others.values()))


def _cell(row: Sequence[str], at: int) -> str:
    cell = row[at].strip() if at < len(row) else ""
    # A spreadsheet quotes the cells that hold a quote.
    return unquoted(cell) if '""' in cell else cell


def _other_text(texts: dict[int, list[str]], has_fields: bool, sources: Sources) -> dict[int, Part]:
    """The columns of text that are the source or a label. One column is always left."""
    lengths = {at: fmean(len(cell.split()) for cell in cells) for at, cells in texts.items()}
    # A short column is a stray word of the sentence, unless the lines clearly are a table.
    is_table = has_fields or sum(length > 2 for length in lengths.values()) > 1
    others: dict[int, Part] = {}
    for at, cells in sorted(texts.items()):
        if len(texts) - len(others) == 1:
            break
        if sum(tokenize(cell) in sources for cell in cells) > 0.8 * len(cells):
            others[at] = Part.SOURCE
        elif _is_label(cells) or (is_table and lengths[at] < min(2, max(lengths.values()) / 2)):
            others[at] = Part.LABEL
    return others


def _part(cells: Sequence[str]) -> Part | None:
    """What a column holds, or None for text. A few cells may hold `n/a` or the like."""
    tests: list[tuple[Part, Callable[[str], object]]] = [
        (Part.ID, str.isdecimal),
        (Part.SCORE, _is_scores),
        (Part.ALIGNMENT, is_annotation),
        (Part.ID, _KEY.fullmatch),
    ]
    for part, test in tests:
        odd = [cell for cell in cells if not test(cell)]
        if len(odd) <= len(cells) / 4 and not any(" " in cell for cell in odd):
            return part
    return None


def _is_scores(field: str) -> bool:
    values = [word for word in field.split() if not _NAME.fullmatch(word)]
    return bool(values) and all(word == "," or _VALUE.fullmatch(word) for word in values)


def _is_label(cells: Sequence[str]) -> bool:
    """Such as a language, a genre or a system's name: one word, and one of few."""
    is_short = all(" " not in cell or cell.endswith(":") for cell in cells)
    return is_short and len(cells) > 1 and len(set(cells)) <= max(1, len(cells) / 10)


def _are_parallel(columns: Sequence[Sequence[str]]) -> bool:
    """Whether the cells of a row could each be the whole sentence. If not, the tabs are strays."""
    rows = [[len(cell.split()) for cell in row if cell] for row in zip(*columns, strict=True)]
    rows = [row for row in rows if len(row) > 1]
    ratios = [min(row) / max(max(row), 1) for row in rows]
    return bool(rows) and median(ratios) >= 0.5 and fmean(map(min, rows)) > 1
