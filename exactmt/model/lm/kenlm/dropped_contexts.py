"""Scores as KenLM does where a file marks a context as one that no n-gram extends, and one does.

KenLM forgets a context whose back-off weight is -0.0. In a pruned model, `build_binary` leaves that
mark on some contexts that it adds itself. Their n-grams are then found only while a longer context
is remembered, and once quantised they score otherwise than backing off does.
"""

import numpy as np

from exactmt.model.lm.language_model import MAX_ORDER, LanguageModel, TrieModel

_Words = tuple[int, ...]


def as_queried(lm: TrieModel, dropped: np.ndarray) -> TrieModel | None:
    """The back-off model that scores as KenLM does, or None if its order would be too high.

    `dropped` tells the nodes that KenLM forgets. An n-gram that is found only behind a longer
    context is listed behind each such context, and not on its own.
    """
    if not np.diff(lm.first_child)[dropped].any():
        return lm
    spelled: list[_Words] = [()]
    for parent, count in enumerate(np.diff(lm.first_child).tolist()):
        spelled += [(*spelled[parent], word) for word in lm.word[len(spelled) :][:count].tolist()]
    node = {ngram: number for number, ngram in enumerate(spelled)}
    # What KenLM remembers after each n-gram of the result, and what backing off from that costs.
    states: dict[_Words, tuple[_Words, float]] = {(): ((), 0.0)}
    histories, ngrams = list(states), {}
    for history in histories:
        state, _ = states[history]
        for context in _suffixes(state):
            if context != history and context in states and states[context][0] == context:
                continue
            for ngram in spelled[lm.first_child[node[context]] : lm.first_child[node[context] + 1]]:
                length, paid, logprob = lm.match(state, ngram[-1])
                if length > len(ngram):
                    continue
                if len(longer := (*history, ngram[-1])) > MAX_ORDER:
                    return None
                kept = next(each for each in _suffixes(ngram) if not dropped[node[each]])
                total = sum(lm.backoff[node[each]] for each in _suffixes(kept))
                rest = next(states[each][1] for each in _suffixes(longer) if each in states)
                ngrams[tuple(lm.vocabulary[word] for word in longer)] = paid + logprob, total - rest
                states[longer] = kept, total
                histories.append(longer)
    return LanguageModel.from_ngrams(ngrams, min(len(histories[-1]) + 1, MAX_ORDER))


def _suffixes(words: _Words) -> list[_Words]:
    return [words[start:] for start in range(len(words) + 1)]
