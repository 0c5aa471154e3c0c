"""The options of one sentence as arrays, with the language model over their words."""

from typing import NamedTuple

import numpy as np

from exactmt.search.coverage import Coverage
from exactmt.search.kernel import kernel
from exactmt.search.problem import Problem
from exactmt.search.sentence_lm import SentenceLm, read_word, restrict_lm


class Phrases(NamedTuple):
    first_word: np.ndarray
    """Option i reads `words[first_word[i]:first_word[i + 1]]`."""
    words: np.ndarray
    score: np.ndarray
    slot: np.ndarray
    start: np.ndarray
    end: np.ndarray


def encode_phrases(problem: Problem, coverage: Coverage) -> tuple[Phrases, SentenceLm]:
    lm, options = problem.lm, coverage.options
    ids = np.array([lm.index(word) for option in options for word in option.target], np.int64)
    vocabulary, words = np.unique(np.append(ids, [lm.bos, lm.eos]), return_inverse=True)
    phrases = Phrases(
        first_word=np.cumsum([0, *(len(option.target) for option in options)], dtype=np.uint32),
        words=words[:-2].astype(np.int32),
        score=np.array([option.score for option in options], np.float64),
        slot=coverage.option_slot,
        start=coverage.starts[coverage.option_slot],
        end=coverage.ends[coverage.option_slot],
    )
    return phrases, restrict_lm(lm, problem.lm_weight, vocabulary)


def estimate_options(phrases: Phrases, lm: SentenceLm) -> np.ndarray:
    """Each option's score, with the LM score of its words out of context."""
    estimates = phrases.score.copy()
    _add_lm_scores(phrases, lm, estimates)
    return estimates


@kernel
def _add_lm_scores(phrases: Phrases, lm: SentenceLm, estimates: np.ndarray) -> None:
    for option in range(len(estimates)):
        state = 0
        for index in range(phrases.first_word[option], phrases.first_word[option + 1]):
            state, score = read_word(lm, state, phrases.words[index])
            estimates[option] += score
