"""A mapped KenLM file: its header, and its sections one after another."""

import mmap
import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from exactmt.errors import InputError
from exactmt.model.lm.language_model import MAX_ORDER

MAGIC = b"mmap lm http://kheafield.com/code "
REBUILD = "build it again with a current build_binary, or give the ARPA file"
PROBING, WITH_REST_COSTS, TRIE, QUANTISED, COMPRESSED, QUANTISED_AND_COMPRESSED = range(6)

_VERSION = 5
# Sample numbers follow the magic line, to show the byte order and padding of the writer.
_OPENING = struct.pack(
    "<56s3f3IQ", MAGIC + b"format version %d\n" % _VERSION, 0, 1, -0.5, 1, 2**32 - 1, 0, 1
)
_PARAMETERS = struct.Struct("<B3xfI?3xI")
_CHECKED_AT_ONCE = 1 << 17
_KEPT_BYTES = 50_000_000


def is_kenlm_binary(path: str | Path) -> bool:
    try:
        with open(path, "rb") as stream:
            return stream.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


class BinaryFile:
    """Hands out the file's bytes in order, and never any beyond its end."""

    def __init__(self, path: str | Path) -> None:
        self.path, self._full_path = path, os.path.abspath(path)
        try:
            with open(path, "rb") as stream:
                self._stamp = _stamp(os.fstat(stream.fileno()))
                self.data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError as error:
            fix = "check its permissions, and any limit on address space (ulimit -v)"
            raise self.error(f"cannot be mapped ({error.strerror}); {fix}") from error
        self.position = 0
        self._read_opening()
        self.order, self.buckets_per_entry, self.layout, self.has_words, version = (
            _PARAMETERS.unpack(self.take("u1", _PARAMETERS.size).tobytes())
        )
        if self.layout == WITH_REST_COSTS:
            raise self.error(
                "has rest costs, by which Moses would keep other options; build it again without -r"
            )
        if self.layout > QUANTISED_AND_COMPRESSED:
            raise self.error(f"has the unknown data structure {self.layout}; {REBUILD}")
        self.expect_version("data structure", version, int(self.layout != PROBING))
        if not 2 <= self.order <= MAX_ORDER:
            raise self.error(f"has order {self.order}; give one of order 2 to {MAX_ORDER}")
        self.counts: list[int] = self.take("<u8", self.order).tolist()
        self.require(0 < self.counts[0] < 2**32 and max(self.counts) < 2**48, "its header")
        self.position += -self.position % 8

    def take(self, dtype: np.dtype | str, count: int) -> np.ndarray:
        start, self.position = self.position, self.position + np.dtype(dtype).itemsize * count
        if self.position > len(self.data):
            raise self.cut_off()
        return np.frombuffer(self.data, dtype, count, start)

    def stretches(self, count: int) -> Iterator[np.ndarray]:
        """The numbers below `count`, in pieces, for a pass that leaves little in memory."""
        for first in range(0, count, _CHECKED_AT_ONCE):
            yield np.arange(first, min(first + _CHECKED_AT_ONCE, count))
            self.release()

    def release(self) -> None:
        """Leaves the pages read so far to the system's cache, for Dask counts them as memory."""
        if len(self.data) > _KEPT_BYTES and hasattr(mmap, "MADV_DONTNEED"):
            self.data.madvise(mmap.MADV_DONTNEED)

    def require_unchanged(self) -> None:
        """Only the content that was checked may be read, and a page that is gone would crash."""
        try:
            stamp = _stamp(os.stat(self._full_path))
        except OSError:
            return  # A mapping outlives its file's name.
        if stamp != self._stamp:
            raise self.error("changed while it was in use; run again once it is written")

    def expect_version(self, part: str, found: int, known: int) -> None:
        if found != known:
            raise self.error(f"has {part} version {found}, and only {known} is read; {REBUILD}")

    def require(self, sound: bool | np.bool_, part: str) -> None:
        if not sound:
            raise self.error(f"is damaged in {part}; copy or build it again")

    def cut_off(self) -> InputError:
        return self.error(f"is cut off after {len(self.data):,} bytes; copy or build it again")

    def error(self, problem: str) -> InputError:
        return InputError(f"the KenLM binary file {problem}", self.path)

    def _read_opening(self) -> None:
        line = self.data[len(MAGIC) : len(_OPENING)]
        if line.startswith(b"incomplete"):
            raise self.error("is incomplete, for build_binary did not finish; build it again")
        if version := re.match(rb"format version ([0-9]+)\n", line):
            self.expect_version("format", int(version[1]), _VERSION)
        if self.take("u1", len(_OPENING)).tobytes() != _OPENING:
            raise self.error(f"is damaged, or from a big-endian or old 32-bit machine; {REBUILD}")


def _stamp(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns
