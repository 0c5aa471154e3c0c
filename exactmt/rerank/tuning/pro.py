"""Pairwise ranking optimisation: logistic regression on pairs that BLEU tells apart."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exactmt.rerank.lists.sparse import Floats, SparseMatrix
from exactmt.rerank.statistics import corpus_bleu, sentence_bleu
from exactmt.rerank.tuning.problem import TuningProblem

DRAWN_PAIRS = 5000
KEPT_PAIRS = 200
ROUNDS = 10
STEP = 0.3
"""The share of a new fit in the weights. Whole steps swing between too short and too long."""
RIDGE = 1.0

Rows = Floats | SparseMatrix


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
    if isinstance(differences, SparseMatrix):
        if not len(differences.values):
            return problem.start
        # By the entries alone, so that the ridge holds a rare feature back.
        sizes = differences.column_sizes()
        scaled = replace(differences, values=differences.values / sizes[differences.columns])
        return problem.weights_from(fit_logistic(scaled) / sizes)
    if not differences.any():
        return problem.start
    # Features differ in their units, and the ridge must not favour those with large ones.
    spread = np.sqrt((differences**2).mean(axis=0))
    spread[spread == 0] = 1
    return problem.weights_from(fit_logistic(differences / spread) / spread)


def sample_differences(problem: TuningProblem, quality: Floats, rng: np.random.Generator) -> Rows:
    """Better minus worse features, for each sentence's drawn pairs that lie furthest apart."""
    nbest, width = problem.nbest, problem.nbest.values.shape[1]
    dense, sparse = np.split(problem.tuned, [np.searchsorted(problem.tuned, width)])
    untuned = np.delete(nbest.values, dense, axis=1)
    ranked = []
    for sentence in nbest.sentences():
        # Without replacement, or a short list would give one pair over and over.
        size = sentence.stop - sentence.start
        pairs = rng.choice(size * size, min(size * size, DRAWN_PAIRS), replace=False)
        one, other = sentence.start + pairs // size, sentence.start + pairs % size
        gap = quality[one] - quality[other]
        # A pair that an untuned feature tells apart says nothing about the tuned ones.
        gap[(untuned[one] != untuned[other]).any(axis=1)] = 0
        kept = np.argsort(-np.abs(gap), kind="stable")[:KEPT_PAIRS]
        kept = kept[gap[kept] != 0]
        ranked.append(np.where(gap > 0, [one, other], [other, one])[:, kept])
    better, worse = np.concatenate(ranked, axis=1)
    differences = (nbest.values[better] - nbest.values[worse])[:, dense]
    if nbest.sparse is None or not len(sparse):
        return differences
    rare = nbest.sparse.differences(better, worse).take_columns(sparse - width)
    return SparseMatrix.from_dense(differences).plus(rare, shift=len(dense))


def fit_logistic(rows: Rows) -> Floats:
    """Minimises `sum(log(1 + exp(-rows @ w))) + RIDGE / 2 * w @ w` by damped Newton steps."""

    def loss(weights: Floats) -> float:
        return float(np.logaddexp(0, -(rows @ weights)).sum() + RIDGE / 2 * weights @ weights)

    weights = np.zeros(rows.shape[1])
    least_step = 1e-3 if isinstance(rows, SparseMatrix) else 1e-9
    for _ in range(100):
        wrong = np.exp(-np.logaddexp(0, rows @ weights))
        step = _newton_step(rows, wrong * (1 - wrong), RIDGE * weights - wrong @ rows)
        current = loss(weights)
        while loss(weights - step) > current:
            step /= 2
        weights = weights - step
        if np.abs(step).max() < least_step:
            break
    return weights


def _newton_step(rows: Rows, curvature: Floats, gradient: Floats) -> Floats:
    if not isinstance(rows, SparseMatrix):
        hessian = (rows.T * curvature) @ rows + RIDGE * np.eye(len(gradient))
        return np.asarray(np.linalg.solve(hessian, gradient), np.float64)
    # The Hessian of thousands of columns is never built.
    diagonal = curvature @ replace(rows, values=rows.values**2) + RIDGE
    return _conjugate_gradients(
        lambda vector: (curvature * (rows @ vector)) @ rows + RIDGE * vector, diagonal, gradient
    )


def _conjugate_gradients(
    times_matrix: Callable[[Floats], Floats], diagonal: Floats, target: Floats
) -> Floats:
    """Roughly solves `matrix @ x = target`, preconditioned by the matrix's diagonal."""
    solution, residual = np.zeros(len(target)), target
    direction = residual / diagonal
    size = first_size = residual @ direction
    for _ in range(50):
        if size <= 0.01 * first_size:
            break
        image = times_matrix(direction)
        length = size / (direction @ image)
        solution, residual = solution + length * direction, residual - length * image
        before, size = size, residual @ (residual / diagonal)
        direction = residual / diagonal + size / before * direction
    return solution
