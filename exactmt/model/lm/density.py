"""Tells models such as those over letters, in which a sentence can reach most contexts.

That decides how a sentence is searched and checked, and never what is proven.
"""

from exactmt.model.lm.language_model import TrieModel

_MOST_SENTENCE_WORDS = 200
_MOST_MODEL_WORDS = 2000  # more than an alphabet has, and fewer than a vocabulary of subwords
_LEAST_NGRAMS = 20_000
_LEAST_NGRAMS_PER_WORD = 200


def is_dense(lm: TrieModel, words: int) -> bool:
    """Whether few words make up many n-grams, so that a graph of all steps would be huge.

    `words` counts the different target words of a sentence's options.
    """
    few_words = words <= _MOST_SENTENCE_WORDS and len(lm.vocabulary) <= _MOST_MODEL_WORDS
    least = max(_LEAST_NGRAMS, _LEAST_NGRAMS_PER_WORD * len(lm.vocabulary))
    return few_words and len(lm.word) >= least
