"""The options' target phrases as a trie, so that those which spell the same words share a node."""

from typing import NamedTuple

import numpy as np

from exactmt.search.sorting import group_by
from exactmt.search.space.encoding import Encoding


class PhraseTrie(NamedTuple):
    """Node 0 is the empty phrase and node w + 1 the word w, whether or not it begins a phrase.

    Words are numbered by their spelling: two that the LM reads alike are different translations.
    """

    first_child: np.ndarray
    word: np.ndarray
    first_option: np.ndarray
    """Node t spells `option[first_option[t]:first_option[t + 1]]`, which are sorted by slot."""
    option: np.ndarray
    first_spelling: np.ndarray
    """The LM's word v is spelled by the words `first_spelling[v]:first_spelling[v + 1]`."""


def build_trie(encoding: Encoding) -> tuple[PhraseTrie, list[str]]:
    """The trie, and the spelling of each of its words."""
    options = encoding.coverage.options
    written = [word for option in options for word in option.target]
    vocabulary = sorted(set(zip(encoding.phrases.words.tolist(), written, strict=True)))
    number = {spelling: word for word, (_, spelling) in enumerate(vocabulary)}
    targets = [tuple(number[word] for word in option.target) for option in options]
    beginnings = {target[:size] for target in targets for size in range(2, len(target) + 1)}
    phrases = [(), *((word,) for word in range(len(number)))]
    phrases += sorted(beginnings, key=lambda phrase: (len(phrase), phrase))
    node = {phrase: index for index, phrase in enumerate(phrases)}
    parents = [node[phrase[:-1]] for phrase in phrases[1:]]
    option, first_option = group_by(np.array([node[target] for target in targets]), len(phrases))
    lm_words = np.arange(encoding.lm.first_child[1])
    trie = PhraseTrie(
        first_child=1 + np.searchsorted(parents, np.arange(len(phrases) + 1)),
        word=np.array([-1, *(phrase[-1] for phrase in phrases[1:])], np.int32),
        first_option=first_option.astype(np.int64),
        option=option.astype(np.int64),
        first_spelling=np.searchsorted([lm_word for lm_word, _ in vocabulary], lm_words),
    )
    return trie, list(number)
