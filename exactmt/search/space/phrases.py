"""The options of one sentence as arrays, with the language model over their words."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from exactmt.kernel import inline, kernel
from exactmt.model.lm.language_model import TrieModel
from exactmt.model.orientation import MONOTONE
from exactmt.search.space.coverage import Coverage
from exactmt.search.space.problem import Problem
from exactmt.search.space.sentence_lm import SentenceLm, find_child, read_word

_MOST_NEIGHBOURS = 3000  # words; the table grows with their square


class Phrases(NamedTuple):
    first_word: np.ndarray
    """Option i reads `words[first_word[i]:first_word[i + 1]]`."""
    words: np.ndarray
    score: np.ndarray
    slot: np.ndarray
    start: np.ndarray
    end: np.ndarray
    orientation: np.ndarray
    """[option, direction, orientation]: the weighted scores of lexicalised reordering."""
    estimate: np.ndarray
    """The score, with that of the phrase's words read alone, out of any context."""
    lone_state: np.ndarray
    """Per word, in that reading: the state before it."""
    lone_rest: np.ndarray
    """Per word: the score from it to the end of the phrase."""
    lone_end: np.ndarray


def target_ids(problem: Problem, coverage: Coverage) -> tuple[TrieModel, np.ndarray]:
    """A model that scores the options' target words, and its id of each, option after option."""
    targets = coverage.options.words()
    lm = problem.lm.over(targets)
    return lm, np.fromiter(map(lm.ids.get, targets, repeat(lm.unk)), np.int32, len(targets))


def neighbouring_words(
    problem: Problem, coverage: Coverage, words: np.ndarray, size: int, begin: int, end: int
) -> np.ndarray | None:
    """[word, next word]: whether some derivation may have them side by side. None if any may.

    Under a jump limit that rules out most n-grams. `words` are the options' target words in a
    vocabulary of `size`, where `begin` and `end` are <s> and </s>.
    """
    limit = problem.reordering.jump_limit
    if limit is None or size > _MOST_NEIGHBOURS or coverage.options.has_empty():
        return None
    lengths, slot = coverage.options.lengths(), coverage.option_slot
    last = np.cumsum(lengths, dtype=np.int64) - 1
    positions = np.arange(len(problem.words) + 1)
    ends_at, starts_at = np.zeros((2, size, len(positions)), np.float32)
    ends_at[words[last], coverage.ends[slot]] = ends_at[begin, 0] = 1
    starts_at[words[last + 1 - lengths], coverage.starts[slot]] = starts_at[end] = 1
    in_reach = (np.abs(positions - positions[:, None]) <= limit).astype(np.float32)
    neighbours = ends_at @ in_reach @ starts_at.T > 0
    inner = np.delete(np.arange(len(words)), last)
    neighbours[words[inner], words[inner + 1]] = True
    return neighbours


def read_phrases(
    problem: Problem, coverage: Coverage, words: np.ndarray, lm: SentenceLm
) -> Phrases:
    """`words` are the options' target words, as indices into the vocabulary of `lm`."""
    options = coverage.options
    score = options.scores()
    orientation = np.zeros((len(options), 2, 4))
    if problem.orientations is not None:
        orientation = problem.orientations.scores(options)
    phrases = Phrases(
        first_word=np.cumsum(np.append(np.uint32(0), options.lengths()), dtype=np.uint32),
        words=words.astype(np.int32, copy=False),
        score=score,
        slot=coverage.option_slot,
        start=coverage.starts[coverage.option_slot],
        end=coverage.ends[coverage.option_slot],
        orientation=orientation,
        estimate=score + orientation[:, :, MONOTONE].sum(axis=1),
        lone_state=np.empty(len(words), np.uint32),
        lone_rest=np.empty(len(words)),
        lone_end=np.empty(len(options), np.uint32),
    )
    _read_alone(phrases, lm)
    return phrases


@kernel
def _read_alone(phrases: Phrases, lm: SentenceLm) -> None:
    for option in range(len(phrases.score)):
        first, end = np.int64(phrases.first_word[option]), phrases.first_word[option + 1]
        state = 0
        for at in range(first, end):
            phrases.lone_state[at] = state
            state, phrases.lone_rest[at] = read_word(lm, state, phrases.words[at])
        phrases.lone_end[option] = state
        for at in range(end - 2, first - 1, -1):
            phrases.lone_rest[at] += phrases.lone_rest[at + 1]
        phrases.estimate[option] += phrases.lone_rest[first] if first < end else 0.0


@inline
def read_rest(phrases: Phrases, lm: SentenceLm, option: int, state: int) -> tuple[int, float]:
    """The state and exact score after all but the first of an option's words."""
    total = 0.0
    for at in range(phrases.first_word[option] + 1, phrases.first_word[option + 1]):
        child = -1
        while child < 0:
            # The context before the phrase is forgotten, so the rest reads as it does alone.
            if state == phrases.lone_state[at]:
                return phrases.lone_end[option], total + phrases.lone_rest[at]
            child = find_child(lm.first_child, lm.word, state, phrases.words[at])
            if child < 0:
                total += lm.fallback_score[state]
                state = lm.fallback[state]
        state, total = lm.target[child], total + lm.score[child]
    return state, total
