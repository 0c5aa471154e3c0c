"""Minimum error rate training: hill climbing on corpus BLEU by exact line searches."""

import numpy as np

from exactmt.rerank.lists.sparse import Floats
from exactmt.rerank.tuning.line_search import best_step
from exactmt.rerank.tuning.problem import TuningProblem

LEAST_GAIN = 1e-6
MOST_SPARSE = 20
"""The most sparse features to tune. Each costs two line searches a sweep, and rare ones overfit."""


def mert(problem: TuningProblem, restarts: int, rng: np.random.Generator) -> Floats:
    """The best of the climbs from the given start and from `restarts` random points."""
    points = [problem.start[problem.tuned], *rng.uniform(-1, 1, (restarts, len(problem.tuned)))]
    peaks = [_climb(problem, problem.weights_from(point), rng) for point in points]
    return max(peaks, key=problem.bleu)


def _climb(problem: TuningProblem, weights: Floats, rng: np.random.Generator) -> Floats:
    """Searches along each axis and as many random directions until none of them gains."""
    nbest, tuned = problem.nbest, problem.tuned
    bleu, scores = problem.bleu(weights), nbest.scores(weights)
    improved = True
    while improved:
        improved = False
        directions = np.zeros((2 * len(tuned), len(weights)))
        directions[:, tuned] = np.vstack([np.eye(len(tuned)), rng.normal(size=(len(tuned),) * 2)])
        for direction in rng.permutation(directions):
            step, promised = best_step(nbest, problem.statistics, scores, nbest.scores(direction))
            if promised < bleu + LEAST_GAIN:
                continue
            # Scaling shifts the balance with the untuned features, so the gain is measured anew.
            moved = problem.weights_from((weights + step * direction)[tuned])
            reached = problem.bleu(moved)
            if reached >= bleu + LEAST_GAIN:
                weights, bleu, scores, improved = moved, reached, nbest.scores(moved), True
    return weights
