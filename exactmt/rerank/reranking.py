"""Picks one candidate for each sentence of an n-best list."""

import math
from dataclasses import dataclass
from numbers import Real

from exactmt.arguments import expect, refuse
from exactmt.errors import InputError
from exactmt.model.weights import GivenWeights, as_weights
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Floats, Ints
from exactmt.rerank.lists.weighting import weight_vector
from exactmt.rerank.mbr import minimum_risk
from exactmt.rerank.oracle import oracle_choice
from exactmt.rerank.statistics import GivenReferences, as_references, candidate_statistics


@dataclass(frozen=True)
class Choice:
    """The candidate that was picked for the sentence `id`."""

    id: str
    translation: str
    score: float
    """The weighted sum of its features."""
    rank: int
    """Its place among the sentence's candidates in the list, from 1."""


def rerank_linear(nbest: NBestList, weights: GivenWeights | None = None) -> list[Choice]:
    """Picks the candidates with the highest weighted sum of features; of equals, the first.

    Args:
        nbest: The candidates, from `read_nbest`.
        weights: By feature name; one number serves all of a feature's values. A feature without
            a weight has 1, but a sparse one has 0 once any weight is given.

    Returns:
        One choice for each sentence, in the order of the list.
    """
    scores = _scores(nbest, weights)
    return _choices(nbest, scores, nbest.best(scores))


def rerank_mbr(
    nbest: NBestList, weights: GivenWeights | None = None, *, scale: float = 1.0
) -> list[Choice]:
    """Picks by minimum Bayes risk: the highest expected sentence BLEU against the others.

    Args:
        nbest: The candidates, from `read_nbest`.
        weights: As for `rerank_linear`.
        scale: A candidate's probability is in proportion to `exp(scale * score)`.

    Returns:
        One choice for each sentence, in the order of the list.
    """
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
    """Picks for corpus BLEU, until no change of one sentence raises it.

    Args:
        nbest: The candidates, from `read_nbest`.
        references: One or more sets, each with a reference for every sentence.
        weights: As for `rerank_linear`, whose BLEU the result reaches at least.
        lowercase: Whether BLEU ignores letter case.

    Returns:
        One choice for each sentence, in the order of the list.
    """
    scores, sets = _scores(nbest, weights), as_references(references, len(nbest))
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
