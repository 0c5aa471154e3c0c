"""Checks a stored result against the model, and against the faults of the prover that wrote it.

This needs no search, so a run that the store answers loads no kernels.

    Revision  Results that are proven again          The fault
    1         By CBC or SCIP at `_LARGE_COSTS`, and  The bound did not allow for rounding.
              any score beyond 4e11
    1         Those that IRSTLM's ranking of the     IRSTLM and KENLM models shared a fingerprint,
              options could have given               so the proof may be the other's.
    1, 2      Of a Moses model, where an option has  </s> was scored after an empty last phrase.
              an empty target

A misread file needs no row: its model gets another fingerprint, so its results are not found.
"""

import math
import sys
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from exactmt.decoding import build_problem
from exactmt.model.model import Model
from exactmt.model.moses.shared_fingerprint import SharedFingerprint
from exactmt.model.option import Derivation, Option
from exactmt.results import TOLERANCE, Candidate, Proof
from exactmt.run.store.format import StoredResult
from exactmt.search.space.problem import Problem
from exactmt.search.space.tiling import best_tiling
from exactmt.settings import SearchSpace, SolveSettings

_LARGE_COSTS = {"cbc": 1e6, "scip": 5e4}
"""From here on, rounding can hide a better derivation: revision 1 let CBC keep 13 digits of a
cost, and SCIP 9."""
_LEAST_LOG_PROBABILITY = -100


class Audit:
    """`scored` is False for a search with an objective of its own, which the model cannot check."""

    def __init__(
        self, model: Model, space: SearchSpace, settings: SolveSettings, scored: bool = True
    ) -> None:
        self._model, self._space, self._settings, self._scored = model, space, settings, scored
        self._shared = SharedFingerprint(model)

    def __call__(self, result: StoredResult, revision: int) -> StoredResult:
        """`result` with the model's own options. Raises ValueError if it must be proven again."""
        problem = build_problem(self._model, result.source, self._space)
        tiling = best_tiling(problem)
        if tiling is None:
            _require(result.status == "infeasible", "the sentence has no derivation")
            _require(result.derivation is None and result.score is None, "it is damaged")
            return result
        _require(result.status == "optimal", "the sentence has a derivation")
        _require(revision >= 3 or not problem.skips_end, "it scored </s> after an empty phrase")
        if revision < 2:
            result = self._from_revision_1(result, problem)
        options = _ModelOptions(problem)
        nbest = result.nbest and tuple(
            Candidate(options.own(entry.derivation), entry.score) for entry in result.nbest
        )
        result = replace(result, source=problem.source)
        result = replace(result, derivation=options.own(result.derivation), nbest=nbest)
        if self._scored:
            self._check_scores(result, problem, problem.score(tiling))
            self._check_list(result, problem)
        return result

    def _from_revision_1(self, result: StoredResult, problem: Problem) -> StoredResult:
        derivation, proof = result.derivation or (), result.proof
        derivations = [derivation, *(entry.derivation for entry in result.nbest or ())]
        _require(
            not self._shared.casts_doubt(problem.words, self._space, derivations),
            "it may have been proven for another ranking of the options",
        )
        rounded = sys.float_info.epsilon * abs(result.score or 0) > TOLERANCE or (
            proof is not None and _largest_costs(problem) > _LARGE_COSTS.get(proof.solver, math.inf)
        )
        _require(not rounded, "its bound did not allow for the rounding of such large scores")
        # A solver was called on a program that held just the answer, and its step to the end.
        if proof is not None and 0 < proof.variables <= len(derivation) + 1:
            return replace(result, proof=Proof("presolve", 0, 0))
        return result

    def _check_scores(self, result: StoredResult, problem: Problem, rival: float) -> None:
        score, bound = result.score, result.upper_bound
        if score is None or bound is None:
            raise ValueError("it has no score")
        rescored = problem.score(result.derivation or ())
        in_sum = self._settings.objective == "marginal" and score > rescored
        _require(in_sum or _agree(score, rescored), "the model gives it another score")
        _require(_agree(bound, score) or 0 <= bound - score <= TOLERANCE, "its bound is no proof")
        _require(rival <= bound + TOLERANCE, "the model has a better derivation")

    def _check_list(self, result: StoredResult, problem: Problem) -> None:
        entries, size = result.nbest or (), self._settings.nbest or 0
        _require(min(size, 1) <= len(entries) <= size, "its list has another length")
        if not entries:
            return
        _require(
            all(_agree(entry.score, problem.score(entry.derivation)) for entry in entries),
            "the model gives its list other scores",
        )
        in_order = all(first.score >= second.score for first, second in pairwise(entries))
        _require(in_order and entries[0].score == result.score, "its list is out of order")
        if self._settings.distinct:
            translations = {entry.translation for entry in entries}
            _require(len(translations) == len(entries), "its list repeats a translation")


class _ModelOptions:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._pairs: dict[tuple[object, ...], list[Option]] = defaultdict(list)
        for option in problem.options:
            self._pairs[option[:3]].append(option)

    def own(self, derivation: Derivation | None) -> Derivation:
        """The same derivation made of the problem's options, if it is one of the problem's."""
        if derivation is None:
            raise ValueError("it has no derivation")
        own = tuple(map(self._own, derivation))
        spans = [(option.start, option.end) for option in own]
        covered = sorted(word for start, end in spans for word in range(start, end))
        _require(covered == list(range(len(self._problem.words))), "it does not cover each word")
        _require(self._problem.reordering.allows(spans), "its order is not allowed")
        return own

    def _own(self, stored: Option) -> Option:
        # A table may list a pair twice.
        alike = [option for option in self._pairs[stored[:3]] if _agree(option.score, stored.score)]
        _require(bool(alike), "it uses an option that the search space lacks")
        return stored if stored in alike else alike[0]


def _largest_costs(problem: Problem) -> float:
    """What the terms of a derivation's score may add up to, signs aside."""
    length = len(problem.words) + 1
    word = abs(problem.lm_weight * _LEAST_LOG_PROBABILITY)
    phrase = max((abs(o.score) + word * len(o.target) for o in problem.options), default=0)
    return length * (phrase + abs(problem.distortion_weight) * length)


def _agree(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-13, abs_tol=1e-7)


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
