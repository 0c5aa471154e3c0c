"""The bytes of a file or of stdin, decompressed if its first bytes ask for it."""

import bz2
import contextlib
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from exactmt.errors import InputError
from exactmt.log import log

CHUNK_BYTES = 1 << 18

MAX_EXPANSION = 200
"""Real text shrinks by far less. A file that expands more repeats itself, perhaps for terabytes."""
HARMLESS_BYTES = 128_000_000
"""Up to this size any expansion is accepted."""

_TOO_DENSE = (
    f"expands to over {MAX_EXPANSION} times its size, which is the limit; check that it is the "
    "right file, and if it is, unpack it first"
)
_STDIN_NAMES = ("/dev/stdin", "/dev/fd/0")
_COMPRESSIONS: list[tuple[str, bytes, Callable[[], Any]]] = [
    ("gzip", rb"\x1f\x8b", partial(zlib.decompressobj, wbits=31)),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.BZ2Decompressor),
    ("xz", rb"\xfd7zXZ\x00", lzma.LZMADecompressor),
]


def display_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def iter_bytes(path: str | Path, what: str) -> Iterator[bytes]:
    """The decompressed content, in chunks of bounded size."""
    chunks = iter_stored_bytes(path, what)
    head = next(chunks, b"")
    for name, magic, decompressor in _COMPRESSIONS:
        if re.match(magic, head):
            try:
                yield from _within_limit(head, chunks, decompressor)
            except (_ExpansionError, EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                state = "cut off" if isinstance(error, EOFError) else "damaged"
                fault = f"is {state}; copy or compress it again"
                fault = _TOO_DENSE if isinstance(error, _ExpansionError) else fault
                problem = f"the {what} is a {name} file that {fault}"
                raise InputError(problem, display_name(path)) from error
            return
    yield head
    yield from chunks


def iter_stored_bytes(path: str | Path, what: str) -> Iterator[bytes]:
    """The content as it is stored; "-" is stdin."""
    name = display_name(path)
    try:
        with _open(path) as stream:
            if stream.isatty():
                log.warning("reading the %s from the keyboard; Ctrl-D ends it.", what)
                # One read, since each further one would wait for another Ctrl-D.
                yield stream.read()
            else:
                yield from iter(partial(stream.read, CHUNK_BYTES), b"")
    except FileNotFoundError as error:
        hint = _compressed_twin(path) or "check the path"
        raise InputError(f"the {what} does not exist; {hint}", name) from error
    except IsADirectoryError as error:
        raise InputError(f"this is a folder; give the file that holds the {what}", name) from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"the {what} cannot be read ({reason}); check the path and its permissions", name
        ) from error


def warn_about_unread_stdin(arguments: Iterable[str]) -> None:
    """Warns if text waits on stdin when a command has finished.

    A file that is read as /dev/stdin is opened anew, so the `arguments` have to show that.

    The bytes are counted and not read, so this neither blocks nor takes them from a shell's loop.
    """
    if sys.platform == "win32" or any(each.endswith(_STDIN_NAMES) for each in arguments):
        return
    import fcntl
    import termios

    # A closed stdin, or a device such as /dev/null, cannot be asked.
    with contextlib.suppress(OSError, TypeError, ValueError):
        if any(fcntl.ioctl(sys.stdin, termios.FIONREAD, bytes(4))) and not sys.stdin.isatty():
            log.warning(
                "the text on standard input was not read; to use it, give - in place of a file "
                "(-i - in the commands that translate)"
            )


def _open(path: str | Path) -> contextlib.AbstractContextManager[Any]:
    if str(path) != "-":
        return open(path, "rb")
    if sys.stdin is None:
        raise OSError("it is closed")
    return contextlib.nullcontext(sys.stdin.buffer)


def _compressed_twin(path: str | Path) -> str | None:
    twins = (f"{path}{suffix}" for suffix in (".gz", ".bz2", ".xz"))
    return next((f"did you mean {twin}?" for twin in twins if os.path.isfile(twin)), None)


class _ExpansionError(Exception):
    pass


def _within_limit(head: bytes, rest: Iterator[bytes], start: Callable[[], Any]) -> Iterator[bytes]:
    """Lines are held back while the file may yet be refused: parsing them would take minutes."""
    stored, inflated, is_harmless = len(head), 0, False
    held: list[bytes] = []

    def counted() -> Iterator[bytes]:
        nonlocal stored, is_harmless
        for chunk in rest:
            is_harmless = inflated <= MAX_EXPANSION * stored
            stored += len(chunk)
            yield chunk

    for chunk in _decompress(head, counted(), start):
        inflated += len(chunk)
        if inflated > max(HARMLESS_BYTES, MAX_EXPANSION * stored):
            raise _ExpansionError
        held.append(chunk)
        if is_harmless or b"\n" not in held[0] or len(held) * CHUNK_BYTES > 2 * HARMLESS_BYTES:
            yield from held
            held, is_harmless = [], False
    yield from held


def _decompress(data: bytes, rest: Iterator[bytes], start: Callable[[], Any]) -> Iterator[bytes]:
    """Inflates each of the concatenated members. Raises EOFError if the last is incomplete."""
    while data:
        member = start()
        while not member.eof:
            inflated = member.decompress(data, CHUNK_BYTES)
            # zlib hands back the input that it has not used; bz2 and lzma keep it.
            data = getattr(member, "unconsumed_tail", b"")
            if inflated:
                yield inflated
            elif not data and not member.eof and not (data := next(rest, b"")):
                raise EOFError
        # Tape blocking and xz itself pad members with zeros.
        data = member.unused_data.lstrip(b"\0")
        while not data and (chunk := next(rest, b"")):
            data = chunk.lstrip(b"\0")
