"""Forced decoding: the best derivation of a given translation, and the sum over them all."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from exactmt.model.option import Derivation
from exactmt.results import Score
from exactmt.search.bounds.enumeration import enumerate_derivations
from exactmt.search.bounds.refinement import Refinement
from exactmt.search.budget import Budget, LimitReached, OutOfMemory
from exactmt.search.forced import exact_lattice, forced_lattice, phrase_places, summed_score
from exactmt.search.heuristics.bundle import Bundle
from exactmt.search.parameters import DEFAULTS
from exactmt.search.record import Record
from exactmt.search.space.coverage import Coverage, build_coverage
from exactmt.search.space.lattice import Lattice
from exactmt.search.space.problem import Problem
from exactmt.search.space.tiling import best_tiling
from exactmt.settings import Limits


class Forced:
    """A problem confined to one translation."""

    def __init__(self, problem: Problem, target: tuple[str, ...], budget: Budget) -> None:
        longest = max((len(option.target) for option in problem.options), default=0)
        places = phrase_places(target, longest)
        matching = [option for option in problem.options if option.target in places]
        self._problem, self._target = replace(problem, options=matching), target
        self._budget = budget
        self.record = Record(problem)

    @cached_property
    def _lattice(self) -> tuple[Lattice, Coverage] | None:
        if not self._problem.options or best_tiling(self._problem) is None:
            return None
        coverage = build_coverage(self._problem, "forced")
        return forced_lattice(self._problem, coverage, self._target, self._budget), coverage

    def find_best(self) -> None:
        """Leaves the best derivation in `record`, or none if the translation is unreachable."""
        problem = self._problem
        if not problem.words and not self._target:
            self.record.offer(())
        if (built := self._lattice) is None or not built[0].size:
            return
        lattice, coverage = built
        scores = np.unique(lattice.score[lattice.slot < coverage.slots])
        unit = float(scores[-1] - np.median(scores)) or 1.0
        ending = lattice.score[lattice.slot == coverage.slots].min(initial=0.0)
        worst = len(problem.words) * min(0.0, scores[0]) + ending - 1
        bundle = Bundle(coverage, np.zeros(len(coverage.demand)), unit)
        whole = Refinement(lattice, coverage, problem.reordering, bundle, self._budget, DEFAULTS)
        for _ in range(1 + len(problem.words) // 10):
            floor, path = whole.reprice(worst)
        self.record.offer_path(path, coverage)
        self.record.bound(floor)
        # Hopeful floors keep the lattice small until a derivation is known.
        depth = unit / 4
        while floor > worst and not self.record.is_closed:
            floor, depth = max(floor - depth, worst), 1.5 * depth
            part = Refinement(
                whole.lattice, coverage, problem.reordering, bundle.copy(), self._budget, DEFAULTS
            )
            part.narrow(self.record, floor)
            if floor <= self.record.better:
                return

    def derivations(self) -> Iterator[tuple[float, Derivation]]:
        """Each derivation with its score, best first."""
        if (built := self._lattice) is None or not built[0].size:
            return
        exact = exact_lattice(built[0], self._problem, built[1], self._budget)
        if exact.size:
            yield from enumerate_derivations(exact, built[1], False, self._budget)

    def summed(self) -> float:
        if not self._problem.words:
            return self.record.score
        if (built := self._lattice) is None:
            return -math.inf
        return summed_score(built[0], self._problem, built[1], self._budget)


def score_translation(problem: Problem, target: tuple[str, ...], limits: Limits) -> Score:
    score = Score(problem.source, " ".join(target), "undecided", problem.lm.score(target))
    with Budget(limits) as budget:
        forced = Forced(problem, target, budget)
        record = forced.record
        try:
            forced.find_best()
            if record.derivation is None:
                return replace(score, status="unreachable", note=_why_unreachable(problem, target))
            score = replace(score, viterbi=record.score, lm=problem.lm_score(record.derivation))
            score = replace(score, status="scored", marginal=max(forced.summed(), record.score))
        except LimitReached as limit:
            score = replace(score, note=str(limit))
        except MemoryError:
            score = replace(score, note=str(OutOfMemory()))
    return replace(score, derivation=record.derivation)


def _why_unreachable(problem: Problem, target: tuple[str, ...]) -> str:
    produced = {word for option in problem.options for word in option.target}
    for word in target:
        if word not in produced:
            return f'no option produces "{word}"'
    return "no choice and order of phrases produces it"
