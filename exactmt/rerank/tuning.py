"""Finds the weights under which an n-best list's best candidates have the highest BLEU."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from exactmt.model.weights import Weights
from exactmt.rerank.mert import mert
from exactmt.rerank.nbest import Ints, NBestList
from exactmt.rerank.parallel_text import check_references
from exactmt.rerank.pro import pro
from exactmt.rerank.problem import TuningProblem
from exactmt.rerank.settings import DEFAULT_SETTINGS, TuneSettings
from exactmt.rerank.statistics import References, candidate_statistics
from exactmt.rerank.weighting import (
    column_names,
    is_unknown_word_penalty,
    named_weights,
    weight_vector,
)


@dataclass(frozen=True)
class Tuning:
    weights: Weights
    start_bleu: float
    bleu: float
    """On the sentences that were tuned on, so it overstates the gain on others."""
    untuned: tuple[str, ...]
    """Features that keep the weight they were given. With none, `weights` leaves them out."""


def tune(
    nbest: NBestList,
    references: References,
    start: Weights | None = None,
    settings: TuneSettings = DEFAULT_SETTINGS,
    *,
    fixed: Collection[str] = (),
) -> Tuning:
    """Tunes from `start`, where a feature without a weight has 1. `fixed` features are not tuned.

    The tuned weights' magnitudes add up to what they did in `start`. Without a start they add up
    to 1, as Moses's do, which keeps them in proportion to a decoder's own untuned weights.
    """
    check_references(references, len(nbest))
    start = start or {}
    vector = weight_vector(nbest, start)
    tuned = _tunable_columns(nbest, fixed)
    norm = float(np.abs(vector[tuned]).sum()) if start else 0.0
    statistics = candidate_statistics(nbest, references, settings.lowercase)
    problem = TuningProblem(nbest, statistics, vector, tuned, norm or 1.0)
    rng = np.random.default_rng(settings.seed)
    best = mert(problem, settings.restarts, rng) if settings.method == "mert" else pro(problem, rng)
    # Bringing the start to scale can cost BLEU where an untuned feature varies.
    best = max([best, vector], key=problem.bleu)

    moved = {column_names(nbest)[column] for column in tuned}
    found = named_weights(nbest, best)
    weights = start | {name: found[name] for name in found if name in moved or name in start}
    untuned = tuple(name for name in nbest.features if name not in moved)
    return Tuning(weights, problem.bleu(vector), problem.bleu(best), untuned)


def _tunable_columns(nbest: NBestList, fixed: Collection[str]) -> Ints:
    """A column that is the same for all of a sentence's candidates gives no hint of its weight."""
    varies = (nbest.values != nbest.values[nbest.starts[nbest.owners]]).any(axis=0)
    held = [name in fixed or is_unknown_word_penalty(name) for name in column_names(nbest)]
    return np.flatnonzero(varies & ~np.array(held))
