"""The bootstrap over sentences: how far a corpus score, or a difference of two, is chance.

A metric is given as statistics, a row for each sentence, and as a function of their sums.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from exactmt.rerank.lists.sparse import Floats, Ints
from exactmt.rerank.settings import check_at_least
from exactmt.rerank.statistics import corpus_bleu

Metric = Callable[[Ints], Floats]
"""The score of each row of summed statistics."""

RESAMPLES = 2000
SIGNIFICANCE_LEVEL = 0.05
FEWEST_SENTENCES = 10
"""Resampling fewer sentences than this understates the noise: one sentence shows none at all."""


def is_significant(p_value: float | None) -> bool:
    return p_value is not None and p_value < SIGNIFICANCE_LEVEL


@dataclass(frozen=True)
class Difference:
    """A system's BLEU minus that of the system named `baseline`."""

    baseline: str
    bleu: float
    p_value: float | None
    """Two-sided, by the paired bootstrap; None with too few sentences."""
    baseline_bleu: float | None = None
    interval: tuple[float, float] | None = None
    """The 95% confidence interval of the difference."""

    @classmethod
    def of(cls, ours: Ints, theirs: Ints, baseline: str, seed: int = 0) -> "Difference":
        """From the BLEU statistics of the two systems."""
        bleu, baseline_bleu = (float(corpus_bleu(each.sum(axis=0))) for each in (ours, theirs))
        p_value, interval = paired_test(ours, theirs, corpus_bleu, seed)
        return cls(baseline, bleu - baseline_bleu, p_value, baseline_bleu, interval)

    @property
    def difference(self) -> float:
        """`bleu`, under its name in the JSON of `exactmt bleu`."""
        return self.bleu

    @property
    def significant(self) -> bool:
        return is_significant(self.p_value)

    def summary(self) -> str:
        lead = f"{self.bleu:+.2f} against the baseline's {self.baseline_bleu:.2f}"
        if self.p_value is None or self.interval is None:
            return f"{lead}: too few sentences for a test, which needs {FEWEST_SENTENCES}"
        low, high = self.interval
        verdict = "significant" if self.significant else "within noise"
        return f"{lead} (95% interval {low:+.2f} to {high:+.2f}, p = {self.p_value:.3g}): {verdict}"


def paired_test(
    ours: Ints, theirs: Ints, metric: Metric, seed: int = 0
) -> tuple[float | None, tuple[float, float]]:
    """The p-value of the difference, or None with too few sentences, and its 95% interval.

    The p-value is how often resampling alone moves the difference by as much as its own size.
    """
    our_score, their_score = metric(np.array([ours.sum(axis=0), theirs.sum(axis=0)]))
    observed = our_score - their_score
    # The same seed draws the same sentences for both, which pairs the samples.
    differences = metric(resampled(ours, seed)) - metric(resampled(theirs, seed))
    as_large = int((np.abs(differences - observed) >= abs(observed)).sum())
    p_value = (as_large + 1) / (RESAMPLES + 1) if len(ours) >= FEWEST_SENTENCES else None
    return p_value, middle_95(differences)


def resampled(statistics: Ints, seed: int) -> Ints:
    """The summed statistics of each resampling of the sentences."""
    check_at_least("the seed", seed, 0)
    rng, count = np.random.default_rng(seed), len(statistics)
    draws = (rng.integers(count, size=count) for _ in range(RESAMPLES))
    return np.array([statistics[draw].sum(axis=0) for draw in draws])


def middle_95(samples: Floats) -> tuple[float, float]:
    low, high = np.percentile(samples, [2.5, 97.5])
    return float(low), float(high)
