"""The rules that say in which orders phrases may be translated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

Span = tuple[int, int]


@dataclass(frozen=True)
class Reordering:
    kind: str
    """`free`, `monotone`, `swap`, `ibm` or `distortion`."""
    limit: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        kind, _, limit = text.partition(":")
        return cls(kind, int(limit or 0))

    def simplified(self, length: int) -> "Reordering":
        """The simplest rule with the same orders on a sentence of `length` words."""
        if self.kind == "distortion" and self.limit >= length:
            return Reordering("free")
        if self.kind == "distortion" and self.limit == 0:
            return Reordering("monotone")
        return self

    def allows(self, spans: Sequence[Span]) -> bool:
        """Whether spans that tile a sentence may be translated in this order."""
        if self.kind == "free":
            return True
        if self.kind == "distortion":
            ends = [0, *(end for _, end in spans)]
            jumps = (abs(start - end) for (start, _), end in zip(spans, ends, strict=False))
            return all(jump <= self.limit for jump in jumps) and self.stranded_word(spans) is None
        place = {span: index for index, span in enumerate(sorted(spans))}
        moves = [place[span] - step for step, span in enumerate(spans)]
        if self.kind == "monotone":
            return not any(moves)
        if self.kind == "swap":
            return all(abs(move) <= 1 for move in moves)
        return all(move <= 1 for move in moves)

    def stranded_word(self, spans: Sequence[Span]) -> int | None:
        """The first gap that a phrase leaves further behind than the distortion limit."""
        if self.kind != "distortion":
            return None
        covered: set[int] = set()
        gap = 0
        for start, end in spans:
            if start != gap and end - gap > self.limit:
                return gap
            covered.update(range(start, end))
            while gap in covered:
                gap += 1
        return None
