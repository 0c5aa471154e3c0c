"""Finds the weights under which an n-best list's best candidates have the highest BLEU."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from exactmt.arguments import expect
from exactmt.log import log
from exactmt.model.weights import GivenWeights, Weights, as_weights
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Ints
from exactmt.rerank.lists.weighting import (
    components,
    is_unknown_word_penalty,
    named_weights,
    weight_vector,
)
from exactmt.rerank.settings import DEFAULT_SETTINGS, TuneSettings
from exactmt.rerank.statistics import GivenReferences, as_references, candidate_statistics
from exactmt.rerank.tuning.mert import MOST_SPARSE, mert
from exactmt.rerank.tuning.pro import pro
from exactmt.rerank.tuning.problem import TuningProblem

Fixed = Collection[str | tuple[str, int]]
"""Features by name, and single components by name and index."""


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
    references: GivenReferences,
    start: GivenWeights | None = None,
    settings: TuneSettings = DEFAULT_SETTINGS,
    *,
    fixed: Fixed = (),
) -> Tuning:
    """Finds the weights under which the list's best candidates have the highest corpus BLEU.

    Args:
        nbest: The candidates, from `read_nbest`.
        references: One or more sets, each with a reference for every sentence.
        start: The weights to start from. A feature without one has 1, and a sparse one 0.
        settings: The method, its seed and its effort.
        fixed: Features that keep their starting weight, by name or as (name, component).

    Returns:
        The weights, with the BLEU before and after. The tuned weights' magnitudes add up to what
        they did in `start`. Without a start they add up to 1, as Moses's do, which keeps them in
        proportion to a decoder's own untuned weights.
    """
    expect(nbest=(nbest, NBestList), settings=(settings, TuneSettings))
    references = as_references(references, len(nbest))
    start = {} if start is None else as_weights(start)
    vector = weight_vector(nbest, start)
    if not start:
        vector[nbest.values.shape[1] :] = 0
    tuned = _tunable_columns(nbest, fixed, MOST_SPARSE if settings.method == "mert" else None)
    norm = float(np.abs(vector[tuned]).sum()) if start else 0.0
    statistics = candidate_statistics(nbest, references, settings.lowercase)
    problem = TuningProblem(nbest, statistics, vector, tuned, norm or 1.0)
    rng = np.random.default_rng(settings.seed)
    best = mert(problem, settings.restarts, rng) if settings.method == "mert" else pro(problem, rng)
    # Bringing the start to scale can cost BLEU where an untuned feature varies.
    best = max([best, vector], key=problem.bleu)

    columns = components(nbest)
    moved = {columns[column][0] for column in tuned}
    found = named_weights(nbest, best)
    weights = start | {name: found[name] for name in found if name in moved or name in start}
    untuned = tuple(name for name in nbest.features if name not in moved)
    return Tuning(weights, problem.bleu(vector), problem.bleu(best), untuned)


def _tunable_columns(nbest: NBestList, fixed: Fixed, most_sparse: int | None) -> Ints:
    """A column that is the same for all of a sentence's candidates gives no hint of its weight."""
    firsts = nbest.starts[nbest.owners]
    free = np.array(
        [
            not (name in fixed or (name, index) in fixed or is_unknown_word_penalty(name))
            for name, index in components(nbest)
        ]
    )
    width = nbest.values.shape[1]
    dense = np.flatnonzero((nbest.values != nbest.values[firsts]).any(axis=0) & free[:width])
    if nbest.sparse is None or not nbest.sparse_names:
        return dense

    changes = nbest.sparse.differences(np.arange(len(firsts)), firsts)
    pairs = np.unique(changes.columns * len(nbest) + nbest.owners[changes.rows])
    sentences = np.bincount(pairs // len(nbest), minlength=changes.shape[1]) * free[width:]
    sparse = np.argsort(-sentences, kind="stable")[: np.count_nonzero(sentences)]
    if most_sparse is not None and len(sparse) > most_sparse:
        log.warning(
            f"Of {len(sparse):,} sparse features, MERT tunes the {most_sparse} that vary in the "
            "most sentences; --method pro tunes them all."
        )
    return np.concatenate([dense, width + np.sort(sparse[:most_sparse])])
