"""The forms in which decoders write translations: plain lines, n-best lists and our JSON."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from exactmt.errors import InputError
from exactmt.text.lines import quote, tokenize

_SEPARATOR = "|||"
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
_SEGMENT_MARK = re.compile(r"\|\d+-\d+\|")
_DETAILED_SEGMENT_MARK = re.compile(r"(?<!\S)\|\d+-\d+,[^|]*\|(?!\S)")
_UNKNOWN_MARK = re.compile(r"(?<=.)(\|UNK)+$")
_JSON_START = re.compile(r'\s*\{\s*("|$)')


class Line(NamedTuple):
    """A line of the file, counted from 1, and its words without the decoder's annotations."""

    number: int
    words: tuple[str, ...]

    def quoted(self) -> str:
        return quote(" ".join(self.words))


def _without_marks(text: str, source_words: frozenset[str]) -> tuple[str, ...]:
    """Drops Moses's marks, but for any that could be a source word copied through."""
    words = tokenize(_DETAILED_SEGMENT_MARK.sub(" ", text))
    return tuple(
        word if word in source_words else _UNKNOWN_MARK.sub("", word)
        for word in words
        if word in source_words or not _SEGMENT_MARK.fullmatch(word)
    )


def plain_lines(lines: Sequence[str], source_words: frozenset[str]) -> list[Line]:
    """Every line, without segmentation marks and a ` ||| score` suffix."""
    fields = [line.split(_SEPARATOR) for line in lines]
    scored = [len(parts) > 1 and bool(_NUMBER.fullmatch(parts[-1].strip())) for parts in fields]
    if _SEPARATOR not in source_words:
        texts = [
            parts[0] if has_score else line
            for line, parts, has_score in zip(lines, fields, scored, strict=True)
        ]
    elif all(has_score for line, has_score in zip(lines, scored, strict=True) if line.strip()):
        texts = [_SEPARATOR.join(parts[:-1]) for parts in fields]
    else:
        texts = list(lines)
    return [Line(at, _without_marks(text, source_words)) for at, text in enumerate(texts, 1)]


def nbest_entries(
    lines: Sequence[str], source_words: frozenset[str]
) -> tuple[dict[int, Line], list[Line]] | None:
    """The first entry of each id and the lines that are no entries; None if this is no list."""
    first: dict[int, Line] = {}
    others: list[Line] = []
    entries = separated = 0
    for at, line in enumerate(lines, 1):
        name, *rest = (field.strip() for field in line.split(_SEPARATOR))
        separated += bool(rest)
        # "1993 ||| -4.2" is a translation with its score.
        has_text = len(rest) > 1 or (len(rest) == 1 and not _NUMBER.fullmatch(rest[0]))
        if has_text and re.fullmatch("[0-9]{1,18}", name):
            entries += 1
            if int(name) not in first:
                first[int(name)] = Line(at, _without_marks(rest[0], source_words))
        elif line.strip():
            others.append(Line(at, tokenize(line)))
    if 2 * entries <= separated or (_SEPARATOR in source_words and others):
        return None
    return first, others


def json_entries(
    lines: Sequence[str], sources: Sequence[str], path: str | Path
) -> tuple[dict[int, Line], list[Line]] | None:
    """Translations by sentence number and the lines around the document; None without JSON."""
    start = next((at for at in range(len(lines)) if _opens_our_json(lines, at)), None)
    if start is None:
        return None
    text = "\n".join(lines[start:]).lstrip()
    try:
        document, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError) as error:
        line = start + getattr(error, "lineno", 1)
        problem = "the JSON is cut off or broken; write it again with `--json`"
        raise InputError(problem, path, line) from None
    after = start + text.count("\n", 0, end) + 1
    if any(_opens_our_json(lines, at) for at in range(after, len(lines))):
        raise InputError("it holds several JSON documents; keep one in a file", path, after + 1)
    around = [*range(start), *range(after, len(lines))]
    others = [Line(at + 1, tokenize(lines[at])) for at in around if lines[at].strip()]
    return _translations(document, sources, path, start + 1), others


def _opens_our_json(lines: Sequence[str], at: int) -> bool:
    """A log line may be JSON too, so look for our own keys."""
    if not _JSON_START.match(lines[at]):
        return False
    opening = "".join(lines[at : at + 6]) if len(lines[at].strip()) == 1 else lines[at]
    return re.search(r'"format"\s*:\s*\d|"sentences"\s*:\s*\[', opening) is not None


def _translations(
    document: dict[str, Any], sources: Sequence[str], path: str | Path, line: int
) -> dict[int, Line]:
    if document.get("format", 1) != 1:
        raise InputError(f"its JSON format is {document['format']!r}, not 1; write it again", path)
    entries = document.get("sentences")
    if not isinstance(entries, list) or not all(map(_is_translation, entries)):
        problem = "this JSON holds no translations; give the output of `solve` or `beam --json`"
        raise InputError(problem, path)
    found: dict[int, Line] = {}
    for entry in entries:
        number = entry["sentence"]
        if number in found:
            raise InputError(f"sentence {number} occurs twice; keep one of them", path)
        if not 1 <= number <= len(sources) or (
            "source" in entry and tokenize(str(entry["source"])) != tokenize(sources[number - 1])
        ):
            problem = f"its sentence {number} is not the input's; give its input with -i or -d"
            raise InputError(problem, path)
        found[number] = Line(line, tokenize(entry["translation"] or ""))
    return found


def _is_translation(entry: object) -> bool:
    return (
        isinstance(entry, dict)
        and isinstance(entry.get("sentence"), int)
        and isinstance(entry.get("translation", 0), str | None)
    )
