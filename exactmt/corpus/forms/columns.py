"""Lines that are divided into fields, and which of the fields hold sentences."""

import csv
import re
from collections.abc import Callable, Container, Sequence
from statistics import fmean, median
from typing import NamedTuple

from exactmt.corpus.forms.affixes import Doubt, counted, counter_doubt
from exactmt.corpus.forms.literals import WORD_LIST, record_fields
from exactmt.text.lines import tokenize
from exactmt.text.numerals import COMMA_NUMBER, NUMBER

BARS = "|||"
DELIMITERS = (BARS, "\t", " || ", " | ", " => ", " -> ", " --> ", " :: ", " ## ", " ### ")
"""All but the first two occur in text, so they take two lines for each column of text."""

QUOTED = re.compile(r'"(?! )(?:[^"]|"")*"')

_MOST_FIELDS = 32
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
    lines: Sequence[str], sources: Container[tuple[str, ...]], allowed: Doubt, header: str | None
) -> Columns | None:
    """The columns of lines that are not blank, or None if their delimiters are part of the text.

    `header` is the delimiter of their header line, if they have one.
    """
    if rows := _records(lines):
        return _sort(rows, BARS, sources)
    for delimiter in DELIMITERS:
        carrying = sum(delimiter in line for line in lines)
        # A spreadsheet may leave the last cells of a row out.
        if carrying == len(lines) or (delimiter == "\t" and carrying > len(lines) / 2):
            found = _sort([_fields(line, delimiter) for line in lines], delimiter, sources)
            if found and (delimiter in (BARS, "\t") or len(lines) >= 2 * len(found.texts)):
                # A line without the delimiter is all first cell, which may be one that is dropped.
                cells = zip(lines, found.texts[0], strict=True)
                lost = [line.strip() for line, text in cells if delimiter not in line and not text]
                return found if all(is_annotation(x) or _KEY.fullmatch(x) for x in lost) else None
    return _comma_separated(lines, sources, allowed, header) or _tightly_separated(lines, sources)


def _records(lines: Sequence[str]) -> list[list[str]] | None:
    """The fields of printed tuples or the like. A list of single words is one sentence."""
    rows = []
    for line in lines:
        if not (fields := record_fields(line)):
            return None
        rows.append(fields)
    is_words = not any(" " in field for fields in rows for field in fields)
    if is_words and all(WORD_LIST.fullmatch(line.strip()) for line in lines):
        return None
    return rows if len(set(map(len, rows))) == 1 < len(rows[0]) else None


def _fields(line: str, delimiter: str) -> list[str]:
    """A row of a Markdown table has a bar at each end too."""
    return (f" {line} " if delimiter == " | " else line).split(delimiter)


def _comma_separated(
    lines: Sequence[str], sources: Container[tuple[str, ...]], allowed: Doubt, header: str | None
) -> Columns | None:
    """Text is full of commas, so it takes a header, or ids in front, to make them delimiters."""
    for delimiter in ",;":
        if not all(delimiter in line for line in lines):
            continue
        keys = [line.partition(delimiter)[0].strip('"') for line in lines]
        is_keyed = all(map(str.isdecimal, keys)) and counter_doubt(counted(keys)) <= allowed
        is_amount = all(re.match("[0-9]+,[0-9]", line) for line in lines)
        if delimiter == header or (is_keyed and not is_amount):
            try:
                rows = [next(csv.reader([line], delimiter=delimiter)) for line in lines]
            except csv.Error:
                return None
            # Where nothing is quoted, the commas of the text may have been left as they were.
            is_split_text = len(set(map(len, rows))) > 1 or f"{delimiter} " in "".join(lines)
            if is_split_text and not any(f'{delimiter}"' in line for line in lines):
                rows = [line.split(delimiter, 1) for line in lines]
            return _sort(rows, delimiter, sources)
    return None


def _tightly_separated(lines: Sequence[str], sources: Container[tuple[str, ...]]) -> Columns | None:
    """CSV without ids or a header. Text has a space beside its commas, but for those in numbers."""
    for delimiter in ",;" if len(lines) > 1 else ():
        if not all(delimiter in line for line in lines):
            continue
        tight = rf"(?<=[^ ]){delimiter}(?=[^ ])(?!(?<=[0-9].)[0-9])"
        cell = re.compile(rf"({QUOTED.pattern}|.*?)({tight}|$)")
        rows = [_csv_cells(line.strip(), cell) for line in lines]
        is_quoted = all(any(map(QUOTED.fullmatch, row)) for row in rows)
        if len(set(map(len, rows))) == 1 < len(rows[0]) and (is_quoted or len(rows) > 2):
            rows = [[unquoted(x) if QUOTED.fullmatch(x) else x for x in row] for row in rows]
            return _sort(rows, delimiter, sources)
    return None


def _csv_cells(line: str, cell: re.Pattern[str]) -> list[str]:
    cells = []
    for match in cell.finditer(line):
        cells.append(match[1])
        if not match[2]:
            break
    return cells


def _sort(
    rows: list[list[str]], delimiter: str, sources: Container[tuple[str, ...]]
) -> Columns | None:
    """None if the delimiters are no more than strays among the words."""
    widths = set(map(len, rows))
    if max(widths) > _MOST_FIELDS:
        return None
    columns = [[_cell(row, at) for row in rows] for at in range(max(widths))]
    step = len(rows) // _SAMPLE + 1
    samples = {at: cells for at, column in enumerate(columns) if (cells := _sample(column, step))}
    kinds = {at: _kind(cells) for at, cells in samples.items()}
    is_words = not any(" " in cell for cells in samples.values() for cell in cells)
    # Single words are a sentence with tabs for spaces, unless one has an id or a score beside it.
    is_word_with_fields = widths in ({2}, {3}) and list(kinds.values()).count(None) == 1 < len(
        kinds
    )
    if delimiter != BARS and is_words and not is_word_with_fields:
        return None
    texts = _text_columns(kinds, samples, sources)
    if not texts:
        # The sentences are numbers, or empty.
        is_second = kinds.get(0) == "an id" and (len(columns) > 2 or 1 not in kinds)
        texts = [int(is_second)]
    chosen = [columns[at] for at in texts]
    others = {at: kind for at, kind in kinds.items() if kind and at not in texts}
    if delimiter != BARS and not others and len(texts) > 1 and not _are_parallel(chosen):
        return None
    keys = [columns[at] for at, kind in others.items() if kind == "an id" and at < texts[0]]
    # Only an n-best list repeats its ids. Other numbers that repeat name a document or the like.
    is_list = delimiter == BARS and bool(keys) and keys[0][0].isdecimal()
    ids = keys[0] if is_list else next((key for key in keys if len(set(key)) == len(key)), None)
    names = [
        "a number" if at > texts[0] and kind == "an id" else kind for at, kind in others.items()
    ]
    return Columns(chosen, ids, names)


def _cell(row: Sequence[str], at: int) -> str:
    cell = row[at].strip() if at < len(row) else ""
    # A spreadsheet quotes the cells that hold a quote.
    return unquoted(cell) if '""' in cell and QUOTED.fullmatch(cell) else cell


def unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"')


def _sample(column: Sequence[str], step: int) -> list[str]:
    return [cell for cell in column if cell][::step]


def _text_columns(
    kinds: dict[int, str | None], samples: dict[int, list[str]], sources: Container[tuple[str, ...]]
) -> list[int]:
    """The columns of sentences. Any other text gets its name in `kinds`."""
    texts = [at for at, kind in kinds.items() if kind is None]
    lengths = {at: fmean(len(cell.split()) for cell in samples[at]) for at in texts}
    # A short column is a stray word of the sentence, unless the lines clearly are a table.
    is_table = len(texts) < len(kinds) or sum(length > 2 for length in lengths.values()) > 1
    for at in list(texts):
        cells = samples[at]
        if len(texts) > 1 and sum(tokenize(cell) in sources for cell in cells) > 0.8 * len(cells):
            kinds[at] = "the source"
        elif len(texts) > 1 and (
            _is_label(cells) or (is_table and lengths[at] < min(2, max(lengths.values()) / 2))
        ):
            kinds[at] = "a label"
        else:
            continue
        texts.remove(at)
    return texts


def _kind(cells: Sequence[str]) -> str | None:
    """What a column holds, or None for text. A few cells may hold `n/a` or the like."""
    tests: list[tuple[str, Callable[[str], object]]] = [
        ("an id", str.isdecimal),
        ("a score", _is_scores),
        ("an alignment", is_annotation),
        ("an id", _KEY.fullmatch),
    ]
    for kind, test in tests:
        odd = [cell for cell in cells if not test(cell)]
        if len(odd) <= len(cells) / 4 and not any(" " in cell for cell in odd):
            return kind
    return None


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
