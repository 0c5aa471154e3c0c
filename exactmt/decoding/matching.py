"""The reachable translation closest to a reference, as a decoding problem of its own.

A word earns one point for each n-gram of the reference, up to 4 words, that it completes, and
costs a little. That is a back-off language model, so the ordinary search maximises it.
Matches are not clipped: clipping would make the score depend on the whole translation.
"""

import math
from dataclasses import replace

from exactmt.decoding.viterbi import solve_viterbi
from exactmt.model.lm.language_model import BOS, EOS, UNK, LanguageModel
from exactmt.model.option import Option
from exactmt.results import Result
from exactmt.search.space.problem import Problem
from exactmt.settings import Limits, SolveSettings

_ORDER = 4
_WORD_COST = 1.0
_TIE_BREAK = 0.01


def solve_closest(problem: Problem, reference: tuple[str, ...], limits: Limits) -> Result:
    lm = _match_model(reference)
    originals: dict[Option, Option] = {}
    kinds = set()
    for option in problem.options:
        # Options that differ only in words outside the reference match alike; the first is best.
        kind = (option.start, option.end, *map(lm.index, option.target))
        if kind not in kinds:
            kinds.add(kind)
            originals[option._replace(score=-_TIE_BREAK * math.log1p(option.rank))] = option
    matching = replace(
        problem,
        options=list(originals),
        lm=lm,
        lm_weight=1.0,
        distortion_weight=0,
        orientations=None,
    )
    result = solve_viterbi(matching, SolveSettings(solver="lattice"), limits)
    if result.derivation is None:
        return result
    return replace(result, derivation=tuple(originals[option] for option in result.derivation))


def _match_model(reference: tuple[str, ...]) -> LanguageModel:
    ngrams: dict[tuple[str, ...], tuple[float, float]] = {
        reference[start : start + size]: (size - _WORD_COST, 0.0)
        for size in range(1, _ORDER + 1)
        for start in range(len(reference) - size + 1)
    }
    ngrams |= {(UNK,): (-_WORD_COST, 0.0), (BOS,): (-_WORD_COST, 0.0), (EOS,): (0.0, 0.0)}
    return LanguageModel.from_ngrams(ngrams, _ORDER)
