"""Works out a file's character encoding while it streams by."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterator

from exactmt.errors import InputError

_WIDE_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_BINARY_FORMATS = [
    (
        rb"mmap lm http",
        "a KenLM binary file, which is read only as a language model, and only from a file that "
        "is neither compressed nor a pipe; give it so, or give its ARPA file",
    ),
    (rb"Q?blmt ", "an IRSTLM binary file; make an ARPA file with compile-lm --text=yes"),
    (rb"SRILM_BINARY", "an SRILM binary file; make an ARPA file with ngram -write-lm"),
    (rb"PK\x03\x04", "a zip archive or an office document; unpack it, or save it as plain text"),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip, bzip2 or xz"),
    (rb"\x1f\x8b", "compressed twice; unpack it once"),
    (rb"(?s).{257}ustar(  )?\0", "a tar archive; unpack it"),
    (rb"%PDF-", "a PDF document; save it as plain text"),
    (rb"\{\\rtf", "an RTF document; save it as plain text"),
    (rb"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"),
]
_CONTROLS = bytes([*range(1, 7), *range(14, 26)])
# Latin letters and punctuation in UTF-8. Real cp1252 text does not hold these pairs.
_UTF8_SIGNS = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xc5[\x92\x93]|\xe2\x80[\x80-\xbf]")
# The five bytes that cp1252 leaves undefined keep their Latin-1 meaning.
_CP1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def narrow_chunks(chunks: Iterator[bytes], what: str, name: str) -> Iterator[bytes]:
    """Passes 8-bit text through, turns UTF-16 and UTF-32 into UTF-8, and refuses binary data."""
    head = b""
    while len(head) < 4096 and (chunk := next(chunks, b"")):
        head += chunk
    for magic, description in _BINARY_FORMATS:
        if re.match(magic, head):
            raise InputError(f"the {what} is {description}", name)
    chunks = itertools.chain([head], chunks)
    if encoding := _wide_encoding(head[:4096]):
        try:
            yield from (text.encode() for text in codecs.iterdecode(chunks, encoding))
        except UnicodeError as error:
            raise InputError(
                f"the {what} starts as {encoding[:6].upper()} text but is cut off or damaged; "
                "save it again as UTF-8",
                name,
            ) from error
    elif len(head) - len(head.translate(None, _CONTROLS)) > len(head) / 50:
        raise InputError(f"the {what} is binary data; give a text file", name)
    else:
        yield from chunks


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _WIDE_MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero halves of its spaces and Latin letters.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class Decoder:
    """Decodes blocks of whole lines. The first block beyond ASCII settles the encoding."""

    def __init__(self, what: str, name: str, warn: Callable[[str], None]) -> None:
        self._what, self._name, self._warn = what, name, warn
        self._is_utf8: bool | None = None

    def decode(self, block: bytes, first_line: int) -> str:
        if (position := block.find(0)) >= 0:
            problem = "holds binary data (a zero byte); give a text file"
            raise self._error(problem, block, position, first_line)
        if block.isascii():
            return block.decode("ascii")
        if self._is_utf8 is not False:
            try:
                text = block.decode()
            except UnicodeDecodeError as error:
                if self._is_utf8 or _is_partly_utf8(block):
                    problem = (
                        f"is UTF-8 but for the byte {block[error.start]:#x} here, so it is cut "
                        "off or mixes encodings; mend the line, or save it all as UTF-8"
                    )
                    raise self._error(problem, block, error.start, first_line) from error
                self._is_utf8 = False
                self._warn(f"the {self._what} is not UTF-8; reading it as Latin-1 (cp1252)")
            else:
                self._is_utf8 = True
                return text
        if sign := _UTF8_SIGNS.search(block):
            problem = "turns from Latin-1 to UTF-8 here; save it all as UTF-8"
            raise self._error(problem, block, sign.start(), first_line)
        return block.decode("latin-1").translate(_CP1252)

    def _error(self, problem: str, block: bytes, position: int, first_line: int) -> InputError:
        line = first_line + block.count(b"\n", 0, position)
        return InputError(f"the {self._what} {problem}", self._name, line)


def _is_partly_utf8(block: bytes) -> bool:
    valid = block.decode(errors="ignore")
    stray_bytes = len(block) - len(valid.encode())
    wide_characters = len(valid) - len(valid.encode("ascii", "ignore"))
    return wide_characters > stray_bytes or bool(_UTF8_SIGNS.search(block))
