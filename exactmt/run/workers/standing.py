"""Where a search that is still running stands."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from exactmt.model.option import Derivation
from exactmt.results import Result


class Standing(NamedTuple):
    source: str
    derivation: Derivation | None
    score: float
    upper_bound: float

    def result(self) -> Result:
        score = None if self.derivation is None else self.score
        bound = max(self.score, self.upper_bound) if self.upper_bound < math.inf else None
        note = "the search was interrupted"
        return Result(self.source, "feasible", self.derivation, score, bound, note=note)


latest: deque[Standing] = deque(maxlen=1)
"""The search in this process puts its news here, and a pool's worker sends it on."""


@runtime_checkable
class ShowsSearches(Protocol):
    """What a progress display offers if it can show more than a count."""

    def show_searches(self, results: Sequence[Result]) -> None: ...
