"""The one reader of text files: any usual compression, encoding and line end."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path

from exactmt.arguments import expect_path
from exactmt.errors import InputError
from exactmt.log import log
from exactmt.text import limits
from exactmt.text.charsets import Decoder, narrow_chunks
from exactmt.text.streams import display_name, iter_bytes

BLANKS = " \t\n\r"
"""What separates words. A no-break space or form feed is part of a word, as in Moses and KenLM."""

NOT_NFC = (
    "some of its words are not in Unicode's composed form (NFC); exactmt merges the spellings of "
    "a word, but Moses compares bytes and would not, so a search error found here may be none; "
    "convert the input and the model to NFC, and decode again"
)

# Vertical tabs on their own are no word.
_WORD = re.compile(f"(?:(?<!\v)\v+)?[^{BLANKS}\v][^{BLANKS}]*")
# Files joined with cat keep their byte-order marks.
_MARKS = re.compile("^\ufeff+", re.MULTILINE)

Warn = Callable[[str], None]


def normalize(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def without_byte_order_marks(text: str) -> str:
    return _MARKS.sub("", text) if "\ufeff" in text else text


def tokenize(line: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(normalize(line)))


def tidy(line: str) -> str:
    """A line that is in NFC, with single spaces between its words."""
    is_tidy = "  " not in line and line.isprintable()
    return line.strip(" ") if is_tidy else " ".join(tokenize(line))


def count(number: int, noun: str) -> str:
    """`count(1, "line")` is "1 line" and `count(1200, "line")` is "1,200 lines"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quote(text: str, limit: int = 60) -> str:
    """File text for a message: short, and with its control characters visible."""
    return repr(text if len(text) <= limit else text[:limit] + "…")


def warner(path: str | Path) -> Warn:
    """A function that logs a warning about this file."""
    return lambda message: log.warning("%s: %s", display_name(path), message)


def read_lines(path: str | Path, what: str, compose: bool = True) -> list[str]:
    """The lines without their ends, and in NFC if `compose`.

    "-" is stdin; `what` names the file in errors.
    """
    lines: list[str] = []
    size = 0
    for _, block in iter_blocks(path, what):
        size += len(block)
        lines += (normalize(block) if compose else block)[:-1].split("\n")
        limits.check_held(size, len(lines), path, what)
    return lines


def iter_lines(path: str | Path, what: str) -> Iterator[str]:
    """Like `read_lines`, in constant memory and so for a file of any size."""
    for _, block in iter_blocks(path, what):
        yield from normalize(block)[:-1].split("\n")


def iter_blocks(
    path: str | Path, what: str, warn: Warn | None = None, keep_marks: bool = False
) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each ended by LF and not yet in NFC, with the first one's number.

    With `keep_marks`, byte-order marks are left for the caller's `without_byte_order_marks`.
    """
    expect_path("path", path)
    name = display_name(path)
    decoder = Decoder(what, name, warn or warner(path))
    memory = limits.MemoryWatch(path, what)
    line = 1
    try:
        for block in _whole_lines(narrow_chunks(iter_bytes(path, what), what, name)):
            memory.check(line)
            text = decoder.decode(block, line)
            yield line, text if keep_marks else without_byte_order_marks(text)
            line += block.count(b"\n")
    except _LongLineError:
        limit = f"the limit of {limits.MAX_LINE_BYTES // 10**6} MB"
        fix = "check that it is the right file, and that it has not lost its line ends"
        problem = f"this line of the {what} is longer than {limit}; {fix}"
        raise InputError(problem, name, line) from None
    if line == 1:
        raise InputError(f"the {what} is empty; check the path, or the command that made it", name)


class _LongLineError(Exception):
    pass


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Only in a file without LF is a lone CR a line end; elsewhere it would shift sentences."""
    pending = bytearray()
    has_line_feeds = False
    for chunk in chunks:
        if end := chunk.rfind(b"\n") + 1:
            if len(pending) + chunk.find(b"\n") > limits.MAX_LINE_BYTES:
                raise _LongLineError
            has_line_feeds = True
            block = bytes(pending) + chunk[:end]
            yield _without_carriage_returns(block) if b"\r" in block else block
            pending.clear()
        pending += chunk[end:]
        if len(pending) > limits.MAX_LINE_BYTES:
            if has_line_feeds or not (end := pending.rfind(b"\r") + 1):
                raise _LongLineError
            yield bytes(pending[:end]).replace(b"\r", b"\n")
            del pending[:end]
    # DOS ends a file with Ctrl-Z.
    last = bytes(pending).removeprefix(b"\xef\xbb\xbf").removesuffix(b"\x1a")
    if last and has_line_feeds:
        yield last.rstrip(b"\r") + b"\n"
    elif last:
        yield last.removesuffix(b"\r").replace(b"\r", b"\n") + b"\n"


def _without_carriage_returns(block: bytes) -> bytes:
    return b"\n".join([line.rstrip(b"\r") for line in block.split(b"\n")])
