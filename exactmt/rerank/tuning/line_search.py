"""Och's exact line search: corpus BLEU as a step function along one direction in weight space.

At step t a candidate scores `intercept + t * slope`. A sentence's choice is the upper envelope of
its candidates' lines, so BLEU changes only at the corners of those envelopes.
"""

from typing import NamedTuple

import numpy as np

from exactmt.rerank.lists.nbest import NBestList, first_maxima
from exactmt.rerank.lists.sparse import Floats, Ints
from exactmt.rerank.statistics import corpus_bleu

NARROWEST = 1e-9
"""Intervals below this relative width are coinciding corners that rounding has pulled apart."""
FURTHEST = 1e200
"""The largest step. Lines that are nearly parallel would otherwise cross at infinity."""


class Envelopes(NamedTuple):
    first: Ints
    """Each sentence's choice at minus infinity."""
    steps: Floats
    """The corners of every sentence. At `steps[i]`, `after[i]` overtakes `before[i]`."""
    before: Ints
    after: Ints


def upper_envelopes(nbest: NBestList, intercepts: Floats, slopes: Floats) -> Envelopes:
    """Walks along all envelopes together, by one corner of every sentence in each round."""
    flattest = np.minimum.reduceat(slopes, nbest.starts[:-1])[nbest.owners]
    first = nbest.best(np.where(slopes == flattest, intercepts, -np.inf))
    leaders = first.copy()
    corners = [(np.empty(0), first[:0], first[:0])]
    # Only a steeper line can overtake, so the rivals get fewer in every round.
    rivals = np.flatnonzero(slopes > flattest)
    while len(rivals):
        owners = nbest.owners[rivals]
        leader = leaders[owners]
        with np.errstate(over="ignore"):
            lead = intercepts[leader] - intercepts[rivals]
            crossings = (lead / (slopes[rivals] - slopes[leader])).clip(-FURTHEST, FURTHEST)
        opens_run = np.diff(owners, prepend=-1) != 0
        soonest = first_maxima(-crossings, np.flatnonzero(opens_run), np.cumsum(opens_run) - 1)
        corners.append((crossings[soonest], leader[soonest], rivals[soonest]))
        leaders[owners[soonest]] = rivals[soonest]
        rivals = rivals[slopes[rivals] > slopes[leaders[owners]]]
    steps, before, after = (np.concatenate(part) for part in zip(*corners, strict=True))
    return Envelopes(first, steps, before, after)


def best_step(
    nbest: NBestList, statistics: Ints, intercepts: Floats, slopes: Floats
) -> tuple[float, float]:
    """A step inside the interval with the highest BLEU, and that BLEU."""
    envelopes = upper_envelopes(nbest, intercepts, slopes)
    order = np.argsort(envelopes.steps, kind="stable")
    corners = envelopes.steps[order]
    changes = statistics[envelopes.after[order]] - statistics[envelopes.before[order]]
    totals = np.cumsum(np.vstack([statistics[envelopes.first].sum(axis=0), changes]), axis=0)
    bleu = corpus_bleu(totals)
    if not len(corners):
        return 0.0, float(bleu[0])
    # The two unbounded intervals are entered by a margin that rounding cannot swallow.
    margins = 1 + np.abs(corners[[0, -1]])
    ends = np.concatenate([[corners[0] - margins[0]], corners, [corners[-1] + margins[1]]])
    middles = (ends[:-1] + ends[1:]) / 2
    bleu[np.diff(ends) <= NARROWEST * (1 + np.abs(middles))] = -1
    best = np.flatnonzero(bleu == bleu.max())
    nearest = best[np.abs(middles[best]).argmin()]
    return float(middles[nearest]), float(bleu[nearest])
