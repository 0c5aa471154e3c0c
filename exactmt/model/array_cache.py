"""Compiled models in the cache folder: named arrays, checked and then memory-mapped.

A file is the magic line, a CRC-32 of all that follows, the length of a JSON header, the header,
and the arrays, each aligned to 64 bytes.
"""

import hashlib
import json
import logging
import mmap
import os
import struct
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exactmt.model.files import cache_dir, replacing
from exactmt.model.streams import iter_stored_bytes

logger = logging.getLogger("exactmt")

_MAGIC = b"exactmt arrays 1\n"
_NUMBER = struct.Struct("<I")
_CHECKED_FROM = len(_MAGIC) + _NUMBER.size
_HEADER_FROM = _CHECKED_FROM + _NUMBER.size
_ALIGNMENT = 64


class Compiled(NamedTuple):
    facts: dict[str, Any]
    arrays: Mapping[str, np.ndarray]


def content_key(path: str | Path, what: str) -> str | None:
    """A hash of the file's bytes, or None for stdin or a pipe, which can be read only once."""
    if str(path) == "-" or not os.path.isfile(path):
        return None
    digest = hashlib.sha256()
    for chunk in iter_stored_bytes(path, what):
        digest.update(chunk)
    return digest.hexdigest()


def entry_path(name: str) -> Path:
    return cache_dir() / "models" / name


def fetch(name: str) -> Compiled | None:
    """The entry, or None if it is absent or damaged.

    Kernels index the arrays unchecked, so every byte is verified on every load.
    """
    try:
        with open(entry_path(name), "rb") as stream:
            data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None
    if data[:_CHECKED_FROM] == _MAGIC + _NUMBER.pack(zlib.crc32(memoryview(data)[_CHECKED_FROM:])):
        end = _HEADER_FROM + _NUMBER.unpack_from(data, _CHECKED_FROM)[0]
        header = json.loads(data[_HEADER_FROM:end])
        if header["name"] == name:
            arrays = {}
            for label, dtype, shape in header["arrays"]:
                start = end + -end % _ALIGNMENT
                flat = np.frombuffer(data, dtype, int(np.prod(shape)), start)
                arrays[label], end = flat.reshape(shape), start + flat.nbytes
            return Compiled(header["facts"], arrays)
    logger.info("%s is damaged; compiling it again", entry_path(name))
    return None


def store(name: str, compiled: Compiled) -> None:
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
    path = entry_path(name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as stream:
            stream.writelines([_MAGIC, _NUMBER.pack(checksum), *pieces])
    except OSError as error:
        logger.warning(
            "cannot keep the compiled model in %s (%s), so each run will compile it; "
            "set EXACTMT_CACHE to a writable folder with room",
            path.parent,
            error.strerror,
        )


def pack_lines(lines: Iterable[str]) -> np.ndarray:
    return np.frombuffer("\n".join([*lines, ""]).encode(), np.uint8)


def unpack_lines(array: np.ndarray) -> list[str]:
    return array.tobytes().decode().split("\n")[:-1]
