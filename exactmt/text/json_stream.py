"""Reads a JSON document one value at a time, so that its size does not matter."""

import codecs
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from exactmt.errors import InputError
from exactmt.text.charsets import narrow_chunks
from exactmt.text.streams import display_name, iter_bytes

BYTES_PER_CHARACTER = 64
"""The most memory that parsing takes for each character allowed. Nested empty lists come near."""

_BLANKS = re.compile("[ \t\n\r]*")
_KEY_TWICE = "an object has one key twice"


class ValueTooLong(Exception):
    pass


class JsonStream:
    """The caller walks the outer containers, and takes each `value` inside them whole."""

    def __init__(self, path: str | Path, what: str, fix: str, longest: int) -> None:
        """A value may have `longest` characters. `fix` ends the message about any damage."""
        self._name, self._fix, self._longest = display_name(path), fix, longest
        chunks = narrow_chunks(iter_bytes(path, what), what, self._name)
        self._chunks = codecs.iterdecode(chunks, "utf-8-sig")
        self._decoder = json.JSONDecoder(object_pairs_hook=_unambiguous)
        self._text, self._at, self._first_line = "", 0, 1

    def line(self) -> int:
        return self._first_line + self._text.count("\n", 0, self._at)

    def peek(self) -> str:
        """The next character that is no blank, or "" at the end."""
        while True:
            self._fill()
            blanks = _BLANKS.match(self._text, self._at)
            if not blanks or blanks.end() == self._at:
                return self._text[self._at : self._at + 1]
            self._at = blanks.end()

    def value(self) -> tuple[Any, str]:
        """The next value, and its text."""
        self.peek()
        start = self._at
        try:
            value, end = self._decoder.raw_decode(self._text, start)
        except json.JSONDecodeError as error:
            reached = len(self._text) if error.msg.startswith("Unterminated") else error.pos
            if reached - start > self._longest:
                raise ValueTooLong from None
            self._at = error.pos
            raise self._damaged(error.msg) from None
        except (ValueError, RecursionError) as error:
            raise self._damaged(str(error).split(";")[0]) from None
        if end - start > self._longest:
            raise ValueTooLong
        self._at = end
        return value, self._text[start:end]

    def items(self, brackets: str = "[]") -> Iterator[int]:
        """Counts a container's items from 1. The caller reads each before it asks for the next."""
        self._take(brackets[0])
        count = 0
        while self.peek() != brackets[1]:
            if count:
                self._take(",")
            yield (count := count + 1)
        self._at += 1

    def document_keys(self) -> Iterator[str]:
        """The keys of the document's outer object. The caller reads each one's value."""
        seen: set[str] = set()
        size = 0
        for _ in self.items("{}"):
            if self.peek() != '"':
                raise self._damaged("Expecting a key")
            key, text = self.value()
            if key in seen:
                raise self._damaged(_KEY_TWICE)
            if (size := size + len(text)) > self._longest:
                raise ValueTooLong
            seen.add(key)
            self._take(":")
            yield key
        if self.peek():
            raise self._damaged("Extra data")

    def _take(self, character: str) -> None:
        if self.peek() != character:
            raise self._damaged(f"Expecting '{character}'")
        self._at += 1

    def _fill(self) -> None:
        """Keeps more text ahead than a value may have, unless the file ends before."""
        size = len(self._text) - self._at
        if size > self._longest:
            return
        pieces = []
        try:
            while size <= 1.25 * self._longest and (piece := next(self._chunks, "")):
                pieces.append(piece)
                size += len(piece)
        except UnicodeError:
            raise InputError(f"the file is not in UTF-8; {self._fix}", self._name) from None
        if pieces:
            self._first_line = self.line()
            self._text, self._at = "".join([self._text[self._at :], *pieces]), 0

    def _damaged(self, detail: str) -> InputError:
        problem = f"the file is damaged, or no JSON ({detail}); {self._fix}"
        return InputError(problem, self._name, self.line())


def _unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of two values for one key, another reader might see the one that was not checked."""
    if len(values := dict(pairs)) < len(pairs):
        raise ValueError(_KEY_TWICE)
    return values
