"""Minimum Bayes risk: the candidate that agrees best with the others that the model believes in."""

from collections.abc import Sequence

import numpy as np

from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Floats, Ints
from exactmt.rerank.statistics import (
    ORDER,
    REFERENCE_LENGTH,
    TOTALS,
    count_ngrams,
    sentence_bleu,
)

BLOCK = 256
"""Candidates that are compared with all the others at once; this bounds the memory."""


def minimum_risk(nbest: NBestList, scores: Floats, scale: float) -> Ints:
    """Each sentence's candidate of the highest expected sentence BLEU.

    A candidate is taken to be the reference with a probability in proportion to
    `exp(scale * score)`. Of the candidates with the winning text, the best-scoring is chosen.
    """
    chosen = []
    for sentence in nbest.sentences():
        ranking = sentence.start + np.argsort(-scores[sentence], kind="stable")
        with np.errstate(over="ignore"):  # Minus infinity gives the right mass, 0.
            mass = np.exp(scale * (scores[ranking] - scores[ranking[0]]))
        posterior: dict[str, float] = {}
        for candidate, share in zip(ranking, mass / mass.sum(), strict=True):
            text = nbest.translations[candidate]
            posterior[text] = posterior.get(text, 0.0) + share
        gains = expected_bleu(list(posterior), np.array(list(posterior.values())))
        # Rounding must not settle a tie: that is left to the model score.
        winner = list(posterior)[np.argmax(gains >= gains.max() - 1e-9)]
        chosen.append(next(c for c in ranking if nbest.translations[c] == winner))
    return np.array(chosen)


def expected_bleu(translations: Sequence[str], posterior: Floats) -> Floats:
    """Each translation's sentence BLEU against every one of them, averaged under `posterior`."""
    sentences = [translation.split() for translation in translations]
    lengths = np.array([len(words) for words in sentences])
    occurrences = _occurrences(sentences)
    gains = []
    for start in range(0, len(sentences), BLOCK):
        block = slice(start, start + BLOCK)
        statistics = np.empty((len(lengths[block]), len(lengths), REFERENCE_LENGTH + 1), np.int64)
        for n, matrix in enumerate(occurrences):
            statistics[..., n] = matrix[block] @ matrix.T
        statistics[..., TOTALS] = np.maximum(lengths[block, None, None] - np.arange(ORDER), 0)
        statistics[..., REFERENCE_LENGTH] = lengths
        gains.append(sentence_bleu(statistics) @ posterior)
    return np.concatenate(gains)


def _occurrences(sentences: Sequence[Sequence[str]]) -> list[np.ndarray]:
    """For each order, a 0/1 matrix that says which sentence has an n-gram for the k-th time.

    The product of two rows is then their number of clipped matches.
    """
    holders: list[dict[tuple[tuple[str, ...], int], list[int]]] = [{} for _ in range(ORDER)]
    for row, words in enumerate(sentences):
        for ngram, count in count_ngrams(words).items():
            for time in range(count):
                holders[len(ngram) - 1].setdefault((ngram, time), []).append(row)
    matrices = [np.zeros((len(sentences), len(columns)), np.float32) for columns in holders]
    for matrix, columns in zip(matrices, holders, strict=True):
        for column, rows in enumerate(columns.values()):
            matrix[rows, column] = 1
    return matrices
