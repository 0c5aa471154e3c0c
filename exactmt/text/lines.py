"""The one reader of text files: any usual compression, encoding and line end."""

import logging
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path

from exactmt.errors import InputError
from exactmt.text.charsets import Decoder, narrow_chunks
from exactmt.text.streams import display_name, iter_bytes

logger = logging.getLogger("exactmt")

MAX_LINE_BYTES = 1 << 28

BLANKS = " \t\n\r\v\f"
"""What separates words. A no-break space is part of a word, as in Moses and KenLM."""

_WORD = re.compile(f"[^{BLANKS}]+")
# Files joined with cat keep their byte-order marks.
_MARKS = re.compile("^\ufeff+", re.MULTILINE)

Warn = Callable[[str], None]


def normalize(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def tokenize(line: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(normalize(line)))


def quote(text: str, limit: int = 60) -> str:
    """File text for a message: short, and with its control characters visible."""
    return repr(text if len(text) <= limit else text[:limit] + "…")


def warner(path: str | Path) -> Warn:
    """A function that logs a warning about this file."""
    return lambda message: logger.warning("%s: %s", display_name(path), message)


def read_lines(path: str | Path, what: str) -> list[str]:
    """The lines in NFC, without their ends. "-" is stdin; `what` names the file in errors."""
    return list(iter_lines(path, what))


def iter_lines(path: str | Path, what: str) -> Iterator[str]:
    """Like `read_lines`, in constant memory."""
    for _, block in iter_blocks(path, what):
        yield from normalize(block)[:-1].split("\n")


def iter_blocks(path: str | Path, what: str, warn: Warn | None = None) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each ended by LF and not yet in NFC, with the first one's number."""
    name = display_name(path)
    decoder = Decoder(what, name, warn or warner(path))
    line = 1
    for block in _whole_lines(narrow_chunks(iter_bytes(path, what), what, name), what, name):
        text = decoder.decode(block, line)
        yield line, _MARKS.sub("", text) if "\ufeff" in text else text
        line += block.count(b"\n")
    if line == 1:
        raise InputError(f"the {what} is empty; check the path, or the command that made it", name)


def _whole_lines(chunks: Iterator[bytes], what: str, name: str) -> Iterator[bytes]:
    pending = bytearray()
    has_line_feeds = False
    for chunk in chunks:
        if end := chunk.rfind(b"\n") + 1:
            has_line_feeds = True
            block = bytes(pending) + chunk[:end]
            yield _without_carriage_returns(block) if b"\r" in block else block
            pending.clear()
        pending += chunk[end:]
        if len(pending) > MAX_LINE_BYTES:
            raise InputError(f"the {what} has an endless line; give a text file", name)
    # DOS ends a file with Ctrl-Z.
    last = bytes(pending).removeprefix(b"\xef\xbb\xbf").removesuffix(b"\x1a")
    if last and has_line_feeds:
        yield last.rstrip(b"\r") + b"\n"
    elif last:
        # Only in a file without LF is a lone CR a line end; elsewhere it would shift sentences.
        yield last.removesuffix(b"\r").replace(b"\r", b"\n") + b"\n"


def _without_carriage_returns(block: bytes) -> bytes:
    return b"\n".join([line.rstrip(b"\r") for line in block.split(b"\n")])
