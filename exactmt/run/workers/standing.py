"""Where a search that is still running stands."""

import functools
import math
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


class Reporting(functools.partial):
    """Marks a task's function as one that takes `report=`, and calls that with each `Standing`."""


@runtime_checkable
class ShowsSearches(Protocol):
    """What a progress display offers if it can show more than a count."""

    def show_searches(self, results: Sequence[Result]) -> None: ...
