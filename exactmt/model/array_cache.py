"""Compiled models in the cache folder: named arrays, checked and then memory-mapped.

A file is the magic line, a CRC-32 of all that follows, the length of a JSON header, the header,
and the arrays, each aligned to 64 bytes.
"""

import contextlib
import hashlib
import json
import mmap
import os
import struct
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from exactmt.log import log
from exactmt.text.files import cache_dir, replacing
from exactmt.text.lines import Warn, warner
from exactmt.text.streams import iter_stored_bytes

_MAGIC = b"exactmt arrays 1\n"
_NUMBER = struct.Struct("<I")
_CHECKED_FROM = len(_MAGIC) + _NUMBER.size
_HEADER_FROM = _CHECKED_FROM + _NUMBER.size
_ALIGNMENT = 64
_CHUNK_BYTES = 1 << 17


class Compiled(NamedTuple):
    facts: dict[str, Any]
    arrays: Mapping[str, np.ndarray]


def is_rereadable(path: str | Path) -> bool:
    """False for stdin and pipes, which cannot be hashed first and parsed afterwards."""
    return str(path) != "-" and os.path.isfile(path)


def load(path: str | Path, what: str, suffix: str, build: Callable[[Warn], Compiled]) -> Compiled:
    """What `build` makes of the file, stored under the file's content and `suffix`.

    What `build` warns of is logged on every load.
    """
    key = content_key(path, what)
    compiled = _fetch(key + suffix)
    if compiled is None:
        warnings: list[str] = []
        compiled = build(warnings.append)
        compiled.facts["warnings"] = warnings
        # A file that changed while it was read must not be stored under its old content.
        if content_key(path, what) == key and _store(key + suffix, compiled):
            compiled = _fetch(key + suffix) or compiled
    for message in compiled.facts["warnings"]:
        warner(path)(message)
    return compiled


def keep_latest(suffix: str, count: int) -> None:
    """Deletes all but the `count` entries with this suffix that were used last."""
    with contextlib.suppress(OSError):
        entries = sorted(_folder().glob(f"*{suffix}"), key=os.path.getmtime, reverse=True)
        for entry in entries[count:]:
            entry.unlink()


def content_key(path: str | Path, what: str) -> str:
    digest = hashlib.sha256()
    for chunk in iter_stored_bytes(path, what):
        digest.update(chunk)
    return digest.hexdigest()[:40]


def _folder() -> Path:
    return cache_dir() / "models"


def _fetch(name: str) -> Compiled | None:
    """The entry, or None if it is absent or damaged.

    Kernels index the arrays unchecked, so every byte is verified on every load.
    """
    try:
        with open(_folder() / name, "rb") as stream:
            data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            checksum = _checksum(stream)
    except (OSError, ValueError):
        return None
    if data[:_CHECKED_FROM] == _MAGIC + _NUMBER.pack(checksum):
        end = _HEADER_FROM + _NUMBER.unpack_from(data, _CHECKED_FROM)[0]
        header = json.loads(data[_HEADER_FROM:end])
        if header["name"] == name:
            arrays = {}
            for label, dtype, shape in header["arrays"]:
                start = end + -end % _ALIGNMENT
                flat = np.frombuffer(data, dtype, int(np.prod(shape)), start)
                arrays[label], end = flat.reshape(shape), start + flat.nbytes
            with contextlib.suppress(OSError):
                os.utime(_folder() / name)
            return Compiled(header["facts"], arrays)
    log.info("%s is damaged; compiling it again", _folder() / name)
    return None


def _checksum(stream: BinaryIO) -> int:
    """Reads the file and not its map, which would stay resident whether it is used or not."""
    stream.seek(_CHECKED_FROM)
    checksum = 0
    while chunk := stream.read(_CHUNK_BYTES):
        checksum = zlib.crc32(chunk, checksum)
    return checksum


def _store(name: str, compiled: Compiled) -> bool:
    """Writes the entry if the cache folder lets it. Nothing depends on that but speed."""
    layout = [(label, array.dtype.str, array.shape) for label, array in compiled.arrays.items()]
    header = json.dumps({"name": name, "facts": compiled.facts, "arrays": layout}).encode()
    pieces: list[Any] = [_NUMBER.pack(len(header)), header]
    end = _HEADER_FROM + len(header)
    for array in compiled.arrays.values():
        pieces += [bytes(-end % _ALIGNMENT), np.ascontiguousarray(array).ravel().data]
        end += -end % _ALIGNMENT + array.nbytes
    checksum = 0
    for piece in pieces:
        checksum = zlib.crc32(piece, checksum)
    path = _folder() / name
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as stream:
            stream.writelines([_MAGIC, _NUMBER.pack(checksum), *pieces])
    except OSError as error:
        log.warning(
            "cannot keep the compiled model in %s (%s), so each run will compile it; "
            "set EXACTMT_CACHE to a writable folder with room",
            path.parent,
            error.strerror,
        )
        return False
    return True
