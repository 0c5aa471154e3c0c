"""Picks one candidate for each sentence of an n-best list."""

import math
from dataclasses import dataclass
from numbers import Real

from exactmt.arguments import expect, refuse
from exactmt.errors import InputError
from exactmt.model.weights import GivenWeights, as_weights
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.parallel_text import check_references
from exactmt.rerank.lists.sparse import Floats, Ints
from exactmt.rerank.lists.weighting import weight_vector
from exactmt.rerank.mbr import minimum_risk
from exactmt.rerank.oracle import oracle_choice
from exactmt.rerank.statistics import GivenReferences, as_references, candidate_statistics


@dataclass(frozen=True)
class Choice:
    id: str
    translation: str
    score: float
    """The weighted sum of its features."""
    rank: int
    """Its place among the sentence's candidates in the list, from 1."""


def rerank_linear(nbest: NBestList, weights: GivenWeights | None = None) -> list[Choice]:
    """The best-scoring candidates; of equals, the first. A feature without a weight has 1."""
    scores = _scores(nbest, weights)
    return _choices(nbest, scores, nbest.best(scores))


def rerank_mbr(
    nbest: NBestList, weights: GivenWeights | None = None, *, scale: float = 1.0
) -> list[Choice]:
    """The candidates of least expected loss in BLEU, under `p = exp(scale * score) / Z`."""
    if not isinstance(scale, Real):
        refuse("scale", scale, "give a number")
    if not 0 <= scale < math.inf:
        raise InputError(f"the scale is {scale}; give a number of 0 or more")
    scores = _scores(nbest, weights)
    return _choices(nbest, scores, minimum_risk(nbest, scores, scale))


def rerank_oracle(
    nbest: NBestList,
    references: GivenReferences,
    weights: GivenWeights | None = None,
    *,
    lowercase: bool = False,
) -> list[Choice]:
    """Candidates chosen for corpus BLEU, which is at least that of `rerank_linear`."""
    scores, sets = _scores(nbest, weights), as_references(references)
    check_references(sets, len(nbest))
    statistics = candidate_statistics(nbest, sets, lowercase)
    return _choices(nbest, scores, oracle_choice(nbest, statistics, nbest.best(scores)))


def _scores(nbest: NBestList, weights: GivenWeights | None) -> Floats:
    expect(nbest=(nbest, NBestList))
    return nbest.scores(weight_vector(nbest, {} if weights is None else as_weights(weights)))


def _choices(nbest: NBestList, scores: Floats, chosen: Ints) -> list[Choice]:
    return [
        Choice(key, nbest.translations[index], float(scores[index]), int(index - start) + 1)
        for key, index, start in zip(nbest.ids, chosen, nbest.starts[:-1], strict=True)
    ]
