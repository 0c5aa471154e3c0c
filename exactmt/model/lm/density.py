"""How much of a language model one sentence can use, estimated before anything is copied.

It decides how a sentence is searched and checked, and never what is proven.
"""

from weakref import WeakKeyDictionary

import numpy as np

from exactmt.model.lm.language_model import TrieModel

DENSE_NGRAMS = 50_000
"""From so many n-grams over a sentence's words, a graph of all its steps may be too large."""
DENSE_SHARE = 0.25
"""They must also be this part of the model. Its contexts then chain up as letters do."""
DENSE_PER_WORD = 300

_SAMPLES = 1024
_sampled: WeakKeyDictionary[TrieModel, np.ndarray] = WeakKeyDictionary()


def is_dense(lm: TrieModel, vocabulary: np.ndarray) -> bool:
    """Whether the word ids of `vocabulary` spell much of a large model, as an alphabet does."""
    least = max(DENSE_NGRAMS, DENSE_PER_WORD * len(vocabulary), DENSE_SHARE * len(lm.word))
    if len(lm.word) < least:
        return False
    if lm not in _sampled:
        _sampled[lm] = _sample(lm)
    usable = np.zeros(len(lm.vocabulary) + 1, np.bool_)
    usable[vocabulary] = usable[-1] = True
    return bool(usable[_sampled[lm]].all(axis=0).mean() * len(lm.word) >= least)


def _sample(lm: TrieModel) -> np.ndarray:
    """[place from the end, n-gram]: the words of evenly spaced n-grams; -1 before their first."""
    nodes = np.linspace(1, len(lm.word) - 1, _SAMPLES).astype(lm.first_child.dtype)
    words = []
    for _ in range(lm.order):
        words.append(np.where(nodes > 0, lm.word[nodes], -1))
        nodes = np.maximum(lm.first_child.searchsorted(nodes, "right") - 1, 0).astype(nodes.dtype)
    return np.array(words)
