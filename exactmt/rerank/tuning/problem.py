"""What MERT and PRO share: the list, its BLEU statistics, and which weights may move."""

from dataclasses import dataclass

import numpy as np

from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Floats, Ints
from exactmt.rerank.statistics import bleu_of_choice


@dataclass(frozen=True, eq=False)
class TuningProblem:
    nbest: NBestList
    statistics: Ints
    start: Floats
    tuned: Ints
    """The columns to tune. The others keep their weights from `start`."""
    norm: float
    """The sum of the tuned weights' magnitudes.

    BLEU does not depend on it, but a decoder does: it sets the tuned features against the others.
    """

    def weights_from(self, tuned_weights: Floats) -> Floats:
        """A whole weight vector whose tuned part is the given one, brought to scale."""
        weights = self.start.copy()
        size = np.abs(tuned_weights).sum()
        weights[self.tuned] = tuned_weights / (size or 1) * self.norm
        return weights

    def bleu(self, weights: Floats) -> float:
        return bleu_of_choice(self.statistics, self.nbest.best(self.nbest.scores(weights)))
