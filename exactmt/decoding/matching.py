"""The reachable translation closest to some references, as a decoding problem of its own.

Unclipped, the points of closeness.py are a back-off language model, which the ordinary graph
can hold. Clipping is then one more set of constraints on its paths.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactmt.decoding.attempt import Attempt, attempt
from exactmt.model.lm.language_model import BOS, EOS, UNK, LanguageModel
from exactmt.model.option import Derivation, Option, target_words
from exactmt.results import Proof, Result
from exactmt.search.closest.clipped_search import ClippedSearch
from exactmt.search.closest.closeness import MATCH, ORDER, WORD_COST, Closeness, Words
from exactmt.search.space.coverage import build_coverage
from exactmt.search.space.encoding import Encoding
from exactmt.search.space.problem import Problem
from exactmt.search.space.reordering import DistortionLimit
from exactmt.settings import Limits

_LONG_SENTENCE = 30
_SHORT_JUMP = 6


@dataclass(frozen=True, kw_only=True)
class _Matching(Problem):
    closeness: Closeness

    def score(self, derivation: Derivation) -> float:
        super().score(derivation)  # Checks that it is legal.
        return float(self.closeness.points(target_words(derivation)))


def solve_closest(problem: Problem, references: Sequence[Words], limits: Limits) -> Result:
    closeness = Closeness([_plain(reference) for reference in references])
    lm = _match_model(closeness)
    originals: dict[Option, Option] = {}
    kinds = set()
    for option in problem.options:
        # Options that differ only in words outside the references match alike; the first is best.
        target = _plain(option.target)
        kind = (option.start, option.end, *map(lm.index, target))
        if kind not in kinds:
            kinds.add(kind)
            originals[option._replace(target=target, score=0.0)] = option
    matching = _Matching(
        words=problem.words,
        options=list(originals),
        lm=lm,
        lm_weight=1.0,
        distortion_weight=0,
        reordering=problem.reordering,
        line=problem.line,
        closeness=closeness,
    )
    result = attempt(matching, limits, lambda state: _search(state, closeness))
    if result.derivation is None:
        return result
    return replace(result, derivation=tuple(originals[option] for option in result.derivation))


def _search(state: Attempt, closeness: Closeness) -> None:
    problem, record, budget = state.problem, state.record, state.budget
    state.proof = Proof("lattice", 0, 0)
    encoding = state.encode("words")
    record.bound(math.floor(record.upper_bound))
    rule = problem.reordering
    far = rule.any_order or (rule.jump_limit or 0) > _SHORT_JUMP
    if far and len(problem.words) >= _LONG_SENTENCE:
        # The whole lattice may not fit the limits, so a part of it gives a derivation first.
        near = replace(problem, reordering=DistortionLimit(_SHORT_JUMP).with_walls(rule.walls))
        part = Encoding(near, build_coverage(near, "none"), budget)
        ClippedSearch.of(part, closeness, budget).approach(record)
    ClippedSearch.of(encoding, closeness, budget).prove(record)


def _plain(words: Words) -> Words:
    """To BLEU, the LM's own symbols are words like any other. No text can spell these."""
    return tuple(f"{word} " if word in (BOS, EOS, UNK) else word for word in words)


def _match_model(closeness: Closeness) -> LanguageModel:
    """A word earns its longest n-gram in the references, and with it each shorter one."""
    ngrams = {gram: (MATCH * len(gram) - WORD_COST, 0.0) for gram in closeness.quota if gram}
    ngrams |= {(UNK,): (-WORD_COST, 0.0), (BOS,): (0, 0.0), (EOS,): (0, 0.0)}
    return LanguageModel.from_ngrams(ngrams, ORDER)
