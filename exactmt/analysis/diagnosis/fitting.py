"""Whether predicted scores match printed ones, and whether chance could have done that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_DECISIVE = 3.0
"""A match counts if the odds against chance are at least ten to the power of this."""
_SEED_LINES = 6
_REFITS = 4


class Guesses(NamedTuple):
    """One line's printed total, and its predictions: each a base plus a constant times a term."""

    total: float
    tolerance: float
    base: np.ndarray
    term: np.ndarray
    scope: float
    """How far the total is from the model's score, and so how far off a wrong guess may be."""


class Fit(NamedTuple):
    matches: list[bool]
    """Whether some prediction matches, for each line."""
    evidence: float
    """The log10 of the odds against as good a match by chance."""
    constant: float = 0.0

    @property
    def matched(self) -> int:
        return sum(self.matches)

    @property
    def is_decisive(self) -> bool:
        return self.evidence >= _DECISIVE


def fit(lines: Sequence[Guesses], constant: float | None) -> Fit:
    """The fit under this constant or, given None, under the one that matches most lines."""
    if constant is not None:
        return judge(lines, [line.base + constant * line.term for line in lines])._replace(
            constant=constant
        )
    constant = _best_constant(lines)
    predictions = [line.base + constant * line.term for line in lines]
    return judge(lines, predictions, fitted=1)._replace(constant=constant)


def judge(lines: Sequence[Guesses], predictions: Sequence[np.ndarray], fitted: int = 0) -> Fit:
    """Each of `fitted` free constants can match a line at will, which is then no evidence."""
    # A line that is repeated is no further evidence.
    matches, surprises = [], {}
    for line, predicted in zip(lines, predictions, strict=True):
        errors = (predicted - line.total) / line.tolerance
        matches.append(bool((abs(errors) <= 1).any()))
        if matches[-1]:
            reach = max(line.scope / line.tolerance, 1.0)
            near = np.unique(np.round(errors[abs(errors) <= reach] / 2))
            surprises[line.total] = max(0.0, math.log10(reach / len(near)))
    choices = math.comb(len(lines), sum(matches))
    return Fit(
        matches, sum(sorted(surprises.values(), reverse=True)[fitted:]) - math.log10(choices)
    )


def _best_constant(lines: Sequence[Guesses]) -> float:
    """Each guess allows an interval of constants. This lies in one of as many lines as can be."""
    intervals = []
    for line in lines:
        base, term = np.unique(np.stack([line.base, line.term])[:, line.term != 0], axis=1)
        if len(term):
            intervals.append(((line.total - base) / term, line.tolerance / abs(term)))
    if not intervals:
        return 0.0
    # The narrowest intervals say best where the constant is.
    seeds = sorted(intervals, key=lambda each: each[1].min())[:_SEED_LINES]
    tried = np.concatenate([centre for centre, _ in seeds])
    votes = sum(
        (abs(tried[:, None] - centre) <= 2 * radius).any(axis=1) for centre, radius in intervals
    )
    constant = float(tried[np.argmax(votes)])
    nearest = [(c[at], r[at]) for c, r in intervals for at in [np.argmin(abs(c - constant) / r)]]
    centre, radius = np.array([(c, r) for c, r in nearest if abs(c - constant) <= 2 * r]).T
    return float(np.average(centre, weights=radius**-2))


def regress(lines: Sequence[Guesses], features: Sequence[np.ndarray]) -> tuple[Fit, np.ndarray]:
    """What to add to the weights so that they give the totals, and how well they then do.

    `features[line]` has a row for each of the line's `base` scores, and a column for each weight.
    """
    changes = np.zeros(features[0].shape[1])
    chosen = [int(np.argmax(line.base)) for line in lines]
    for _ in range(_REFITS):
        rows = np.array([own[at] for own, at in zip(features, chosen, strict=True)])
        gaps = np.array(
            [line.total - line.base[at] for line, at in zip(lines, chosen, strict=True)]
        )
        errors = abs(gaps - rows @ changes)
        # A line whose derivation was guessed wrongly would spoil the fit for all.
        kept = errors <= (3 * np.median(errors) if changes.any() else np.inf)
        changes, _, rank, _ = np.linalg.lstsq(rows[kept], gaps[kept], rcond=None)
        predictions = [line.base + own @ changes for line, own in zip(lines, features, strict=True)]
        chosen = [
            int(np.argmin(abs(each - line.total)))
            for line, each in zip(lines, predictions, strict=True)
        ]
    return judge(lines, predictions, fitted=int(rank)), changes
