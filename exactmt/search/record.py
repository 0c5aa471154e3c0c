"""The best derivation and the lowest upper bound so far: what a limit leaves behind."""

import functools
import math
from collections.abc import Callable
from contextvars import ContextVar

import numpy as np

from exactmt.model.option import Derivation
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.lattice import Lattice
from exactmt.search.space.problem import Problem

_AGREEMENT = 1e-7

Observer = Callable[[Derivation | None, float, float], None]
"""Is told the best derivation, its score and the upper bound, whenever one of them moves."""

observer: ContextVar[Observer | None] = ContextVar("observer", default=None)
"""Set it just before a search. The first `Record` takes it, so that inner searches stay silent."""


def take_observer() -> Observer:
    taken = observer.get()
    observer.set(None)
    return taken or (lambda derivation, score, upper_bound: None)


class Record:
    def __init__(self, problem: Problem) -> None:
        self._score_of = functools.lru_cache(8)(problem.score)
        self._report = take_observer()
        self.derivation: Derivation | None = None
        self.score = -math.inf
        self.upper_bound = math.inf
        self.path: Lattice | None = None
        """The best derivation that was found as a path. A proof rests on this one."""
        self.path_score = -math.inf
        self.margin = 0.0
        """How far below `path` its rivals are still wanted."""

    @property
    def wanted(self) -> float:
        """The least score that is still of interest."""
        return self.better - self.margin

    @property
    def safe_floor(self) -> float:
        """A floor that spares all further rounds: `wanted`, or just below a better derivation.

        Such a derivation came from a heuristic, and a lattice has yet to find it as a path.
        """
        below = self.score - _AGREEMENT * (1 + abs(self.score)) - self.margin
        return max(self.wanted, below) if below < self.upper_bound else self.wanted

    @property
    def better(self) -> float:
        """The least score that improves on `path`. Ties need no search."""
        score = self.path_score
        return -math.inf if self.path is None else score + 1e-7 + 1e-10 * abs(score)

    @property
    def gap(self) -> float:
        return self.upper_bound - self.score

    @property
    def is_closed(self) -> bool:
        return self.upper_bound <= self.better

    def offer(self, derivation: Derivation) -> float:
        score = self._score_of(derivation)
        if score > self.score:
            self.derivation, self.score = derivation, score
            self._report(derivation, score, self.upper_bound)
        return score

    def offer_path(self, path: Lattice | None, coverage: Coverage) -> None:
        if path is None or (claimed := float(path.score.sum())) <= self.path_score:
            return
        score = self.offer(coverage.derivation(path))
        if abs(score - claimed) > _AGREEMENT * (1 + np.abs(path.score).sum()):
            raise AssertionError(f"the search scored a derivation {claimed}, the model {score}")
        self.path, self.path_score = path, claimed

    def adopt(self, path: Lattice, coverage: Coverage, tie: float) -> bool:
        """Makes `path` the result, unless a known derivation beats it by more than `tie`."""
        derivation = coverage.derivation(path)
        if (score := self._score_of(derivation)) < self.score - tie:
            return False
        self.derivation, self.score = derivation, score
        return True

    def forget_path(self) -> None:
        """Needed before searching another space, whose paths are numbered differently."""
        self.path, self.path_score = None, -math.inf

    def forget_derivation(self) -> None:
        self.derivation, self.score = None, -math.inf

    def checked_bound(self) -> float | None:
        if self.gap < -_AGREEMENT * (1 + abs(self.score)):
            raise AssertionError(f"the bound {self.upper_bound} is below the score {self.score}")
        return max(self.upper_bound, self.score) if self.upper_bound < math.inf else None

    def bound(self, upper_bound: float) -> None:
        self.upper_bound = min(self.upper_bound, upper_bound)
        self._report(self.derivation, self.score, self.upper_bound)
