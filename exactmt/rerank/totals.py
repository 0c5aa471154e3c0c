"""Checks a list's totals against its features: a decoder may score what it does not print."""

import logging

import numpy as np

from exactmt.model.weights import Weights
from exactmt.rerank.nbest import NBestList
from exactmt.rerank.sparse import Floats
from exactmt.rerank.weighting import is_unknown_word_penalty, weight_vector

log = logging.getLogger("exactmt")

UNKNOWN_WORD = -100.0
"""What Moses adds to its unknown-word penalty for each word that it copies."""


def reconcile(nbest: NBestList, weights: Weights) -> NBestList:
    """The list, with Moses's unprinted penalty if the totals give it away. Warns of other rests.

    `weights` need not be the decoder's, so a mere difference from the totals is no fault.
    """
    if nbest.totals is None or not (np.abs(nbest.totals) < 1e100).all():
        return nbest
    vector = weight_vector(nbest, weights)
    rest = nbest.totals - nbest.scores(vector)
    slack = _slack(nbest, vector[: nbest.values.shape[1]], nbest.totals)
    # A rest that all candidates of a sentence share changes no choice.
    matters = np.abs(_from_first(nbest, rest)) > 2 * slack
    if not matters.any():
        return nbest
    for name, (weight, *_) in weights.items():
        if is_unknown_word_penalty(name) and name not in nbest.features and abs(weight) > 1e-9:
            copied = np.round(rest / (UNKNOWN_WORD * weight)).clip(0, None)
            if (np.abs(rest - copied * UNKNOWN_WORD * weight) <= slack).all():
                log.info(f"The list does not print {name}; its values are taken from the totals.")
                return nbest.with_feature(name, copied * UNKNOWN_WORD)

    explained = _some_weights_explain(nbest, nbest.totals)
    if explained is None:
        explained = np.mean(np.abs(rest) <= slack) < 0.5  # Plainly other weights.
    if not explained:
        log.warning(
            "The totals of the n-best list disagree with its weighted features (see the id "
            f"{nbest.ids[nbest.owners[matters.argmax()]]}). Either the decoder scored something "
            "that it did not print, which reranking cannot see, or the weights changed. "
            "For Moses's unknown-word penalty, give the moses.ini that wrote the list with -f."
        )
    return nbest


def _some_weights_explain(nbest: NBestList, totals: Floats) -> bool | None:
    """Whether the totals are any weighted sum of the features. None if the list cannot tell."""
    width = nbest.values.shape[1]
    if nbest.sparse_names or len(totals) - len(nbest) <= 2 * width:
        return None
    values, gaps = _from_first(nbest, nbest.values), _from_first(nbest, totals)
    fitted = np.linalg.lstsq(values, gaps, rcond=None)[0]
    return bool((np.abs(gaps - values @ fitted) <= 2 * _slack(nbest, fitted, totals)).all())


def _slack(nbest: NBestList, dense_weights: Floats, totals: Floats) -> Floats:
    """Decoders print as few as two decimals, or five digits."""
    sizes = np.abs(nbest.values) @ np.abs(dense_weights) + np.abs(totals)
    return 0.01 * (1 + np.abs(dense_weights).sum()) + 1e-4 * sizes


def _from_first(nbest: NBestList, values: Floats) -> Floats:
    return values - values[nbest.starts[nbest.owners]]
