"""Finds the translations in the JSON that `solve`, `beam`, `score` and `rerank` write."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from exactmt.corpus.forms.form import Row
from exactmt.errors import InputError
from exactmt.text.lines import tokenize

_JSON_START = re.compile(r'\s*\{\s*("|$)')


class Document(NamedTuple):
    content: dict[str, Any]
    line: int
    around: list[Row]
    """The lines before and after it that are not blank."""

    def translations(self, name: str, sources: Sequence[str] | None = None) -> dict[int, str]:
        """By sentence number. With `sources`, they have to be of those sentences."""
        if (version := self.content.get("format", 1)) != 1:
            raise InputError(f"its JSON format is {version!r}, not 1; write it again", name)
        entries = self.content.get("sentences")
        if not isinstance(entries, list) or not all(map(_is_translation, entries)):
            problem = "this JSON holds no translations; give the output of `solve` or `beam --json`"
            raise InputError(problem, name)
        found: dict[int, str] = {}
        for entry in entries:
            number = entry["sentence"]
            if number in found:
                raise InputError(f"sentence {number} occurs twice; keep one of them", name)
            if sources is not None and not _is_among(entry, sources):
                problem = f"its sentence {number} is not the input's; give its input with -i or -d"
                raise InputError(problem, name)
            found[number] = " ".join(tokenize(entry["translation"] or ""))
        return found


def find_document(rows: Sequence[Row], name: str) -> Document | None:
    lines = [row.text for row in rows]
    start = next((at for at in range(len(lines)) if _opens_our_json(lines, at)), None)
    if start is None:
        return None
    text = "\n".join(lines[start:]).lstrip()
    try:
        content, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError) as error:
        line = rows[start].number + getattr(error, "lineno", 1) - 1
        problem = "the JSON is cut off or broken; write it again with `--json`"
        raise InputError(problem, name, line) from None
    after = start + text.count("\n", 0, end) + 1
    if any(_opens_our_json(lines, at) for at in range(after, len(lines))):
        problem = "it holds several JSON documents; keep one in a file"
        raise InputError(problem, name, rows[after].number)
    around = [row for row in (*rows[:start], *rows[after:]) if row.text.strip()]
    return Document(content, rows[start].number, around)


def _opens_our_json(lines: Sequence[str], at: int) -> bool:
    """A log line may be JSON too, so look for our own keys."""
    if not _JSON_START.match(lines[at]):
        return False
    opening = "".join(lines[at : at + 6]) if len(lines[at].strip()) == 1 else lines[at]
    return re.search(r'"format"\s*:\s*\d|"sentences"\s*:\s*\[', opening) is not None


def _is_translation(entry: object) -> bool:
    return (
        isinstance(entry, dict)
        and isinstance(entry.get("sentence"), int)
        and isinstance(entry.get("translation", 0), str | None)
    )


def _is_among(entry: dict[str, Any], sources: Sequence[str]) -> bool:
    if not 1 <= entry["sentence"] <= len(sources):
        return False
    source = sources[entry["sentence"] - 1]
    return tokenize(str(entry.get("source", source))) == tokenize(source)
