"""Checks a list's totals against its features: a decoder may score what it does not print."""

import numpy as np

from exactmt.log import log
from exactmt.model.weights import Weights
from exactmt.rerank.lists.nbest import NBestList
from exactmt.rerank.lists.sparse import Floats
from exactmt.rerank.lists.weighting import is_unknown_word_penalty, weight_vector

UNKNOWN_WORD = -100.0
"""What Moses adds to its unknown-word penalty for each word that it copies."""
_MOST_SPARSE = 30
"""The fit holds the sparse features as dense columns."""


def reconcile(nbest: NBestList, weights: Weights, from_moses: bool = False) -> NBestList:
    """The list, with Moses's unprinted penalty if the totals give it away. Warns of other gaps.

    `weights` need not be the decoder's, so a mere difference from the totals is no fault. Those
    of a moses.ini are taken for the decoder's where the list cannot tell.
    """
    totals = nbest.totals
    if totals is None or not (np.abs(totals) < 1e100).all():
        return nbest
    vector = weight_vector(nbest, weights)
    name, step = _unprinted_penalty(nbest, weights, from_moses)
    fitted = _fitted_weights(nbest, totals)
    for reading in [vector] if fitted is None else [vector, fitted]:
        # A gap that all candidates of a sentence share changes no choice.
        gaps = _from_first(nbest, totals - nbest.scores(reading))
        slack = 2 * _slack(nbest, reading, totals)
        if not (wrong := np.abs(gaps) > slack).any():
            return nbest
        if step and (np.abs(gaps - (copied := np.round(gaps / step)) * step) <= slack).all():
            log.info(f"The list does not print {name}; its values are taken from the totals.")
            fewest = np.minimum.reduceat(copied, nbest.starts[:-1])[nbest.owners]
            return nbest.with_feature(name, (copied - fewest) * UNKNOWN_WORD)

    explained = np.abs(totals - nbest.scores(vector)) <= _slack(nbest, vector, totals)
    if fitted is not None or from_moses or explained.mean() >= 0.5:
        other = ", or it had other weights" if fitted is None else ""
        ini = " For Moses's unknown-word penalty, give the moses.ini that wrote the list with -f."
        log.warning(
            "The totals of the n-best list disagree with its weighted features (see the id "
            f"{nbest.ids[nbest.owners[wrong.argmax()]]}). The decoder scored something that it "
            f"did not print, and that reranking cannot see{other}.{'' if step else ini}"
        )
    return nbest


def _unprinted_penalty(nbest: NBestList, weights: Weights, from_moses: bool) -> tuple[str, float]:
    """Its name, and what a copied word adds to a total; 0 if no such feature is known of."""
    if not any(map(is_unknown_word_penalty, nbest.features)):
        default = {"UnknownWordPenalty0": (1.0,)} if from_moses else {}
        for name, (weight, *_) in [*weights.items(), *default.items()]:
            if is_unknown_word_penalty(name):
                return name, UNKNOWN_WORD * weight
    return "", 0.0


def _fitted_weights(nbest: NBestList, totals: Floats) -> Floats | None:
    """The weights that explain the totals best. None if the list is too short or too sparse."""
    width = sum(nbest.features.values())
    if len(nbest.sparse_names) > _MOST_SPARSE or len(totals) - len(nbest) <= 2 * width:
        return None
    columns = np.column_stack([nbest.scores(unit) for unit in np.eye(width)])
    values, gaps = _from_first(nbest, columns), _from_first(nbest, totals)
    fitted = np.linalg.lstsq(values, gaps, rcond=None)[0]
    near = np.abs(gaps) < -UNKNOWN_WORD / 2
    if (np.abs(gaps - values @ fitted) > 1).any() and near.sum() - len(nbest) > 2 * width:
        # The others may differ by an unprinted penalty, which would drag the fit.
        fitted = np.linalg.lstsq(values[near], gaps[near], rcond=None)[0]
    return np.asarray(fitted, np.float64)


def _slack(nbest: NBestList, weights: Floats, totals: Floats) -> Floats:
    """How far rounding may move each total: decoders print as few as 2 decimals or 5 digits."""
    dense = np.abs(weights[: nbest.values.shape[1]])
    return 0.01 * (1 + dense.sum()) + 1e-4 * (np.abs(nbest.values) @ dense + np.abs(totals))


def _from_first(nbest: NBestList, values: Floats) -> Floats:
    return values - values[nbest.starts[nbest.owners]]
