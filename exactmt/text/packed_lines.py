"""Many short strings in one array, without an object for each."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np


class PackedLines:
    """Strings without line feeds, as UTF-8 with a line feed after each."""

    def __init__(self, codes: np.ndarray) -> None:
        self.codes = codes

    @classmethod
    def pack(cls, lines: Iterable[str]) -> "PackedLines":
        return cls(np.frombuffer("\n".join([*lines, ""]).encode(), np.uint8))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __iter__(self) -> Iterator[str]:
        return iter(self.codes.tobytes().decode().split("\n")[:-1])

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each line starts in `codes`, and where the last one ends."""
        return np.append(0, np.flatnonzero(self.codes == ord("\n")) + 1)

    def text(self, first: int, end: int) -> str:
        """The lines from `first` up to `end`, each with its line feed."""
        return str(self.codes[self.starts[first] : self.starts[end]].data, "utf-8")

    def word_counts(self) -> np.ndarray:
        """The number of words in each line, given single spaces between words."""
        spaces = np.searchsorted(np.flatnonzero(self.codes == ord(" ")), self.starts)
        return (np.diff(spaces) + (np.diff(self.starts) > 1)).astype(np.int32)
