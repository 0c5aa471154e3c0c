"""Pairwise ranking optimisation: logistic regression on pairs that BLEU tells apart."""

import numpy as np

from exactmt.rerank.nbest import Floats
from exactmt.rerank.problem import TuningProblem
from exactmt.rerank.statistics import corpus_bleu, sentence_bleu

DRAWN_PAIRS = 5000
KEPT_PAIRS = 200
ROUNDS = 10
STEP = 0.3
"""The share of a new fit in the weights. Whole steps swing between too short and too long."""
RIDGE = 1.0


def pro(problem: TuningProblem, rng: np.random.Generator) -> Floats:
    """The weights of the round with the highest corpus BLEU, or the start if none beats it.

    The first round ranks pairs by sentence BLEU, which misjudges length and counts a short
    sentence like a long one. Later rounds rank them by their effect on the corpus score.
    """
    start = problem.weights_from(problem.start[problem.tuned])
    rounds = [start, _fit(problem, sentence_bleu(problem.statistics), rng)]
    for _ in range(ROUNDS - 1):
        fitted = _fit(problem, _bleu_in_context(problem, rounds[-1]), rng)
        mixed = (1 - STEP) * rounds[-1] + STEP * fitted
        rounds.append(problem.weights_from(mixed[problem.tuned]))
    return max(rounds, key=problem.bleu)


def _bleu_in_context(problem: TuningProblem, weights: Floats) -> Floats:
    """Corpus BLEU if each candidate in turn replaced its sentence's present choice."""
    nbest, statistics = problem.nbest, problem.statistics
    chosen = statistics[nbest.best(nbest.scores(weights))]
    return corpus_bleu(chosen.sum(axis=0) - chosen[nbest.owners] + statistics)


def _fit(problem: TuningProblem, quality: Floats, rng: np.random.Generator) -> Floats:
    differences = sample_differences(problem, quality, rng)
    if not differences.any():
        return problem.start
    # Features differ in their units, and the ridge must not favour those with large ones.
    spread = np.sqrt((differences**2).mean(axis=0))
    spread[spread == 0] = 1
    return problem.weights_from(fit_logistic(differences / spread) / spread)


def sample_differences(problem: TuningProblem, quality: Floats, rng: np.random.Generator) -> Floats:
    """Better minus worse features, for each sentence's drawn pairs that lie furthest apart."""
    tuned = problem.nbest.values[:, problem.tuned]
    untuned = np.delete(problem.nbest.values, problem.tuned, axis=1)
    differences = []
    for sentence in problem.nbest.sentences():
        # Without replacement, or a short list would give one pair over and over.
        size = sentence.stop - sentence.start
        pairs = rng.choice(size * size, min(size * size, DRAWN_PAIRS), replace=False)
        one, other = sentence.start + pairs // size, sentence.start + pairs % size
        gap = quality[one] - quality[other]
        # A pair that an untuned feature tells apart says nothing about the tuned ones.
        gap[(untuned[one] != untuned[other]).any(axis=1)] = 0
        kept = np.argsort(-np.abs(gap), kind="stable")[:KEPT_PAIRS]
        kept = kept[gap[kept] != 0]
        differences.append(np.sign(gap[kept])[:, None] * (tuned[one[kept]] - tuned[other[kept]]))
    return np.concatenate(differences)


def fit_logistic(rows: Floats) -> Floats:
    """Minimises `sum(log(1 + exp(-rows @ w))) + RIDGE / 2 * w @ w` by damped Newton steps."""

    def loss(weights: Floats) -> float:
        return float(np.logaddexp(0, -rows @ weights).sum() + RIDGE / 2 * weights @ weights)

    weights = np.zeros(rows.shape[1])
    for _ in range(100):
        wrong = np.exp(-np.logaddexp(0, rows @ weights))
        gradient = RIDGE * weights - wrong @ rows
        hessian = (rows.T * (wrong * (1 - wrong))) @ rows + RIDGE * np.eye(len(weights))
        step = np.linalg.solve(hessian, gradient)
        current = loss(weights)
        while loss(weights - step) > current:
            step /= 2
        weights = weights - step
        if np.abs(step).max() < 1e-9:
            break
    return weights
